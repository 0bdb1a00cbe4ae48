/* Operators, preconditioners and vectors of other kinds, and the other ways in which PETSc calls a KSP */
#include "probe.h"

#if defined(PETSC_USE_COMPLEX)
  #define ABOVE (-1 + 0.5 * PETSC_i)
#else
  #define ABOVE (-1)
#endif

static const char *const sides[] = {"-ksp_pc_side left", "-ksp_pc_side right"};

/* A product that lacks a conjugation or a transpose would show in the iteration count, since restarts would still reach the tolerance */
static PetscErrorCode CheckTranspose(const Solver *solver)
{
  Small system, transposed;
  Mat   P, PT;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateTridiagonal(20, PETSC_DECIDE, -2, 5, ABOVE, &system));
  PetscCall(SmallCreateTridiagonal(20, PETSC_DECIDE, ABOVE, 5, -2, &transposed));
  PetscCall(MatDuplicate(system.A, MAT_COPY_VALUES, &P));
  PetscCall(MatShift(P, 2));
  PetscCall(MatTranspose(P, MAT_INITIAL_MATRIX, &PT));
  for (int side = 0; side < 2; side++) {
    Outcome direct, o;
    KSP     ksp;

    PetscCall(CreateSolver(transposed.A, solver->name, sides[side], &ksp));
    PetscCall(Configure(ksp, "-pc_type ilu -ksp_shadow_product_cost 5"));
    PetscCall(KSPSetOperators(ksp, transposed.A, PT));
    PetscCall(SolveWith(ksp, &transposed, &direct));
    PetscCall(KSPReset(ksp));
    PetscCall(KSPSetOperators(ksp, system.A, P));
    PetscCall(KSPSolveTranspose(ksp, transposed.b, transposed.x));
    PetscCall(Assess(ksp, &transposed, &o));
    Expect(Solved(&o) && o.iterations == direct.iterations && !o.restarts, "%s %s: a transposed solve: %s; with the transposed matrix: %s", solver->name,
           sides[side], o.text, direct.text);
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Solved(&o), "%s %s: a plain solve after it: %s", solver->name, sides[side], o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&P));
  PetscCall(MatDestroy(&PT));
  PetscCall(SmallDestroy(&transposed));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Periodic convection-diffusion with unequal rows: the constants are the null space, and the transpose has another */
