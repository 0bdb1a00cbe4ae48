#include "search.h"
#include "candidates.h"
#include <ctype.h>

/* A preconditioner within this factor of the best may still win with another solver or more fill; anything slower is stopped */
static const double nearFactor = 1.6;
/* Within this factor of the best, one run does not tell which is faster */
static const double closeFactor = 1.25;
/* The preconditioners' share of the time */
static const double firstShare = 0.7;

typedef struct {
  const Candidate *pc, *ksp;
  char             options[sizeof(((Search *)NULL)->options)];
} Method;

typedef struct {
  Search *search;
  Method  methods[SEARCH_MAX_TRIALS]; /* beside the entrants. The first is the original's. */
  double  deadline;
} Progress;

void AppendPrefixedOptions(char text[], size_t size, const char prefix[], const char options[])
{
  if (text[0]) Append(text, size, " ");
  for (const char *c = options; *c; c++)
    Append(text, size, "%c%s", *c, *c == '-' && (c == options || c[-1] == ' ') && isalpha((unsigned char)c[1]) ? prefix : "");
}

/* Seconds in the solver. More solves mean more Newton or time steps, which cost the rest of the program too. */
static double Score(const Search *search, const Entrant *entrant)
{
  const Outcome    *original = &search->contest->original;
  const TallyCounts all      = TallySum(&original->tally, TALLY_ALL_ROWS);
  const double      more     = (double)PetscMax(entrant->counts.solves - search->solver->counts.solves, 0) / (double)all.solves;

  if (entrant->fate != FATE_FINISHED) return INFINITY;
  return Cost(&entrant->counts) + more * PetscMax(original->ending.seconds - Cost(&all), 0);
}

/* The best entrant that a filter lets through, or -1. The original has no preconditioner here. */
static int FindBest(const Progress *progress, const Candidate *notPC, int notIndex, bool withOriginal)
{
  const Standings *standings = &progress->search->standings;
  double           least     = INFINITY;
  int              best      = -1;

  for (int i = !withOriginal; i < standings->count; i++) {
    const double score = Score(progress->search, &standings->entrant[i]);

    if (i == notIndex || (notPC && progress->methods[i].pc == notPC) || score >= least) continue;
    least = score;
    best  = i;
  }
  return best;
}

static double BestScore(const Progress *progress)
{
  const int best = FindBest(progress, NULL, -1, true);

  return best < 0 ? INFINITY : Score(progress->search, &progress->search->standings.entrant[best]);
}

static bool IsWithin(const Progress *progress, int index, double factor)
{
  return index >= 0 && Score(progress->search, &progress->search->standings.entrant[index]) <= factor * BestScore(progress);
}

static bool HasTime(const Progress *progress)
{
  Search *search = progress->search;

  if (TallyClock() + search->contest->bestSeconds > progress->deadline || search->standings.count == SEARCH_MAX_TRIALS) search->cut = true;
  else return true;
  return false;
}

