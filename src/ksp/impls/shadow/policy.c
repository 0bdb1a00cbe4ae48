/* The choices of the automatic solver. They rest on counts and residuals, never on the clock. Costs are in vector updates. */
#include "shadow.h"

#define MOST_COLUMNS 64
#define MOST_STEPS   1200

/* 70 vectors, or more where they take less than 32 MiB in all */
PetscInt PolicyBudget(const KSP_Shadow *shadow, const Frame *frame)
{
  const PetscInt fit = (PetscInt)(((size_t)32 << 20) / sizeof(PetscScalar)) / PetscMax(frame->size, 1);

  return shadow->maxVectors != PETSC_DECIDE ? shadow->maxVectors : PetscMax(70, PetscMin(fit, MOST_STEPS + 2 * MOST_COLUMNS));
}

/* Quarters of a vector that a column of the shadow space takes */
static PetscInt ColumnQuarters(const Frame *frame)
{
  return frame->sweep->kernel ? 1 : 4;
}

/* Each shadow vector takes ell + 1 vectors and its own column. Beside them are the frame's, the best iterate, and r[1] to r[ell]. */
PetscInt PolicyMostColumns(const KSP_Shadow *shadow, const Frame *frame, PetscInt ell)
{
  const PetscInt fixed = frame->ownVectors + 1 + ell;

  return PetscMin(4 * (PetscMin(shadow->budget, 8 * MOST_COLUMNS) - fixed) / (4 * (ell + 1) + ColumnQuarters(frame)), MOST_COLUMNS);
}

/* Of the opening, which keeps its vectors when the shadow space comes */
PetscInt PolicyMostSteps(const KSP_Shadow *shadow)
{
  const Frame *frame = shadow->cycle.frame;

  return PetscMin(shadow->budget - frame->ownVectors - 1 - (shadow->cycle.maxS * ColumnQuarters(frame) + 3) / 4, MOST_STEPS);
}

/* What each shadow vector adds to the cost of a product: less while the vectors stay in cache */
static PetscReal ColumnCost(const Frame *frame)
{
  return frame->size < 30000 ? 0.25 : 0.6;
}

/* A product of IDR(s) with its vector work */
static PetscReal CycleCost(const Frame *frame, PetscInt s)
{
  return FrameProductCost(frame) + ColumnCost(frame) * (PetscReal)(s + 6);
}

/* The product of the opening's step k with its vector work */
static PetscReal StepCost(const Frame *frame, PetscReal k)
{
  return FrameProductCost(frame) + ColumnCost(frame) * (1.6 * k + 8);
}

/* IDR(s) takes 1 + 1/s products for each dimension, and this s makes a dimension cheapest */
static PetscReal BalancedS(const Frame *frame)
{
  return PetscSqrtReal(CycleCost(frame, 0) / ColumnCost(frame));
}

/* Steps that take the residual to the tolerance, if each multiplies it by the rate */
static PetscReal StepsLeft(const Frame *frame, PetscReal norm, PetscReal rate)
{
  const PetscReal target = frame->target > 0 ? frame->target : frame->ksp->rtol * frame->initialNorm;
  const PetscReal ratio  = PetscMax(target * frame->residualScale / norm, PETSC_MACHINE_EPSILON);

  if (frame->ksp->normtype == KSP_NORM_NONE) return (PetscReal)(frame->ksp->max_it - frame->products);
  return rate < 1 ? PetscMax(PetscLogReal(ratio) / PetscLogReal(rate), 0) : PETSC_MAX_INT;
}

static PetscInt FirstS(const KSP_Shadow *shadow)
{
  const PetscInt cheap = (PetscInt)(0.7 * BalancedS(shadow->cycle.frame) + (PetscReal)0.5);

  return PetscMin(PetscMax(PetscMax(cheap, shadow->s), shadow->learnedS / 2), shadow->cycle.maxS);
}

