/* kspshadow compare -- PROGRAM */
#include "commands.h"
#include "console.h"
#include "contest.h"
#include "lineup.h"
#include "plot.h"

/* Each solver costs a whole run, so the default is a selection */
static const char defaultTypes[] = "shadow,gmres,bcgs,lgmres,tfqmr,idrs,gbicgstab";

typedef struct {
  Solver solver, pc; /* the second has no settings if the program's stays */
} Rival;

/* A KSP of our own refuses a bad parameter now, and not after the wait for the other runs */
static PetscErrorCode Enter(const char name[], const char pcName[], Rival *rival, Entrant *entrant)
{
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(SolverParse(PETSC_COMM_SELF, name, &rival->solver));
  if (pcName) PetscCall(PreconditionerParse(PETSC_COMM_SELF, pcName, &rival->pc));
  Append(entrant->name, sizeof(entrant->name), "%s%s%s", name, pcName ? " + " : "", pcName ? pcName : "");
  Append(entrant->type, sizeof(entrant->type), "%s", rival->solver.settings[0].value);
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(TrialCreateKSP(pc, name, &ksp));
  PetscCall(SolverIsOurs(ksp, &entrant->ours));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasOutermost(const Contest *contest)
{
  const Tally *tally = &contest->original.tally;

  for (int i = 0; i < tally->rowCount; i++) {
    if (tally->rows[i].counts.solves && strcmp(tally->rows[i].prefix, contest->program->prefix) == 0) return true;
  }
  return false;
}

static Solver Join(const Rival *rival)
{
  Solver both = rival->solver;

  for (int i = 0; i < rival->pc.count && both.count < LENGTH(both.settings); i++) both.settings[both.count++] = rival->pc.settings[i];
  return both;
}

/* The command that runs the program with this rival. It goes through kspshadow if options alone will not do. */
static PetscErrorCode Describe(const Contest *contest, const Rival *rival, Entrant *entrant)
{
  const Program *program = contest->program;
  const Tally   *tally   = &contest->latest.tally;
  const Solver   both    = Join(rival);
  char           plugin[PETSC_MAX_PATH_LEN], options[OPTIONS_SIZE] = "", line[OPTIONS_SIZE] = "";
  bool           forced = false;

  PetscFunctionBeginUser;
  for (int i = 0; i < both.count; i++) {
    Append(options, OPTIONS_SIZE, "%s-%s%s", i ? " " : "", program->prefix, both.settings[i].option + 1);
    AppendShellWord(options, OPTIONS_SIZE, both.settings[i].value);
  }
  PetscCall(PetscStrallocpy(options, &entrant->options));
  for (int i = tally->rowCount - 1; i >= 0; i--) {
    const TallyFate *fate = &tally->rows[i].fate;

    if (!(entrant->rows >> i & 1)) continue;
    forced = forced || fate->forced;
    PetscCall(PetscStrncpy(entrant->pc, fate->changed ? fate->became.pc : fate->was.pc, sizeof(entrant->pc)));
  }
  if (!forced && (!entrant->ours || (FindPlugin(plugin) && IsLoadablePath(plugin)))) {
    (void)OptionsCompose(program, entrant->ours ? plugin : NULL, true, &both, options);
    Append(line, OPTIONS_SIZE, "PETSC_OPTIONS=");
    AppendQuoted(line, OPTIONS_SIZE, options);
  } else {
    AppendShellWord(line, OPTIONS_SIZE, contest->arguments->petsc[0]);
    Append(line, OPTIONS_SIZE, " run%s%s", forced ? " -all" : "", forced || program->prefix[0] ? " -prefix" : "");
    if (forced || program->prefix[0]) AppendShellWord(line, OPTIONS_SIZE, program->prefix);
    for (char *const *word = program->words; *word; word++) AppendShellWord(line, OPTIONS_SIZE, *word);
    for (int i = 0; i < both.count; i++) {
      AppendShellWord(line, OPTIONS_SIZE, both.settings[i].option);
      AppendShellWord(line, OPTIONS_SIZE, both.settings[i].value);
    }
    AppendShellWord(line, OPTIONS_SIZE, "--");
  }
  for (char *const *word = program->argv; *word; word++) AppendShellWord(line, OPTIONS_SIZE, *word);
  PetscCall(PetscStrallocpy(line, &entrant->command));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The type goes into PETSC_OPTIONS, which reaches an inner solver too, and is forced where the program overrides that. An outermost
  solver's preconditioner is only forced, so that the take-over sees whether the program's own was a direct one.
*/
static PetscErrorCode RunRival(Contest *contest, const Rival *rival, int number, int count, Entrant *entrant)
{
  const Solver both                          = Join(rival);
  char         label[ENTRANT_NAME_SIZE + 32] = "", plan[PLAN_SIZE] = "";
  const Heat   heat = {.label = label, .number = number, .solver = HasOutermost(contest) ? &rival->solver : &both, .plan = plan};

  PetscFunctionBeginUser;
  Append(label, sizeof(label), "[%d/%d] %s", number, count, entrant->name);
  Append(plan, PLAN_SIZE, "[*]\n[%s#*]", contest->program->prefix);
  for (char *const *word = contest->program->words; *word; word++) {
    if (StartsWith(*word, "-ksp_") || (rival->pc.count && !StartsWith(*word, "-pc_type"))) PlanAppendOption(plan, word);
  }
  for (int i = 0; i < both.count; i++) Append(plan, PLAN_SIZE, "\n%s \"%s\"", both.settings[i].option, both.settings[i].value);
  PetscCall(ContestRun(contest, &heat, entrant));
  PetscCall(Describe(contest, rival, entrant));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The original is counted over the same solvers as its rivals */
static void Narrow(const Contest *contest, const Entrant *rival, Entrant *original)
{
  const Tally *tally = &contest->latest.tally, *before = &contest->original.tally;
  uint64_t     rows = 0;

  if (original->rows != TALLY_ALL_ROWS || rival->rows == TALLY_ALL_ROWS) return;
  for (int i = 0; i < tally->rowCount; i++) {
    if (rival->rows >> i & 1) rows |= RowNamedAs(before, &tally->rows[i]);
  }
  if (!rows) return;
  original->rows   = rows;
  original->counts = TallySum(before, rows);
  if (original->fate == FATE_SOLVES_FAILED && !original->counts.failed) original->fate = FATE_FINISHED;
}

static PetscErrorCode RunOriginal(Contest *contest, int count, Entrant *original)
{
  const Program *program            = contest->program;
  char           line[OPTIONS_SIZE] = "", label[64] = "", advice[ADVICE_SIZE] = "";

  PetscFunctionBeginUser;
  *original = (Entrant){.name = "original", .original = PETSC_TRUE};
  Append(label, sizeof(label), "[0/%d] the program as it is", count);
  PetscCall(ContestRun(contest, &(Heat){.label = label}, original));
  if (original->ending.status == 0 && !UsedSolver(&contest->original, program->prefix, NULL)) {
    ExplainUnused(program, &contest->original, program->prefix, program->prefix[0] ? "that prefix" : "a solver with no prefix", false, advice);
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s", advice);
  }
  OptionsAppendAssignment(program, line);
  for (char *const *word = program->argv; *word; word++) AppendShellWord(line, OPTIONS_SIZE, *word);
  PetscCall(PetscStrallocpy(line, &original->command));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Report(const Standings *standings)
{
  const Entrant *best = standings->entrant;

  StandingsPrint(standings, true);
  if (best->fate != FATE_FINISHED) Line("No solver took the program to its end without a failed solve or a worse answer.");
  else if (!best->original) {
    Line("%s spent the least time in set-up and solves. To use it:", best->name);
    Line("  %s", best->command);
  } else if (best[1].fate != FATE_FINISHED) Line("No other solver did as well as the program's own. kspshadow tune tries preconditioners too.");
  else {
    Line("The program is fastest as it is; kspshadow tune tries preconditioners too. The best of the others is %s:", best[1].name);
    Line("  %s", best[1].command);
  }
}

/* Scripts read the first record as the best of the solvers that they named */
static void PutOriginalLast(Standings *standings)
{
  for (Entrant *e = standings->entrant; e + 1 < standings->entrant + standings->count; e++) {
    const Entrant next = e[1];

    if (!e->original) continue;
    e[1] = e[0];
    e[0] = next;
  }
}

static PetscErrorCode RunAll(Contest *contest, const Rival rivals[], Standings *standings)
{
  Entrant *const original = standings->entrant;
  const int      count    = standings->count - 1;
  const Tally   *tally    = &contest->original.tally;

  PetscFunctionBeginUser;
  Warn("the program will run %d times, as it is and once for each solver, and write its files each time", count + 1);
  PetscCall(RunOriginal(contest, count, original));
  for (int i = 1; i <= count; i++) {
    Entrant *entrant = &standings->entrant[i];

    PetscCall(RunRival(contest, &rivals[i - 1], i, count, entrant));
    /* Another solver would fare no better if the program ignored the first */
    PetscCheck(i > 1 || entrant->fate != FATE_UNUSED, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s", entrant->message);
    Narrow(contest, entrant, original);
  }
  for (int i = tally->rowCount - 1; i >= 0; i--) {
    if (original->rows >> i & 1) PetscCall(EntrantSetMethod(original, &tally->rows[i].fate.was));
  }
  StandingsRank(standings);
  standings->entrant->winner = (PetscBool)(standings->entrant->fate == FATE_FINISHED);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandComparePrograms(const Arguments *arguments, const Program *program, ExitStatus *status)
{
  const char *const *own       = arguments->own;
  Standings          standings = {.program = program};
  const Entrant     *best;
  Contest           *contest;
  Rival             *rivals;
  Lineup             types, pcs = {.count = 1};
  Plot               plot;

  PetscFunctionBeginUser;
  PetscCall(LineupParse("-types", own[OPTION_TYPES] ? own[OPTION_TYPES] : own[OPTION_PCS] ? LINEUP_FOR_PCS : defaultTypes, &types));
  if (own[OPTION_PCS]) PetscCall(LineupParse("-pcs", own[OPTION_PCS], &pcs));
  standings.count = types.count * pcs.count + 1;
  PetscCall(PetscCalloc1(standings.count, &standings.entrant));
  PetscCall(PetscCalloc1(standings.count, &rivals));
  for (int i = 0; i + 1 < standings.count; i++)
    PetscCall(Enter(types.name[i % types.count], own[OPTION_PCS] ? pcs.name[i / types.count] : NULL, &rivals[i], &standings.entrant[i + 1]));
  PetscCall(ContestOpen(arguments, program, &contest));
  if (own[OPTION_PLOT]) PetscCall(PlotPrepare(arguments, &plot));
  PetscCall(RunAll(contest, rivals, &standings));

  if (!own[OPTION_JSON] && !own[OPTION_CSV]) Report(&standings);
  if (own[OPTION_PLOT]) PetscCall(PlotDraw(&plot, StandingsRecord, &standings, standings.count));
  PutOriginalLast(&standings);
  best = standings.entrant;
  if (own[OPTION_JSON]) RecordsWriteJSON(stdout, StandingsRecord, &standings, standings.count);
  if (own[OPTION_CSV]) RecordsWriteCSV(stdout, StandingsRecord, &standings, standings.count);
  if (best->fate != FATE_FINISHED && (own[OPTION_JSON] || own[OPTION_CSV]) && best->message[0]) Warn("%s: %s", best->name, best->message);
  *status = best->fate <= FATE_WORSE ? STATUS_SOLVED : STATUS_UNSOLVED;

  PetscCall(ContestClose(&contest));
  PetscCall(StandingsDestroy(&standings));
  PetscCall(PetscFree(rivals));
  PetscFunctionReturn(PETSC_SUCCESS);
}