static PetscErrorCode RunTrial(const Progress *progress, const Method *method, double factor, Entrant *entrant)
{
  const Search *search                                     = progress->search;
  const double  best                                       = BestScore(progress);
  char          label[ENTRANT_NAME_SIZE + TALLY_NAME_SIZE] = "", plan[PLAN_SIZE] = "";
  const Heat    heat = {
         label, ++*search->runs, NULL, plan, search->solver, isfinite(best) ? factor * best + 0.01 : 0, PetscMax(search->deadline - TallyClock(), 0.1)};

  PetscFunctionBeginUser;
  Append(label, sizeof(label), "[%d] %s: %s", heat.number, entrant->target, entrant->name);
  Append(plan, PLAN_SIZE, "%s[%s]\n%s\n[*]\n", search->settled, entrant->target, method->options);
  PetscCall(ContestRun(search->contest, &heat, entrant));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With rtol 0 it has the program's tolerance */
static PetscErrorCode TryOnce(Progress *progress, const Candidate *pc, const Candidate *ksp, double rtol, double factor, Entrant **tried)
{
  Search *const   search               = progress->search;
  const TallyRow *solver               = search->solver;
  Method *const   method               = &progress->methods[search->standings.count];
  Entrant *const  entrant              = &search->standings.entrant[search->standings.count];
  const bool      preonly              = strcmp(ksp->name, KSPPREONLY) == 0;
  TallyMethod     named                = solver->fate.was;
  char            pasted[OPTIONS_SIZE] = "", own[3 * TALLY_TYPE_SIZE + 8];

  PetscFunctionBeginUser;
  *method  = (Method){pc, ksp, ""};
  *entrant = (Entrant){0};
  Append(method->options, sizeof(method->options), "%s%s%s", ksp->options, pc->options[0] ? " " : "", pc->options);
  if (rtol > 0 || (solver->fate.direct && !preonly)) Append(method->options, sizeof(method->options), " -ksp_rtol %.2g", rtol > 0 ? rtol : solver->system.rtol);
  (void)snprintf(named.ksp, sizeof(named.ksp), "%s", ksp->name);
  TallyDescribe(&named, own);
  if (pc->options[0]) Append(entrant->name, sizeof(entrant->name), "%s + %s", ksp->name, pc->name);
  else Append(entrant->name, sizeof(entrant->name), "%s", own);
  if (rtol > 0) Append(entrant->name, sizeof(entrant->name), ", rtol %.2g", rtol);
  named.ksp[strcspn(named.ksp, ",")] = '\0';
  if (pc->options[0]) (void)sscanf(pc->options, "-pc_type %39s", named.pc);
  PetscCall(EntrantSetMethod(entrant, &named));
  TallyName(solver->prefix, solver->ordinal, entrant->target);
  AppendPrefixedOptions(pasted, sizeof(pasted), solver->prefix, method->options);
  PetscCall(PetscStrallocpy(pasted, &entrant->options));
  PetscCall(RunTrial(progress, method, factor, entrant));
  search->standings.count++;
  *tried = entrant;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool WasTried(const Progress *progress, const Candidate *pc, const Candidate *ksp)
{
  const Search *search = progress->search;

  for (int i = 1; i < search->standings.count; i++) {
    if (progress->methods[i].pc == pc && progress->methods[i].ksp == ksp) return true;
  }
  return !pc->options[0] && strcmp(ksp->name, search->solver->fate.was.ksp) == 0;
}

/* A type that tests another norm may be fast and miss the true residual. It gets a second trial with a tolerance to make up for that. */
static PetscErrorCode Try(Progress *progress, const Candidate *pc, const Candidate *ksp, double factor)
{
  Entrant *entrant;
  double   rtol;

  PetscFunctionBeginUser;
  if (!ksp || WasTried(progress, pc, ksp) || !HasTime(progress)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TryOnce(progress, pc, ksp, 0, factor, &entrant));
  if (entrant->fate != FATE_WORSE || entrant->shortfall == 0 || strcmp(ksp->name, KSPPREONLY) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  rtol = progress->search->solver->system.rtol / (3 * entrant->shortfall);
  if (rtol > (double)PETSC_MACHINE_EPSILON && Cost(&entrant->counts) < BestScore(progress) && HasTime(progress))
    PetscCall(TryOnce(progress, pc, ksp, rtol, factor, &entrant));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The program's own preconditioner stands for the candidate of the same name */
static bool CameNear(const Progress *progress, const char name[])
{
  const Standings *standings = &progress->search->standings;

  for (int i = 0; i < standings->count; i++) {
    const Candidate *pc    = progress->methods[i].pc;
    const char      *tried = pc && pc->options[0] ? pc->name : strstr(standings->entrant[0].name, " + ") + 3;

    if (strcmp(tried, name) == 0 && IsWithin(progress, i, nearFactor)) return true;
  }
  return false;
}

static PetscErrorCode TryPreconditioners(Progress *progress)
{
  const TallyRow *solver = progress->search->solver;

  PetscFunctionBeginUser;
  for (const Candidate *pc = NULL; (pc = CandidateNextPC(solver, pc));) {
    if (!pc->after || CameNear(progress, pc->after)) PetscCall(Try(progress, pc, CandidateNextKSP(solver, pc, NULL), nearFactor));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Suits(const TallyRow *solver, const Candidate *pc, const Candidate *wanted)
{
  const Candidate *ksp = CandidateNextKSP(solver, pc, NULL);

  while (ksp && ksp != wanted) ksp = CandidateNextKSP(solver, pc, ksp);
  return ksp != NULL;
}

/* All of them under the best preconditioner, and under the second best the one that won, or all if that does not suit it */
static PetscErrorCode TrySolvers(Progress *progress)
{
  const TallyRow  *solver = progress->search->solver;
  const int        first  = FindBest(progress, NULL, -1, false);
  const Candidate *pc     = first >= 0 ? progress->methods[first].pc : CandidateOwnPC(), *winner;
  int              second;

  PetscFunctionBeginUser;
  for (const Candidate *ksp = NULL; (ksp = CandidateNextKSP(solver, pc, ksp));) PetscCall(Try(progress, pc, ksp, closeFactor));
  second = FindBest(progress, pc, -1, false);
  if (first < 0 || second < 0 ||
      Score(progress->search, &progress->search->standings.entrant[second]) > nearFactor * Score(progress->search, &progress->search->standings.entrant[first]))
    PetscFunctionReturn(PETSC_SUCCESS);
  winner = progress->methods[FindBest(progress, NULL, -1, false)].ksp;
  pc     = progress->methods[second].pc;
  if (Suits(solver, pc, winner) && !WasTried(progress, pc, winner)) PetscCall(Try(progress, pc, winner, closeFactor));
  else {
    const Candidate *next = CandidateNextKSP(solver, pc, progress->methods[second].ksp);

    PetscCall(Try(progress, pc, next, closeFactor));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the first two are close, each runs again and keeps its better time */
static PetscErrorCode RunOff(Progress *progress)
{
  const int first = FindBest(progress, NULL, -1, false), pair[] = {FindBest(progress, NULL, first, false), first};

  PetscFunctionBeginUser;
  if (!IsWithin(progress, pair[0], closeFactor)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < 2 && TallyClock() + progress->search->contest->bestSeconds < progress->deadline; k++) {
    Entrant *const entrant = &progress->search->standings.entrant[pair[k]];
    Entrant        again   = {0};

    Append(again.name, sizeof(again.name), "%s, again", entrant->name);
    Append(again.target, sizeof(again.target), "%s", entrant->target);
    Append(again.type, sizeof(again.type), "%s", entrant->type);
    PetscCall(RunTrial(progress, &progress->methods[pair[k]], closeFactor, &again));
    if (Score(progress->search, &again) < Score(progress->search, entrant)) {
      entrant->counts = again.counts;
      entrant->ending = again.ending;
    }
    PetscCall(EntrantDestroy(&again));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnterOriginal(Search *search)
{
  const TallyRow *solver   = search->solver;
  Entrant *const  original = search->standings.entrant;

  PetscFunctionBeginUser;
  *original        = (Entrant){.original = PETSC_TRUE, .fate = solver->counts.failed ? FATE_SOLVES_FAILED : FATE_FINISHED, .counts = solver->counts};
  original->ending = search->contest->original.ending;
  original->ranks  = search->contest->original.tally.ranks;
  TallyDescribe(&solver->fate.was, original->name);
  TallyName(solver->prefix, solver->ordinal, original->target);
  PetscCall(EntrantSetMethod(original, &solver->fate.was));
  search->standings.count = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SearchRun(Search *search)
{
  const double   now      = TallyClock();
  Entrant *const entrants = search->standings.entrant;
  Progress      *progress;
  int            best;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&progress));
  progress->search = search;
  PetscCall(EnterOriginal(search));
  progress->deadline = now + firstShare * (search->deadline - now);
  PetscCall(TryPreconditioners(progress));
  progress->deadline = search->deadline;
  PetscCall(TrySolvers(progress));
  PetscCall(RunOff(progress));
  best = FindBest(progress, NULL, -1, false);
  if (best > 0 && SEARCH_LEAST_GAIN * Score(search, &entrants[best]) < Score(search, &entrants[0])) {
    Append(search->options, sizeof(search->options), "%s", progress->methods[best].options);
    entrants[best].winner = PETSC_TRUE;
  }
  StandingsRank(&search->standings);
  PetscCall(PetscFree(progress));
  PetscFunctionReturn(PETSC_SUCCESS);
}
