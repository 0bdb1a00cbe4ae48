/* Products with B = A M (right preconditioning) or M A (left), and what one costs */
#include "internal.h"

/* In vector updates, for work that logs no flops. It is about one cycle of algebraic multigrid on a stencil. */
#define UNKNOWN_COST 50

#define NO_ADJOINT \
  "KSP type %s needs the transpose of the %s, and has none. Use a transpose-free type, such as " KSPSHADOW ", " KSPSHADOW_QMRCGSTAB " or " KSPSHADOW_CSCGSTAB

static PetscErrorCode CheckAdjoint(const Frame *frame)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)frame->ksp);
  PetscBool      exists, known, symmetric;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(frame->A, MATOP_MULT_TRANSPOSE, &exists));
  PetscCall(MatIsSymmetricKnown(frame->A, &known, &symmetric));
  PetscCheck(exists || (known && symmetric), comm, PETSC_ERR_SUP, NO_ADJOINT, frame->method->info.name, "operator");
  PetscCall(PCApplyTransposeExists(frame->ksp->pc, &exists));
  PetscCheck(exists, comm, PETSC_ERR_SUP, NO_ADJOINT, frame->method->info.name, "preconditioner");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of each solve, since PETSc may have swapped the operator */
PetscErrorCode FrameInspectOperator(Frame *frame)
{
  const KSP    ksp = frame->ksp;
  MatNullSpace nullSpace, transposeNullSpace;
  PetscBool    scaled;

  PetscFunctionBegin;
  PetscCall(PCGetDiagonalScale(ksp->pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", frame->method->info.name);
  PetscCall(PCGetOperators(ksp->pc, &frame->A, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)frame->A, MATMFFD, &frame->differenced));
  if (frame->method->info.needsTranspose) PetscCall(CheckAdjoint(frame));

  /* On the left even PCNONE does something: it projects out the null space */
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCNONE, &frame->identityPC));
  PetscCall(MatGetNullSpace(frame->A, &nullSpace));
  PetscCall(MatGetTransposeNullSpace(frame->A, &transposeNullSpace));
  if (ksp->pc_side == PC_LEFT && (nullSpace || transposeNullSpace)) frame->identityPC = PETSC_FALSE;
  frame->gauged        = PETSC_FALSE;
  frame->operatorScale = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* These two raise the result's state because writing to the parts of a nest vector leaves the cached norm of the whole */
