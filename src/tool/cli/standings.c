#include "standings.h"
#include "console.h"
#include "lineup.h"
#include "text/words.h"

enum {
  SHOWN_LINES = 8
};

const char *FateName(Fate fate)
{
  static const char *const names[] = {"finished", "solves failed", "stopped", "crashed", "solver not used"};

  return names[fate];
}

static PetscBool RanToEnd(const Entrant *entrant)
{
  return (PetscBool)(entrant->fate <= FATE_SOLVES_FAILED);
}

/* The most common number among the runs that did best. In a tie a built-in decides, since the program was written for those. */
static int64_t UsualSolves(const Standings *standings)
{
  const Entrant *all   = standings->entrant;
  int64_t        usual = 0;
  int            most  = 0;

  for (int i = 0; i < standings->count && all[i].fate == all[0].fate; i++) {
    int votes = 0;

    for (int j = 0; j < standings->count && all[j].fate == all[0].fate; j++) {
      if (all[j].counts.solves == all[i].counts.solves) votes += LINEUP_MAX + !all[j].ours;
    }
    if (votes > most) usual = all[i].counts.solves;
    most = PetscMax(most, votes);
  }
  return usual;
}

static int Order(const void *first, const void *second)
{
  const Entrant *a = first, *b = second;

  if (a->fate != b->fate) return a->fate < b->fate ? -1 : 1;
  return (a->counts.seconds > b->counts.seconds) - (a->counts.seconds < b->counts.seconds);
}

void StandingsRank(Standings *standings)
{
  int64_t usual;

  qsort(standings->entrant, (size_t)standings->count, sizeof(Entrant), Order);
  usual = UsualSolves(standings);
  for (Entrant *e = standings->entrant; e < standings->entrant + standings->count; e++) {
    e->otherSolves = (PetscBool)(RanToEnd(e) && e->counts.solves != usual);
    if (e->otherSolves)
      Append(e->message, sizeof(e->message), "%sit made %lld solve%s, not %lld, so check the program's results", e->message[0] ? "; " : "",
             (long long)e->counts.solves, Plural(e->counts.solves), (long long)usual);
  }
}

/* The command that runs the program with this solver. It goes through kspshadow if PETSc cannot take the plugin's path. */
static void CommandLine(const Standings *standings, const Entrant *entrant, char line[OPTIONS_SIZE])
{
  const Program *program = standings->program;
  char           plugin[PETSC_MAX_PATH_LEN], options[OPTIONS_SIZE];
  const bool     direct = !entrant->ours || (FindPlugin(plugin) && IsLoadablePath(plugin));

  line[0] = '\0';
  if (direct) {
    (void)OptionsCompose(program, entrant->ours ? plugin : NULL, &entrant->solver, options);
    Append(line, OPTIONS_SIZE, "PETSC_OPTIONS=");
    AppendQuoted(line, OPTIONS_SIZE, options);
  } else {
    AppendShellWord(line, OPTIONS_SIZE, standings->self);
    Append(line, OPTIONS_SIZE, " run%s%s", program->prefix[0] ? " -prefix " : "", program->prefix);
    for (char *const *word = program->words; *word; word++) AppendShellWord(line, OPTIONS_SIZE, *word);
    for (int i = 0; i < entrant->solver.count; i++) {
      AppendShellWord(line, OPTIONS_SIZE, entrant->solver.settings[i].option);
      AppendShellWord(line, OPTIONS_SIZE, entrant->solver.settings[i].value);
    }
    AppendShellWord(line, OPTIONS_SIZE, "--");
  }
  for (char *const *word = program->argv; *word; word++) AppendShellWord(line, OPTIONS_SIZE, *word);
}

static void PrintTable(const Standings *standings)
{
  const Entrant *all    = standings->entrant;
  const int      digits = all[0].counts.seconds < 0.01 ? 6 : 3;
  int            width  = 6;

  for (int i = 0; i < standings->count; i++) width = PetscMax(width, (int)strlen(all[i].name));
  Line("%3s  %-*s  %-9s %7s %6s %10s %9s %10s %10s %9s  %s", "", width, "solver", "from", "solves", "failed", "iterations", "products", "PC applies",
       "s in solves", "s in all", "result");
  for (int i = 0; i < standings->count; i++) {
    const TallyCounts *counts    = &all[i].counts;
    char               place[16] = "";

    if (all[i].fate == FATE_FINISHED) Append(place, sizeof(place), "%d", i + 1);
    Line("%3s  %-*s  %-9s %7lld %6lld %10lld %9lld %10lld %11.*f %9.2f  %s%s", place, width, all[i].name, all[i].ours ? "kspshadow" : "PETSc",
         (long long)counts->solves, (long long)counts->failed, (long long)counts->iterations, (long long)counts->products, (long long)counts->applications,
         digits, counts->seconds, all[i].ending.seconds, FateName(all[i].fate), all[i].otherSolves ? ", OTHER NUMBER OF SOLVES" : "");
  }
}

static void PrintLastLines(const char output[])
{
  const char *start = output + strlen(output);

  for (int lines = 0; start > output && lines < SHOWN_LINES; lines++) {
    for (start--; start > output && start[-1] != '\n';) start--;
  }
  for (size_t length; *start; start += length + (start[length] == '\n')) {
    length = strcspn(start, "\n");
    Line("    | %.*s", (int)PetscMin(length, 200), start);
  }
}

void StandingsReport(const Standings *standings)
{
  const Entrant *best = standings->entrant;
  char           line[OPTIONS_SIZE];

  PrintTable(standings);
  Line("%s", "");
  for (const Entrant *e = best; e < best + standings->count; e++) {
    if (e->message[0]) Line("%s: %s", e->name, e->message);
    if (e->fate == FATE_CRASHED) PrintLastLines(e->output);
  }
  if (best->fate != FATE_FINISHED) {
    Line("No solver took the program to its end without a failed solve.");
    return;
  }
  CommandLine(standings, best, line);
  Line("%s spent the least time in solves. To use it:", best->name);
  Line("  %s", line);
}

void StandingsRecord(Record *record, const void *context, int index)
{
  const Standings *standings          = context;
  const Entrant   *entrant            = &standings->entrant[index];
  char             line[OPTIONS_SIZE] = "";

  RecordText(record, "type", entrant->solver.settings[0].value);
  RecordText(record, "solver", entrant->name);
  RecordFlag(record, "builtin", (PetscBool)!entrant->ours);
  for (char *const *word = standings->program->argv; *word; word++) AppendShellWord(line, sizeof(line), *word);
  RecordText(record, "program", line);
  RecordInteger(record, "ranks", entrant->ranks);
  RecordInteger(record, "solves", entrant->counts.solves);
  RecordInteger(record, "failed", entrant->counts.failed);
  RecordInteger(record, "iterations", entrant->counts.iterations);
  RecordInteger(record, "products", entrant->counts.products);
  RecordInteger(record, "pc_applications", entrant->counts.applications);
  RecordReal(record, "seconds", entrant->counts.seconds);
  RecordReal(record, "setup_seconds", entrant->counts.setupSeconds);
  RecordReal(record, "total_seconds", entrant->ending.seconds);
  RecordInteger(record, "exit_status", entrant->ending.status);
  RecordText(record, "verdict", FateName(entrant->fate));
  RecordFlag(record, "other_solves", entrant->otherSolves);
  RecordText(record, "message", entrant->message);
  CommandLine(standings, entrant, line);
  RecordText(record, "command", line);
  if (record->style == RECORD_JSON) RecordText(record, "output", entrant->output);
}
