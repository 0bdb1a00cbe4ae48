#include "standings.h"
#include "console.h"
#include "lineup.h"
#include "text/words.h"

enum {
  SHOWN_LINES = 8
};

const char *FateName(Fate fate)
{
  static const char *const names[] = {"finished", "worse answer", "solves failed", "stopped", "crashed", "solver not used"};

  return names[fate];
}

double Cost(const TallyCounts *counts)
{
  return counts->setupSeconds + counts->seconds;
}

PetscErrorCode EntrantSetMethod(Entrant *entrant, const TallyMethod *method)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 count;

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(entrant->type, method->ksp, sizeof(entrant->type)));
  PetscCall(PetscStrncpy(entrant->pc, method->pc, sizeof(entrant->pc)));
  PetscCall(KSPShadowGetTypes(&count, &types));
  entrant->ours = PETSC_FALSE;
  for (PetscInt i = 0; i < count && !entrant->ours; i++) PetscCall(PetscStrcmp(types[i].name, method->ksp, &entrant->ours));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EntrantDestroy(Entrant *entrant)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(entrant->options));
  PetscCall(PetscFree(entrant->command));
  PetscCall(PetscFree(entrant->output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StandingsDestroy(Standings *standings)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < standings->count; i++) PetscCall(EntrantDestroy(&standings->entrant[i]));
  PetscCall(PetscFree(standings->entrant));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  if (a->winner != b->winner) return a->winner ? -1 : 1;
  return (Cost(&a->counts) > Cost(&b->counts)) - (Cost(&a->counts) < Cost(&b->counts));
}

void StandingsRank(Standings *standings)
{
  int64_t usual;

  qsort(standings->entrant, (size_t)standings->count, sizeof(Entrant), Order);
  usual = UsualSolves(standings);
  for (Entrant *e = standings->entrant; e < standings->entrant + standings->count; e++) {
    e->otherSolves = (PetscBool)(RanToEnd(e) && !e->ending.stopped && e->counts.solves != usual);
    if (e->otherSolves)
      Append(e->message, sizeof(e->message), "%sit made %lld solve%s, not %lld, so check the program's results", e->message[0] ? "; " : "",
             (long long)e->counts.solves, Plural(e->counts.solves), (long long)usual);
  }
}

static void PrintTable(const Standings *standings)
{
  const Entrant *all    = standings->entrant;
  const int      digits = Cost(&all[0].counts) < 0.01 ? 6 : 3;
  int            width  = 6;

  for (int i = 0; i < standings->count; i++) width = PetscMax(width, (int)strlen(all[i].name));
  Line("%3s  %-*s  %-9s %6s %6s %10s %8s %10s %7s %9s %9s %8s %8s  %s", "", width, "solver", "from", "solves", "failed", "iterations", "products", "PC applies",
       "set-ups", "set-up s", "solve s", "s in all", "residual", "result");
  for (int i = 0; i < standings->count; i++) {
    const TallyCounts *counts    = &all[i].counts;
    char               place[16] = "";

    if (all[i].fate == FATE_FINISHED) Append(place, sizeof(place), "%d", i + 1);
    Line("%3s  %-*s  %-9s %6lld %6lld %10lld %8lld %10lld %7lld %9.*f %9.*f %8.2f %8.1e  %s%s", place, width, all[i].name,
         all[i].original ? "program"
         : all[i].ours   ? "kspshadow"
                         : "PETSc",
         (long long)counts->solves, (long long)counts->failed, (long long)counts->iterations, (long long)counts->products, (long long)counts->applications,
         (long long)counts->setups, digits, counts->setupSeconds, digits, counts->seconds, all[i].ending.seconds, counts->residual, FateName(all[i].fate),
         all[i].otherSolves ? ", OTHER NUMBER OF SOLVES" : "");
  }
}

void PrintLastLines(const char output[])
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

void StandingsPrint(const Standings *standings, bool lastLines)
{
  PrintTable(standings);
  if (lastLines) Line("%s", "");
  for (const Entrant *e = standings->entrant; e < standings->entrant + standings->count; e++) {
    if (e->message[0]) Line("%s: %s", e->name, e->message);
    if (lastLines && e->fate == FATE_CRASHED) PrintLastLines(e->output);
  }
}

void StandingsRecord(Record *record, const void *context, int index)
{
  const Standings *standings          = context;
  const Entrant   *entrant            = &standings->entrant[index];
  char             line[OPTIONS_SIZE] = "";

  RecordText(record, "type", entrant->type);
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
  RecordText(record, "command", entrant->command ? entrant->command : "");
  RecordText(record, "pc", entrant->pc);
  RecordInteger(record, "setups", entrant->counts.setups);
  RecordReal(record, "true_relative_residual", entrant->counts.residual);
  RecordFlag(record, "original", entrant->original);
  RecordFlag(record, "winner", entrant->winner);
  RecordText(record, "target", entrant->target);
  RecordText(record, "options", entrant->options ? entrant->options : "");
  if (record->style == RECORD_JSON) RecordText(record, "output", entrant->output ? entrant->output : "");
}
