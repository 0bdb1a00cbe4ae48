/* One KSP used again and again, with changes in between, must solve as a new one does */
#include "probe.h"

/* Solves with the KSP, and with a new one that has these options. An adaptive type may have learned something, so it only has to succeed. */
static PetscErrorCode ExpectAsNew(const Solver *solver, const char after[], KSP ksp, Small *system, const char options[], PetscBool mayLearn)
{
  Outcome   used, fresh;
  PetscBool same;
  Vec       x;

  PetscFunctionBeginUser;
  PetscCall(SolveWith(ksp, system, &used));
  PetscCall(VecDuplicate(system->x, &x));
  PetscCall(VecCopy(system->x, x));
  PetscCall(SolveOnce(system, solver->name, options, &fresh));
  PetscCall(VecEqual(x, system->x, &same));
  if (mayLearn && (IsType(solver, KSPSHADOW) || strstr(solver->name, "auto"))) same = PETSC_TRUE;
  Expect(Solved(&used) && same, "%s after %s: %s; a new KSP: %s", solver->name, after, used.text, fresh.text);
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckReuse(const Solver *solver)
{
  Small     system, larger;
  Outcome   o;
  PetscInt  vectors;
  KSP       ksp;
  PetscReal kept[1];

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(SmallCreateTridiagonal(33, PETSC_DECIDE, -1, 4, 2, &larger));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type jacobi", &ksp));
  PetscCall(KSPSetResidualHistory(ksp, kept, 1, PETSC_TRUE));
  PetscCall(KSPReset(ksp));
  PetscCall(KSPReset(ksp));
  PetscCall(KSPSetOperators(ksp, system.A, system.A));
  PetscCall(KSPSetUp(ksp));
  PetscCall(ExpectAsNew(solver, "two resets and a set-up", ksp, &system, "-pc_type jacobi", PETSC_FALSE));
  PetscCall(ExpectAsNew(solver, "a solve", ksp, &system, "-pc_type jacobi", PETSC_TRUE));

  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(VecSet(system.x, 100));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
  PetscCall(ExpectAsNew(solver, "a solve with a guess", ksp, &system, "-pc_type jacobi", PETSC_TRUE));

  PetscCall(MatScale(system.A, 0x1p300));
  PetscCall(VecScale(system.u, 0x1p-300));
  PetscCall(ExpectAsNew(solver, "new entries", ksp, &system, "-pc_type jacobi", PETSC_TRUE));

  PetscCall(KSPReset(ksp));
  PetscCall(KSPShadowGetWorkVectors(ksp, &vectors));
  Expect(vectors == 0, "%s: a reset leaves %d vectors", solver->name, (int)vectors);
  PetscCall(KSPSetOperators(ksp, larger.A, larger.A));
  PetscCall(ExpectAsNew(solver, "a reset and a new size", ksp, &larger, "-pc_type jacobi", PETSC_FALSE));

  PetscCall(VecCopy(larger.b, larger.x));
  PetscCall(KSPSolve(ksp, larger.x, larger.x));
  PetscCall(Assess(ksp, &larger, &o));
  Expect(Solved(&o), "%s: x and b are one vector: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&larger));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The changes add up */
static PetscErrorCode CheckChangedOptions(const Solver *solver)
{
  const char *const changes[] = {
      "-pc_type jacobi",
      "-ksp_idrs_s 7 -ksp_gbicgstab_s 6 -ksp_gbicgstab_ell 3 -ksp_mlbicgstab_n 7 -ksp_gpbicg_hybrid 1,2 -ksp_cscgs_step exact",
      "-ksp_shadow_smoothing mr",
      "-ksp_shadow_space residual",
      "-ksp_shadow_fused 0",
      "-ksp_pc_side left -ksp_norm_type preconditioned",
      "-ksp_shadow_seed 5 -ksp_shadow_space gaussian -ksp_mlbicgstab_variant lean",
      "-ksp_idrs_s 2 -ksp_gbicgstab_s 1 -ksp_gbicgstab_ell 5 -ksp_mlbicgstab_n 2 -ksp_cscgs_step estimate",
      "-ksp_shadow_fused 1 -ksp_shadow_smoothing none",
      "-ksp_pc_side right -ksp_norm_type unpreconditioned -ksp_mlbicgstab_variant stable",
  };
  char  all[1024] = "";
  Small system;
  KSP   ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(CreateSolver(system.A, solver->name, "", &ksp));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(changes); i++) {
    PetscCall(PetscStrlcat(all, " ", sizeof(all)));
    PetscCall(PetscStrlcat(all, changes[i], sizeof(all)));
    PetscCall(Configure(ksp, "%s", changes[i]));
    PetscCall(ExpectAsNew(solver, changes[i], ksp, &system, all, PETSC_TRUE));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTypeSwitch(const Solver *solver)
{
  const KSPShadowTypeInfo *types;
  PetscInt                 n;
  Small                    system;
  Outcome                  o;
  KSP                      ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&n, &types));
  PetscCall(SmallCreateT(&system));
  PetscCall(CreateSolver(system.A, KSPBCGS, "-ksp_pc_side right", &ksp));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(KSPSetType(ksp, solver->name));
  PetscCall(ExpectAsNew(solver, KSPBCGS, ksp, &system, "", PETSC_FALSE));
  PetscCall(KSPSetType(ksp, types[(solver->type - types + 1) % n].name));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(KSPSetType(ksp, solver->name));
  PetscCall(ExpectAsNew(solver, "the next type", ksp, &system, "", PETSC_FALSE));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(Solved(&o), "gmres after %s: %s", solver->name, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAfterFailure(const Solver *solver)
{
  Small   system;
  Probe   probe = {.hasTranspose = PETSC_TRUE};
  Outcome o;
  Mat     shell, singular;
  KSP     ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(MatDuplicate(system.A, MAT_DO_NOT_COPY_VALUES, &singular));
  PetscCall(CreateSolver(singular, solver->name, "-pc_type lu", &ksp));
  for (int i = 0; i < 2; i++) {
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(o.reason == KSP_DIVERGED_PC_FAILED, "%s: a zero pivot, solve %d: %s", solver->name, i + 1, o.text);
  }
  PetscCall(MatCopy(system.A, singular, SAME_NONZERO_PATTERN));
  PetscCall(KSPSetOperators(ksp, singular, singular));
  PetscCall(ExpectAsNew(solver, "a failed preconditioner", ksp, &system, "-pc_type lu", PETSC_TRUE));
  PetscCall(KSPDestroy(&ksp));

  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  for (probe.errorAt = 1; probe.errorAt < 8; probe.errorAt++) {
    PetscErrorCode error;
    Vec            b;

    PetscCall(CreateSolver(shell, solver->name, "", &ksp));
    /* PETSc leaves b locked after an error */
    PetscCall(VecDuplicate(system.b, &b));
    PetscCall(VecCopy(system.b, b));
    probe.calls = 0;
    PetscCall(CatchErrors());
    error = KSPSolve(ksp, b, system.x);
    PetscCall(EndCatch(NULL));
    PetscCall(VecDestroy(&b));
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(error == PETSC_ERR_USER && Solved(&o), "%s after error %d in product %d: %s", solver->name, (int)error, (int)probe.errorAt, o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&singular));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inner solver has the same type and options of its own, and is exact enough to be a linear operator */
static PetscErrorCode CheckNested(const Solver *solver)
{
  Small    system, nearby;
  Outcome  o;
  PetscInt seeds[2], innerIterations;
  KSP      outer, inner;
  PC       pc;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(SmallCreateTridiagonal(20, PETSC_DECIDE, -1, 5, -1, &nearby));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type ksp", &outer));
  PetscCall(KSPSetOperators(outer, system.A, nearby.A));
  PetscCall(KSPGetPC(outer, &pc));
  PetscCall(PCKSPGetKSP(pc, &inner));
  PetscCall(Configure(outer, "-ksp_shadow_seed 3"));
  PetscCall(Configure(inner, "-ksp_shadow_seed 4 -ksp_ksp_type %s -ksp_ksp_shadow_seed 9 -ksp_ksp_rtol 1e-14 -ksp_pc_type jacobi", solver->name));
  PetscCall(SolveWith(outer, &system, &o));
  PetscCall(KSPShadowGetSeed(outer, &seeds[0]));
  PetscCall(KSPShadowGetSeed(inner, &seeds[1]));
  PetscCall(KSPGetTotalIterations(inner, &innerIterations));
  Expect(Solved(&o) && seeds[0] == 3 && seeds[1] == 9 && innerIterations > 3 * o.iterations, "%s inside itself, seeds %d and %d, %d inner iterations: %s",
         solver->name, (int)seeds[0], (int)seeds[1], (int)innerIterations, o.text);
  PetscCall(KSPDestroy(&outer));
  PetscCall(SmallDestroy(&nearby));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Views, and a solution asked for too early, need no operator */
static PetscErrorCode CheckUnused(const Solver *solver)
{
  const char    *text;
  PetscErrorCode error;
  PetscViewer    viewer;
  char           line[256];
  Vec            x;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, solver->name));
  PetscCall(CaptureView(ksp, &text));
  Expect(strstr(text, "shadow space") && !strstr(text, "last solve"), "%s: the view of a new KSP has settings and no outcome", solver->name);
  PetscCall(PetscViewerStringOpen(PETSC_COMM_WORLD, line, sizeof(line), &viewer));
  PetscCall(KSPView(ksp, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  Expect(strstr(line, "KSPType") && !strstr(line, "shadow space"), "%s: a string viewer gets only PETSc's part: \"%s\"", solver->name, line);
  PetscCall(CatchErrors());
  error = KSPBuildSolution(ksp, NULL, &x);
  PetscCall(EndCatch(&text));
  Expect(error == PETSC_ERR_ARG_WRONGSTATE, "%s: no solution before a solve: %s", solver->name, text);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(MakeVectorsRepeatable());
  PetscCall(ForEachVariant(CheckReuse));
  PetscCall(ForEachType(CheckChangedOptions));
  PetscCall(ForEachType(CheckTypeSwitch));
  PetscCall(ForEachType(CheckNested));
  PetscCall(ForEachType(CheckUnused));
  PetscCall(ForEachVariant(CheckAfterFailure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
