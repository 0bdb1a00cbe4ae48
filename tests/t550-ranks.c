/* What can differ between ranks: the rows, the preconditioner's fate, a NaN. Every rank must come to the same end, and none may wait forever. */
/* ranks: 1 2 3 */
#include "probe.h"

static PetscMPIInt rank, ranks;

static PetscBool Agreed(const Outcome *o)
{
  const PetscBool reason = SameOnAllRanks(o->reason), iterations = SameOnAllRanks((double)o->iterations);

  return (PetscBool)(reason && iterations);
}

/* The reference is the same solve on this rank alone */
static PetscErrorCode CheckSamePath(const Solver *solver)
{
  const char *options = "-ksp_max_it 4 -pc_type jacobi";
  PetscReal   alone;
  Small       system;
  Outcome     o;
  VecScatter  scatter;
  Mat         A;
  Vec         b, x;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateTridiagonal(101, PETSC_DECIDE, -3, 4, -1, &system));
  PetscCall(SolveOnce(&system, solver->name, options, &o));
  PetscCall(MatCreateRedundantMatrix(system.A, ranks, PETSC_COMM_SELF, MAT_INITIAL_MATRIX, &A));
  PetscCall(VecScatterCreateToAll(system.b, &scatter, &b));
  PetscCall(VecScatterBegin(scatter, system.b, b, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, system.b, b, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(CreateSolver(A, solver->name, options, &ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetResidualNorm(ksp, &alone));
  Expect(o.iterations == 4 && PetscAbsReal(o.rnorm / alone - 1) < 1e-7, "%s: after 4 iterations %.9g, and %.9g on one rank", solver->name, (double)o.rnorm,
         (double)alone);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On several ranks a norm arrives one product late, and the solution that is built must still be the one that it belongs to */
static PetscErrorCode CheckUnevenRows(const Solver *solver)
{
  const PetscInt shares[3][3] = {{20}, {10, 10}, {19, 0, 1}};
  Small          system;
  Witness        witness = {.system = &system};
  Outcome        o;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateTridiagonal(20, ranks <= 3 ? shares[ranks - 1][rank] : PETSC_DECIDE, -2, 5, -1, &system));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type jacobi -ksp_initial_guess_nonzero", &ksp));
  PetscCall(WitnessAttach(ksp, &witness));
  PetscCall(VecAXPY(system.x, -1, system.u));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Agreed(&o) && Solved(&o) && !witness.skipped && witness.mismatch < 1e-10, "%s: built solutions are off by %g: %s", solver->name,
         (double)witness.mismatch, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last rank's block has a zero pivot */
static PetscErrorCode CheckFailedBlock(const Solver *solver)
{
  const char *const settings[] = {"-ksp_pc_side right", "-ksp_pc_side left", "-ksp_pc_side right -ksp_initial_guess_nonzero",
                                  "-ksp_pc_side right -ksp_norm_type none -ksp_max_it 1"};
  Small             system;
  Mat               P;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(MatDuplicate(system.A, MAT_COPY_VALUES, &P));
  PetscCall(MatSetOption(P, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  PetscCall(MatZeroRows(P, rank == ranks - 1, (PetscInt[]){19}, 0, NULL, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(settings); i++) {
    Outcome o;
    KSP     ksp;

    PetscCall(VecSet(system.x, 1));
    PetscCall(CreateSolver(system.A, solver->name, settings[i], &ksp));
    PetscCall(Configure(ksp, "-pc_type bjacobi"));
    PetscCall(KSPSetOperators(ksp, system.A, P));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(o.reason == KSP_DIVERGED_PC_FAILED && o.iterations == 0, "%s %s: %s", solver->name, settings[i], o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&P));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fails once, on the last rank, in the way of an inner solver */
static PetscErrorCode FailOnce(PC pc, Vec v, Vec result)
{
  PetscInt    *calls, n;
  PetscScalar *array;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &calls));
  PetscCall(VecCopy(v, result));
  PetscCall(VecGetLocalSize(result, &n));
  PetscCall(VecGetArray(result, &array));
  if (++*calls == 6 && rank == ranks - 1) {
    for (PetscInt i = 0; i < n; i++) array[i] = INFINITY;
    PetscCall(PCSetFailedReason(pc, PC_SUBPC_ERROR));
  }
  PetscCall(VecRestoreArray(result, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLateFailure(const Solver *solver)
{
  Small    system;
  Probe    probe = {.nanFrom = 5, .hasTranspose = PETSC_TRUE};
  PetscInt calls = 0;
  Outcome  o;
  Mat      shell;
  KSP      ksp;
  PC       pc;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  PetscCall(CreateSolver(shell, solver->name, "", &ksp));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Agreed(&o) && o.reason == KSP_DIVERGED_NANORINF && o.finite && probe.calls <= 8, "%s: NaN on one rank: %s", solver->name, o.text);

  probe.nanFrom = 0;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, &calls));
  PetscCall(PCShellSetApply(pc, FailOnce));
  PetscCall(PCShellSetApplyTranspose(pc, FailOnce));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Agreed(&o) && o.reason == KSP_DIVERGED_PC_FAILED && !o.restarts, "%s: one application fails on one rank: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* [T I; 0 T] in blocks, solved with nest vectors and then, by the same KSP, with ordinary ones */
static PetscErrorCode CheckNest(const Solver *solver)
{
  Small   T, system;
  Outcome o;
  Mat     identity;
  KSP     ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateTridiagonal(6, PETSC_DECIDE, -2, 5, -1, &T));
  PetscCall(MatDuplicate(T.A, MAT_DO_NOT_COPY_VALUES, &identity));
  PetscCall(MatShift(identity, 1));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, (Mat[]){T.A, identity, NULL, T.A}, &system.A));
  PetscCall(CreateSolver(system.A, solver->name, "", &ksp));
  PetscCall(KSPSetUp(ksp));
  for (int nest = 1; nest >= 0; nest--) {
    PetscReal bnorm;

    if (nest) PetscCall(VecCreateNest(PETSC_COMM_WORLD, 2, NULL, (Vec[]){T.u, T.b}, &system.u));
    else PetscCall(MatCreateVecs(system.A, &system.u, NULL));
    if (!nest) PetscCall(VecSet(system.u, 1));
    PetscCall(VecDuplicate(system.u, &system.x));
    PetscCall(VecDuplicate(system.u, &system.b));
    PetscCall(MatMult(system.A, system.u, system.b));
    PetscCall(VecNorm(system.b, NORM_2, &bnorm));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Solved(&o) && PetscAbsReal(o.rnorm / bnorm - o.residual) < 1e-15, "%s: %s vectors, %g reported: %s", solver->name, nest ? "nest" : "ordinary",
           (double)(o.rnorm / bnorm), o.text);

    /* The floor is found with random signs, which are laid over the entries of all blocks */
    PetscCall(VecScale(system.b, 1.0 / 7));
    PetscCall(Configure(ksp, "-ksp_rtol 1e-20"));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Agreed(&o) && o.reason > 0 && o.residual < 2e-15, "%s: %s vectors, rtol 1e-20: %s", solver->name, nest ? "nest" : "ordinary", o.text);
    PetscCall(Configure(ksp, "-ksp_rtol 1e-10"));
    PetscCall(VecDestroy(&system.u));
    PetscCall(VecDestroy(&system.x));
    PetscCall(VecDestroy(&system.b));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&system.A));
  PetscCall(MatDestroy(&identity));
  PetscCall(SmallDestroy(&T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Restarts, the floor and rescaling all reduce on their own; two unknowns leave a rank empty */
static PetscErrorCode CheckRarePaths(const Solver *solver)
{
  Small   system;
  Outcome o;

  PetscFunctionBeginUser;
  PetscCall(SmallCreate(2, PETSC_DECIDE, (PetscScalar[]){3, 1.1, -1, 2}, (PetscScalar[]){0x1p600 / 3, 0x1p600 / 7}, NULL, &system));
  PetscCall(SolveOnce(&system, solver->name, "-ksp_rtol 1e-20", &o));
  Expect(Agreed(&o) && o.reason > 0 && o.residual < 1e-15, "%s: a huge b and a tolerance below rounding: %s", solver->name, o.text);
  PetscCall(FillVector(system.b, (PetscScalar[]){1, INFINITY}));
  PetscCall(SolveOnce(&system, solver->name, "", &o));
  Expect(Agreed(&o) && o.reason == KSP_DIVERGED_NANORINF && o.iterations == 0, "%s: Inf in one rank's part of b: %s", solver->name, o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  if (ranks > 1) PetscCall(ForEachVariant(CheckSamePath));
  PetscCall(ForEachVariant(CheckUnevenRows));
  PetscCall(ForEachType(CheckFailedBlock));
  PetscCall(ForEachVariant(CheckLateFailure));
  PetscCall(ForEachType(CheckNest));
  PetscCall(ForEachType(CheckRarePaths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
