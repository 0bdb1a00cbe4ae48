/*
  What the automatic solver keeps between solves, and when it uses it. Earlier solutions serve wherever they span much of b. Kept columns
  serve long solves with one operator. Deflation serves the rest, if products are dear enough to bear its vector work.
*/
#include "shadow.h"

static PetscErrorCode PlanDeflation(KSP_Shadow *shadow)
{
  Run *const     run    = shadow->cycle.run;
  Memory *const  memory = run->memory;
  const Status   status = RunStatus(run);
  const PetscInt rank   = MemoryCount(memory, KEPT_DEFLATION);
  const Site     site   = {.price = PolicyDeflationPrice(status.productCost, rank)};
  Offer          offer;

  PetscFunctionBegin;
  if (shadow->intent.columns || shadow->cycle.pipelined) PetscFunctionReturn(MemoryLimit(memory, KEPT_DEFLATION, 0));
  PetscCall(ReuseOffer(memory, KEPT_DEFLATION, site, &offer));
  if (!offer || MemoryIsControl(memory, KEPT_COLUMNS)) PetscFunctionReturn(PETSC_SUCCESS);
  if (offer == OFFER_READY) PetscCall(ReuseApply(memory, KEPT_DEFLATION, site));
  if ((offer == OFFER_READY || !rank) && PolicyIsDear(status.productCost) && !status.wantsSpectrum) shadow->intent.rank = BudgetPairs(BudgetOf(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An opening that starts from pairs, those of the flexible mode or earlier solutions, has no use for the other aids */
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
  Run *const    run    = shadow->cycle.run;
  Memory *const memory = run->memory;
  Offer         offer;

  PetscFunctionBegin;
  shadow->intent = (Intent){0};
  if (!MemoryIsOn(memory)) PetscFunctionReturn(PETSC_SUCCESS);
  RunCall(run, ReuseApply(memory, KEPT_SOLUTIONS, (Site){.size = BudgetPairs(BudgetOf(run))}));
  if (MemoryPairs(memory)->count) PetscFunctionReturn(PlanPairs(memory));
  RunCall(run, ReuseOffer(memory, KEPT_COLUMNS, (Site){.cycle = &shadow->cycle}, &offer));
  shadow->intent.columns =
      (PetscBool)(offer && !MemoryIsControl(memory, KEPT_COLUMNS) && !RunStatus(run).wantsSpectrum && BudgetRoomToKeep(BudgetOf(run), 2, 1) >= 2);
  shadow->intent.resumes = (PetscBool)(shadow->intent.columns && offer == OFFER_READY);
  PetscCall(PlanDeflation(shadow));
  PetscCall(MemoryLimit(memory, KEPT_COLUMNS, shadow->intent.resumes ? ShadowMostColumns(shadow, 1) : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When the opening is over, because the solve has converged or is to go on with IDR(s) */
PetscErrorCode RecyclingLearn(KSP_Shadow *shadow)
{
  Opening *const o   = &shadow->opening;
  Run *const     run = shadow->cycle.run;

  PetscFunctionBegin;
  if (!shadow->intent.rank || o->first || o->steps < 2 || (RunHasEnded(run) && !RunStatus(run).converged)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OpeningDropImages(o));

  /* If a hand-over is still to come, half of the room is left for it */
  const PetscInt room = BudgetRoom(BudgetOf(run), 0), rank = PetscMin(shadow->intent.rank, RunHasEnded(run) ? room / 2 : (room - 4) / 4);

  if (rank > 0 && rank >= MemoryCount(run->memory, KEPT_DEFLATION)) PetscCall(ReuseLearn(run->memory, KEPT_DEFLATION, (Site){.opening = o, .size = rank}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
