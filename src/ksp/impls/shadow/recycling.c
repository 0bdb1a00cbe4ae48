/*
  What the automatic solver keeps between solves, and when it uses it. Earlier solutions serve wherever they span much of b. Kept columns
  serve long solves with one operator. Deflation serves the rest, if products are dear enough to bear its vector work.
*/
#include "shadow.h"

/* Products of a solve that can gain from earlier solutions */
#define LEAST_FOR_SOLUTIONS 4

#define LEAST_RANK 3

/* Lessons that are taken at once. Each later one waits until the solves have done so many times its work. */
#define FIRST_LESSONS   3
#define LESSON_INTERVAL 12

/* Of a pair of the deflation, in a product: it reads two vectors */
static PetscReal Surcharge(const KSP_Shadow *shadow)
{
  return shadow->columnCost / PolicyStepCost(shadow, 8);
}

/* With a cheap product the opening is too short to learn from, and the vector work of the deflation would eat the gain */
static PetscInt Rank(const KSP_Shadow *shadow)
{
  const PetscInt rank = PetscMin(BudgetSpare(BudgetOf(shadow->cycle.run)) / 10, MOST_RANK);

  return rank >= LEAST_RANK && PolicyProductIsDear(shadow) && !RunStatus(shadow->cycle.run).wantsSpectrum ? rank : 0;
}

static PetscErrorCode PlanDeflation(KSP_Shadow *shadow)
{
  Memory *const  memory = shadow->cycle.run->memory;
  const PetscInt rank   = MemoryCount(memory, KEPT_DEFLATION);
  const Site     site   = {.price = 1 + (PetscReal)rank * Surcharge(shadow)};
  Offer          offer;

  PetscFunctionBegin;
  if (shadow->plan.columns || shadow->cycle.pipelined) PetscFunctionReturn(MemoryLimit(memory, KEPT_DEFLATION, 0));
  PetscCall(ReuseOffer(memory, KEPT_DEFLATION, site, &offer));
  if (!offer || MemoryIsControl(memory, KEPT_COLUMNS)) PetscFunctionReturn(PETSC_SUCCESS);
  if (offer == OFFER_READY) PetscCall(ReuseApply(memory, KEPT_DEFLATION, site));
  if (offer == OFFER_READY || !rank) shadow->plan.rank = Rank(shadow);
  if (!rank) shadow->lessons = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last solve was a long one of the flexible mode, which has no use for the other aids */
static PetscErrorCode PlanPairs(Memory *memory)
{
  const Site site = {.price = 1};
  Offer      offer;

  PetscFunctionBegin;
  PetscCall(MemoryLimit(memory, KEPT_COLUMNS, 0));
  PetscCall(MemoryLimit(memory, KEPT_DEFLATION, 0));
  PetscCall(ReuseOffer(memory, KEPT_PAIRS, site, &offer));
  PetscCall(offer == OFFER_READY ? ReuseApply(memory, KEPT_PAIRS, site) : MemoryLimit(memory, KEPT_PAIRS, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of a run: takes the step that earlier solutions offer, and plans the rest */
PetscErrorCode RecyclingBegin(KSP_Shadow *shadow)
{
  Run *const      run    = shadow->cycle.run;
  Memory *const   memory = run->memory;
  const PetscBool isTiny = (PetscBool)(MemorySolves(memory) && MemoryExpectedProducts(memory) < LEAST_FOR_SOLUTIONS);
  Offer           offer;

  PetscFunctionBegin;
  shadow->plan = (Plan){0};
  if (!MemoryIsOn(memory)) PetscFunctionReturn(PETSC_SUCCESS);
  RunCall(run, ReuseApply(memory, KEPT_SOLUTIONS, (Site){.size = isTiny ? 0 : BudgetSpare(BudgetOf(run)) / 8}));
  if (MemoryCount(memory, KEPT_PAIRS)) PetscFunctionReturn(PlanPairs(memory));
  RunCall(run, ReuseOffer(memory, KEPT_COLUMNS, (Site){.cycle = &shadow->cycle}, &offer));
  shadow->plan.columns =
      (PetscBool)(offer && !MemoryIsControl(memory, KEPT_COLUMNS) && !RunStatus(run).wantsSpectrum && BudgetRoomToKeep(BudgetOf(run), 2, 1) >= 2);
  shadow->plan.resumes = (PetscBool)(shadow->plan.columns && offer == OFFER_READY);
  PetscCall(PlanDeflation(shadow));
  PetscCall(MemoryLimit(memory, KEPT_COLUMNS, shadow->plan.resumes ? PolicyMostColumns(shadow, run, 1) : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When the opening is over, because the solve has converged or is to go on with IDR(s) */
PetscErrorCode RecyclingLearn(KSP_Shadow *shadow)
{
  Opening *const  o   = &shadow->opening;
  Run *const      run = shadow->cycle.run;
  const Shelf    *K   = MemoryShelf(run->memory, KEPT_DEFLATION);
  const PetscReal k = (PetscReal)o->steps, work = shadow->columnCost * (k + (PetscReal)K->count) * (PetscReal)(K->count + shadow->plan.rank);
  PetscInt        rank;

  PetscFunctionBegin;
  if (!shadow->plan.rank || o->first || o->steps < 2 || (RunHasEnded(run) && !RunStatus(run).converged)) PetscFunctionReturn(PETSC_SUCCESS);
  shadow->earned += PetscMax(k, MemoryExpectedProducts(run->memory)) * PolicyStepCost(shadow, k / 2);
  if (shadow->lessons >= FIRST_LESSONS && shadow->earned < LESSON_INTERVAL * work) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OpeningDropImages(o));
  /* A hand-over is still to come, for which half of the room is left */
  rank = PetscMin(shadow->plan.rank, RunHasEnded(run) ? BudgetRoom(BudgetOf(run), 0) / 2 : (BudgetRoom(BudgetOf(run), 0) - 4) / 4);
  if (rank < PetscMax(K->count, LEAST_RANK)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReuseLearn(run->memory, KEPT_DEFLATION, (Site){.opening = o, .size = rank}));
  shadow->lessons = PetscMin(shadow->lessons + 1, FIRST_LESSONS);
  shadow->earned  = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
