#include "image.h"
#include "scaling.h"

static PetscErrorCode FormDifference(Operator *op, PetscErrorCode (*apply)(Operator *, Vec, Vec), Anchor anchor, Vec r, PetscReal scale, Vec Mr)
{
  Vec shifted;

  PetscFunctionBegin;
  PetscCall(PoolTake(op->pool, 1, &shifted));
  PetscCall(SweepSet(op->sweep, shifted, {anchor.scale, anchor.v}, {-1 / scale, r}));
  PetscCall(SweepRun(op->sweep));
  PetscCall(apply(op, shifted, Mr));
  PoolRelease(op->pool, 1, &shifted);
  PetscCall(SweepSet(op->sweep, Mr, {-scale, Mr}, {scale * anchor.scale, anchor.Mv}));
  PetscCall(SweepRun(op->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One application, as in OperatorTryPC() */
PetscErrorCode ImageByAnchor(Operator *op, Anchor anchor, Vec r, PetscReal scale, Vec Mr)
{
  return FormDifference(op, OperatorTryPC, anchor, r, scale, Mr);
}

/* Two applications. If M fails on these, it has failed. */
PetscErrorCode ImageByRhs(Operator *op, Vec r, PetscReal scale, Vec Mr)
{
  Anchor anchor = {.v = op->ksp->vec_rhs, .scale = 1};

  PetscFunctionBegin;
  PetscCall(PoolTake(op->pool, 1, &anchor.Mv));
  PetscCall(SweepRun(op->sweep));
  PetscCall(OperatorApplyPC(op, anchor.v, anchor.Mv));
  PetscCall(FormDifference(op, OperatorApplyPC, anchor, r, scale, Mr));
  PoolRelease(op->pool, 1, &anchor.Mv);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It spoils the image */
PetscErrorCode ImageMeasure(Operator *op, Vec image, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(OperatorRemoveNullSpace(op, image));
  PetscCall(PlainNorm(op->sweep, image, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ||M v||, or Inf or NaN if M fails on v */
PetscErrorCode ImageNorm(Operator *op, Vec v, Vec work, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(OperatorTryPC(op, v, work));
  PetscCall(ImageMeasure(op, work, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
