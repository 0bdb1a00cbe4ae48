/* Applies the rules of policy.h to a solve, within the vectors that it has room for */
#include "shadow.h"

#define SUITS_COST "it suits the cost of a product"

/* For cycles of degree ell, beside what is kept */
PetscInt ShadowMostColumns(const KSP_Shadow *shadow, PetscInt ell)
{
  Run *run = shadow->cycle.run;

  return BudgetMostColumns(BudgetOf(run), ell + (RunIsPipelined(run) ? 1 : 0), shadow->intent.columns);
}

static PetscInt MostS(const KSP_Shadow *shadow)
{
  return PetscClipInterval(ShadowMostColumns(shadow, shadow->cycles[2] ? 2 : 1), 1, shadow->cycle.maxS);
}

static PetscInt WantedS(const KSP_Shadow *shadow)
{
  const Status   status = RunStatus(shadow->cycle.run);
  const PetscInt s = PolicyS(status.productCost, status.products, shadow->cycle.run->size), most = MostS(shadow);

  return PetscMin(s, most);
}

/* Beside V, the hand-over takes U, G, the best iterate and the shadow space */
static PetscInt RoomAfterHandOver(const KSP_Shadow *shadow, PetscInt s)
{
  return BudgetRoom(BudgetOf(shadow->cycle.run), s) - 2 * s - 1;
}

/* Whether the opening has vectors for another step, and then for a hand-over once it has dropped its images */
static PetscBool HasRoomForStep(const KSP_Shadow *shadow)
{
  const Opening *o = &shadow->opening;
  const PetscInt s = WantedS(shadow);

  if (o->steps >= MOST_STEPS || o->share == 0) return PETSC_FALSE;
  return (PetscBool)(RoomAfterHandOver(shadow, PetscMin(s, (o->steps + 2) / 2)) + (o->direct ? o->steps - o->first : 0) > 0);
}

/* A smoother, which has no norm, is near its end if few iterations are left */
PetscBool ShadowKeepsOpening(const KSP_Shadow *shadow)
{
  const Opening *o      = &shadow->opening;
  const Status   status = RunStatus(o->run);
  const PetscInt sure   = PolicySureSteps(status.productCost);

  if (!HasRoomForStep(shadow)) return PETSC_FALSE;
  if (o->steps < sure || shadow->exhaustive || (status.wantsSpectrum && o->steps < USUAL_STEPS)) return PETSC_TRUE;
  if (!status.tested) return (PetscBool)(status.maxIterations - status.iterations <= sure);
  return PolicyEndIsNear(status.productCost, o->rotations[o->steps - 1].s, status.target / (o->norm * PetscAbsReal(o->share)));
}

/* Two vectors are left for the check of the preconditioner, or for a pair. A run that has resumed can no longer change to V. */
PetscBool ShadowKeepsImages(const KSP_Shadow *shadow)
{
  const Opening *o      = &shadow->opening;
  const Status   status = RunStatus(o->run);
  const PetscInt sure   = PolicySureSteps(status.productCost);

  if (!o->direct || BudgetRoom(BudgetOf(o->run), 0) < 4 || !HasRoomForStep(shadow)) return PETSC_FALSE;
  return (PetscBool)(o->steps - o->first < PetscMin(sure, USUAL_STEPS) || (status.resumed && ShadowKeepsOpening(shadow)));
}

/* The flexible mode restarts when its vectors run out */
PetscBool ShadowKeepsFlexibleCycle(const KSP_Shadow *shadow)
{
  const Opening *o      = &shadow->opening;
  const Budget  *budget = BudgetOf(o->run);

  return (PetscBool)(o->share != 0 && o->steps < MOST_STEPS && BudgetRoom(budget, 0) >= (o->first < BudgetPairs(budget) ? 4 : 2));
}

/* Where the next pair goes: beside the others, or in place of the oldest. It is negative if there is no room for any. */
PetscInt ShadowPlacePair(KSP_Shadow *shadow)
{
  const Opening *o = &shadow->opening;

  if (o->first < BudgetPairs(BudgetOf(o->run)) && BudgetRoom(BudgetOf(o->run), 0) >= 2) {
    shadow->oldestPair = 0;
    return o->first;
  }
  if (!o->first) return -1;
  shadow->oldestPair = shadow->oldestPair % o->first + 1;
  return shadow->oldestPair - 1;
}

static PetscErrorCode ChooseS(KSP_Shadow *shadow, PetscInt s, const char why[])
{
  Run *run = shadow->cycle.run;

  PetscFunctionBegin;
  shadow->s   = s;
  shadow->why = why;
  PetscCall(PetscInfo(run->ksp, "s = %" PetscInt_FMT " after %" PetscInt_FMT " products, each worth %.1f vector updates, because %s\n", s,
                      RunStatus(run).products, (double)RunStatus(run).productCost, why));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The products of the opening are shared among so many cycles that s comes out near the one wanted, and fits */
PetscErrorCode ShadowChooseHandOver(KSP_Shadow *shadow, PetscInt *cycles)
{
  const PetscInt k = shadow->opening.steps, wanted = WantedS(shadow), most = MostS(shadow);

  PetscFunctionBegin;
  *cycles = PetscMax((k + 1 + wanted / 2) / (wanted + 1), 1);
  while (2 * (*cycles + 1) <= k + 2 && (HandOverWidth(k, *cycles) > most || RoomAfterHandOver(shadow, HandOverWidth(k, *cycles)) < 0)) ++*cycles;
  PetscCall(ChooseS(shadow, HandOverWidth(k, *cycles), wanted == most ? "there is no room for more" : SUITS_COST));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no opening to end a short solve, s is high enough to waste few of its products */
PetscErrorCode ShadowChoosePipelinedS(KSP_Shadow *shadow)
{
  return ChooseS(shadow, PetscClipInterval(WantedS(shadow), PetscMin(LEAST_PIPELINED_S, MostS(shadow)), MostS(shadow)), SUITS_COST);
}

PetscErrorCode ShadowChooseResumedS(KSP_Shadow *shadow)
{
  Run           *run  = shadow->cycle.run;
  const PetscInt kept = MemoryCount(run->memory, KEPT_COLUMNS), wanted = PetscMin(PolicySequenceS(RunStatus(run).productCost, kept), MostS(shadow));

  return PolicyWidens(kept, wanted) ? ChooseS(shadow, wanted, "the sequence is long") : ChooseS(shadow, kept, "as many columns were kept");
}

PetscErrorCode ShadowChooseNextS(KSP_Shadow *shadow)
{
  const PetscInt wanted = WantedS(shadow);

  return PolicyWidens(shadow->s, wanted) ? ChooseS(shadow, wanted, "the solve is long") : PETSC_SUCCESS;
}

PetscErrorCode ShadowChooseDegree(KSP_Shadow *shadow)
{
  const Cycle    *cycle  = &shadow->cycle;
  const PetscReal cosine = CycleCosine(cycle);

  PetscFunctionBegin;
  shadow->largestCosine = PetscMax(shadow->largestCosine, cosine);
  shadow->ell           = cycle->s <= ShadowMostColumns(shadow, 2) ? PolicyDegree(cosine, shadow->largestCosine, RunStatus(cycle->run).lanczosCosine) : 1;
  if (++shadow->cycles[shadow->ell] == 1 && shadow->ell == 2)
    PetscCall(PetscInfo(cycle->run->ksp, "L = 2 for the first time, because the cosine of r and Ar is %.2g\n", (double)cosine));
  PetscFunctionReturn(PETSC_SUCCESS);
}
