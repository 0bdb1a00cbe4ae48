/*
  What the automatic solver keeps between solves, and when it uses it. Earlier solutions serve wherever they span much of b. Kept columns
  serve long solves with one operator. A learned correction serves the rest, if products are dear enough to bear its vector work.
*/
#include "shadow.h"

/* Products of a solve that can gain from earlier solutions, and from a correction */
#define LEAST_FOR_SOLUTIONS  4
#define LEAST_FOR_CORRECTION 8

#define MOST_SOLUTIONS 10
#define LEAST_RANK     3
#define MOST_RANK      12

/* Lessons that are taken at once. Each later one waits until the solves have done so many times its work. */
#define FIRST_LESSONS   3
#define LESSON_INTERVAL 12

/* Of a pair of the correction, in a product: it reads two vectors */
static PetscReal Surcharge(const KSP_Shadow *shadow)
{
  return shadow->columnCost / PolicyStepCost(shadow, 8);
}

/* With a cheap product the opening is too short to learn from, and the vector work of the correction would eat the gain */
static PetscInt Rank(const KSP_Shadow *shadow)
{
  const PetscInt rank = PetscMin(PolicySpareVectors(shadow) / 10, MOST_RANK);

  return rank >= LEAST_RANK && PolicyProductIsDear(shadow) && !RunStatus(shadow->cycle.run).wantsSpectrum ? rank : 0;
}

static PetscErrorCode PlanCorrection(KSP_Shadow *shadow)
{
  Run *const   run    = shadow->cycle.run;
  const Recall recall = RunRecall(run);
  const Shelf *K      = RunShelf(run, KEPT_CORRECTION);

  PetscFunctionBegin;
  if (shadow->plan.columns || shadow->cycle.pipelined) PetscFunctionReturn(RunShelve(run, KEPT_CORRECTION, 0));
  if (RunIsControl(run, KEPT_COLUMNS) || !recall.solves || recall.expected < LEAST_FOR_CORRECTION || !RunShouldPrepare(run, KEPT_CORRECTION))
    PetscFunctionReturn(PETSC_SUCCESS);

  const PetscBool corrects = RunMayUse(run, KEPT_CORRECTION);

  if (corrects) PetscCall(RunUse(run, KEPT_CORRECTION, 1 + (PetscReal)K->count * Surcharge(shadow)));
  if (corrects || !K->count) shadow->plan.rank = Rank(shadow);
  if (!K->count) shadow->lessons = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last solve was a long one of the flexible mode, which has no use for the other aids */
static PetscErrorCode PlanPairs(KSP_Shadow *shadow)
{
  Run *const run = shadow->cycle.run;

  PetscFunctionBegin;
  PetscCall(RunShelve(run, KEPT_COLUMNS, 0));
  PetscCall(RunShelve(run, KEPT_CORRECTION, 0));
  PetscCall(RunMayUse(run, KEPT_PAIRS) ? RunUse(run, KEPT_PAIRS, 1) : RunShelve(run, KEPT_PAIRS, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of a run: takes the step that earlier solutions offer, and plans the rest */
PetscErrorCode RecyclingBegin(KSP_Shadow *shadow)
{
  Cycle *const    cycle  = &shadow->cycle;
  Run *const      run    = cycle->run;
  const Recall    recall = RunRecall(run);
  const PetscBool isTiny = (PetscBool)(recall.solves && recall.expected < LEAST_FOR_SOLUTIONS);

  PetscFunctionBegin;
  shadow->plan = (Plan){0};
  if (!recall.on) PetscFunctionReturn(PETSC_SUCCESS);
  RunCall(run, RunGuess(run, isTiny ? 0 : PetscMin(PolicySpareVectors(shadow) / 8, MOST_SOLUTIONS)));
  if (RunShelf(run, KEPT_PAIRS)->count) PetscFunctionReturn(PlanPairs(shadow));
  RunCall(run, CycleCheckKept(cycle));
  shadow->plan.columns =
      (PetscBool)(CycleIsWorthResuming(cycle) && !RunIsControl(run, KEPT_COLUMNS) && !RunStatus(run).wantsSpectrum && PolicyRoomToKeep(shadow, 2, 1) >= 2);
  shadow->plan.resumes = (PetscBool)(shadow->plan.columns && RunMayUse(run, KEPT_COLUMNS));
  PetscCall(PlanCorrection(shadow));
  PetscCall(CycleLimitKept(cycle, shadow->plan.resumes ? PolicyMostColumns(shadow, run, 1) : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When the opening is over, because the solve has converged or is to go on with IDR(s) */
PetscErrorCode RecyclingLearn(KSP_Shadow *shadow)
{
  Opening *const  o   = &shadow->opening;
  Run *const      run = shadow->cycle.run;
  const Shelf    *K   = RunShelf(run, KEPT_CORRECTION);
  const PetscReal k = (PetscReal)o->steps, work = shadow->columnCost * (k + (PetscReal)K->count) * (PetscReal)(K->count + shadow->plan.rank);
  PetscInt        rank;

  PetscFunctionBegin;
  if (!shadow->plan.rank || o->first || o->steps < 2 || (RunHasEnded(run) && !RunStatus(run).converged)) PetscFunctionReturn(PETSC_SUCCESS);
  shadow->earned += PetscMax(k, RunRecall(run).expected) * PolicyStepCost(shadow, k / 2);
  if (shadow->lessons >= FIRST_LESSONS && shadow->earned < LESSON_INTERVAL * work) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OpeningDropImages(o));
  /* A hand-over is still to come, for which half of the room is left */
  rank = PetscMin(shadow->plan.rank, RunHasEnded(run) ? RunRoom(run, 0) / 2 : (RunRoom(run, 0) - 4) / 4);
  if (rank < PetscMax(K->count, LEAST_RANK)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OpeningLearn(o, K, rank));
  if (!K->count && !RunShelf(run, KEPT_LESSON)->count) RunReject(run, KEPT_CORRECTION);
  shadow->lessons = PetscMin(shadow->lessons + 1, FIRST_LESSONS);
  shadow->earned  = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
