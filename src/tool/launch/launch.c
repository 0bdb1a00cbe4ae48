#include "launch.h"
#include "text/words.h"
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

typedef struct {
  const Launch *launch;
  char          folder[PETSC_MAX_PATH_LEN]; /* for the tallies; it lasts as long as the run */
} Scratch;

/* Programs that a script starts follow each other, so their first ranks' times add up. The other ranks work meanwhile. */
static void Merge(const Tally *part, Tally *sum, TallyCounts *longestOther)
{
  const TallyCounts *counts = &part->counts;

  sum->ranks = PetscMax(sum->ranks, part->ranks);
  sum->counts.solves += counts->solves;
  sum->counts.failed += counts->failed;
  sum->counts.iterations += counts->iterations;
  sum->counts.products += counts->products;
  sum->counts.applications += counts->applications;
  if (part->rank == 0) {
    sum->counts.seconds += counts->seconds;
    sum->counts.setupSeconds += counts->setupSeconds;
  } else if (counts->seconds > longestOther->seconds) *longestOther = *counts;
  for (int i = 0; i < PetscMin(part->solverCount, TALLY_MAX_SOLVERS); i++)
    TallyAddSolver(sum, part->solvers[i].prefix, part->solvers[i].type, part->solvers[i].outermost ? PETSC_TRUE : PETSC_FALSE);
}

static void ReadTallies(const char folder[], Tally *sum)
{
  DIR                 *listing      = opendir(folder);
  TallyCounts          longestOther = {0};
  const struct dirent *entry;

  *sum = (Tally){0};
  if (!listing) return;
  while ((entry = readdir(listing))) {
    const int file = StartsWith(entry->d_name, TALLY_FILE) ? openat(dirfd(listing), entry->d_name, O_RDONLY) : -1;
    Tally     part;

    if (file < 0) continue;
    if (read(file, &part, sizeof(part)) == (ssize_t)sizeof(part)) Merge(&part, sum, &longestOther);
    (void)close(file);
  }
  (void)closedir(listing);
  sum->counts.seconds      = PetscMax(sum->counts.seconds, longestOther.seconds);
  sum->counts.setupSeconds = PetscMax(sum->counts.setupSeconds, longestOther.setupSeconds);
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
  return scratch->launch->watch(scratch->launch->context, seconds, &tally.counts);
}

/* Returns NULL, or why there are no such options */
static const char *ComposeOptions(const Scratch *scratch, char text[OPTIONS_SIZE])
{
  char        plugin[PETSC_MAX_PATH_LEN], link[PETSC_MAX_PATH_LEN] = "";
  const char *cause;

  if (!FindPlugin(plugin) || access(plugin, R_OK) != 0) return "libkspshadow.so is missing from the folder of the library that kspshadow has loaded";
  if (!IsLoadablePath(plugin)) {
    Append(link, sizeof(link), "%s/libkspshadow.so", scratch->folder);
    if (symlink(plugin, link) != 0) return strerror(errno);
  }
  cause = OptionsCompose(scratch->launch->program, link[0] ? link : plugin, scratch->launch->solver, text);
  (void)OptionsAppend(text, TALLY_OPTION);
  (void)OptionsAppend(text, scratch->folder);
  return cause;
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