PetscBool PolicyKeepsOpening(const KSP_Shadow *shadow)
{
  const Frame    *frame = shadow->cycle.frame;
  const Opening  *o     = &shadow->opening;
  const PetscReal k = (PetscReal)o->steps, most = (PetscReal)(PolicyMostSteps(shadow) - frame->iterate.nimages);

  if (k >= most || o->share == 0) return PETSC_FALSE;
  if (o->steps < FirstS(shadow) || shadow->exhaustive) return PETSC_TRUE;
  if (most > 4 * (PetscReal)shadow->cycle.maxS && StepCost(frame, k) < 1.3 * FrameProductCost(frame)) return PETSC_TRUE;

  const PetscReal left = StepsLeft(frame, o->norm * PetscAbsReal(o->share), o->rotations[o->steps - 1].s);
  const PetscReal hand = 8 * k * ColumnCost(frame);

  return (PetscBool)(k + left <= most && left * StepCost(frame, k + left / 2) < hand + (left * (1 + 1 / k) + 1.5) * CycleCost(frame, o->steps));
}

static PetscErrorCode Choose(KSP_Shadow *shadow, PetscInt s, const char why[])
{
  const Frame *frame = shadow->cycle.frame;

  PetscFunctionBegin;
  shadow->s   = s;
  shadow->why = why;
  PetscCall(PetscInfo(frame->ksp, "s = %" PetscInt_FMT " after %" PetscInt_FMT " products, each worth %.1f vector updates, because %s\n", s, frame->products,
                      (double)FrameProductCost(frame), why));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PolicyChooseFirstS(KSP_Shadow *shadow)
{
  const PetscInt steps = shadow->opening.steps, first = FirstS(shadow);

  PetscFunctionBegin;
  if (steps > first) PetscCall(Choose(shadow, PetscMin(PetscMin(steps, shadow->cycle.maxS), (PetscInt)(100 * first)), "the opening had as many directions"));
  else PetscCall(Choose(shadow, steps, "it balances vector work against the cost of a product"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PolicyChooseNextS(KSP_Shadow *shadow)
{
  const Frame    *frame = shadow->cycle.frame;
  const PetscReal made = (PetscReal)frame->products, norm = PetscMin(frame->best.norm, frame->rnorm);
  const PetscReal left = PetscMin(StepsLeft(frame, norm, PetscPowReal(norm / frame->residualScale / frame->initialNorm, 1 / made)), 3 * made);
  PetscReal       s    = BalancedS(frame) * (1 + 5 * (made + left) / (PetscReal)PetscMin(frame->size, 50000));

  PetscFunctionBegin;
  shadow->work += (PetscReal)(shadow->ell * (shadow->s + 1)) * CycleCost(frame, shadow->s);
  s = PetscMin(PetscMin(s, left / 4),
               (PetscReal)PetscMin(2 * shadow->s, PetscMin(shadow->cycle.maxS, PolicyMostColumns(shadow, frame, shadow->cycles[2] ? 2 : 1))));
  if (s >= 1.25 * (PetscReal)shadow->s && (PetscInt)s > shadow->s) PetscCall(Choose(shadow, (PetscInt)s, "the solve is long"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PolicyChooseDegree(KSP_Shadow *shadow)
{
  const Cycle    *cycle = &shadow->cycle;
  const PetscBool poor  = (PetscBool)(CycleCosine(cycle) < 0.3 && cycle->frame->lastCosine < 0.1);

  PetscFunctionBegin;
  shadow->ell = poor && cycle->s <= PolicyMostColumns(shadow, cycle->frame, 2) ? 2 : 1;
  if (!shadow->cycles[shadow->ell]++ && shadow->ell == 2)
    PetscCall(PetscInfo(cycle->frame->ksp, "L = 2 for the first time, because the cosine of r and Ar is %.2g\n", (double)CycleCosine(cycle)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool PolicyWantsWholeSpace(const KSP_Shadow *shadow)
{
  const Frame    *frame = shadow->cycle.frame;
  const PetscInt  n = frame->size, iterationsLeft = frame->ksp->max_it - frame->ksp->its;
  const PetscReal work = (PetscReal)n * StepCost(frame, (PetscReal)n / 2);

  if (shadow->exhaustive || n + MAX_IMAGES > PolicyMostSteps(shadow) || n > iterationsLeft || frame->products < 1.5 * n) return PETSC_FALSE;
  return (PetscBool)(shadow->work > 0.5 * work || iterationsLeft < frame->ksp->its);
}

PetscReal PolicyKappa(const KSP_Shadow *shadow)
{
  return shadow->cycle.s < 12 ? 0.2 : 0.7;
}