static PetscErrorCode CreateSingular(Small *system)
{
  PetscScalar  A[20 * 20] = {0}, u[20], weights[20];
  MatNullSpace constants, left;
  Vec          w;

  PetscFunctionBeginUser;
  for (int i = 0; i < 20; i++) {
    const PetscReal scale = 1 + i % 3;

    A[20 * i + (i + 19) % 20] = -2 * scale;
    A[20 * i + i]             = 3 * scale;
    A[20 * i + (i + 1) % 20]  = -scale;
    u[i]                      = i - 9.5;
    weights[i]                = 1 / scale;
  }
  PetscCall(SmallCreate(20, PETSC_DECIDE, A, NULL, u, system));
  PetscCall(VecDuplicate(system->b, &w));
  PetscCall(FillVector(w, weights));
  PetscCall(VecNormalize(w, NULL));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, &w, &left));
  PetscCall(MatSetNullSpace(system->A, constants));
  PetscCall(MatSetTransposeNullSpace(system->A, left));
  PetscCall(VecAXPY(system->b, 1, w)); /* for PETSc to remove */
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscCall(MatNullSpaceDestroy(&left));
  PetscCall(VecDestroy(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNullSpace(const Solver *solver)
{
  const char *const settings[] = {"-pc_type none", "-pc_type jacobi", "-pc_type none -ksp_shadow_space uniform"};
  Small             system;

  PetscFunctionBeginUser;
  PetscCall(CreateSingular(&system));
  for (int i = 0; i < 6; i++) {
    char    options[128];
    Outcome o;

    PetscCall(PetscSNPrintf(options, sizeof(options), "-ksp_max_it 60 %s %s", settings[i / 2], sides[i % 2]));
    PetscCall(SolveOnce(&system, solver->name, options, &o));
    Expect(Solved(&o), "%s %s: x has no part in the null space: %s", solver->name, options, o.text);
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Halve(PETSC_UNUSED PC pc, Vec v, Vec result)
{
  return VecAXPBY(result, 0.5, 0, v);
}

static PetscErrorCode ExpectSolvedWithoutTranspose(const Solver *solver, const char part[], KSP ksp, const Small *system)
{
  const char    *message;
  PetscErrorCode error;
  Outcome        o;

  PetscFunctionBeginUser;
  if (solver->type->needsTranspose) {
    PetscCall(CatchErrors());
    error = KSPSolve(ksp, system->b, system->x);
    PetscCall(EndCatch(&message));
    Expect(error == PETSC_ERR_SUP && strstr(message, solver->type->name) && strstr(message, part) && strstr(message, "transpose-free"), "%s: %s", solver->name,
           message);
  } else {
    PetscCall(SolveWith(ksp, system, &o));
    Expect(Solved(&o), "%s: the %s has no transpose: %s", solver->name, part, o.text);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckShells(const Solver *solver)
{
  Small   system;
  Probe   probe = {.hasTranspose = PETSC_TRUE};
  Outcome o;
  Mat     shell, wrapped;
  KSP     ksp;
  PC      pc, part;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  PetscCall(CreateSolver(shell, solver->name, "", &ksp));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Solved(&o) && o.products == probe.calls, "%s: a shell operator is called %d times: %s", solver->name, (int)probe.calls, o.text);

  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetApply(pc, Halve));
  PetscCall(ExpectSolvedWithoutTranspose(solver, "preconditioner", ksp, &system));
  PetscCall(PCSetType(pc, PCCOMPOSITE));
  PetscCall(PCCompositeAddPCType(pc, PCSHELL));
  PetscCall(PCCompositeGetPC(pc, 0, &part));
  PetscCall(PCShellSetApply(part, Halve));
  PetscCall(ExpectSolvedWithoutTranspose(solver, "preconditioner", ksp, &system));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));

  probe.hasTranspose = PETSC_FALSE;
  PetscCall(ProbeCreateMat(&probe, &shell));
  PetscCall(CreateSolver(shell, solver->name, "", &ksp));
  PetscCall(ExpectSolvedWithoutTranspose(solver, "operator", ksp, &system));
  PetscCall(KSPDestroy(&ksp));

  /* This claims a transpose whether its part has one or not */
  PetscCall(MatCreateComposite(PETSC_COMM_WORLD, 1, &shell, &wrapped));
  PetscCall(CreateSolver(wrapped, solver->name, "", &ksp));
  PetscCall(ExpectSolvedWithoutTranspose(solver, "operator", ksp, &system));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&wrapped));
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linear(void *A, Vec v, Vec result)
{
  return MatMult((Mat)A, v, result);
}

/*
  Finite differences give about 8 digits, so a tolerance of 1e-14 is below their floor. Two types update B r by a recurrence, which amplifies
  the noise, so they are held only to the frame's promise of eps^(1/4).
*/
static PetscErrorCode CheckDifferenced(const Solver *solver)
{
  const PetscReal reached = IsType(solver, KSPSHADOW_CSCGSTAB) || IsType(solver, KSPSHADOW_CSCGSTAB2) ? 1.3e-4 : 1e-6;
  Small           system;
  Outcome         o;
  Mat             J;

  PetscFunctionBeginUser;
  if (solver->type->needsTranspose) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SmallCreateT(&system));
  PetscCall(MatCreateMFFD(PETSC_COMM_WORLD, 20, 20, 20, 20, &J));
  PetscCall(MatMFFDSetFunction(J, Linear, system.A));
  PetscCall(MatMFFDSetBase(J, system.b, NULL));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  for (int tight = 0; tight < 2; tight++) {
    KSP ksp;

    PetscCall(CreateSolver(J, solver->name, tight ? "-ksp_rtol 1e-14" : "-ksp_rtol 1e-5", &ksp));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(tight ? o.reason > 0 && o.residual < reached && o.iterations < 1000 : Claimed(&o) && o.residual < 1.1e-5, "%s: finite differences, rtol %s: %s",
           solver->name, tight ? "1e-14" : "1e-5", o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&J));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc swaps the matrix, the right-hand side or the guess around these solves */
static PetscErrorCode CheckWrappers(const Solver *solver)
{
  const char *const settings[] = {"-pc_type jacobi -ksp_knoll", "-pc_type jacobi -ksp_guess_type fischer", "-ksp_diagonal_scale -ksp_diagonal_scale_fix",
                                  "-pc_type eisenstat -ksp_pc_side left", "-pc_type eisenstat"};

  PetscFunctionBeginUser;
  for (int i = 0; i < (solver->type->needsTranspose ? 3 : 5); i++) {
    Small   system;
    Outcome o;
    KSP     ksp;

    PetscCall(SmallCreateT(&system));
    PetscCall(CreateSolver(system.A, solver->name, settings[i], &ksp));
    PetscCall(KSPSolve(ksp, system.u, system.x));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Solved(&o), "%s %s: %s", solver->name, settings[i], o.text);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckManyRightHandSides(const Solver *solver)
{
  Small     system;
  Mat       B, X;
  PetscReal distance;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(MatConvert(system.A, MATDENSE, MAT_INITIAL_MATRIX, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type jacobi", &ksp));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(MatShift(X, -1));
  PetscCall(MatNorm(X, NORM_FROBENIUS, &distance));
  Expect(distance < 1e-8, "%s: KSPMatSolve() of A X = A is %g from the identity", solver->name, (double)distance);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two levels, with the type as the smoother and as the solver of a coarse grid of 3 unknowns. ILU is exact here. */
static PetscErrorCode CheckMultigrid(const Solver *solver)
{
  const char *const preconditioners[] = {"jacobi", "ilu"};
  Small             system;
  Mat               interpolation;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateTridiagonal(21, PETSC_DECIDE, -2, 5, -1, &system));
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_WORLD, 21, 3, 1, NULL, &interpolation));
  for (PetscInt i = 0; i < 21; i++) PetscCall(MatSetValue(interpolation, i, i / 7, 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(interpolation, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(interpolation, MAT_FINAL_ASSEMBLY));
  for (int i = 0; i < 2; i++) {
    KSPConvergedReason reason;
    Outcome            o;
    KSP                outer, smoother, coarse;
    PC                 pc;

    PetscCall(CreateSolver(system.A, KSPFGMRES, "-pc_type mg -pc_mg_levels 2 -pc_mg_galerkin", &outer));
    PetscCall(KSPGetPC(outer, &pc));
    PetscCall(PCMGSetInterpolation(pc, 1, interpolation));
    PetscCall(PCMGGetSmoother(pc, 1, &smoother));
    PetscCall(PCMGGetCoarseSolve(pc, &coarse));
    PetscCall(Configure(smoother, "-mg_levels_ksp_type %s -mg_levels_pc_type %s -mg_levels_1_ksp_type %s -mg_levels_1_pc_type %s", solver->name,
                        preconditioners[i], solver->name, preconditioners[i]));
    PetscCall(Configure(coarse, "-mg_coarse_ksp_type %s -mg_coarse_pc_type none", solver->name));
    PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
    PetscCall(SolveWith(outer, &system, &o));
    PetscCall(PetscFPTrapPop());
    PetscCall(KSPGetConvergedReason(smoother, &reason));
    PetscCall(KSPShadowGetProducts(smoother, &o.products));
    Expect(Solved(&o) && reason > 0 && o.products > 0, "%s smooths with %s and returns %s: %s", solver->name, preconditioners[i], KSPConvergedReasons[reason],
           o.text);
    PetscCall(KSPDestroy(&outer));
  }
  PetscCall(MatDestroy(&interpolation));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As in a first Newton step, b is nonzero only on identity rows */
static PetscErrorCode CheckDirichletRows(const Solver *solver)
{
  const PetscScalar b[20] = {[0] = 1, [19] = 2};
  Small             system;
  Outcome           o;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(MatZeroRows(system.A, 2, (PetscInt[]){0, 19}, 1, NULL, NULL));
  PetscCall(FillVector(system.b, b));
  PetscCall(SolveOnce(&system, solver->name, "-pc_type jacobi -ksp_shadow_space residual", &o));
  Expect(Claimed(&o) && o.residual <= 1e-10 && o.iterations < 60, "%s: b on Dirichlet rows, as the shadow vector: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOddShapes(const Solver *solver)
{
  const char    *message;
  PetscErrorCode error;
  Small          system;
  Outcome        o;
  Mat            A;
  Vec            x, b;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(0, 0, NULL, NULL, NULL, &system));
  PetscCall(SolveOnce(&system, solver->name, "", &o));
  Expect(o.reason > 0 && o.iterations == 0, "%s: no unknowns: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));

  PetscCall(MatCreateSeqDense(PETSC_COMM_WORLD, 3, 2, NULL, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(CreateSolver(A, solver->name, "", &ksp));
  PetscCall(CatchErrors());
  error = KSPSolve(ksp, b, x);
  PetscCall(EndCatch(&message));
  Expect(error == PETSC_ERR_ARG_SIZ && strstr(message, "square"), "%s: a rectangular matrix: %s", solver->name, message);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachVariant(CheckTranspose));
  PetscCall(ForEachVariant(CheckNullSpace));
  PetscCall(ForEachVariant(CheckDifferenced));
  PetscCall(ForEachVariant(CheckWrappers));
  PetscCall(ForEachVariant(CheckDirichletRows));
  PetscCall(ForEachType(CheckManyRightHandSides));
  PetscCall(ForEachType(CheckMultigrid));
  PetscCall(ForEachVariant(CheckShells));
  PetscCall(ForEachType(CheckOddShapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
