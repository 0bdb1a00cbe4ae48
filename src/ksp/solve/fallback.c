#include "fallback.h"

static PetscErrorCode SetPrefix(PC pc, KSP ksp)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectSetOptions((PetscObject)pc, ((PetscObject)ksp)->options));
  PetscCall(PCSetOptionsPrefix(pc, ((PetscObject)ksp)->prefix));
  PetscCall(PCAppendOptionsPrefix(pc, "fallback_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FallbackGetPC(Fallback *fallback, KSP ksp, PC *pc)
{
  PetscFunctionBegin;
  if (!fallback->pc) {
    PetscCall(PCCreate(PetscObjectComm((PetscObject)ksp), &fallback->pc));
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)fallback->pc, (PetscObject)ksp, 1));
    PetscCall(SetPrefix(fallback->pc, ksp));
    PetscCall(PCSetType(fallback->pc, PCLU));
  }
  *pc = fallback->pc;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FallbackSetFromOptions(Fallback *fallback, KSP ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(FallbackGetPC(fallback, ksp, &pc));
  PetscCall(SetPrefix(pc, ksp));
  PetscCall(PCSetFromOptions(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The package that was chosen, or else the best one with pivoting. It is NULL if that has no LU for this type of matrix. */
static PetscErrorCode FindPackage(MatType type, MatSolverType chosen, MatSolverType *package)
{
  /* UMFPACK is first on one rank because it cannot run out of the workspace that MUMPS estimates before it has pivoted */
  const MatSolverType dense  = IS_AMONG(type, MATSEQDENSE) ? MATSOLVERPETSC : NULL;
  const MatSolverType best[] = {MATSOLVERUMFPACK, MATSOLVERMUMPS, MATSOLVERSUPERLU, MATSOLVERKLU, MATSOLVERMKL_PARDISO, MATSOLVERSUPERLU_DIST, dense, NULL};
  const MatSolverType only[] = {chosen, NULL}, *candidate = chosen ? only : best;
  PetscBool           found = PETSC_FALSE;

  PetscFunctionBegin;
  for (; *candidate; candidate++) {
    PetscErrorCode (*create)(Mat, MatFactorType, Mat *);

    PetscCall(MatSolverTypeGet(*candidate, type, MAT_FACTOR_LU, NULL, &found, &create));
    if (found && create) break;
  }
  *package = *candidate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new reference to the matrix, or to a copy of a type that has an LU. It is NULL if the matrix does not show its entries. */
static PetscErrorCode MakeFactorable(Mat A, MatSolverType chosen, Mat *B)
{
  const MatType type = ((PetscObject)A)->type_name;
  MatSolverType package;
  PetscBool     hasRows;
  MatFactorType factor;

  PetscFunctionBegin;
  *B = NULL;
  PetscCall(MatGetFactorType(A, &factor));
  if (factor != MAT_FACTOR_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindPackage(type, chosen, &package));
  PetscCall(MatHasOperation(A, MATOP_GET_ROW, &hasRows));
  if (package || IS_AMONG(type, MATSEQAIJ, MATMPIAIJ)) {
    PetscCall(PetscObjectReference((PetscObject)A));
    *B = A;
  } else if (hasRows || IS_AMONG(type, MATNEST, MATIS)) PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where no package spans the ranks, each gets the whole matrix. PETSc's own LU is the last resort, with a reordering in place of pivoting. */
static PetscErrorCode ChoosePackage(PC pc, MatType type)
{
  MatSolverType package;
  KSP           inner;

  PetscFunctionBegin;
  PetscCall(FindPackage(type, NULL, &package));
  if (package) PetscCall(PCFactorSetMatSolverType(pc, package));
  else if (IS_AMONG(type, MATSEQAIJ)) {
    PetscCall(PCFactorReorderForNonzeroDiagonal(pc, PETSC_DECIDE));
    PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_NONZERO));
  } else {
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(pc, &inner));
    PetscCall(KSPGetPC(inner, &pc));
    PetscCall(ChoosePackage(pc, MATSEQAIJ));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An LU is best made of A itself, and else of P */
static PetscErrorCode SetUp(PC pc, Mat A, Mat P, PetscBool *possible)
{
  const PetscBool isLU = IS_AMONG(((PetscObject)pc)->type_name, PCLU);
  MatSolverType   chosen, package;
  Mat             B = NULL;

  PetscFunctionBegin;
  *possible = PETSC_TRUE;
  if (!isLU) PetscCall(PCSetOperators(pc, A, P));
  else {
    PetscCall(PCFactorGetMatSolverType(pc, &chosen));
    PetscCall(MakeFactorable(A, chosen, &B));
    if (!B && P != A) PetscCall(MakeFactorable(P, chosen, &B));
    PetscCall(PCSetOperators(pc, A, B ? B : P));
    if (B) PetscCall(FindPackage(((PetscObject)B)->type_name, chosen, &package));
    *possible = (PetscBool)(B && (package || !chosen));
    PetscCall(MatDestroy(&B));
    if (!*possible) PetscFunctionReturn(PETSC_SUCCESS);
    if (!chosen) PetscCall(ChoosePackage(pc, ((PetscObject)pc->pmat)->type_name));
  }
  if (SetUpIsDue(pc)) PetscCall(SetUpClearFailures(pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some packages factorise a singular matrix without a word, and some types have no transpose */
static PetscErrorCode Probe(PC pc, KSP ksp, Vec work, PetscBool *finite)
{
  PetscReal norm;

  PetscFunctionBegin;
  PetscCall((ksp->transpose_solve ? PCApplyTranspose : PCApply)(pc, ksp->vec_rhs, work));
  PetscCall(VecNorm(work, NORM_1, &norm));
  *finite = (PetscBool)!PetscIsInfOrNanReal(norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteError(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file,
                                PetscErrorCode error, PetscErrorType type, const char *message, void *ksp)
{
  if (type == PETSC_ERROR_INITIAL && message) (void)PetscInfo((KSP)ksp, "The fallback cannot be built: %s\n", message);
  return error;
}

static PetscErrorCode Agree(KSP ksp, PetscBool here, PetscBool *everywhere)
{
  PetscMPIInt vote = here;

  PetscFunctionBegin;
  PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, &vote, 1, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)ksp)));
  *everywhere = (PetscBool)vote;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, after a failure with this cause. An error on the way must not replace the failure that it was to mend. */
PetscErrorCode FallbackBuild(Fallback *fallback, KSP ksp, Cause cause)
{
  const int      depth    = STACK_DEPTH;
  PetscBool      possible = PETSC_FALSE, finite = PETSC_FALSE;
  PetscErrorCode error;
  Vec            work;

  PetscFunctionBegin;
  if (!fallback->pc || !fallback->pc->setfromoptionscalled) PetscCall(FallbackSetFromOptions(fallback, ksp));
  PetscCall(VecDuplicate(ksp->vec_sol, &work));
  PetscCall(PetscPushErrorHandler(NoteError, ksp));
  error = SetUp(fallback->pc, ksp->pc->mat, ksp->pc->pmat, &possible);
  PetscCall(Agree(ksp, (PetscBool)(!error && possible && !fallback->pc->failedreason), &fallback->built));
  if (fallback->built) error = Probe(fallback->pc, ksp, work, &finite);
  UNWIND_STACK(depth + 1);
  PetscCall(PetscPopErrorHandler());
  PetscCall(VecDestroy(&work));
  PetscCall(Agree(ksp, finite, &fallback->built));
  if (error) PetscCall(PCReset(fallback->pc));
  else if (!fallback->built)
    PetscCall(PetscInfo(ksp, "The fallback cannot be built: %s\n", possible ? "it has failed too" : "no package that it may use has an LU for this matrix"));
  fallback->cause = cause;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. While the matrices and the first preconditioner stay, that would only fail again, so the fallback serves at once. */
PetscErrorCode FallbackBeginSolve(Fallback *fallback, KSP ksp, PetscBool *serves)
{
  News news = {0};

  PetscFunctionBegin;
  if (fallback->serves) PetscCall(ChangesSince(&fallback->seen, ksp->pc, &news));
  if (news.matrices || news.setUp || news.due) FallbackForget(fallback);
  *serves = fallback->serves;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a solve with it. An outer solver would take the first preconditioner's flag for a failure of this solve. */
PetscErrorCode FallbackEndSolve(Fallback *fallback, KSP ksp)
{
  PetscFunctionBegin;
  fallback->serves = (PetscBool)(ksp->reason > 0);
  if (fallback->serves) PetscCall(SetUpClearFailures(ksp->pc));
  PetscCall(StampsTake(ksp->pc, &fallback->seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FallbackForget(Fallback *fallback)
{
  fallback->serves = PETSC_FALSE;
}

PetscErrorCode FallbackView(const Fallback *fallback, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  falling back on a second preconditioner after a failure\n"));
  if (fallback->built) PetscCall(PCView(fallback->pc, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps its settings */
PetscErrorCode FallbackReset(Fallback *fallback)
{
  PetscFunctionBegin;
  if (fallback->pc) PetscCall(PCReset(fallback->pc));
  *fallback = (Fallback){.pc = fallback->pc};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FallbackDestroy(Fallback *fallback)
{
  return PCDestroy(&fallback->pc);
}
