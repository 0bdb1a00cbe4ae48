/* The method's iterate, and how it becomes the caller's x = x + M y (on the left, x + y) */
#include "internal.h"

/* Adds scale times the iterate to the combination queued last */
PetscErrorCode FrameAppendIterate(Frame *frame, PetscScalar scale)
{
  const FrameIterate *it = &frame->iterate;

  PetscFunctionBegin;
  if (!it->zero) PetscCall(SweepAppend(frame->sweep, TERMS({scale, it->y})));
  for (PetscInt i = 0; i < it->ndeferred; i++) PetscCall(SweepAppend(frame->sweep, TERMS({scale * it->deferred[i].c, it->deferred[i].v})));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues y = y + the deferred terms + these terms. SweepExtend() may add more. */
PetscErrorCode FrameStepTerms(Frame *frame, PetscInt n, const Term terms[])
{
  PetscFunctionBegin;
  PetscCall(SweepCombine(frame->sweep, frame->iterate.y, n, terms));
  PetscCall(FrameAppendIterate(frame, 1));
  frame->iterate.zero      = PETSC_FALSE;
  frame->iterate.ndeferred = 0;
  frame->iterate.committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the iterate y + these terms, in place of those deferred before, at no cost. Their vectors must last until the next step or deferral. */
PetscErrorCode FrameDeferTerms(Frame *frame, PetscInt n, const Term terms[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) frame->iterate.deferred[i] = terms[i];
  frame->iterate.ndeferred = n;
  frame->iterate.committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameDeferArray(Frame *frame, PetscInt n, const PetscScalar c[], const Vec v[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) frame->iterate.deferred[i] = (Term){c[i], v[i]};
  frame->iterate.ndeferred = n;
  frame->iterate.committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Keeps M v from the product with v just made, where v is to be the next deferred term. While y is 0 and every term has such an image,
  x is formed with no application of M, as in flexible GMRES. FrameGiveBack() drops the images.
*/
PetscErrorCode FrameKeepImage(Frame *frame)
{
  Vec *const image = &frame->iterate.images[frame->iterate.nimages];

  PetscFunctionBegin;
  PetscCall(FrameTake(frame, 1, image));
  PetscCall(SweepSet(frame->sweep, *image, {1, frame->scratch}));
  frame->iterate.nimages++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc projects out a null space only on the left */
static PetscErrorCode RemoveNullSpace(Frame *frame, Vec correction)
{
  MatNullSpace nullSpace;

  PetscFunctionBegin;
  PetscCall(frame->ksp->transpose_solve ? MatGetTransposeNullSpace(frame->A, &nullSpace) : MatGetNullSpace(frame->A, &nullSpace));
  if (!nullSpace || frame->ksp->pc_side != PC_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SweepRun(frame->sweep));
  PetscCall(MatNullSpaceRemove(nullSpace, correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets *correction to y or, under a right preconditioner, to M y in the scratch vector */
static PetscErrorCode Unwind(Frame *frame, Vec y, Vec *correction)
{
  PetscFunctionBegin;
  *correction = frame->ksp->pc_side == PC_RIGHT && !frame->identityPC ? frame->scratch : y;
  if (*correction != y) {
    PetscCall(SweepRun(frame->sweep));
    PetscCall(FrameApplyPC(frame, y, *correction));
  }
  PetscCall(RemoveNullSpace(frame, *correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the iterate adds to x. It overwrites y, which is the smoothed one if there is one. */
static PetscErrorCode FormCorrection(Frame *frame, Vec y, Vec *correction)
{
  const FrameIterate *it    = &frame->iterate;
  Sweep *const        sweep = frame->sweep;

  PetscFunctionBegin;
  if (FrameIsSmoothing(frame)) PetscCall(SweepSet(sweep, it->y, {it->zero ? 0 : 1, it->y}, {-1, y}));
  else if (it->zero && it->nimages && it->ndeferred <= it->nimages) {
    *correction = frame->scratch;
    PetscCall(SweepCombine(sweep, *correction, 0, NULL));
    for (PetscInt i = 0; i < it->ndeferred; i++) PetscCall(SweepAppend(sweep, TERMS({it->deferred[i].c, it->images[i]})));
    PetscCall(RemoveNullSpace(frame, *correction));
    PetscFunctionReturn(PETSC_SUCCESS);
  } else {
    PetscCall(SweepCombine(sweep, y, 0, NULL));
    PetscCall(FrameAppendIterate(frame, 1));
  }
  PetscCall(Unwind(frame, y, correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether v, whose norm is given, is free of Inf and NaN: the norm alone may just have overflowed */
static PetscErrorCode IsFinite(Vec v, PetscReal norm, PetscBool *finite)
{
  PetscFunctionBegin;
  if (PetscIsInfReal(norm)) PetscCall(VecNorm(v, NORM_INFINITY, &norm));
  *finite = (PetscBool)!PetscIsInfOrNanReal(norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any rise, for a method that keeps its best iterate. For the others, one that counts as divergence from what an earlier run has reached. */
static PetscBool IsSetback(const Frame *frame, PetscReal before)
{
  if (PetscIsInfOrNanReal(frame->trueNorm)) return (PetscBool)(frame->restarts > 0);
  if (frame->method->keepsBest) return (PetscBool)(frame->trueNorm > before);
  return (PetscBool)(frame->restarts > 0 && frame->trueNorm / DEFAULT_DIVERGENCE_TOLERANCE > before);
}

/*
  Moves the iterate into x and, if asked, measures its true residual. x stays as it is if it would not be finite or would be a setback.
  The method's vectors are untouched, so FrameResume() can continue the run.
*/
PetscErrorCode FrameCommit(Frame *frame, PetscBool measure, PetscBool *accepted)
{
  Sweep *const    sweep = frame->sweep;
  const Vec       x = frame->ksp->vec_sol, y = FrameIsSmoothing(frame) ? frame->smoother.y : frame->iterate.y;
  const PetscReal before = frame->trueNorm, scale = frame->operatorScale / frame->residualScale;
  PetscReal       xnorm;
  Vec             candidate;

  PetscFunctionBegin;
  PetscCall(FormCorrection(frame, y, &candidate));
  if (!frame->zeroSolution || scale != 1) PetscCall(SweepSet(sweep, candidate, {scale, candidate}, {frame->zeroSolution ? 0 : 1, x}));
  PetscCall(SweepNorm(sweep, candidate, &xnorm));
  if (measure) PetscCall(FrameMeasure(frame, candidate, candidate == y ? frame->scratch : y));
  else PetscCall(SweepReduce(sweep));
  sweep->nonfinite         = PETSC_FALSE;
  frame->iterate.committed = PETSC_TRUE;

  PetscCall(IsFinite(candidate, xnorm, accepted));
  if (!*accepted || (measure && PetscIsInfOrNanReal(frame->trueNorm))) frame->halt = HALT_NONFINITE;
  if (*accepted && measure && IsSetback(frame, before)) PetscCall(FrameRiskSetback(frame, before, accepted));
  if (*accepted) {
    PetscCall(VecCopy(candidate, x));
    frame->zeroSolution = PETSC_FALSE;
    if (!measure) frame->trueNorm = -1;
  } else frame->trueNorm = before;
  if (!*accepted || !measure) frame->trueResidual = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a commit the iterate is 0, though its deferred terms are still there */
PetscErrorCode FrameResume(Frame *frame)
{
  FrameIterate *const it = &frame->iterate;

  PetscFunctionBegin;
  if (FrameIsSmoothing(frame)) PetscCall(SweepCombine(frame->sweep, frame->smoother.y, 0, NULL));
  else {
    it->zero = PETSC_TRUE;
    PetscCall(SweepCombine(frame->sweep, it->y, 0, NULL));
    PetscCall(FrameAppendIterate(frame, -1));
  }
  it->zero            = PETSC_FALSE;
  frame->trueResidual = NULL;
  frame->best.norm    = frame->rnorm;
  PetscCall(FrameNoteBest(frame));
  PetscCall(SweepRun(frame->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With Vec calls, since v may be of any type */
static PetscErrorCode BuildSolution(Frame *frame, Vec v)
{
  const FrameIterate *it = &frame->iterate;
  Vec                 correction;

  PetscFunctionBegin;
  if (FrameIsSmoothing(frame)) PetscCall(VecCopy(frame->smoother.y, v));
  else {
    PetscCall(it->zero ? VecZeroEntries(v) : VecCopy(it->y, v));
    for (PetscInt i = 0; i < it->ndeferred; i++) PetscCall(VecAXPY(v, it->deferred[i].c, it->deferred[i].v));
  }
  PetscCall(Unwind(frame, v, &correction));
  PetscCall(VecCopy(correction, v));
  PetscCall(VecAYPX(v, frame->operatorScale / frame->residualScale, frame->ksp->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPBuildSolution_Frame(KSP ksp, Vec v, Vec *V)
{
  Frame *const    frame = ksp->data;
  const PetscBool isX   = (PetscBool)(!frame->solving || frame->iterate.committed);

  PetscFunctionBegin;
  PetscCheck(ksp->vec_sol, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONGSTATE, "There is no solution to build before KSPSolve()");
  if (!v && !isX && !frame->built) PetscCall(VecDuplicate(ksp->vec_sol, &frame->built));
  if (!v) v = isX ? ksp->vec_sol : frame->built;
  PetscCall(isX ? VecCopy(ksp->vec_sol, v) : BuildSolution(frame, v));
  if (V) *V = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}
