#include "operator.h"
#include "scaling.h"

/* In vector updates, for work that logs no flops. It is about one cycle of algebraic multigrid on a stencil. */
#define UNKNOWN_COST 50

#define NO_ADJOINT \
  "KSP type %s needs the transpose of the %s, and has none. Use a transpose-free type, such as " KSPSHADOW ", " KSPSHADOW_QMRCGSTAB " or " KSPSHADOW_CSCGSTAB

static PetscErrorCode CheckAdjoint(const Operator *op)
{
  const PetscObject ksp = (PetscObject)op->ksp;
  PetscBool         exists, known, symmetric;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(op->A, MATOP_MULT_TRANSPOSE, &exists));
  PetscCall(MatIsSymmetricKnown(op->A, &known, &symmetric));
  PetscCheck(exists || (known && symmetric), PetscObjectComm(ksp), PETSC_ERR_SUP, NO_ADJOINT, ksp->type_name, "operator");
  PetscCall(PCApplyTransposeExists(op->ksp->pc, &exists));
  PetscCheck(exists, PetscObjectComm(ksp), PETSC_ERR_SUP, NO_ADJOINT, ksp->type_name, "preconditioner");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of each solve, since PETSc may have swapped the operator */
PetscErrorCode OperatorInspect(Operator *op, KSP ksp, PetscBool needsTranspose)
{
  MatNullSpace nullSpace, transposeNullSpace;
  PetscBool    scaled, identity;

  PetscFunctionBegin;
  op->ksp      = ksp;
  op->products = 0;
  op->gauged   = PETSC_FALSE;
  op->scale    = 1;
  PetscCall(PCGetDiagonalScale(ksp->pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", ((PetscObject)ksp)->type_name);
  PetscCall(PCGetOperators(ksp->pc, &op->A, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)op->A, MATMFFD, &op->differenced));
  if (needsTranspose) PetscCall(CheckAdjoint(op));

  /* On the left even PCNONE does something: it projects out the null space */
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCNONE, &identity));
  PetscCall(MatGetNullSpace(op->A, &nullSpace));
  PetscCall(MatGetTransposeNullSpace(op->A, &transposeNullSpace));
  op->left  = (PetscBool)(ksp->pc_side == PC_LEFT && (!identity || nullSpace || transposeNullSpace));
  op->right = (PetscBool)(ksp->pc_side == PC_RIGHT && !identity);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorPrepare(Operator *op, KSP ksp, Pool *pool)
{
  PetscFunctionBegin;
  op->ksp    = ksp;
  op->sweep  = pool->sweep;
  op->degree = 1;
  PetscCall(VecGetSize(pool->model, &op->size));
  PetscCall(PoolTake(pool, 1, &op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void OperatorSetDegree(Operator *op, PetscInt degree)
{
  op->degree = degree;
}

void OperatorReset(Operator *op)
{
  op->cost = 0;
}

/* These two raise the result's state because writing to the parts of a nest vector leaves the cached norm of the whole */
PetscErrorCode OperatorApplyMatrix(Operator *op, Vec v, Vec Av)
{
  PetscFunctionBegin;
  op->products++;
  PetscCall(KSP_MatMult(op->ksp, op->A, v, Av));
  PetscCall(PetscObjectStateIncrease((PetscObject)Av));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorApplyPC(Operator *op, Vec v, Vec Mv)
{
  PetscFunctionBegin;
  PetscCall(KSP_PCApply(op->ksp, v, Mv));
  PetscCall(PetscObjectStateIncrease((PetscObject)Mv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc projects out a null space only on the left */
PetscErrorCode OperatorRemoveNullSpace(Operator *op, Vec correction)
{
  MatNullSpace nullSpace;

  PetscFunctionBegin;
  PetscCall(op->ksp->transpose_solve ? MatGetTransposeNullSpace(op->A, &nullSpace) : MatGetNullSpace(op->A, &nullSpace));
  if (!nullSpace || op->ksp->pc_side != PC_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SweepRun(op->sweep));
  PetscCall(MatNullSpaceRemove(nullSpace, correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flops that A and M logged in one product */
typedef struct {
  PetscScalar matrix, pc;
} Flops;

/* Applies B. If asked, the flops of all ranks arrive with the next reduction. */
static PetscErrorCode Apply(Operator *op, Vec v, Vec Bv, Flops *flops)
{
  PetscLogDouble start, before, after, end;

  PetscFunctionBegin;
  PetscCall(PetscGetFlops(&start));
  if (op->right) PetscCall(OperatorApplyPC(op, v, op->scratch));
  PetscCall(PetscGetFlops(&before));
  PetscCall(OperatorApplyMatrix(op, op->right ? op->scratch : v, op->left ? op->scratch : Bv));
  PetscCall(PetscGetFlops(&after));
  if (op->left) PetscCall(OperatorApplyPC(op, op->scratch, Bv));
  PetscCall(PetscGetFlops(&end));
  if (flops) PetscCall(SweepTally(op->sweep, (PetscReal)(after - before), &flops->matrix));
  if (flops) PetscCall(SweepTally(op->sweep, (PetscReal)((before - start) + (end - after)), &flops->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An operator or preconditioner in the user's own code may log only a small part of its work */
static PetscErrorCode EstimateCost(Operator *op, const Flops *flops)
{
  const PetscReal updateFlops = (PetscReal)(2 * SCALAR_PARTS * SCALAR_PARTS) * (PetscReal)PetscMax(op->size, 1);
  PetscReal       matrix = PetscRealPart(flops->matrix) / updateFlops, pc = PetscRealPart(flops->pc) / updateFlops;
  PetscBool       shellMatrix, shellPC;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)op->A, &shellMatrix, MATSHELL, MATMFFD, "python", ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)op->ksp->pc, &shellPC, PCSHELL, "python", ""));
  if (shellMatrix || matrix == 0) matrix = PetscMax(matrix, UNKNOWN_COST);
  if (shellPC || (pc == 0 && (op->left || op->right))) pc = PetscMax(pc, UNKNOWN_COST);
  op->cost          = matrix + pc;
  op->unwindingCost = op->right ? pc : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first product of a solve is with the residual, of norm rnorm. It shows the cost of B and whether its powers would overflow. */
PetscErrorCode OperatorMult(Operator *op, Vec v, Vec Bv, PetscReal rnorm, PetscBool *nonfinite)
{
  Flops flops;

  PetscFunctionBegin;
  *nonfinite = PETSC_FALSE;
  PetscCall(Apply(op, v, Bv, op->gauged ? NULL : &flops));
  if (!op->gauged) {
    PetscCall(Normalise(op->sweep, Bv, op->degree, &rnorm, &op->scale));
    PetscCall(EstimateCost(op, &flops));
    op->gauged = PETSC_TRUE;
    *nonfinite = PetscIsInfOrNanReal(rnorm);
  } else if (op->scale != 1) PetscCall(SweepSet(op->sweep, Bv, {op->scale, Bv}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spends a product to estimate its cost */
PetscErrorCode OperatorProbe(Operator *op, Vec v, Vec Bv)
{
  Flops flops;

  PetscFunctionBegin;
  PetscCall(Apply(op, v, Bv, &flops));
  PetscCall(SweepReduce(op->sweep));
  PetscCall(EstimateCost(op, &flops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An operator or preconditioner that is made of parts finds only when applied that one of them has no transpose */
static PetscErrorCode ExplainTranspose(const Operator *op, const char what[], PetscErrorCode error)
{
  PetscFunctionBegin;
  PetscCheck(error != PETSC_ERR_SUP, PETSC_COMM_SELF, PETSC_ERR_SUP, NO_ADJOINT, ((PetscObject)op->ksp)->type_name, what);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B^H v = conj(B^T conj(v)), which unlike PETSc's Hermitian products allocates nothing */
PetscErrorCode OperatorMultAdjoint(Operator *op, Vec v, Vec BHv)
{
  const KSP ksp = op->ksp;

  PetscFunctionBegin;
  op->products++;
  /* On the left B ends by projecting out the null space, so its adjoint starts with that. No inner product sees the change to v. */
  if (op->left) PetscCall(ksp->transpose_solve ? KSP_RemoveNullSpaceTranspose(ksp, v) : KSP_RemoveNullSpace(ksp, v));
  PetscCall(VecConjugate(v));
  if (op->left) PetscCall(ExplainTranspose(op, "preconditioner", KSP_PCApplyTranspose(ksp, v, op->scratch)));
  PetscCall(ExplainTranspose(op, "operator", KSP_MatMultTranspose(ksp, op->A, op->left ? op->scratch : v, op->right ? op->scratch : BHv)));
  if (op->right) PetscCall(ExplainTranspose(op, "preconditioner", KSP_PCApplyTranspose(ksp, op->scratch, BHv)));
  PetscCall(VecConjugate(v));
  PetscCall(VecConjugate(BHv));
  if (op->scale != 1) PetscCall(SweepSet(op->sweep, BHv, {op->scale, BHv}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
