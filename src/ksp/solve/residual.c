#include <operator/scaling.h>
#include "residual.h"

PetscErrorCode ResidualPrepare(Residual *residual, Operator *op, Pool *pool)
{
  PetscFunctionBegin;
  residual->op     = op;
  residual->spare  = NULL;
  residual->second = (SecondNorm){.on = op->unchosen, .rhs = -1, .gain = residual->second.gain};
  if (op->ksp->pc_side == PC_LEFT) PetscCall(PoolTake(pool, 1, &residual->spare));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the own norm to the units of the tested one */
PetscReal ResidualOwnWeight(const Residual *residual)
{
  return residual->op->turned ? SECOND_SLACK * residual->second.weight : 1;
}

static PetscErrorCode MeasureOwn(Residual *residual)
{
  PetscFunctionBegin;
  PetscCall(OperatorProject(residual->op, residual->vector));
  residual->norms.own = 1;
  PetscCall(Normalise(residual->op->sweep, residual->vector, 1, &residual->norms.own, &residual->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns work = b - A x, or that times the scale, into the method's residual */
static PetscErrorCode Condition(Residual *residual, Vec work, PetscReal scale)
{
  Operator *const op    = residual->op;
  Norms *const    norms = &residual->norms;
  PetscReal       plain = 0, more = 1;

  PetscFunctionBegin;
  if (op->projected || op->turned) PetscCall(SafeNorm(op->sweep, work, &plain, &more));
  scale *= more;
  residual->plain  = work;
  residual->vector = op->left ? residual->spare : work;
  if (op->left) PetscCall(OperatorTryPC(op, work, residual->spare));
  PetscCall(MeasureOwn(residual));
  if (op->left && op->cost.mayVary && PetscIsInfOrNanReal(norms->own)) {
    PetscCall(ImageByRhs(op, work, scale, residual->spare));
    PetscCall(MeasureOwn(residual));
  }
  residual->scale *= scale;
  norms->own /= scale;
  norms->tested = (op->turned && !PetscIsInfOrNanReal(norms->own)) || plain / scale > norms->own ? plain / scale : norms->own;
  norms->second = op->turned ? residual->second.weight * norms->own : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forms b - A x in work or, on the left, M (b - A x) in the spare vector. x = NULL stands for 0. */
PetscErrorCode ResidualMeasure(Residual *residual, Vec x, Vec work)
{
  Operator *const op = residual->op;

  PetscFunctionBegin;
  PetscCall(SweepRun(op->sweep));
  if (x) PetscCall(OperatorApplyMatrix(op, x, work));
  PetscCall(SweepSet(op->sweep, work, {1, op->ksp->vec_rhs}, {x ? -1 : 0, work}));
  PetscCall(Condition(residual, work, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise where A x - b is at hand */
PetscErrorCode ResidualAdopt(Residual *residual, Vec surplus, Vec work)
{
  PetscFunctionBegin;
  PetscCall(SweepSet(residual->op->sweep, work, {-1, surplus}));
  PetscCall(Condition(residual, work, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the guess. The votes on what has changed travel with its norm, which a failed preconditioner makes Inf. */
PetscErrorCode ResidualMeasureFirst(Residual *residual, PetscBool oldPC, Vec work)
{
  Operator *const op = residual->op;

  PetscFunctionBegin;
  PetscCall(ChangesPoll(&op->changes, op->ksp->pc, oldPC, op->sweep));
  PetscCall(ResidualMeasure(residual, op->ksp->guess_zero ? NULL : op->ksp->vec_sol, op->left ? op->scratch : work));
  ChangesCount(&op->changes);
  if (op->changes.failed) residual->norms.own = residual->norms.tested = (PetscReal)INFINITY;
  if (op->ksp->guess_zero) residual->second.rhs = residual->norms.tested;
  residual->initial = residual->norms;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResidualMoveTo(Residual *residual, Vec v)
{
  PetscFunctionBegin;
  if (residual->vector != v) PetscCall(VecCopy(residual->vector, v));
  if (residual->plain == residual->vector) residual->plain = v;
  residual->vector = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v still holds the residual of x times this scale, after that of another x was measured and refused */
void ResidualRecover(Residual *residual, Vec v, PetscReal scale)
{
  residual->vector = v;
  residual->scale  = scale;
}

/* The vector no longer holds the residual of x, which has these norms */
void ResidualForget(Residual *residual, Norms norms)
{
  residual->vector = NULL;
  residual->norms  = norms;
}

/* The tested norm of b. It overwrites the scratch vector too. */
PetscErrorCode ResidualMeasureRhs(Residual *residual, Vec work, PetscReal *norm)
{
  Operator *const op = residual->op;

  PetscFunctionBegin;
  PetscCall(VecCopy(op->ksp->vec_rhs, op->scratch));
  PetscCall(op->left && !op->turned ? ImageNorm(op, op->scratch, work, norm) : PlainNorm(op->sweep, op->scratch, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tested and the second norm that the scratch vector would have as a residual */
PetscErrorCode ResidualMeasureScratch(Residual *residual, Vec work, Norms *norms)
{
  Operator *const op     = residual->op;
  const PetscBool chosen = (PetscBool)(op->left && !op->turned);
  PetscReal       image  = 0;

  PetscFunctionBegin;
  if (chosen || residual->second.weight > 0) PetscCall(ImageNorm(op, op->scratch, work, &image));
  *norms = (Norms){.tested = image, .second = residual->second.weight * image};
  if (!chosen) PetscCall(PlainNorm(op->sweep, op->scratch, &norms->tested));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KnowRhs(Residual *residual, Vec work)
{
  SecondNorm *const second = &residual->second;

  PetscFunctionBegin;
  if (second->rhs < 0) PetscCall(VecNorm(residual->op->ksp->vec_rhs, NORM_2, &second->rhs));
  else PetscFunctionReturn(PETSC_SUCCESS);
  if (!NormIsInRange(second->rhs)) {
    PetscCall(VecCopy(residual->op->ksp->vec_rhs, work));
    PetscCall(PlainNorm(residual->op->sweep, work, &second->rhs));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetWeight(Residual *residual, PetscReal rhs, PetscReal image, PetscBool exact)
{
  residual->second.weight = image > 0 && !PetscIsInfOrNanReal(image) ? rhs / image / SECOND_SLACK : 0;
  residual->second.exact  = exact;
}

/*
  From x = 0, M b is the first image of the solve. From a guess that image is M r0, which is M A times the change in x, and so ||M b|| is
  taken to be the same multiple of ||x||. Unlike ||M r0|| / ||r0||, that multiple does not depend on the sizes of the rows.
  For b = 0 the reference is r0, as in PETSc's test.
*/
static PetscErrorCode Weigh(Residual *residual, Extent x, PetscBool exactly, Vec work)
{
  Operator *const   op     = residual->op;
  SecondNorm *const second = &residual->second;
  const PetscReal   first  = op->firstGain * residual->initial.own;
  PetscReal         image;

  PetscFunctionBegin;
  if (second->exact || (second->weight > 0 && !exactly)) PetscFunctionReturn(PETSC_SUCCESS);
  if (first > 0 && x.travelled > 0) second->gain = first / x.travelled;
  if (second->rhs == 0) SetWeight(residual, residual->initial.tested, first, PETSC_TRUE);
  else if (first > 0 && op->ksp->guess_zero) SetWeight(residual, second->rhs, first, PETSC_TRUE);
  else if (!exactly && second->gain > 0 && x.norm > 0) SetWeight(residual, second->rhs, second->gain * x.norm, PETSC_FALSE);
  else {
    PetscCall(ImageNorm(op, op->ksp->vec_rhs, work, &image));
    SetWeight(residual, second->rhs, image, PETSC_TRUE);
    if (x.norm > 0 && second->weight > 0) second->gain = image / x.norm;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One step under a complete factorisation is the direct solve itself */
static PetscBool IsDirectSolve(const Residual *residual)
{
  const Operator *op = residual->op;

  return (PetscBool)(op->changes.exact && op->steps == 1 && residual->norms.tested <= PetscSqrtReal(PETSC_SQRT_MACHINE_EPSILON) * residual->second.rhs);
}

void ResidualOfferImages(Residual *residual, Images images)
{
  residual->second.images = images;
}

/*
  Settles the second norm if the images show that it is met. Under a strong M it often is a step before the first, which they show for less
  than an application. And they let an M with inner solves be spared a residual that is noise.
*/
static PetscErrorCode TryImages(Residual *residual, Vec work)
{
  const Images   *images = &residual->second.images;
  Operator *const op     = residual->op;
  const PetscReal weight = residual->second.weight;
  const PetscBool noise  = (PetscBool)(images->abrupt && residual->norms.tested < PETSC_SQRT_MACHINE_EPSILON * residual->second.rhs);
  PetscReal       norm   = (PetscReal)INFINITY;

  PetscFunctionBegin;
  if (images->count && op->cost.pc >= (PetscReal)(IMAGE_ODDS * images->count)) {
    PetscCall(SweepForm(op->sweep, work, images->first.scale, images->count, images->c, images->v));
    PetscCall(ImageMeasure(op, work, &norm));
  }
  if (weight * norm > images->enough && noise && op->cost.mayVary && !op->K.context) {
    PetscCall(ImageByAnchor(op, images->first, residual->vector, residual->scale, work));
    PetscCall(ImageMeasure(op, work, &norm));
    norm /= residual->scale;
  }
  if (weight * norm <= images->enough) residual->norms.second = weight * norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureImage(Residual *residual, Vec work)
{
  Operator *const op = residual->op;
  PetscReal       image;

  PetscFunctionBegin;
  PetscCall(ImageNorm(op, residual->vector, work, &image));
  if (PetscIsInfOrNanReal(image) && op->cost.mayVary) {
    PetscCall(ImageByRhs(op, residual->vector, residual->scale, work));
    PetscCall(ImageMeasure(op, work, &image));
  }
  residual->norms.second = PetscIsInfOrNanReal(image) ? PETSC_MAX_REAL : residual->second.weight * image / residual->scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of x, whose residual must be held, as a rule at one application of M. Unless it is asked for exactly, its weight may be an estimate. */
PetscErrorCode ResidualMeasureSecond(Residual *residual, Extent x, PetscBool exactly, Vec work)
{
  Norms *const    norms  = &residual->norms;
  const PetscReal before = residual->second.weight;

  PetscFunctionBegin;
  PetscCall(KnowRhs(residual, work));
  if (norms->second < 0 && (norms->own == 0 || IsDirectSolve(residual))) norms->second = 0;
  if (norms->second == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Weigh(residual, x, exactly, work));
  if (residual->second.weight == 0) norms->second = norms->tested;
  else if (norms->second > 0) norms->second *= residual->second.weight / before;
  else PetscCall(TryImages(residual, work));
  if (norms->second < 0) PetscCall(MeasureImage(residual, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between two runs, moves M to the other side, and measures the residual as it is there */
PetscErrorCode ResidualTurn(Residual *residual, Pool *pool, PetscBool xIsZero, Vec work)
{
  Operator *const   op     = residual->op;
  SecondNorm *const second = &residual->second;
  const PetscBool   held   = (PetscBool)(residual->vector && !op->projected && !op->turned);

  PetscFunctionBegin;
  if (held) PetscCall(ResidualMoveTo(residual, work));
  PetscCall(KnowRhs(residual, op->scratch));
  if (!xIsZero) PetscCall(Weigh(residual, (Extent){-1, 0}, PETSC_TRUE, op->scratch));
  PetscCall(OperatorTurn(op));
  if (!residual->spare) PetscCall(PoolTake(pool, 1, &residual->spare));
  if (held) PetscCall(VecCopy(work, op->scratch)); /* on the left b - A x must outlast the start of the run */
  PetscCall(held ? Condition(residual, op->scratch, residual->scale) : ResidualMeasure(residual, xIsZero ? NULL : op->ksp->vec_sol, op->scratch));
  if (op->turned && (xIsZero || second->weight == 0)) { /* this residual is the reference */
    SetWeight(residual, residual->norms.tested, residual->norms.own, PETSC_TRUE);
    residual->norms.second = second->weight * residual->norms.own;
  }
  residual->initial.own = op->steps ? PetscMax(second->rhs / ResidualOwnWeight(residual), residual->norms.own) : residual->norms.own;
  PetscFunctionReturn(PETSC_SUCCESS);
}
