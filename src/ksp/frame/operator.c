#include "operator.h"
#include "scaling.h"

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
  op->ksp        = ksp;
  op->products   = 0;
  op->gauged     = PETSC_FALSE;
  op->scale      = 1;
  op->correction = NULL;
  PetscCall(PCGetDiagonalScale(ksp->pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", ((PetscObject)ksp)->type_name);
  PetscCall(PCGetOperators(ksp->pc, &op->A, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)op->A, MATMFFD, &op->differenced));
  if (needsTranspose) PetscCall(CheckAdjoint(op));

  /* On the left even PCNONE does something: it projects out the null space */
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCNONE, &identity));
  PetscCall(MatGetNullSpace(op->A, &nullSpace));
  PetscCall(MatGetTransposeNullSpace(op->A, &transposeNullSpace));
  op->left      = (PetscBool)(ksp->pc_side == PC_LEFT && (!identity || nullSpace || transposeNullSpace));
  op->right     = (PetscBool)(ksp->pc_side == PC_RIGHT && !identity);
  op->projected = NULL;
  if (ksp->pc_side == PC_RIGHT && !(nullSpace && transposeNullSpace)) op->projected = ksp->transpose_solve ? transposeNullSpace : nullSpace;
  PetscCall(CostBeginSolve(&op->cost, op->A, (PetscBool)!identity));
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

/* Before the first product of a run */
void OperatorSetCorrection(Operator *op, const Shelf *correction)
{
  op->correction = correction;
}

/* For a run that goes on from vectors of an earlier solve, which were made at scale 1 */
void OperatorKeepScale(Operator *op)
{
  op->gauged = PETSC_TRUE;
}

/* Between two runs, moves a right preconditioner to the left */
void OperatorTurnLeft(Operator *op)
{
  op->left  = PETSC_TRUE;
  op->right = op->gauged = PETSC_FALSE;
  op->scale              = 1;
}

void OperatorReset(Operator *op)
{
  op->cost = (Cost){0};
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

/* Sets *x to M K y in the scratch vector, or on the left to K y. It overwrites y, and uses Vec calls since y may be of any type. */
PetscErrorCode OperatorUnwind(Operator *op, Vec y, Vec *x)
{
  const Shelf *K = op->correction;
  PetscScalar  dots[MAX_PAIRS];

  PetscFunctionBegin;
  *x = op->right ? op->scratch : y;
  if (K || op->right) PetscCall(SweepRun(op->sweep));
  if (K) {
    PetscCall(VecMDot(y, K->count, K->C, dots));
    PetscCall(VecMAXPY(y, K->count, dots, K->U));
  }
  if (op->right) PetscCall(OperatorApplyPC(op, y, *x));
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

/* Takes a product or a residual less its part in the null space, if the operator is projected */
PetscErrorCode OperatorProject(Operator *op, Vec v)
{
  PetscFunctionBegin;
  if (!op->projected) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SweepRun(op->sweep));
  PetscCall(MatNullSpaceRemove(op->projected, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Correct(Operator *op, Vec v, Vec Kv)
{
  const Shelf *K = op->correction;
  PetscScalar  dots[MAX_PAIRS];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < K->count; i++) PetscCall(SweepDot(op->sweep, K->C[i], v, &dots[i]));
  PetscCall(SweepReduce(op->sweep));
  PetscCall(SweepSet(op->sweep, Kv, {1, v}));
  PetscCall(SweepExtend(op->sweep, 1, K->count, dots, K->U));
  PetscCall(SweepRun(op->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(Operator *op, Vec v, Vec image, Vec Bv)
{
  const Vec      Kv = !op->correction ? v : op->left || op->right ? Bv : op->scratch;
  PetscLogDouble start, before, after, end;

  PetscFunctionBegin;
  if (op->correction) PetscCall(Correct(op, v, Kv));
  PetscCall(PetscGetFlops(&start));
  if (op->right) PetscCall(OperatorApplyPC(op, Kv, image));
  PetscCall(PetscGetFlops(&before));
  PetscCall(OperatorApplyMatrix(op, op->right ? image : Kv, op->left ? op->scratch : Bv));
  PetscCall(PetscGetFlops(&after));
  if (op->left) PetscCall(OperatorApplyPC(op, op->scratch, Bv));
  PetscCall(PetscGetFlops(&end));
  PetscCall(OperatorProject(op, Bv));
  PetscCall(CostCount(&op->cost, op->sweep, op->ksp->pc, after - before, (before - start) + (end - after)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A right preconditioner leaves M K v in image, which may be the scratch vector.
  The first product of a solve is with the residual, of norm rnorm. It shows whether the powers of B would overflow.
*/
PetscErrorCode OperatorMult(Operator *op, Vec v, Vec image, Vec Bv, PetscReal rnorm, PetscBool *nonfinite)
{
  PetscFunctionBegin;
  *nonfinite = PETSC_FALSE;
  PetscCall(Apply(op, v, image, Bv));
  if (!op->gauged) {
    PetscCall(Normalise(op->sweep, Bv, op->degree, &rnorm, &op->scale));
    CostUpdate(&op->cost);
    op->gauged = PETSC_TRUE;
    *nonfinite = PetscIsInfOrNanReal(rnorm);
  } else if (op->scale != 1) PetscCall(SweepSet(op->sweep, Bv, {op->scale, Bv}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorMultUnscaled(Operator *op, Vec v, Vec Bv)
{
  return Apply(op, v, op->scratch, Bv);
}

/* Spends a product to estimate its cost */
PetscErrorCode OperatorProbe(Operator *op, Vec v, Vec Bv)
{
  PetscFunctionBegin;
  if (op->left || op->right) PetscCall(OperatorApplyPC(op, v, Bv)); /* which may do part of its set-up */
  PetscCall(Apply(op, v, op->scratch, Bv));
  PetscCall(SweepReduce(op->sweep));
  CostUpdate(&op->cost);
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

/* M^T v, without the projection that KSP_PCApplyTranspose() adds on the left: that is no part of the adjoint */
static PetscErrorCode ApplyPCTranspose(const Operator *op, Vec v, Vec MTv)
{
  return ExplainTranspose(op, "preconditioner", op->ksp->transpose_solve ? PCApply(op->ksp->pc, v, MTv) : PCApplyTranspose(op->ksp->pc, v, MTv));
}

/* B^H v = conj(B^T conj(v)), which unlike PETSc's Hermitian products allocates nothing */
PetscErrorCode OperatorMultAdjoint(Operator *op, Vec v, Vec BHv)
{
  const KSP ksp = op->ksp;

  PetscFunctionBegin;
  op->products++;
  /* Where B ends by projecting out the null space, its adjoint starts with that. No inner product sees the change to v. */
  if (op->left) PetscCall(ksp->transpose_solve ? KSP_RemoveNullSpaceTranspose(ksp, v) : KSP_RemoveNullSpace(ksp, v));
  PetscCall(OperatorProject(op, v));
  PetscCall(VecConjugate(v));
  if (op->left) PetscCall(ApplyPCTranspose(op, v, op->scratch));
  PetscCall(ExplainTranspose(op, "operator", KSP_MatMultTranspose(ksp, op->A, op->left ? op->scratch : v, op->right ? op->scratch : BHv)));
  if (op->right) PetscCall(ApplyPCTranspose(op, op->scratch, BHv));
  PetscCall(VecConjugate(v));
  PetscCall(VecConjugate(BHv));
  PetscCall(OperatorProject(op, BHv)); /* a part that never falls would in the end swamp the rest */
  if (op->scale != 1) PetscCall(SweepSet(op->sweep, BHv, {op->scale, BHv}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
