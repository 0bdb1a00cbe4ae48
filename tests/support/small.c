#include <petsc/private/petscimpl.h>
#include "small.h"

PetscErrorCode FillVector(Vec v, const PetscScalar entries[])
{
  PetscInt     first, end;
  PetscScalar *array;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayWrite(v, &array));
  for (PetscInt i = first; i < end; i++) array[i - first] = entries[i];
  PetscCall(VecRestoreArrayWrite(v, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SmallCreate(PetscInt n, PetscInt rows, const PetscScalar A[], const PetscScalar b[], const PetscScalar u[], Small *system)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, n, n, n, NULL, n, NULL, &system->A));
  PetscCall(MatGetOwnershipRange(system->A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < n; j++)
      if (i == j || A[i * n + j] != (PetscScalar)0) PetscCall(MatSetValue(system->A, i, j, A[i * n + j], INSERT_VALUES));
  PetscCall(MatAssemblyBegin(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(system->A, &system->x, &system->b));
  PetscCall(VecDuplicate(system->x, &system->u));
  if (u) PetscCall(FillVector(system->u, u));
  PetscCall(b ? FillVector(system->b, b) : MatMult(system->A, system->u, system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SmallCreateTridiagonal(PetscInt n, PetscInt rows, PetscScalar below, PetscScalar diagonal, PetscScalar above, Small *system)
{
  PetscScalar *A, *u;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(n * n, &A, n, &u));
  for (PetscInt i = 0; i < n; i++) {
    if (i > 0) A[i * n + i - 1] = below;
    A[i * n + i] = diagonal;
    if (i < n - 1) A[i * n + i + 1] = above;
    u[i] = (PetscReal)(i + 1);
  }
  PetscCall(SmallCreate(n, rows, A, NULL, u, system));
  PetscCall(PetscFree2(A, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SmallCreateT(Small *system)
{
  return SmallCreateTridiagonal(20, PETSC_DECIDE, -2, 5, -1, system);
}

PetscErrorCode SmallDestroy(Small *system)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&system->A));
  PetscCall(VecDestroy(&system->b));
  PetscCall(VecDestroy(&system->x));
  PetscCall(VecDestroy(&system->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MakeVectorsRepeatable(void)
{
  return PetscOptionsInsertString(NULL, "-vec_mdot_use_gemv 0 -vec_maxpy_use_gemv 0 -options_left 0");
}

PetscErrorCode Configure(KSP ksp, const char format[], ...)
{
  char           text[1024];
  va_list        arguments;
  PetscOptions   options;
  PetscErrorCode error;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  (void)vsnprintf(text, sizeof(text), format, arguments);
  va_end(arguments);
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options, text));
  PetscCall(PetscOptionsPush(options));
  error = KSPSetFromOptions(ksp);
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(error);
}

PetscErrorCode CreateSolver(Mat A, const char solver[], const char options[], KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(Configure(*ksp, "-pc_type none -ksp_rtol 1e-10 -ksp_atol 0 -ksp_type %s %s", solver, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The 2-norm, whatever the scale of v, which it changes */
static PetscErrorCode ScaledNorm(Vec v, PetscReal *norm)
{
  PetscReal largest;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(v, NORM_INFINITY, &largest));
  if (largest < 1e-300 || PetscIsInfOrNanReal(largest)) largest = 1;
  PetscCall(VecScale(v, 1 / largest));
  PetscCall(PetscObjectStateIncrease((PetscObject)v)); /* drops the cached norms */
  PetscCall(VecNorm(v, NORM_2, norm));
  *norm *= largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Assess(KSP ksp, const Small *system, Outcome *outcome)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 count;
  PetscReal                size;
  Vec                      work;

  PetscFunctionBeginUser;
  *outcome = (Outcome){.products = -1, .restarts = -1};
  PetscCall(KSPGetConvergedReason(ksp, &outcome->reason));
  PetscCall(KSPGetIterationNumber(ksp, &outcome->iterations));
  PetscCall(KSPGetResidualNorm(ksp, &outcome->rnorm));
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt i = 0; i < count; i++) {
    PetscBool ours;

    PetscCall(PetscObjectTypeCompare((PetscObject)ksp, types[i].name, &ours));
    if (ours) PetscCall(KSPShadowGetProducts(ksp, &outcome->products));
    if (ours) PetscCall(KSPShadowGetRestarts(ksp, &outcome->restarts));
  }

  PetscCall(VecDuplicate(system->b, &work));
  PetscCall(MatMult(system->A, system->x, work));
  PetscCall(VecAYPX(work, -1, system->b));
  PetscCall(ScaledNorm(work, &outcome->residual));
  PetscCall(VecCopy(system->b, work));
  PetscCall(ScaledNorm(work, &size));
  if (size > 0) outcome->residual /= size;

  PetscCall(VecWAXPY(work, -1, system->u, system->x));
  PetscCall(VecNorm(work, NORM_INFINITY, &outcome->error));
  PetscCall(ScaledNorm(work, &size));
  outcome->finite = (PetscBool) !(PetscIsInfOrNanReal(outcome->error) || PetscIsNanReal(size));
  PetscCall(VecNorm(system->u, NORM_INFINITY, &size));
  if (size > 0) outcome->error /= size;
  PetscCall(VecDestroy(&work));

  (void)snprintf(outcome->text, sizeof(outcome->text), "%s, %d iterations, %d products, %d restarts, residual %.3g, error %.3g",
                 KSPConvergedReasons[outcome->reason], (int)outcome->iterations, (int)outcome->products, (int)outcome->restarts, (double)outcome->residual,
                 (double)outcome->error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveWith(KSP ksp, const Small *system, Outcome *outcome)
{
  PetscFunctionBeginUser;
  PetscCall(KSPSolve(ksp, system->b, system->x));
  PetscCall(Assess(ksp, system, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveOnce(const Small *system, const char solver[], const char options[], Outcome *outcome)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(system->A, solver, options, &ksp));
  PetscCall(SolveWith(ksp, system, outcome));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool Claimed(const Outcome *outcome)
{
  return (PetscBool)(outcome->reason == KSP_CONVERGED_RTOL || outcome->reason == KSP_CONVERGED_ATOL);
}

PetscBool Solved(const Outcome *outcome)
{
  return (PetscBool)(Claimed(outcome) && outcome->finite && outcome->error <= 1e-8);
}

PetscBool IsType(const Solver *solver, const char type[])
{
  return (PetscBool)!strcmp(solver->type->name, type);
}

/* The first variant is the defaults; one without a type is for all */
static const struct {
  const char *type, *options;
} variants[] = {
    {NULL, ""},
    {NULL, " -ksp_shadow_smoothing mr"},
    {NULL, " -ksp_shadow_fused 0"},
    {KSPSHADOW_MLBICGSTAB, " -ksp_mlbicgstab_variant lean"},
    {KSPSHADOW_MLBICGSTAB, " -ksp_mlbicgstab_n auto"},
    {KSPSHADOW_CSCGS, " -ksp_cscgs_step exact"},
};

static PetscErrorCode ForFirstVariants(size_t count, PetscErrorCode (*check)(const Solver *))
{
  const KSPShadowTypeInfo *types;
  PetscInt                 n;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&n, &types));
  for (PetscInt i = 0; i < n; i++)
    for (size_t j = 0; j < count; j++) {
      Solver solver = {.type = &types[i]};

      if (variants[j].type && !IsType(&solver, variants[j].type)) continue;
      PetscCall(PetscSNPrintf(solver.name, sizeof(solver.name), "%s%s", types[i].name, variants[j].options));
      PetscCall(check(&solver));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForEachType(PetscErrorCode (*check)(const Solver *))
{
  return ForFirstVariants(1, check);
}

PetscErrorCode ForEachVariant(PetscErrorCode (*check)(const Solver *))
{
  return ForFirstVariants(PETSC_STATIC_ARRAY_LENGTH(variants), check);
}
