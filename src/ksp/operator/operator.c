#include "operator.h"
#include "scaling.h"
#include "setup.h"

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

/* Before 3.20 PETSc does not say, and only the prefix that a preconditioner gives to its solvers tells */
static PetscErrorCode IsInner(KSP ksp, PetscBool *inner)
{
  static const char *const parts[] = {"fieldsplit_", "sub_", "mg_levels_", "mg_coarse_", "ksp_",       "redundant_",   "telescope_",
                                      "galerkin_",   "lsc_", "pc_bddc_",   "pc_hpddm_",  "deflation_", "redistribute_"};
  const char *const        prefix  = ((PetscObject)ksp)->prefix;
  PetscInt                 level   = 0;

  PetscFunctionBegin;
#if HAS_NEST_LEVEL
  PetscCall(KSPGetNestLevel(ksp, &level));
#endif
  *inner = (PetscBool)(level > 0);
  for (size_t i = 0; prefix && ((PetscObject)ksp)->tablevel > 0 && i < PETSC_STATIC_ARRAY_LENGTH(parts); i++)
    if (strstr(prefix, parts[i])) *inner = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the start of each solve, since PETSc may have swapped the operator */
PetscErrorCode OperatorInspect(Operator *op, KSP ksp, PetscBool needsTranspose, PetscBool verifying)
{
  MatNullSpace nullSpace, transposeNullSpace;
  PetscBool    scaled, identity;

  PetscFunctionBegin;
  op->ksp      = ksp;
  op->products = op->applications = op->steps = 0;
  op->firstGain                               = 0;
  op->turned                                  = PETSC_FALSE;
  op->gauged                                  = PETSC_FALSE;
  op->scale                                   = 1;
  op->K                                       = (Factor){0};
  PetscCall(PCGetDiagonalScale(ksp->pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", ((PetscObject)ksp)->type_name);
  PetscCall(PCGetOperators(ksp->pc, &op->A, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)op->A, MATMFFD, &op->differenced));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)op->A, &op->stored, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATSEQSELL,
                                          MATMPISELL, MATSEQDENSE, MATMPIDENSE, MATIS, ""));
  PetscCall(IsInner(ksp, &op->inner));
  if (needsTranspose) PetscCall(CheckAdjoint(op));

  /* On the left even PCNONE does something: it projects out the null space */
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCNONE, &identity));
  PetscCall(MatGetNullSpace(op->A, &nullSpace));
  PetscCall(MatGetTransposeNullSpace(op->A, &transposeNullSpace));
  op->left      = (PetscBool)(ksp->pc_side == PC_LEFT && (!identity || nullSpace || transposeNullSpace));
  op->right     = (PetscBool)(ksp->pc_side == PC_RIGHT && !identity);
  op->unchosen  = (PetscBool)(op->right && verifying && ksp->pc_side_set == PC_SIDE_DEFAULT && ksp->normtype_set == KSP_NORM_DEFAULT);
  op->wantsGain = PETSC_TRUE;
  op->lopsided  = PETSC_FALSE;
  op->projected = op->suspended = NULL;
  if (ksp->pc_side == PC_RIGHT && !(nullSpace && transposeNullSpace)) op->projected = ksp->transpose_solve ? transposeNullSpace : nullSpace;
  PetscCall(CostBeginSolve(&op->cost, op->A, (PetscBool)!identity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorPrepare(Operator *op, KSP ksp, Pool *pool)
{
  PetscFunctionBegin;
  op->ksp    = ksp;
  op->pool   = pool;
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
void OperatorSetFactor(Operator *op, Factor K)
{
  op->K = K;
  if (K.context) OperatorSkipGain(op);
}

/* For a run that goes on from vectors of an earlier solve, which were made at scale 1 */
void OperatorKeepScale(Operator *op)
{
  op->gauged = PETSC_TRUE;
  OperatorSkipGain(op);
}

/* The first product will not be with the first residual */
void OperatorSkipGain(Operator *op)
{
  op->wantsGain = PETSC_FALSE;
}

/* Between two runs, moves M from the right to the left, or back. On the left the null space is taken out of what M gives, as in PETSc. */
PetscErrorCode OperatorTurn(Operator *op)
{
  PetscFunctionBegin;
  op->left = op->turned = op->right;
  op->right             = (PetscBool)!op->left;
  op->gauged = op->lopsided = PETSC_FALSE;
  op->scale                 = 1;
  op->suspended             = NULL;
  PetscCall(op->ksp->transpose_solve ? MatGetTransposeNullSpace(op->A, &op->projected) : MatGetNullSpace(op->A, &op->projected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between two runs. Without the projection the solve has stalled, so b may be inconsistent. */
void OperatorResumeProjection(Operator *op)
{
  op->projected = op->suspended;
  op->suspended = NULL;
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
  op->applications++;
  PetscCall(KSP_PCApply(op->ksp, v, Mv));
  PetscCall(PetscObjectStateIncrease((PetscObject)Mv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a vector that GMRES would never give to M. If an inner solve fails on it, only the Inf in Mv tells. */
PetscErrorCode OperatorTryPC(Operator *op, Vec v, Vec Mv)
{
  Hold           mute = {0};
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(SweepRun(op->sweep));
  if (!op->cost.mayVary) PetscFunctionReturn(OperatorApplyPC(op, v, Mv));
  PetscCall(SetUpMute(op->ksp->pc, &mute));
  error = OperatorApplyPC(op, v, Mv);
  PetscCall(SetUpRelease(&mute));
  PetscCall(error);
  PetscCall(SetUpForgiveSolves(op->ksp->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets *x to M K y in the scratch vector, or on the left to K y. It overwrites y, and uses Vec calls since y may be of any type. */
PetscErrorCode OperatorUnwind(Operator *op, Vec y, Vec *x)
{
  PetscFunctionBegin;
  *x = op->right ? op->scratch : y;
  if (op->K.context || op->right) PetscCall(SweepRun(op->sweep));
  if (op->K.context) PetscCall(op->K.applyInPlace(op->K.context, y));
  if (op->right) PetscCall(OperatorApplyPC(op, y, *x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc projects out a null space only on the left. A singular M makes that part so large that one pass leaves its rounding error. */
PetscErrorCode OperatorRemoveNullSpace(Operator *op, Vec correction)
{
  MatNullSpace nullSpace;

  PetscFunctionBegin;
  PetscCall(op->ksp->transpose_solve ? MatGetTransposeNullSpace(op->A, &nullSpace) : MatGetNullSpace(op->A, &nullSpace));
  if (!nullSpace || op->ksp->pc_side != PC_RIGHT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SweepRun(op->sweep));
  for (int pass = 0; pass < 2; pass++) PetscCall(MatNullSpaceRemove(nullSpace, correction));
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

static PetscErrorCode Apply(Operator *op, Vec v, Vec image, Vec Bv)
{
  const Vec      Kv = !op->K.context ? v : op->left || op->right ? Bv : op->scratch;
  PetscLogDouble start, before, after, end;

  PetscFunctionBegin;
  if (op->K.context) PetscCall(op->K.apply(op->K.context, op->sweep, v, Kv));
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
  If A and its transpose have different null spaces, the projection takes a vector out of the range of A. An M that is singular to rounding
  then blows it up along the null space, and the rest drowns. With such an M the projection is suspended.
*/
static PetscErrorCode CleanImage(Operator *op, Vec image, PetscBool *drowned)
{
  PetscReal whole, rest;

  PetscFunctionBegin;
  PetscCall(VecNorm(image, NORM_2, &whole));
  PetscCall(OperatorRemoveNullSpace(op, image));
  PetscCall(VecNorm(image, NORM_2, &rest));
  *drowned = (PetscBool)(rest < DROWNED * PETSC_MACHINE_EPSILON * whole);
  if (!*drowned) PetscFunctionReturn(PETSC_SUCCESS);
  op->suspended = op->projected;
  op->projected = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A M and M A have the same eigenvalues, but where b lies in rows far smaller than the rest, A M magnifies it by their ratio, and the methods
  labour or fail. An unstable M magnifies on both sides. It spends an application, and overwrites the scratch vector.
*/
static PetscErrorCode CompareSides(Operator *op, Vec Bv, PetscReal growth, PetscReal imageNorm)
{
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall(OperatorApplyPC(op, Bv, op->scratch));
  PetscCall(PlainNorm(op->sweep, op->scratch, &norm));
  op->lopsided = (PetscBool)(LOPSIDED * (norm / op->scale / imageNorm) < growth);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first product of a solve is with the residual, of norm rnorm. It shows whether the powers of B would overflow, and what M does to r. */
static PetscErrorCode Gauge(Operator *op, Vec v, Vec image, Vec Bv, PetscReal rnorm, Upset *upset)
{
  const PetscBool measures = (PetscBool)(op->unchosen && op->right && op->steps == 1);
  PetscReal       vnorm = 0, imageNorm = 0;
  PetscBool       drowned = PETSC_FALSE;

  PetscFunctionBegin;
  if (op->right && op->projected && op->steps == 1) PetscCall(CleanImage(op, image, &drowned));
  else if (measures) PetscCall(OperatorRemoveNullSpace(op, image));
  if (drowned) {
    *upset = UPSET_REDEFINED;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (measures) {
    PetscCall(SweepNorm(op->sweep, v, &vnorm));
    PetscCall(SweepNorm(op->sweep, image, &imageNorm));
  }
  PetscCall(Normalise(op->sweep, Bv, op->degree, &rnorm, &op->scale));
  CostUpdate(&op->cost);
  op->gauged = PETSC_TRUE;
  if (PetscIsInfOrNanReal(rnorm)) *upset = UPSET_NONFINITE;
  if (*upset || !NormIsInRange(vnorm) || !NormIsInRange(imageNorm)) PetscFunctionReturn(PETSC_SUCCESS);
  if (op->wantsGain) op->firstGain = imageNorm / vnorm;
  if (rnorm > LOPSIDED * vnorm) PetscCall(CompareSides(op, Bv, rnorm / vnorm, imageNorm));
  if (op->lopsided) *upset = UPSET_REDEFINED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A right preconditioner leaves M K v in image, which may be the scratch vector */
PetscErrorCode OperatorMult(Operator *op, Vec v, Vec image, Vec Bv, PetscReal rnorm, Upset *upset)
{
  PetscFunctionBegin;
  *upset = UPSET_NONE;
  op->steps++;
  PetscCall(Apply(op, v, image, Bv));
  if (!op->gauged) PetscCall(Gauge(op, v, image, Bv, rnorm, upset));
  else if (op->scale != 1) PetscCall(SweepSet(op->sweep, Bv, {op->scale, Bv}));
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
