/* The opening: short solves cost what they cost fgmres, one that is cut short returns its best iterate, and the spectrum is that of GMRES */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"

/* Counts the applications of the preconditioner of a KSP that takes its place */
typedef struct {
  PC       inner;
  PetscInt calls;
} Counter;

static PetscErrorCode ApplyCounted(PC pc, Vec v, Vec Mv)
{
  Counter *counter;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &counter));
  counter->calls++;
  PetscCall(PCApply(counter->inner, v, Mv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Count(const Small *system, const char solver[], const char options[], PetscInt *applications, Outcome *o)
{
  Counter counter = {0};
  KSP     ksp;
  PC      pc;

  PetscFunctionBeginUser;
  PetscCall(PCCreate(PETSC_COMM_WORLD, &counter.inner));
  PetscCall(PCSetOperators(counter.inner, system->A, system->A));
  PetscCall(PCSetType(counter.inner, PCJACOBI));
  PetscCall(CreateSolver(system->A, solver, options, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, &counter));
  PetscCall(PCShellSetApply(pc, ApplyCounted));
  PetscCall(SolveWith(ksp, system, o));
  *applications = counter.calls;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PCDestroy(&counter.inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tolerances make fgmres take every number of steps from a few to 30. Cheap products get few steps of GMRES, and then IDR(2) at worst. */
static PetscErrorCode CheckAgainstFGMRES(const char solver[], PetscInt m, PetscBool dear)
{
  PetscInt longest = 0, saved = 0;
  Small    system;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = m, .dimensions = 2, .wind = 0.3, .shift = 0.7}, &system));
  PetscCall(ModelSetRandom(system.b, 1));
  for (int i = 1; i < 40; i++) {
    char     options[64];
    PetscInt ours, both, theirs;
    Outcome  o, rival;

    PetscCall(PetscSNPrintf(options, sizeof(options), "-ksp_rtol %g", pow(0.6, i)));
    PetscCall(Count(&system, KSPFGMRES, options, &theirs, &rival));
    if (rival.iterations > 30) break;
    longest = rival.iterations;
    PetscCall(Count(&system, solver, options, &both, &o));
    PetscCall(PetscStrlcat(options, " -ksp_pc_side right", sizeof(options)));
    PetscCall(Count(&system, solver, options, &ours, &o));
    Expect(both <= ours + 1, "%s: the second norm makes %d applications of %d", solver, (int)both, (int)ours);
    saved += both == ours;
    Expect(Claimed(&o) && (dear || longest < 6 ? ours <= theirs && o.products <= longest + 1 : 2 * (o.products - 2) <= 3 * longest),
           "%s: %d applications and %d products, where fgmres takes %d steps", solver, (int)ours, (int)o.products, (int)longest);
  }
  Expect(saved > 0, "in %d solves the images of the step before settle the second norm", (int)saved);
  Expect(longest >= 29, "up to %d steps", (int)longest);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* IDR(s) is replayed on what the opening found, so handing over costs no products */
static PetscErrorCode CheckHandOver(void)
{
  PetscInt ours = 0, theirs = 0;

  PetscFunctionBeginUser;
  for (int m = 12; m <= 40; m += 4) {
    Outcome o;
    Small   system;

    PetscCall(ModelCreate((Model){.m = m, .dimensions = 2, .wind = 0.1}, &system));
    PetscCall(SolveOnce(&system, KSPSHADOW, "-ksp_shadow_product_cost 12", &o));
    ours += Solved(&o) ? o.products : 10000;
    PetscCall(SolveOnce(&system, KSPSHADOW_IDRS, "", &o));
    theirs += o.products;
    PetscCall(SmallDestroy(&system));
  }
  Expect(ours <= theirs, "with s = 4 it takes %d products, and IDR(4) %d", (int)ours, (int)theirs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under an exact preconditioner the first product is the check too, unless x is more than its argument */
static PetscErrorCode CheckOneStep(void)
{
  const char *const exact = KSPSHADOW " -pc_type redundant -ksp_pc_side right";
  PetscReal         claimed, norm;
  Small             system;
  Outcome           o;
  KSP               ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 20, .dimensions = 2, .wind = 0.3}, &system));
  PetscCall(CreateSolver(system.A, exact, "-ksp_rtol 1e-10", &ksp));
  PetscCall(SolveWith(ksp, &system, &o));
  PetscCall(KSPGetResidualNorm(ksp, &claimed));
  PetscCall(MatMult(system.A, system.x, system.u));
  PetscCall(VecAXPY(system.u, -1, system.b));
  PetscCall(VecNorm(system.u, NORM_2, &norm));
  Expect(Claimed(&o) && o.products == 1, "one product solves and checks: %s", o.text);
  Expect(norm > 0 && PetscAbsReal(claimed / norm - 1) < 1e-10, "the norm that it reports, %g, is that of b - Ax, %g", (double)claimed, (double)norm);
  PetscCall(Configure(ksp, "-ksp_initial_guess_nonzero -ksp_shadow_recycle 0"));
  PetscCall(ModelSetRandom(system.x, 3));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(KSPGetResidualNorm(ksp, &claimed));
  PetscCall(MatMult(system.A, system.x, system.u));
  PetscCall(VecAXPY(system.u, -1, system.b));
  PetscCall(VecNorm(system.u, NORM_2, &norm));
  Expect(norm > 0 && PetscAbsReal(claimed / norm - 1) < 1e-10, "from a guess too: %g and %g", (double)claimed, (double)norm);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SolveOnce(&system, exact, "-ksp_rtol 1e-19", &o));
  Expect(!Claimed(&o) && o.residual < 1e-13, "a tolerance below the rounding error is not claimed: %s", o.text);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCutShort(const char options[])
{
  PetscInt peaks = 0, worse = 0;
  Small    system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateTridiagonal(200, PETSC_DECIDE, -1.02, 0.1, 1, &system));
  for (int limit = 1; limit < 60; limit++) {
    Witness witness = {.system = &system};
    Outcome o;
    KSP     ksp;

    PetscCall(CreateSolver(system.A, KSPSHADOW " -ksp_shadow_product_cost 1", options, &ksp));
    PetscCall(Configure(ksp, "-ksp_max_it %d", limit));
    PetscCall(WitnessAttach(ksp, &witness));
    PetscCall(SolveWith(ksp, &system, &o));
    peaks += witness.greatest > 1;
    worse += o.reason != KSP_CONVERGED_ITS || !(o.residual <= witness.least * (1 + 1e-4));
    PetscCall(KSPDestroy(&ksp));
  }
  Expect(!worse && peaks, "%s: %d solves that are cut short miss their best iterate, and %d have risen above the guess", options, (int)worse, (int)peaks);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define STEPS 25

typedef struct {
  PetscReal largest, least, real[STEPS], imaginary[STEPS];
  PetscInt  count;
} Estimates;

/* Of the last of three solves, so that memory could have had an effect */
static PetscErrorCode Estimate(const char solver[], const char options[], Estimates *e)
{
  Small system;
  KSP   ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 20, .dimensions = 2, .wind = 0.4, .shift = 0.1 * Phase(1)}, &system));
  PetscCall(CreateSolver(system.A, solver, options, &ksp));
  PetscCall(KSPSetComputeSingularValues(ksp, PETSC_TRUE));
  for (int k = 0; k < 3; k++) {
    PetscCall(ModelSetRandom(system.b, k));
    PetscCall(Configure(ksp, "-ksp_max_it %d", k < 2 ? 1000 : STEPS));
    PetscCall(KSPSolve(ksp, system.b, system.x));
  }
  PetscCall(KSPComputeExtremeSingularValues(ksp, &e->largest, &e->least));
  PetscCall(KSPComputeEigenvalues(ksp, STEPS, e->real, e->imaginary, &e->count));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSpectrum(const char options[])
{
  Estimates ours, theirs;
  PetscReal worst = 0;

  PetscFunctionBeginUser;
  PetscCall(Estimate(KSPSHADOW, options, &ours));
  PetscCall(Estimate(KSPGMRES, options, &theirs));
  for (PetscInt i = 0; i < PetscMin(ours.count, theirs.count); i++)
    worst = PetscMax(worst, PetscAbsReal(ours.real[i] - theirs.real[i]) + PetscAbsReal(PetscAbsReal(ours.imaginary[i]) - PetscAbsReal(theirs.imaginary[i])));
  Expect(ours.count == STEPS && theirs.count == STEPS && worst < 1e-6, "%s: %d eigenvalues, within %g of those of gmres", options, (int)ours.count,
         (double)worst);
  Expect(PetscAbsReal(ours.largest / theirs.largest - 1) < 1e-6 && PetscAbsReal(ours.least / theirs.least - 1) < 1e-6,
         "singular values from %g to %g, against %g and %g", (double)ours.least, (double)ours.largest, (double)theirs.least, (double)theirs.largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckAgainstFGMRES(KSPSHADOW " -ksp_shadow_max_vectors 70", 24, PETSC_TRUE));
  PetscCall(CheckAgainstFGMRES(KSPSHADOW " -ksp_shadow_product_cost 2", 24, PETSC_FALSE));
  PetscCall(CheckAgainstFGMRES(KSPSHADOW " -ksp_shadow_product_cost 6", 130, PETSC_FALSE));
  PetscCall(CheckHandOver());
  PetscCall(CheckOneStep());
  PetscCall(CheckCutShort("-ksp_converged_maxits"));
  PetscCall(CheckCutShort("-ksp_convergence_test skip -pc_type jacobi"));
  PetscCall(CheckSpectrum("-pc_type jacobi -ksp_pc_side right"));
  PetscCall(CheckSpectrum("-pc_type jacobi -ksp_pc_side left -ksp_shadow_pipeline"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
