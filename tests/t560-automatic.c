/* The promises of the automatic solver: its best iterate on failure, a bound on its storage, and the same bits every time */
#include "probe.h"

/* Strong convection, on which the solver wants many vectors and its residual has peaks */
static PetscErrorCode CreateHard(Small *system)
{
  return SmallCreateTridiagonal(200, PETSC_DECIDE, -1.02, 0.1, 1, system);
}

static PetscErrorCode CheckBestIterate(const char options[])
{
  PetscInt better = 0;
  Small    system;

  PetscFunctionBeginUser;
  PetscCall(CreateHard(&system));
  for (int limit = 1; limit < 150; limit += 1 + limit / 20) {
    Witness          witness = {.system = &system};
    const PetscReal *history;
    PetscInt         entries;
    Outcome          o;
    KSP              ksp;

    PetscCall(CreateSolver(system.A, KSPSHADOW, options, &ksp));
    PetscCall(Configure(ksp, "-ksp_max_it %d", limit));
    PetscCall(KSPSetResidualHistory(ksp, NULL, 200, PETSC_TRUE));
    PetscCall(WitnessAttach(ksp, &witness));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(KSPGetResidualHistory(ksp, &history, &entries));
    better += o.rnorm < (PetscReal)0.99 * history[entries - 1];
    Expect(o.residual <= witness.least * (1 + 1e-4) && witness.mismatch < 1e-6, "%s: max_it %d: the least residual was %g: %s", options, limit,
           (double)witness.least, o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  Expect(better > 0, "%s: in %d of these the last iterate was not the best", options, (int)better);
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TrackMemory(PETSC_UNUSED KSP ksp, PETSC_UNUSED PetscInt iteration, PETSC_UNUSED PetscReal norm, void *most)
{
  PetscInt vectors;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetWorkVectors(ksp, &vectors));
  *(PetscInt *)most = PetscMax(*(PetscInt *)most, vectors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cap falls from solve to solve, so the KSP must also give back what it holds. A cap that is too low for the options may be refused. */
static PetscErrorCode CheckCap(const char options[], PetscInt mayRefuseBelow)
{
  const int caps[] = {100, 40, 23, 16, 13, 12, 11, 10, 9, 8};
  PetscInt  most;
  Small     system;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateHard(&system));
  PetscCall(CreateSolver(system.A, KSPSHADOW, options, &ksp));
  PetscCall(KSPMonitorSet(ksp, TrackMemory, &most, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(caps); i++) {
    const char    *message;
    PetscErrorCode error;

    most = 0;
    PetscCall(Configure(ksp, "-ksp_max_it 400 -ksp_shadow_product_cost 1000 -ksp_shadow_max_vectors %d", caps[i]));
    PetscCall(CatchErrors());
    error = KSPSolve(ksp, system.b, system.x);
    PetscCall(EndCatch(&message));
    if (error) {
      Expect(caps[i] < mayRefuseBelow && strstr(message, "-ksp_shadow_max_vectors"), "%s: a cap of %d is refused: %s", options, caps[i], message);
      break;
    }
    PetscCall(TrackMemory(ksp, 0, 0, &most));
    Expect(most <= caps[i] && most > caps[i] / 3, "%s: a cap of %d is used and kept: %d vectors", options, caps[i], (int)most);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What it learns in one solve it uses in the next, so the whole sequence must repeat */
static PetscErrorCode CheckRepeats(void)
{
  Small     system;
  Outcome   o[2];
  PetscBool same;
  Vec       first;

  PetscFunctionBeginUser;
  PetscCall(CreateHard(&system));
  PetscCall(VecDuplicate(system.x, &first));
  for (int i = 0; i < 2; i++) {
    KSP ksp;

    PetscCall(CreateSolver(system.A, KSPSHADOW, "", &ksp));
    PetscCall(KSPSolve(ksp, system.u, system.x));
    PetscCall(SolveWith(ksp, &system, &o[i]));
    if (!i) PetscCall(VecCopy(system.x, first));
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(VecEqual(first, system.x, &same));
  Expect(same && Claimed(&o[0]) && o[0].products == o[1].products, "two solves, twice: %s; %s", o[0].text, o[1].text);
  PetscCall(VecDestroy(&first));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckBestIterate("-pc_type none"));
  PetscCall(CheckBestIterate("-pc_type jacobi -ksp_shadow_max_vectors 16"));
  PetscCall(CheckBestIterate("-ksp_shadow_fused 0 -ksp_shadow_max_vectors 30"));
  PetscCall(CheckCap("-pc_type none", 0));
  PetscCall(CheckCap("-ksp_shadow_fused 0", 0));
  PetscCall(CheckCap("-pc_type jacobi -ksp_pc_side left", 0));
  PetscCall(CheckCap("-pc_type jacobi -ksp_pc_side left -ksp_shadow_smoothing mr -ksp_shadow_space residual -ksp_shadow_fused 0", 13));
  PetscCall(CheckRepeats());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
