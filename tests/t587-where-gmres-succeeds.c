/* Inner solves, changes that PETSc does not announce, blocks of right-hand sides, and solves that go on from an exact answer */
/* ranks: 1 2 */
#include <petsc/private/vecimpl.h>
#include "model.h"
#include "probe.h"

/* Solvers inside the preconditioner read the global options. The unknowns of the grid fall into two fields, by turns. */
static PetscErrorCode SolveSplit(const char outer[], const char inner[], const char more[], Outcome *o)
{
  char  options[512];
  Small system;
  KSP   ksp;

  PetscFunctionBeginUser;
  PetscCall(
      PetscSNPrintf(options, sizeof(options),
                    "-split_ksp_type %s -split_ksp_rtol 1e-8 -split_pc_type fieldsplit -split_pc_fieldsplit_type schur -split_fieldsplit_1_ksp_type %s %s",
                    outer, inner, more));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(ModelCreate((Model){.m = 20, .dimensions = 2, .wind = 0.2, .blockSize = 2}, &system));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "split_"));
  PetscCall(KSPSetOperators(ksp, system.A, system.A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(SolveWith(ksp, &system, o));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveWithOwnOptions(const char outer[], const char inner[], const char more[], Outcome *o)
{
  PetscOptions options;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsPush(options));
  PetscCall(SolveSplit(outer, inner, more, o));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckInexactSchur(const Solver *solver)
{
  Outcome o;

  PetscFunctionBeginUser;
  if (IsType(solver, KSPSHADOW_CSCGS)) PetscFunctionReturn(PETSC_SUCCESS); /* it squares the error of the products, and makes no progress */
  if (solver->type->needsTranspose) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      SolveWithOwnOptions(KSPFGMRES, solver->name, "-split_fieldsplit_0_ksp_rtol 0.1 -split_fieldsplit_0_pc_type jacobi -split_fieldsplit_1_ksp_rtol 0.1", &o));
  Expect(Claimed(&o) && o.residual <= 1e-8, "%s on an inexact Schur complement: %s", solver->name, o.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckInnerMemory(void)
{
  Outcome unasked, off, on;

  PetscFunctionBeginUser;
  PetscCall(SolveWithOwnOptions(KSPGMRES, KSPSHADOW, "-split_pc_fieldsplit_schur_fact_type diag", &unasked));
  PetscCall(SolveWithOwnOptions(KSPGMRES, KSPSHADOW, "-split_pc_fieldsplit_schur_fact_type diag -split_fieldsplit_1_ksp_shadow_recycle 0", &off));
  PetscCall(SolveWithOwnOptions(KSPGMRES, KSPSHADOW, "-split_pc_fieldsplit_schur_fact_type diag -split_fieldsplit_1_ksp_shadow_recycle 1", &on));
  Expect(unasked.residual == off.residual && on.residual != off.residual,
         "an inner solver recycles only if asked: the outer residual is %g, %g without and %g with", (double)unasked.residual, (double)off.residual,
         (double)on.residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAfterSingular(const Solver *solver)
{
  Small   system, good;
  Outcome o;
  KSP     ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(SmallCreateT(&good));
  PetscCall(CreateSolver(system.A, solver->name, PetscGlobalSize == 1 ? "-pc_type lu" : "-pc_type jacobi", &ksp));
  PetscCall(MatZeroEntries(system.A));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(o.reason < 0, "%s fails on a zero matrix: %s", solver->name, o.text);
  PetscCall(MatCopy(good.A, system.A, SAME_NONZERO_PATTERN));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Solved(&o), "%s solves the good one that is assembled in its place: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&good));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFactorInPlace(const char options[])
{
  Small   system;
  Outcome o;
  KSP     ksp;
  Mat     shell, P;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));

  Probe probe = {.A = system.A};

  PetscCall(ProbeCreateMat(&probe, &shell));
  PetscCall(MatDuplicate(system.A, MAT_COPY_VALUES, &P));
  PetscCall(CreateSolver(shell, KSPSHADOW " -pc_type ilu -pc_factor_in_place", options, &ksp));
  PetscCall(KSPSetOperators(ksp, shell, P));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Solved(&o), "a Pmat that is factorised in place %s: %s", options, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&P));
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Kept columns of the old matrix would only slow the solve */
static PetscErrorCode CheckHiddenChange(void)
{
  const char *view;
  Small       system;
  Outcome     o;
  KSP         ksp;
  Mat         transposed;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 40, .dimensions = 2, .wind = 0.1}, &system));
  PetscCall(MatCreateTranspose(system.A, &transposed));
  PetscCall(CreateSolver(transposed, KSPSHADOW, "", &ksp));
  for (int k = 0; k < 4; k++) {
    if (k == 3) PetscCall(MatShift(system.A, 0.01));
    PetscCall(ModelSetRandom(system.b, k));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(CaptureView(ksp, &view));
    if (k >= 2)
      Expect(Claimed(&o) && (PetscGlobalRank || !strstr(view, "kept columns") == (k == 3)), "kept columns %s",
             k == 3 ? "are dropped after a change behind a transpose" : "serve a transpose");
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&transposed));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A collective call on that rank alone would hang */
static PetscErrorCode CheckStateOfOneRank(const char options[])
{
  Small   system;
  Outcome o;
  KSP     ksp;
  Mat     P;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 30, .dimensions = 2, .wind = 0.1}, &system));
  PetscCall(CreateSolver(system.A, KSPSHADOW " -pc_type pbjacobi", options, &ksp));
  PetscCall(MatDuplicate(system.A, MAT_COPY_VALUES, &P)); /* or PETSc itself would set up on that rank */
  PetscCall(KSPSetOperators(ksp, system.A, P));
  PetscCall(MatDestroy(&P));
  for (int k = 0; k < 3; k++) {
    if (!PetscGlobalRank) PetscCall(PetscObjectStateIncrease((PetscObject)system.A));
    PetscCall(SolveWith(ksp, &system, &o));
  }
  Expect(Claimed(&o), "the state of A rises on one rank %s: %s", options, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second column is 0, and converges at once */
static PetscErrorCode CheckWorstColumn(const Solver *solver)
{
  KSPConvergedReason reason;
  const char        *cause;
  Small              system;
  KSP                ksp;
  Mat                B, X;
  Vec                column;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 20, 2, NULL, &B));
  PetscCall(MatDenseGetColumnVecWrite(B, 0, &column));
  PetscCall(VecCopy(system.b, column));
  PetscCall(MatDenseRestoreColumnVecWrite(B, 0, &column));
  PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(CreateSolver(system.A, solver->name, "-ksp_max_it 1", &ksp));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPShadowGetDiagnosis(ksp, &cause, NULL));
  Expect(reason == KSP_DIVERGED_ITS && strstr(cause, "iteration limit"), "%s gives the worst reason of a block: %s", solver->name, KSPConvergedReasons[reason]);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&B));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRunningOn(const Solver *solver)
{
  const char *const ways[] = {"-ksp_convergence_test skip -ksp_max_it 30", "-ksp_check_norm_iteration 12", "-ksp_norm_type none -ksp_max_it 30"};
  char              options[128];
  Small             system;
  Outcome           o;

  PetscFunctionBeginUser;
  for (int windy = 1; windy <= 5; windy++) {
    PetscCall(ModelCreate((Model){.m = 30, .dimensions = 2, .wind = 0.1 * windy * windy}, &system));
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(ways); i++) {
      PetscCall(PetscSNPrintf(options, sizeof(options), "-pc_type %s %s", PetscGlobalSize == 1 ? PCLU : PCREDUNDANT, ways[i]));
      PetscCall(SolveOnce(&system, solver->name, options, &o));
      Expect(o.reason > 0 && o.error < 1e-10, "%s %s stays at the exact answer: %s", solver->name, options, o.text);
    }
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPipelineUnderLU(const char type[])
{
  Small   system;
  Outcome plain, o;

  PetscFunctionBeginUser;
  for (int digits = 6; digits <= 12; digits++) {
    PetscCall(ModelCreate((Model){.m = 30, .dimensions = 2, .wind = 0.1, .neumann = PETSC_TRUE, .shift = PetscPowReal(10, (PetscReal)-digits)}, &system));
    PetscCall(ModelSetRandom(system.b, 1));
    PetscCall(SolveOnce(&system, type, "-pc_type redundant -ksp_rtol 1e-8", &plain));
    PetscCall(SolveOnce(&system, type, "-pc_type redundant -ksp_rtol 1e-8 -ksp_shadow_pipeline", &o));
    Expect((o.reason > 0 || plain.reason < 0) && o.products <= 2 * plain.products + 8, "pipelined %s, singular to %d digits: %s; without: %s", type, digits,
           o.text, plain.text);
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A nest that, like SLEPc's composite vectors, gives no array, and neither do its copies */
static PetscErrorCode (*duplicateNest)(Vec, Vec *);

static PetscErrorCode DuplicateHidden(Vec v, Vec *copy)
{
  PetscFunctionBeginUser;
  PetscCall(duplicateNest(v, copy));
  (*copy)->ops->getarray  = NULL;
  (*copy)->ops->duplicate = DuplicateHidden;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckHiddenEntries(const Solver *solver)
{
  KSPConvergedReason reason;
  PetscReal          error;
  Small              system;
  KSP                ksp;
  Mat                nest;
  Vec                b, x, u;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 16, .dimensions = 2, .wind = 0.1}, &system));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 1, NULL, 1, NULL, &system.A, &nest));
  PetscCall(VecCreateNest(PETSC_COMM_WORLD, 1, NULL, &system.b, &b));
  PetscCall(VecCreateNest(PETSC_COMM_WORLD, 1, NULL, &system.u, &u));
  duplicateNest = b->ops->duplicate;
  PetscCall(DuplicateHidden(b, &x));
  PetscCall(CreateSolver(nest, solver->name, "-ksp_rtol 1e-20", &ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(VecAXPY(x, -1, u));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  Expect(reason > 0 && error < 1e-10, "%s on vectors that hide their entries: %s, error %g", solver->name, KSPConvergedReasons[reason], (double)error);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&nest));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAdvice(void)
{
  const char *advice;
  Small       system;
  Outcome     o;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (int none = 0; none < 2; none++) {
    PetscCall(CreateSolver(system.A, KSPSHADOW " -ksp_max_it 2", none ? "" : "-pc_type jacobi", &ksp));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(KSPShadowGetDiagnosis(ksp, NULL, &advice));
    Expect(o.reason < 0 && (strstr(advice, "-pc_type none") == NULL) == none, "%s a preconditioner the advice is: %s", none ? "without" : "with", advice);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachType(CheckInexactSchur));
  PetscCall(CheckInnerMemory());
  PetscCall(ForEachType(CheckAfterSingular));
  for (int chosen = 0; chosen < 2; chosen++) {
    if (PetscGlobalSize == 1) PetscCall(CheckFactorInPlace(chosen ? "-ksp_pc_side right" : ""));
    PetscCall(CheckStateOfOneRank(chosen ? "-ksp_pc_side right" : ""));
  }
  PetscCall(CheckHiddenChange());
  PetscCall(ForEachType(CheckWorstColumn));
  PetscCall(ForEachType(CheckRunningOn));
  PetscCall(CheckPipelineUnderLU(KSPSHADOW));
  PetscCall(CheckPipelineUnderLU(KSPSHADOW_IDRS));
  PetscCall(ForEachType(CheckHiddenEntries));
  PetscCall(CheckAdvice());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
