/* What the code around a KSP does to it: SNES, PETSc's monitors and log, settings that change in mid-solve, and settings that we refuse */
#include "probe.h"
#include <petscsnes.h>

/* F(x) = A x + x^3 / 100 - b */
static PetscErrorCode Function(PETSC_UNUSED SNES snes, Vec x, Vec F, void *context)
{
  const Small *system = context;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(F, x, x));
  PetscCall(VecPointwiseMult(F, F, x));
  PetscCall(VecAXPBY(F, -1, 0.01, system->b));
  PetscCall(MatMultAdd(system->A, x, F, F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(PETSC_UNUSED SNES snes, Vec x, Mat J, PETSC_UNUSED Mat P, void *context)
{
  const Small *system = context;
  Vec          diagonal;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &diagonal));
  PetscCall(VecPointwiseMult(diagonal, x, x));
  PetscCall(VecScale(diagonal, 0.03));
  PetscCall(MatCopy(system->A, J, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(J, diagonal, ADD_VALUES));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The trust region wraps the convergence test and builds solutions, Eisenstat-Walker reads the final norm, and the rounding floor must count as a step */
static PetscErrorCode CheckNewton(const Solver *solver)
{
  const struct {
    SNESType    type;
    const char *options;
    PetscBool   inexact, atFloor;
  } cases[] = {
      {SNESNEWTONTR, "", PETSC_FALSE, PETSC_FALSE},
      {SNESNEWTONLS, "", PETSC_TRUE, PETSC_FALSE},
      {SNESNEWTONLS, "-ksp_rtol 1e-20", PETSC_FALSE, PETSC_TRUE},
  };
  Small system;
  Mat   J;
  Vec   F;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(MatDuplicate(system.A, MAT_COPY_VALUES, &J));
  PetscCall(VecDuplicate(system.b, &F));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    SNESConvergedReason reason;
    KSPConvergedReason  linear;
    PetscInt            failures;
    PetscReal           norm;
    SNES                snes;
    KSP                 ksp;

    PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
    PetscCall(SNESSetType(snes, cases[i].type));
    PetscCall(SNESSetFunction(snes, F, Function, &system));
    PetscCall(SNESSetJacobian(snes, J, J, Jacobian, &system));
    PetscCall(SNESKSPSetUseEW(snes, cases[i].inexact));
    PetscCall(SNESSetTolerances(snes, 1e-7, 0, 0, 200, 10000));
    PetscCall(SNESGetKSP(snes, &ksp));
    PetscCall(Configure(ksp, "-pc_type jacobi -ksp_type %s %s", solver->name, cases[i].options));
    PetscCall(VecSet(system.x, 1));
    PetscCall(SNESSolve(snes, NULL, system.x));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    PetscCall(SNESGetLinearSolveFailures(snes, &failures));
    PetscCall(KSPGetConvergedReason(ksp, &linear));
    PetscCall(Function(snes, system.x, F, &system));
    PetscCall(VecNorm(F, NORM_2, &norm));
    Expect(reason > 0 && !failures && norm <= 1e-7 && (!cases[i].atFloor || linear == KSP_CONVERGED_STEP_LENGTH), "%s %s in %s%s: %s after %s, |F| = %g",
           solver->name, cases[i].options, cases[i].type, cases[i].inexact ? ", inexact" : "", SNESConvergedReasons[reason], KSPConvergedReasons[linear],
           (double)norm);
    PetscCall(SNESDestroy(&snes));
  }
  PetscCall(VecDestroy(&F));
  PetscCall(MatDestroy(&J));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double NumberAfter(const char text[], const char label[])
{
  const char *found = strstr(text, label);

  return found ? strtod(found + strlen(label), NULL) : NAN;
}

/* This monitor goes through KSPBuildResidual(). The other one asks for singular values, which no type has. */
static PetscErrorCode CheckPetscMonitors(const Solver *solver)
{
  const char *text;
  double      mismatch = 0;
  PetscInt    lines    = 0;
  Small       system;
  Outcome     o;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(VecAXPY(system.x, -1, system.u));
  PetscCall(CreateSolver(system.A, solver->name, "-pc_type jacobi -ksp_initial_guess_nonzero -ksp_monitor_true_residual -ksp_monitor_singular_value", &ksp));
  PetscCall(CaptureOutput());
  PetscCall(SolveWith(ksp, &system, &o));
  PetscCall(EndCapture(&text));
  for (; (text = strstr(text, "KSP unpreconditioned")); text++, lines++)
    mismatch += fabs(NumberAfter(text, "unpreconditioned resid norm") - NumberAfter(text, "true resid norm"));
  Expect(Solved(&o) && lines == o.iterations + 1 && mismatch < 1e-8, "%s: the norms in %d lines of -ksp_monitor_true_residual differ by %g: %s", solver->name,
         (int)lines, mismatch, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each product is followed by at least an update and an inner product, 4 flops a row against 4.8 for T */
static PetscErrorCode CheckFlops(const Solver *solver)
{
  PetscLogDouble start, product, end;
  Small          system;
  Outcome        o;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(CreateSolver(system.A, solver->name, "", &ksp));
  PetscCall(PetscGetFlops(&start));
  PetscCall(MatMult(system.A, system.u, system.b));
  PetscCall(PetscGetFlops(&product));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(PetscGetFlops(&end));
  PetscCall(Assess(ksp, &system, &o));
  const double perProduct = (end - product) / (double)o.products / (product - start);
  Expect(!PetscDefined(USE_LOG) || perProduct > 1.8, "%s: logs %g times the flops of its products", solver->name, perProduct);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Meddle(KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, void *when)
{
  PetscFunctionBeginUser;
  if (iteration != *(PetscInt *)when) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPShadowSetSpace(ksp, KSP_SHADOW_SPACE_RESIDUAL));
  PetscCall(KSPShadowSetSeed(ksp, 7));
  PetscCall(KSPShadowSetFused(ksp, PETSC_FALSE));
  PetscCall(KSPShadowSetProductCost(ksp, 1000));
  PetscCall(KSPShadowSetMaxVectors(ksp, 12));
  PetscCall(KSPShadowIDRSSetS(ksp, 15));
  PetscCall(KSPShadowGBiCGStabSetS(ksp, 15));
  PetscCall(KSPShadowGBiCGStabSetEll(ksp, 6));
  PetscCall(KSPShadowMLBiCGStabSetN(ksp, 15));
  PetscCall(KSPShadowGPBiCGSetHybrid(ksp, 1, 2));
  PetscCall(KSPShadowCSCGSSetStep(ksp, KSP_SHADOW_CSCGS_EXACT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The storage was sized for the old settings, and the tolerance forces restarts with it */
static PetscErrorCode CheckChangesInMidSolve(const Solver *solver)
{
  PetscScalar b[20];
  Small       system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (int k = 0; k < 20; k++) b[k] = 1.0 / (k + 1);
  PetscCall(FillVector(system.b, b));
  for (PetscInt when = 0; when <= 3; when += 3) {
    KSP ksp;

    PetscCall(CreateSolver(system.A, solver->name, "-ksp_rtol 1e-20", &ksp));
    PetscCall(KSPMonitorSet(ksp, Meddle, &when, NULL));
    for (int solve = 1; solve <= 2; solve++) {
      Outcome o;

      PetscCall(SolveWith(ksp, &system, &o));
      Expect(o.reason > 0 && o.residual < 2e-15, "%s: settings change at iteration %d of solve %d: %s", solver->name, (int)when, solve, o.text);
    }
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A smoother may meet b = 0 with a nonzero guess. Any negative reason but the iteration limit would fail the outer solve. */
static PetscErrorCode CheckSmootherOfZero(const Solver *solver)
{
  const char *const preconditioners[] = {"jacobi", "ilu"};
  const int         limits[]          = {2, 100, 2000};
  Small             system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(VecZeroEntries(system.b));
  for (int i = 0; i < 6; i++) {
    PetscReal size;
    Outcome   o;
    KSP       ksp;

    PetscCall(CreateSolver(system.A, solver->name, "-ksp_norm_type none -ksp_convergence_test skip -ksp_initial_guess_nonzero", &ksp));
    PetscCall(Configure(ksp, "-pc_type %s -ksp_max_it %d", preconditioners[i % 2], limits[i / 2]));
    PetscCall(VecCopy(system.u, system.x));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(VecNorm(system.x, NORM_INFINITY, &size));
    Expect(o.reason > 0 && o.finite && (i == 0 || size < 1e-10), "%s smooths b = 0 with %s in %d steps to %g: %s", solver->name, preconditioners[i % 2],
           limits[i / 2], (double)size, o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRefusal(const Solver *solver, KSP ksp, const Small *system, const char what[])
{
  const char    *message;
  PetscErrorCode error;

  PetscFunctionBeginUser;
  PetscCall(CatchErrors());
  error = KSPSolve(ksp, system->b, system->x);
  PetscCall(EndCatch(&message));
  Expect(error == PETSC_ERR_SUP && strstr(message, solver->type->name) && strstr(message, what), "%s refuses %s: %s", solver->name, what, message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRefusals(const Solver *solver)
{
  const char *const settings[][2] = {{"-ksp_norm_type natural", "NATURAL"},
                                     {"-ksp_pc_side symmetric", "SYMMETRIC"},
                                     {"-ksp_pc_side left -ksp_norm_type unpreconditioned", "UNPRECONDITIONED"},
                                     {"-ksp_pc_side right -ksp_norm_type preconditioned", "PRECONDITIONED"}};
  Small             system;
  KSP               ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(settings); i++) {
    PetscCall(CreateSolver(system.A, solver->name, settings[i][0], &ksp));
    PetscCall(ExpectRefusal(solver, ksp, &system, settings[i][1]));
    PetscCall(KSPDestroy(&ksp));
  }
#if !defined(PCGetDiagonalScale) /* a macro stands in for it where PETSc has no such scaling */
  PC pc;

  PetscCall(CreateSolver(system.A, solver->name, "", &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetDiagonalScale(pc, system.u));
  PetscCall(ExpectRefusal(solver, ksp, &system, "PCSetDiagonalScale"));
  PetscCall(KSPDestroy(&ksp));
#endif
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachVariant(CheckNewton));
  PetscCall(ForEachVariant(CheckPetscMonitors));
  PetscCall(ForEachVariant(CheckFlops));
  PetscCall(ForEachVariant(CheckChangesInMidSolve));
  PetscCall(ForEachVariant(CheckSmootherOfZero));
  PetscCall(ForEachType(CheckRefusals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
