#include "launch.h"
#include "text/words.h"
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <kspshadow/private/plan.h>
#include <unistd.h>

typedef struct {
  const Launch *launch;
  char          folder[PETSC_MAX_PATH_LEN]; /* for the tallies; it lasts as long as the run */
} Scratch;

/* The seconds of the ranks but the first, for each row */
typedef struct {
  double seconds[TALLY_MAX_SOLVERS], setupSeconds[TALLY_MAX_SOLVERS];
} Others;

/* Programs that a script starts follow each other, so their first ranks' times add up. The other ranks work meanwhile. */
static int MergeRow(const Tally *part, const TallyRow *row, Tally *sum, Others *others)
{
  TallyRow *const total  = TallyGetRow(sum, row->prefix, row->ordinal);
  const int       index  = (int)(total - sum->rows);
  TallyCounts     counts = row->counts;

  if (counts.solves > total->counts.solves || !total->fate.was.ksp[0]) {
    total->fate   = row->fate;
    total->system = row->system;
  }
  if (part->rank == 0 && row->busySince > 0) total->busySince = row->busySince;
  if (part->rank != 0) {
    others->seconds[index]      = PetscMax(others->seconds[index], counts.seconds);
    others->setupSeconds[index] = PetscMax(others->setupSeconds[index], counts.setupSeconds);
    counts.seconds = counts.setupSeconds = 0;
  }
  TallyAddCounts(&total->counts, &counts);
  return index;
}

static void Merge(const Tally *part, Tally *sum, Others *others)
{
  const int rows = PetscMin(part->rowCount, TALLY_MAX_SOLVERS);
  int       place[TALLY_MAX_SOLVERS];

  sum->ranks   = PetscMax(sum->ranks, part->ranks);
  sum->waiting = sum->waiting || part->waiting;
  sum->nonlinearFailed += part->nonlinearFailed;
  if (part->rank == 0) sum->auditSeconds += part->auditSeconds;
  memcpy(sum->kspTypes, part->kspTypes, sizeof(sum->kspTypes));
  memcpy(sum->pcTypes, part->pcTypes, sizeof(sum->pcTypes));
  for (int i = 0; i < rows; i++) place[i] = MergeRow(part, &part->rows[i], sum, others);
  for (const TallySolver *solver = part->solvers; solver < part->solvers + PetscMin(part->solverCount, TALLY_MAX_SOLVERS); solver++) {
    uint64_t served = 0;

    for (int i = 0; i < rows; i++) served |= (solver->rows >> i & 1) << place[i];
    TallyAddSolver(sum, solver->prefix, solver->type, solver->outermost, served);
  }
}

static void ReadTallies(const char folder[], Tally *sum)
{
  DIR                 *listing = opendir(folder);
  Others               others  = {0};
  const struct dirent *entry;

  memset(sum, 0, sizeof(*sum));
  if (!listing) return;
  while ((entry = readdir(listing))) {
    const int file = StartsWith(entry->d_name, TALLY_FILE) ? openat(dirfd(listing), entry->d_name, O_RDONLY) : -1;
    Tally     part;

    if (file < 0) continue;
    if (read(file, &part, sizeof(part)) == (ssize_t)sizeof(part)) Merge(&part, sum, &others);
    (void)close(file);
  }
  (void)closedir(listing);
  for (int i = 0; i < sum->rowCount; i++) {
    TallyCounts *counts = &sum->rows[i].counts;

    counts->seconds      = PetscMax(counts->seconds, others.seconds[i]);
    counts->setupSeconds = PetscMax(counts->setupSeconds, others.setupSeconds[i]);
  }
}

static bool MakeFolder(char folder[PETSC_MAX_PATH_LEN])
{
  const char *parent = getenv("TMPDIR");

  /* The program may change its working folder */
  if (!parent || parent[0] != '/' || !IsLoadablePath(parent)) parent = "/tmp";
  Append(folder, PETSC_MAX_PATH_LEN, "%s/kspshadow.XXXXXX", parent);
  return mkdtemp(folder) != NULL;
}

