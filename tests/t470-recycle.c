/* Memory between solves: each kind saves products where it should, costs nothing at first, and can be dropped to the bit */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"
#include <system/system.h>

#define SOLVES 12

/* Changes the system before solve k */
typedef PetscErrorCode (*Advance)(Small *, PetscInt k);

static PetscErrorCode NewRandomB(Small *system, PetscInt k)
{
  return ModelSetRandom(system->b, k + 1);
}

/* An implicit time step with a source that swells slowly */
static PetscErrorCode NextTimeStep(Small *system, PetscInt k)
{
  return VecAXPBYPCZ(system->b, 0.5, 0.01 * (2 + PetscSinReal((PetscReal)k / 5)), 0, system->x, system->u);
}

static PetscErrorCode NewMatrixAndB(Small *system, PetscInt k)
{
  PetscFunctionBeginUser;
  PetscCall(MatShift(system->A, k % 2 ? 2e-3 : -2e-3));
  PetscCall(NewRandomB(system, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt products, first, unsolved;
  char     view[2048];
} Total;

static PetscErrorCode RunSequence(Model model, Advance advance, const char solver[], const char options[], Total *total)
{
  const char *view;
  Small       system;
  KSP         ksp;

  PetscFunctionBeginUser;
  *total = (Total){0};
  PetscCall(ModelCreate(model, &system));
  PetscCall(CreateSolver(system.A, solver, "-ksp_rtol 1e-8", &ksp));
  PetscCall(Configure(ksp, "%s", options));
  for (PetscInt k = 0; k < SOLVES; k++) {
    Outcome o;

    PetscCall(advance(&system, k));
    PetscCall(SolveWith(ksp, &system, &o));
    total->products += o.products;
    total->unsolved += !Claimed(&o) || !(o.residual < (strstr(options, "left") ? 1e-6 : 1.01e-8));
    if (!k) total->first = total->products;
  }
  PetscCall(CaptureView(ksp, &view));
  PetscCall(PetscStrncpy(total->view, view, sizeof(total->view)));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSaving(Model model, Advance advance, const char type[], const char options[], PetscReal share, const char used[])
{
  char  solver[64];
  Total total[2];

  PetscFunctionBeginUser;
  for (int on = 0; on < 2; on++) {
    PetscCall(PetscSNPrintf(solver, sizeof(solver), "%s -ksp_shadow_recycle %d", type, on));
    PetscCall(RunSequence(model, advance, solver, options, &total[on]));
  }
  Expect(!total[1].unsolved && (PetscReal)total[1].products <= share * (PetscReal)total[0].products,
         "%s %s: %d products against %d with recycling off, %d unsolved", type, options, (int)total[1].products, (int)total[0].products,
         (int)total[1].unsolved);
  Expect(total[1].first == total[0].first, "the first solve takes %d against %d", (int)total[1].first, (int)total[0].first);
  if (used) Expect(PetscGlobalRank || (strstr(total[1].view, used) && !strstr(total[0].view, used)), "the view says '%s'", used);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMeans(void)
{
  const Model diffusive = {.m = 64, .dimensions = 2, .wind = 0.01, .shift = 0.002 * Phase(1)}, stepped = {.m = 30, .dimensions = 2, .wind = 0.2, .shift = 0.5};
  const char *const ways[] = {"-pc_type bjacobi", "-pc_type sor -ksp_pc_side left", "-pc_type bjacobi -ksp_shadow_fused 0",
                              "-pc_type bjacobi -ksp_shadow_smoothing mr", "-pc_type bjacobi -ksp_shadow_max_vectors 70"};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(ways); i++) {
    char dear[128];

    PetscCall(PetscSNPrintf(dear, sizeof(dear), "%s -ksp_shadow_product_cost 50", ways[i]));
    PetscCall(CheckSaving(diffusive, NewRandomB, KSPSHADOW, ways[i], 0.8, "kept columns"));
    PetscCall(CheckSaving(stepped, NextTimeStep, KSPSHADOW, ways[i], 0.75, "earlier solutions"));
    PetscCall(CheckSaving(diffusive, NewMatrixAndB, KSPSHADOW, dear, 0.95, "pairs of the correction"));
  }
  PetscCall(CheckSaving(diffusive, NewRandomB, KSPSHADOW_IDRS, "-pc_type bjacobi -ksp_idrs_s 8", 0.8, "kept columns"));
  PetscCall(CheckSaving(diffusive, NewRandomB, KSPSHADOW_GBICGSTAB, "-pc_type bjacobi -ksp_gbicgstab_s 8", 0.8, "kept columns"));

  /* Where nothing can be gained */
  PetscCall(CheckSaving((Model){.m = 40, .dimensions = 2, .wind = 0.9}, NewRandomB, KSPSHADOW, "", 1.05, NULL));
  PetscCall(CheckSaving((Model){.m = 40, .dimensions = 2, .shift = 4}, NewMatrixAndB, KSPSHADOW, "-ksp_shadow_product_cost 50", 1.05, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No solver without memory takes fewer products than unrestarted GMRES */
static PetscErrorCode CheckBeatsGMRES(void)
{
  const char *const solvers[]   = {KSPSHADOW, KSPGMRES " -ksp_gmres_restart 300"};
  PetscInt          products[2] = {0, 0};
  System            loaded;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:recirculating:m=64", &loaded));

  Small system = {.A = loaded.A, .b = loaded.b};

  PetscCall(MatCreateVecs(system.A, &system.x, &system.u));
  for (int i = 0; i < 2; i++) {
    KSP ksp;

    PetscCall(CreateSolver(system.A, solvers[i], "-pc_type bjacobi -ksp_pc_side right -ksp_rtol 1e-8", &ksp));
    for (PetscInt k = 0; k < SOLVES; k++) {
      Outcome o;

      PetscCall(NewRandomB(&system, k));
      PetscCall(SolveWith(ksp, &system, &o));
      products[i] += i ? o.iterations : Claimed(&o) && o.residual < 1.01e-8 ? o.products : 10000;
    }
    PetscCall(KSPDestroy(&ksp));
  }
  Expect(100 * products[0] <= 55 * products[1], "%d products where unrestarted GMRES takes %d", (int)products[0], (int)products[1]);
  PetscCall(VecDestroy(&system.x));
  PetscCall(VecDestroy(&system.u));
  PetscCall(SystemDestroy(&loaded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckForget(const char solver[], Advance advance)
{
  PetscBool same;
  Outcome   first, again;
  Small     system;
  KSP       used, fresh;

  PetscFunctionBeginUser;
  PetscCall(MakeVectorsRepeatable());
  PetscCall(ModelCreate((Model){.m = 30, .dimensions = 2, .wind = 0.05}, &system));
  PetscCall(CreateSolver(system.A, solver, "-pc_type jacobi", &used));
  for (PetscInt k = 0; k < 5; k++) {
    PetscCall(advance(&system, k));
    PetscCall(KSPSolve(used, system.b, system.x));
  }
  PetscCall(KSPShadowForget(used));
  PetscCall(SolveWith(used, &system, &again));
  PetscCall(VecCopy(system.x, system.u));
  PetscCall(CreateSolver(system.A, solver, "-pc_type jacobi", &fresh));
  PetscCall(SolveWith(fresh, &system, &first));
  PetscCall(VecEqual(system.x, system.u, &same));
  Expect(Claimed(&again) && same && again.products == first.products, "%s: after KSPShadowForget() a solve has the bits of a new KSP's", solver);
  PetscCall(KSPSetType(fresh, KSPGMRES));
  PetscCall(KSPShadowForget(fresh));
  PetscCall(KSPDestroy(&used));
  PetscCall(KSPDestroy(&fresh));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSmootherKeepsNothing(void)
{
  PetscBool same;
  Small     system;
  KSP       ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 20, .dimensions = 2}, &system));
  PetscCall(CreateSolver(system.A, KSPSHADOW, "-ksp_norm_type none -ksp_convergence_test skip -ksp_max_it 40", &ksp));
  PetscCall(KSPSolve(ksp, system.b, system.u));
  for (int i = 0; i < 3; i++) PetscCall(KSPSolve(ksp, system.b, system.x));
  PetscCall(VecEqual(system.x, system.u, &same));
  Expect(same, "with no norm, each solve is the same");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMatSolve(void)
{
  PetscInt  calls[2];
  PetscReal norm, error;
  Small     system;
  Mat       shell, B, X, R;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 50, .dimensions = 2, .wind = 0.01}, &system));

  Probe probe = {.A = system.A};

  PetscCall(ProbeCreateMat(&probe, &shell));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 2500, 8, NULL, &B));
  for (PetscInt j = 0; j < 8; j++) {
    Vec column;

    PetscCall(MatDenseGetColumnVecWrite(B, j, &column));
    PetscCall(ModelSetRandom(column, j));
    PetscCall(MatDenseRestoreColumnVecWrite(B, j, &column));
  }
  PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  for (int on = 0; on < 2; on++) {
    KSP ksp;

    probe.calls = 0;
    PetscCall(CreateSolver(shell, KSPSHADOW, on ? "" : "-ksp_shadow_recycle 0", &ksp));
    PetscCall(KSPMatSolve(ksp, B, X));
    PetscCall(KSPDestroy(&ksp));
    calls[on] = probe.calls;
  }
  PetscCall(MatMatMult(system.A, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &R));
  PetscCall(MatAXPY(R, -1, B, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(R, NORM_FROBENIUS, &error));
  PetscCall(MatNorm(B, NORM_FROBENIUS, &norm));
  Expect(error <= 1.01e-10 * norm && 10 * calls[1] <= 8 * calls[0], "KSPMatSolve() takes %d products against %d, to a residual of %g", (int)calls[1],
         (int)calls[0], (double)(error / norm));
  PetscCall(MatDestroy(&R));
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The second thousand is compared with the first */
static PetscErrorCode CheckNoCreep(Advance advance, const char options[])
{
  PetscInt       products[2] = {0, 0}, vectors[2] = {0, 0}, unsolved = 0;
  PetscLogDouble bytes[2];
  Small          system;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 14, .dimensions = 2, .wind = 0.05}, &system));
  PetscCall(CreateSolver(system.A, KSPSHADOW " -ksp_shadow_max_vectors 70", options, &ksp));
  for (PetscInt k = 0; k < 2000; k++) {
    PetscInt held;
    Outcome  o;

    PetscCall(advance(&system, k));
    PetscCall(SolveWith(ksp, &system, &o));
    PetscCall(KSPShadowGetWorkVectors(ksp, &held));
    PetscCall(PetscMallocGetCurrentUsage(&bytes[k / 1000]));
    products[k / 1000] += o.products;
    vectors[k / 1000] = PetscMax(vectors[k / 1000], held);
    unsolved += !Claimed(&o) || !(o.residual < 1.01e-10);
  }
  Expect(!unsolved && 100 * products[1] <= 103 * products[0] && vectors[1] <= 70, "2000 solves: %d and then %d products, %d and %d vectors, %d unsolved",
         (int)products[0], (int)products[1], (int)vectors[0], (int)vectors[1], (int)unsolved);
  /* PETSc counts bytes only under -malloc_debug or -malloc_dump */
  Expect(bytes[1] <= 1.02 * bytes[0], "they hold %g and then %g bytes%s", bytes[0], bytes[1], bytes[0] > 0 ? "" : " # SKIP no bytes are counted");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckMeans());
  PetscCall(CheckBeatsGMRES());
  PetscCall(CheckSmootherKeepsNothing());
  PetscCall(CheckMatSolve());
  if (PetscGlobalSize == 1) {
    PetscCall(CheckNoCreep(NewRandomB, ""));
    PetscCall(CheckNoCreep(NewMatrixAndB, "-pc_type jacobi -ksp_shadow_product_cost 50"));
  }
  PetscCall(CheckForget(KSPSHADOW, NewRandomB));
  PetscCall(CheckForget(KSPSHADOW " -ksp_shadow_product_cost 50", NewMatrixAndB));
  PetscCall(CheckForget(KSPSHADOW " -ksp_shadow_flexible true -ksp_shadow_max_vectors 40", NewRandomB));
  PetscCall(CheckForget(KSPSHADOW_IDRS " -ksp_shadow_recycle", NewRandomB));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