PetscErrorCode FrameApplyMatrix(Frame *frame, Vec v, Vec Av)
{
  PetscFunctionBegin;
  frame->products++;
  PetscCall(KSP_MatMult(frame->ksp, frame->A, v, Av));
  PetscCall(PetscObjectStateIncrease((PetscObject)Av));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameApplyPC(Frame *frame, Vec v, Vec Mv)
{
  PetscFunctionBegin;
  PetscCall(KSP_PCApply(frame->ksp, v, Mv));
  PetscCall(PetscObjectStateIncrease((PetscObject)Mv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies B, and gives the flops that A and M logged on this rank */
static PetscErrorCode Apply(Frame *frame, Vec v, Vec Bv, PetscLogDouble *matrixFlops, PetscLogDouble *pcFlops)
{
  const PetscBool left = FrameIsLeft(frame), right = (PetscBool)(!left && !frame->identityPC);
  PetscLogDouble  start, before, after, end;

  PetscFunctionBegin;
  PetscCall(PetscGetFlops(&start));
  if (right) PetscCall(FrameApplyPC(frame, v, frame->scratch));
  PetscCall(PetscGetFlops(&before));
  PetscCall(FrameApplyMatrix(frame, right ? frame->scratch : v, left ? frame->scratch : Bv));
  PetscCall(PetscGetFlops(&after));
  if (left) PetscCall(FrameApplyPC(frame, frame->scratch, Bv));
  PetscCall(PetscGetFlops(&end));
  *matrixFlops = after - before;
  *pcFlops     = (before - start) + (end - after);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the flops of all ranks. An operator or preconditioner in the user's own code may log only a small part of its work. */
static PetscErrorCode EstimateCost(Frame *frame, PetscReal matrixFlops, PetscReal pcFlops)
{
  const PetscReal updateFlops = (PetscReal)(2 * SCALAR_PARTS * SCALAR_PARTS) * (PetscReal)PetscMax(frame->size, 1);
  PetscReal       matrix = matrixFlops / updateFlops, pc = pcFlops / updateFlops;
  PetscBool       shellMatrix, shellPC;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)frame->A, &shellMatrix, MATSHELL, MATMFFD, "python", ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)frame->ksp->pc, &shellPC, PCSHELL, "python", ""));
  if (shellMatrix || matrix == 0) matrix = PetscMax(matrix, UNKNOWN_COST);
  if (shellPC || (pc == 0 && !frame->identityPC)) pc = PetscMax(pc, UNKNOWN_COST);
  frame->estimatedCost = matrix + pc;
  frame->unwindingCost = frame->ksp->pc_side == PC_RIGHT && !frame->identityPC ? pc : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cost of a product with its preconditioner, in vector updates. The estimate is known after the first product of a solve. */
PetscReal FrameProductCost(const Frame *frame)
{
  return frame->options.productCost >= 0 ? frame->options.productCost : frame->estimatedCost;
}

/* The first product of a solve, which is with the residual, shows the cost of B and whether its powers would overflow */
static PetscErrorCode Gauge(Frame *frame, Vec Br, PetscLogDouble matrixFlops, PetscLogDouble pcFlops)
{
  PetscScalar matrixTotal, pcTotal;
  PetscReal   norm = frame->rnorm;

  PetscFunctionBegin;
  PetscCall(SweepTally(frame->sweep, (PetscReal)matrixFlops, &matrixTotal));
  PetscCall(SweepTally(frame->sweep, (PetscReal)pcFlops, &pcTotal));
  PetscCall(FrameNormalise(frame, Br, frame->degree, &norm, &frame->operatorScale));
  PetscCall(EstimateCost(frame, PetscRealPart(matrixTotal), PetscRealPart(pcTotal)));
  frame->gauged = PETSC_TRUE;
  if (PetscIsInfOrNanReal(norm)) frame->halt = HALT_NONFINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameMult(Frame *frame, Vec v, Vec Bv)
{
  PetscLogDouble matrixFlops, pcFlops;

  PetscFunctionBegin;
  FrameCall(frame, FramePause(frame));
  PetscCall(Apply(frame, v, Bv, &matrixFlops, &pcFlops));
  if (!frame->gauged) PetscCall(Gauge(frame, Bv, matrixFlops, pcFlops));
  else if (frame->operatorScale != 1) PetscCall(SweepSet(frame->sweep, Bv, {frame->operatorScale, Bv}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spends a product to estimate its cost, for a method that must know it in prepare() */
PetscErrorCode FrameProbe(Frame *frame)
{
  PetscLogDouble matrixFlops, pcFlops;
  PetscScalar    matrixTotal, pcTotal;

  PetscFunctionBegin;
  PetscCall(SpaceGetColumn(&frame->space, 0, frame->r));
  PetscCall(Apply(frame, frame->r, frame->iterate.y, &matrixFlops, &pcFlops));
  PetscCall(SweepTally(frame->sweep, (PetscReal)matrixFlops, &matrixTotal));
  PetscCall(SweepTally(frame->sweep, (PetscReal)pcFlops, &pcTotal));
  PetscCall(SweepReduce(frame->sweep));
  PetscCall(EstimateCost(frame, PetscRealPart(matrixTotal), PetscRealPart(pcTotal)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An operator or preconditioner that is made of parts finds only when applied that one of them has no transpose */
static PetscErrorCode ExplainTranspose(const Frame *frame, const char what[], PetscErrorCode error)
{
  PetscFunctionBegin;
  PetscCheck(error != PETSC_ERR_SUP, PETSC_COMM_SELF, PETSC_ERR_SUP, NO_ADJOINT, frame->method->info.name, what);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B^H v = conj(B^T conj(v)), which unlike PETSc's Hermitian products allocates nothing */
PetscErrorCode FrameMultAdjoint(Frame *frame, Vec v, Vec BHv)
{
  const KSP       ksp  = frame->ksp;
  const PetscBool left = FrameIsLeft(frame), right = (PetscBool)(!left && !frame->identityPC);

  PetscFunctionBegin;
  FrameCall(frame, FramePause(frame));
  frame->products++;
  /* On the left B ends by projecting out the null space, so its adjoint starts with that. No inner product sees the change to v. */
  if (left) PetscCall(ksp->transpose_solve ? KSP_RemoveNullSpaceTranspose(ksp, v) : KSP_RemoveNullSpace(ksp, v));
  PetscCall(VecConjugate(v));
  if (left) PetscCall(ExplainTranspose(frame, "preconditioner", KSP_PCApplyTranspose(ksp, v, frame->scratch)));
  PetscCall(ExplainTranspose(frame, "operator", KSP_MatMultTranspose(ksp, frame->A, left ? frame->scratch : v, right ? frame->scratch : BHv)));
  if (right) PetscCall(ExplainTranspose(frame, "preconditioner", KSP_PCApplyTranspose(ksp, frame->scratch, BHv)));
  PetscCall(VecConjugate(v));
  PetscCall(VecConjugate(BHv));
  if (frame->operatorScale != 1) PetscCall(SweepSet(frame->sweep, BHv, {frame->operatorScale, BHv}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
