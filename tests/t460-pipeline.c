/* -ksp_shadow_pipeline: the setting, and that it changes when the products are made but hardly how many */
/* ranks: 1 2 */
#include "model.h"
#include "probe.h"

#define PIPELINE " -ksp_shadow_pipeline"

static PetscErrorCode ExpectRefused(const Solver *solver, KSP ksp)
{
  const char    *message;
  PetscBool      value;
  PetscErrorCode error;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowSetPipeline(ksp, PETSC_TRUE));
  PetscCall(CatchErrors());
  error = KSPShadowGetPipeline(ksp, &value);
  PetscCall(EndCatch(&message));
  Expect(error == PETSC_ERR_ARG_WRONG && strstr(message, "not shadow or idrs"), "%s ignores the setter, and the getter names the types that have it",
         solver->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One KSP, switched on and off between solves */
static PetscErrorCode ExpectSwitches(const Solver *solver, KSP ksp, const Small *system)
{
  PetscInt vectors[3];

  PetscFunctionBeginUser;
  for (int i = 0; i < 3; i++) {
    const PetscBool wanted = (PetscBool)(i == 1);
    const char     *view;
    PetscBool       value;
    Outcome         o;

    if (i) PetscCall(KSPShadowSetPipeline(ksp, wanted));
    PetscCall(KSPShadowGetPipeline(ksp, &value));
    PetscCall(SolveWith(ksp, system, &o));
    PetscCall(KSPShadowGetWorkVectors(ksp, &vectors[i]));
    PetscCall(CaptureView(ksp, &view));
    Expect(value == wanted && Solved(&o) && (PetscGlobalRank || !strstr(view, "pipelined") == !wanted), "%s, solve %d, pipeline %d: %s", solver->name, i,
           (int)value, o.text);
  }
  if (IsType(solver, KSPSHADOW_IDRS))
    Expect(vectors[1] == vectors[0] + 4 + 1 && vectors[2] == vectors[0], "idrs takes s + 1 more vectors while it is on: %d, %d, %d", (int)vectors[0],
           (int)vectors[1], (int)vectors[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSetting(const Solver *solver)
{
  Small system;
  KSP   ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(CreateSolver(system.A, solver->name, "-ksp_idrs_s 4", &ksp));
  PetscCall(IsType(solver, KSPSHADOW) || IsType(solver, KSPSHADOW_IDRS) ? ExpectSwitches(solver, ksp, &system) : ExpectRefused(solver, ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckWithoutFusing(const char solver[])
{
  const char *view;
  Outcome     plain, o;
  Small       system;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 12, .dimensions = 2, .wind = 0.3}, &system));
  PetscCall(SolveOnce(&system, solver, "-ksp_shadow_fused 0", &plain));
  PetscCall(CreateSolver(system.A, solver, "-ksp_shadow_fused 0" PIPELINE, &ksp));
  PetscCall(SolveWith(ksp, &system, &o));
  PetscCall(CaptureView(ksp, &view));
  Expect(Solved(&o) && o.products == plain.products && o.residual == plain.residual && (PetscGlobalRank || strstr(view, "only with fused sweeps")),
         "%s: with plain sweeps it has no effect, and the view says so: %s", solver, o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In exact arithmetic the two forms of IDR(s) have the same iterates */
static PetscErrorCode CheckSameIterates(const char solver[])
{
  Witness witness;
  Outcome plain, o;
  Small   system;
  KSP     ksp;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 12, .dimensions = 2, .wind = 0.3}, &system));
  witness = (Witness){.system = &system};
  PetscCall(SolveOnce(&system, solver, "-ksp_max_it 20", &plain));
  PetscCall(CreateSolver(system.A, solver, "-ksp_max_it 20" PIPELINE, &ksp));
  PetscCall(WitnessAttach(ksp, &witness));
  PetscCall(SolveWith(ksp, &system, &o));
  Expect(o.iterations == 20 && PetscAbsReal(o.residual - plain.residual) < 1e-6 * plain.residual, "%s: residuals %.9g and, pipelined, %.9g after 20 iterations",
         solver, (double)plain.residual, (double)o.residual);
  Expect(witness.calls == 21 && !witness.skipped && witness.mismatch < 1e-9, "%s: a monitor sees each iterate with its norm, off by %g", solver,
         (double)witness.mismatch);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Within 10%. In a short solve the plain form of shadow is mostly GMRES, which needs fewer products than IDR(s), so there it is 20%.
  Rounding moves the count of a single solve by some per cent, so each count is the sum over three shadow spaces.
*/
static PetscErrorCode CheckProducts(const char solver[])
{
  static const struct {
    Model       model;
    const char *options;
  } cases[] = {
      {{.m = 40, .dimensions = 2, .wind = 0.1}, ""},
      {{.m = 40, .dimensions = 2, .wind = 0.1}, "-pc_type bjacobi"},
      {{.m = 40, .dimensions = 2, .wind = 0.1}, "-pc_type sor -ksp_pc_side left"},
      {{.m = 40, .dimensions = 2, .wind = 0.1}, "-ksp_shadow_smoothing mr"},
      {{.m = 64, .dimensions = 2, .wind = 0.02}, "-pc_type jacobi"},
      {{.m = 14, .dimensions = 3, .wind = 0.5}, ""},
  };

  PetscFunctionBeginUser;
  for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(cases); c++) {
    PetscInt products[2] = {0, 0}, unsolved = 0;
    Small    system;

    PetscCall(ModelCreate(cases[c].model, &system));
    for (int i = 0; i < 6; i++) {
      char    options[160];
      Outcome o;

      PetscCall(PetscSNPrintf(options, sizeof(options), "%s -ksp_rtol 1e-8 -ksp_shadow_seed %d" PIPELINE " %d", cases[c].options, i / 2, i % 2));
      PetscCall(SolveOnce(&system, solver, options, &o));
      products[i % 2] += o.products;
      unsolved += !Claimed(&o) || !(o.error < 1e-5);
    }
    const PetscInt percent = !strcmp(solver, KSPSHADOW) && products[0] < 3 * 100 ? 120 : 110;

    Expect(!unsolved && 100 * products[1] <= percent * products[0], "%s, case %d: %d products and, pipelined, %d; %d unsolved", solver, (int)c,
           (int)products[0], (int)products[1], (int)unsolved);
    PetscCall(SmallDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(MakeVectorsRepeatable());
  PetscCall(ForEachType(CheckSetting));
  PetscCall(CheckWithoutFusing(KSPSHADOW));
  PetscCall(CheckWithoutFusing(KSPSHADOW_IDRS));
  PetscCall(CheckSameIterates("idrs -ksp_idrs_s 1"));
  PetscCall(CheckSameIterates("idrs -ksp_idrs_s 4"));
  PetscCall(CheckProducts(KSPSHADOW));
  PetscCall(CheckProducts(KSPSHADOW_IDRS));
  PetscCall(CheckProducts("idrs -ksp_idrs_s 8"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
