/* Faults that every type would inherit from the frame: sizes, the cost of a product, a test that starts late, the adjoint, a setback */
#include <interface/frame.h>
#include "model.h"
#include "probe.h"

static PetscErrorCode CheckLengths(const Solver *solver)
{
  const PetscInt lengths[] = {10, 19, 21};
  Small          system;
  Outcome        o;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (int i = 0; i < 6; i++) {
    const char    *message;
    PetscErrorCode error;
    Vec            b, x;

    PetscCall(CreateSolver(system.A, solver->name, "", &ksp));
    if (i % 2) PetscCall(KSPSetUp(ksp));
    PetscCall(VecCreateSeq(PETSC_COMM_WORLD, lengths[i / 2], &b));
    PetscCall(VecSet(b, 1));
    PetscCall(VecDuplicate(b, &x));
    PetscCall(CatchErrors());
    error = KSPSolve(ksp, b, x);
    PetscCall(EndCatch(&message));
    Expect(error == PETSC_ERR_ARG_SIZ || error == PETSC_ERR_ARG_INCOMP, "%s refuses vectors of length %d", solver->name, (int)lengths[i / 2]);
    PetscCall(SolveWith(ksp, &system, &o));
    Expect(Solved(&o), "and then solves with the right ones: %s", o.text);
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&x));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLateTest(const Solver *solver)
{
  const char *const options[] = {"-ksp_convergence_test skip", "-ksp_check_norm_iteration 10", "-ksp_min_it 10"};
  Small             system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (int i = 0; i < (PETSC_VERSION_LT(3, 20, 0) ? 2 : 3); i++) {
    const char *advice;
    Outcome     o;
    KSP         ksp;

    PetscCall(CreateSolver(system.A, solver->name, "-pc_type lu", &ksp));
    PetscCall(Configure(ksp, "%s", options[i]));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(KSPShadowGetDiagnosis(ksp, NULL, &advice));
    Expect((i ? Claimed(&o) : o.reason == KSP_CONVERGED_ITS) && o.error < 1e-12 && !*advice, "%s %s: %s", solver->name, options[i], o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The estimates after the first solve and after the second. Inner solvers read the global options. */
static PetscErrorCode EstimateTwice(const char options[], PetscReal costs[2])
{
  PetscOptions database;
  Small        system;
  Frame       *frame;
  KSP          ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 24, .dimensions = 2, .wind = 0.3, .blockSize = 2}, &system));
  PetscCall(PetscOptionsCreate(&database));
  PetscCall(PetscOptionsInsertString(database, options));
  PetscCall(PetscOptionsPush(database));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPSHADOW_IDRS));
  PetscCall(KSPSetOperators(ksp, system.A, system.A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(FrameGet(ksp, &frame));
  for (int i = 0; i < 2; i++) {
    PetscCall(KSPSolve(ksp, system.b, system.x));
    costs[i] = EngineProductCost(&frame->engine);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&database));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCosts(void)
{
  const char *const lazy[] = {"-pc_type fieldsplit -fieldsplit_pc_type lu", "-pc_type composite -pc_composite_pcs ilu,jacobi -sub_0_pc_factor_levels 4"};
  PetscReal         costs[2], alone[2];

  PetscFunctionBeginUser;
  for (int i = 0; i < 2; i++) {
    PetscCall(EstimateTwice(lazy[i], costs));
    Expect(costs[0] == costs[1], "%s: a factorisation inside the first product is not its cost: %g, then %g", lazy[i], (double)costs[0], (double)costs[1]);
  }
  if (!PetscDefined(HAVE_HYPRE)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EstimateTwice("-pc_type hypre", alone));
  PetscCall(EstimateTwice("-pc_type fieldsplit -fieldsplit_pc_type hypre", costs));
  Expect(costs[0] >= alone[0] && costs[0] < 2 * alone[0], "hypre costs %g inside fieldsplit, and %g alone", (double)costs[0], (double)alone[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Attaches e^(i k turn) / sqrt(n) as a null vector, or in real arithmetic its real part */
static PetscErrorCode AttachWave(Mat A, PetscReal turn, PetscErrorCode (*attach)(Mat, MatNullSpace), Vec *wave)
{
  PetscScalar  entries[20];
  MatNullSpace space;

  PetscFunctionBeginUser;
  for (int k = 0; k < 20; k++) entries[k] = Phase(turn * k);
  PetscCall(MatCreateVecs(A, wave, NULL));
  PetscCall(FillVector(*wave, entries));
  PetscCall(VecNormalize(*wave, NULL));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, wave, &space));
  PetscCall(attach(A, space));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* w^H (B v) = (B^H w)^H v must hold whatever is attached as the null spaces */
static PetscErrorCode CheckAdjoint(void)
{
  PetscScalar forward, backward;
  Upset       upset;
  Small       system;
  Frame      *frame;
  Vec         waves[2], v, w, image;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(AttachWave(system.A, 1, MatSetNullSpace, &waves[0]));
  PetscCall(AttachWave(system.A, 2, MatSetTransposeNullSpace, &waves[1]));
  PetscCall(CreateSolver(system.A, KSPSHADOW_QMR, "-pc_type jacobi -ksp_pc_side left -ksp_max_it 1", &ksp));
  PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(FrameGet(ksp, &frame));
  v     = system.u;
  w     = system.b;
  image = system.x;
  PetscCall(OperatorMult(&frame->engine.op, v, frame->engine.op.scratch, image, 1, &upset));
  PetscCall(VecDot(image, w, &forward));
  PetscCall(OperatorMultAdjoint(&frame->engine.op, w, image));
  PetscCall(VecDot(v, image, &backward));
  Expect(PetscAbsScalar(forward - backward) < 1e-12 * PetscAbsScalar(forward), "the adjoint on the left is off by %g",
         (double)PetscAbsScalar(backward / forward - 1));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&waves[0]));
  PetscCall(VecDestroy(&waves[1]));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The identity, but a hundred times that in one call, and NaN from then on */
typedef struct {
  KSP      ksp;
  PetscInt spoilAt, calls;
} Spoiler;

static PetscErrorCode ApplySpoiler(PC pc, Vec v, Vec Mv)
{
  Spoiler *spoiler;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &spoiler));
  PetscCall(VecCopy(v, Mv));
  if (++spoiler->calls >= spoiler->spoilAt) PetscCall(VecScale(Mv, spoiler->calls == spoiler->spoilAt ? 100 : NAN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNaNAfterSetback(void)
{
  Spoiler spoiler = {.spoilAt = PETSC_MAX_INT};
  Small   system;
  Outcome o;
  PC      pc;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 30, .dimensions = 2, .wind = 0.1}, &system));
  PetscCall(CreateSolver(system.A, KSPSHADOW, "-pc_type shell -ksp_pc_side right -ksp_shadow_max_vectors 30", &spoiler.ksp));
  PetscCall(KSPGetPC(spoiler.ksp, &pc));
  PetscCall(PCShellSetContext(pc, &spoiler));
  PetscCall(PCShellSetApply(pc, ApplySpoiler));
  PetscCall(SolveWith(spoiler.ksp, &system, &o));

  /* The last call has formed x. To spoil that one in the same solve is a setback. */
  spoiler.spoilAt = spoiler.calls;
  spoiler.calls   = 0;
  PetscCall(KSPShadowForget(spoiler.ksp));
  PetscCall(SolveWith(spoiler.ksp, &system, &o));
  Expect(o.reason == KSP_DIVERGED_NANORINF && o.restarts == 1 && o.residual <= 1, "NaN after a setback leaves the better x: %s", o.text);
  PetscCall(KSPDestroy(&spoiler.ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(ForEachVariant(CheckLengths));
  PetscCall(ForEachVariant(CheckLateTest));
  PetscCall(CheckCosts());
  PetscCall(CheckAdjoint());
  PetscCall(CheckNaNAfterSetback());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