static void RemoveFolder(const char folder[])
{
  DIR                 *listing = opendir(folder);
  const struct dirent *entry;

  if (!listing) return;
  while ((entry = readdir(listing))) {
    if (entry->d_name[0] != '.') (void)unlinkat(dirfd(listing), entry->d_name, 0);
  }
  (void)closedir(listing);
  (void)rmdir(folder);
}

static bool Watch(void *context, double seconds)
{
  const Scratch *scratch = context;
  Tally          tally;

  ReadTallies(scratch->folder, &tally);
  return scratch->launch->watch(scratch->launch->context, seconds, &tally);
}

static void AppendOption(char text[OPTIONS_SIZE], const char option[], const char value[])
{
  if (!value) return;
  (void)OptionsAppend(text, option);
  (void)OptionsAppend(text, value);
}

/* Returns NULL, or why there are no such options */
static const char *ComposeOptions(const Scratch *scratch, char text[OPTIONS_SIZE])
{
  const Launch *launch = scratch->launch;
  char          plugin[PETSC_MAX_PATH_LEN], link[PETSC_MAX_PATH_LEN] = "", plan[3 * PLAN_SIZE + 1];
  const char   *cause;

  if (!FindPlugin(plugin) || access(plugin, R_OK) != 0) return "libkspshadow.so is missing from the folder lib beside kspshadow's bin";
  if (!IsLoadablePath(plugin)) {
    Append(link, sizeof(link), "%s/libkspshadow.so", scratch->folder);
    if (symlink(plugin, link) != 0) return strerror(errno);
  }
  cause = OptionsCompose(launch->program, link[0] ? link : plugin, false, launch->solver, text);
  AppendOption(text, TALLY_OPTION, scratch->folder);
  AppendOption(text, TALLY_OPTION_AUDIT, launch->audit ? "1" : NULL);
  AppendOption(text, TALLY_OPTION_SOLVES, launch->solves);
  AppendOption(text, TALLY_OPTION_DIRECT_RTOL, launch->directRtol);
  AppendOption(text, TALLY_OPTION_PLAN, launch->plan && PlanEncode(launch->plan, plan, sizeof(plan)) ? plan : NULL);
  return cause || strlen(text) + 1 < OPTIONS_SIZE ? cause : "the options are too long for PETSC_OPTIONS";
}

static void RunInFolder(Scratch *scratch, Outcome *outcome)
{
  static char    variable[sizeof("PETSC_OPTIONS=") + OPTIONS_SIZE] = "PETSC_OPTIONS=";
  const Launch  *launch                                            = scratch->launch;
  const Program *program                                           = launch->program;
  const Job      job   = {program->argv, program->environment, launch->input, launch->output, launch->watch ? Watch : NULL, scratch};
  const char    *cause = ComposeOptions(scratch, strchr(variable, '=') + 1);

  if (cause) {
    Append(outcome->refusal, sizeof(outcome->refusal), "%s", cause);
    return;
  }
  program->environment[0] = variable;
  outcome->ending         = ProcessRun(&job);
  ReadTallies(scratch->folder, &outcome->tally);
  if (!outcome->ending.error) return;
  Append(outcome->refusal, sizeof(outcome->refusal), "cannot run %s: %s", job.argv[0], strerror(outcome->ending.error));
  if (outcome->ending.error == ENOENT && !strchr(job.argv[0], '/') && access(job.argv[0], X_OK) == 0)
    Append(outcome->refusal, sizeof(outcome->refusal), "; did you mean ./%s?", job.argv[0]);
}

void LaunchRun(const Launch *launch, Outcome *outcome)
{
  Scratch scratch = {launch, ""};

  memset(outcome, 0, sizeof(*outcome));
  InterruptsHold();
  if (MakeFolder(scratch.folder)) {
    RunInFolder(&scratch, outcome);
    RemoveFolder(scratch.folder);
  } else Append(outcome->refusal, sizeof(outcome->refusal), "cannot make the folder %s: %s", scratch.folder, strerror(errno));
  outcome->ending.interrupt = InterruptsRelease();
}
