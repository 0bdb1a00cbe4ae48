/* Every option reaches its getter, -help and the view, honours a prefix, and refuses a value that is out of range or malformed */
#include "probe.h"

/* Each reads a setting as a real number */
#define READER(Name, Type, ...) \
  static PetscErrorCode Name(KSP ksp, PetscReal *result) \
  { \
    Type value; \
\
    PetscFunctionBeginUser; \
    PetscCall(__VA_ARGS__); \
    *result = (PetscReal)value; \
    PetscFunctionReturn(PETSC_SUCCESS); \
  }
READER(Space, KSPShadowSpaceType, KSPShadowGetSpace(ksp, &value))
READER(Seed, PetscInt, KSPShadowGetSeed(ksp, &value))
READER(Smoothing, KSPShadowSmoothingType, KSPShadowGetSmoothing(ksp, &value))
READER(Verify, PetscBool, KSPShadowGetVerify(ksp, &value))
READER(MaxRestarts, PetscInt, KSPShadowGetMaxRestarts(ksp, &value))
READER(Fused, PetscBool, KSPShadowGetFused(ksp, &value))
READER(ProductCost, PetscReal, KSPShadowGetProductCost(ksp, &value))
READER(Pipeline, PetscBool, KSPShadowGetPipeline(ksp, &value))
READER(Recycle, PetscBool, KSPShadowGetRecycle(ksp, &value))
READER(Flexible, KSPShadowFlexibleType, KSPShadowGetFlexible(ksp, &value))
READER(MaxVectors, PetscInt, KSPShadowGetMaxVectors(ksp, &value))
READER(KeepPC, PetscBool, KSPShadowGetKeepPC(ksp, &value))
READER(SetupCost, PetscReal, KSPShadowGetSetupCost(ksp, &value))
READER(FallsBack, PetscBool, KSPShadowGetFallback(ksp, &value))
READER(IDRSS, PetscInt, KSPShadowIDRSGetS(ksp, &value))
READER(IDRSKappa, PetscReal, KSPShadowIDRSGetKappa(ksp, &value))
READER(GBiCGStabS, PetscInt, KSPShadowGBiCGStabGetS(ksp, &value))
READER(GBiCGStabEll, PetscInt, KSPShadowGBiCGStabGetEll(ksp, &value))
READER(MLN, PetscInt, KSPShadowMLBiCGStabGetN(ksp, &value))
READER(MLVariant, KSPShadowMLVariant, KSPShadowMLBiCGStabGetVariant(ksp, &value))
READER(MLKappa, PetscReal, KSPShadowMLBiCGStabGetKappa(ksp, &value))
READER(Omega, PetscReal, KSPShadowGPBiCGGetOmega(ksp, &(PetscBool){PETSC_FALSE}, &value))
READER(Hybrid, PetscInt, KSPShadowGPBiCGGetHybrid(ksp, &(PetscInt){0}, &value))
READER(CGSAfter, PetscInt, KSPShadowGPBiCGGetCGSAfter(ksp, &value))
READER(Step, KSPShadowCSCGSStep, KSPShadowCSCGSGetStep(ksp, &value))

/* PETSc reads each option through the public setter, so these rows test the setters too */
typedef struct {
  const char *type; /* NULL for all */
  const char *name, *text;
  PetscErrorCode (*read)(KSP, PetscReal *);
  PetscReal   value;
  const char *viewed;
  const char *bad[6];
} Option;

#if defined(PETSC_USE_64BIT_INDICES)
  #define LARGEST_PAIR "9223372036854775807,9223372036854775807"
#else
  #define LARGEST_PAIR "2147483647,2147483647"
#endif

static const Option options[] = {
    {NULL, "shadow_space", "signs", Space, KSP_SHADOW_SPACE_SIGNS, "space signs", {"sign_", "7"}},
    {NULL, "shadow_seed", "-37", Seed, -37, "seed -37", {"x", "1.5"}},
    {NULL, "shadow_smoothing", "mr", Smoothing, KSP_SHADOW_SMOOTHING_MR, "smoothing mr", {"qmr"}},
    {NULL, "shadow_verify", "false", Verify, 0, "not verified", {"maybe"}},
    {NULL, "shadow_max_restarts", "37", MaxRestarts, 37, "restarts 37", {"-1", "many"}},
    {NULL, "shadow_fused", "false", Fused, 0, "plain sweeps", {"2x"}},
    {NULL, "shadow_product_cost", "37.5", ProductCost, 37.5, "cost 37.5", {"-3", "nan", "inf", "dear"}},
    {KSPSHADOW, "shadow_max_vectors", "37", MaxVectors, 37, "vectors 37", {"0", "3", "-7"}},
    {KSPSHADOW, "shadow_pipeline", "true", Pipeline, 1, "pipelined", {"maybe"}},
    {KSPSHADOW, "shadow_recycle", "false", Recycle, 0, "not recycling", {"maybe"}},
    {KSPSHADOW, "shadow_flexible", "true", Flexible, KSP_SHADOW_FLEXIBLE_TRUE, "flexible true", {"maybe", "2"}},
    {KSPSHADOW, "shadow_keep_pc", "true", KeepPC, 1, "keeping the preconditioner", {"maybe"}},
    {KSPSHADOW, "shadow_setup_cost", "37.5", SetupCost, 37.5, "set-up cost 37.5", {"-3", "nan", "inf", "dear"}},
    {KSPSHADOW, "shadow_fallback", "true", FallsBack, 1, "falling back", {"maybe"}},
    {KSPSHADOW_IDRS, "shadow_pipeline", "true", Pipeline, 1, "pipelined", {"maybe"}},
    {KSPSHADOW_IDRS, "shadow_recycle", "true", Recycle, 1, "recycling", {"maybe"}},
    {KSPSHADOW_GBICGSTAB, "shadow_recycle", "true", Recycle, 1, "recycling", {"maybe"}},
    {KSPSHADOW_IDRS, "idrs_s", "37", IDRSS, 37, "s = 37", {"0", "-4", "2147483647", "100000", "four", "2.5"}},
    {KSPSHADOW_IDRS, "idrs_kappa", "0.375", IDRSKappa, 0.375, "kappa = 0.375", {"-0.1", "1.5", "nan"}},
    {KSPSHADOW_GBICGSTAB, "gbicgstab_s", "37", GBiCGStabS, 37, "s = 37", {"0", "-4", "2147483647"}},
    {KSPSHADOW_GBICGSTAB, "gbicgstab_ell", "5", GBiCGStabEll, 5, "L = 5", {"0", "-2", "2147483647"}},
    {KSPSHADOW_MLBICGSTAB, "mlbicgstab_n", "37", MLN, 37, "n = 37", {"0", "-4", "2147483647", "automatic", "4x"}},
    {KSPSHADOW_MLBICGSTAB, "mlbicgstab_n", "auto", MLN, PETSC_DECIDE, "auto", {NULL}},
    {KSPSHADOW_MLBICGSTAB, "mlbicgstab_variant", "lean", MLVariant, KSP_SHADOW_ML_LEAN, "variant lean", {"fat"}},
    {KSPSHADOW_MLBICGSTAB, "mlbicgstab_kappa", "0.375", MLKappa, 0.375, "kappa = 0.375", {"-0.1", "1.5", "nan"}},
    {KSPSHADOW_GPBICG, "gpbicg_omega", "0.375", Omega, 0.375, "omega = 0.375", {"nan", "inf", "half"}},
    {KSPSHADOW_GPBICG, "gpbicg_hybrid", "2,37", Hybrid, 37, "hybrid 2,37", {"0,0", "1", "1,2,3", "-1,2", LARGEST_PAIR, "a,b"}},
    {KSPSHADOW_GPBICG, "gpbicg_cgs_after", "37", CGSAfter, 37, "after 37", {"-5", "never"}},
    {KSPSHADOW_CSCGS, "cscgs_step", "exact", Step, KSP_SHADOW_CSCGS_EXACT, "rule exact", {"rough"}},
};
static const Option *const optionsEnd = options + PETSC_STATIC_ARRAY_LENGTH(options);

static PetscBool Applies(const Option *option, const Solver *solver)
{
  return (PetscBool)(!option->type || IsType(solver, option->type));
}

static PetscErrorCode CheckOption(const Solver *solver, const Option *option, const Small *system)
{
  const char *text;
  PetscReal   standard, unprefixed, value;
  Outcome     o;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(system->A, solver->name, "", &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "my_"));
  PetscCall(option->read(ksp, &standard));
  PetscCall(Configure(ksp, "-ksp_%s %s", option->name, option->text));
  PetscCall(option->read(ksp, &unprefixed));
  PetscCall(Configure(ksp, "-my_ksp_%s %s", option->name, option->text));

  /* Neither of these may bring the default back */
  PetscCall(Configure(ksp, "-my_ksp_max_it 500"));
  PetscCall(KSPReset(ksp));
  PetscCall(KSPSetOperators(ksp, system->A, system->A));
  PetscCall(option->read(ksp, &value));
  PetscCall(SolveWith(ksp, system, &o));
  PetscCall(CaptureView(ksp, &text));
  Expect(value == option->value && unprefixed == standard && standard != value && strstr(text, option->viewed) && Solved(&o),
         "%s -my_ksp_%s %s gives %g, without the prefix %g, and %s in the view: %s", solver->name, option->name, option->text, (double)value,
         (double)unprefixed, strstr(text, option->viewed) ? "is" : "is not", o.text);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOptions(const Solver *solver)
{
  Small system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (const Option *option = options; option < optionsEnd; option++)
    if (Applies(option, solver)) PetscCall(CheckOption(solver, option, &system));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both ways: an option that is added to a type and not to the table fails here */
static PetscErrorCode CheckHelp(const Solver *solver)
{
  const char *text, *end;
  char        key[128];
  PetscInt    listed = 0, known = 0;
  KSP         ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, solver->name));
  PetscCall(PetscSNPrintf(key, sizeof(key), "%s_", solver->name)); /* PETSc prints the help for a prefix once */
  PetscCall(KSPSetOptionsPrefix(ksp, key));
  PetscCall(CaptureOutput());
  PetscCall(Configure(ksp, "-help"));
  PetscCall(EndCapture(&text));
  text = strstr(text, "kspshadow options");
  PetscCheck(text, PETSC_COMM_WORLD, PETSC_ERR_PLIB, "-help has no section for %s", solver->name);
  for (const Option *option = options; option < optionsEnd; option++) {
    if (!Applies(option, solver) || (option > options && Applies(option - 1, solver) && !strcmp(option->name, option[-1].name))) continue;
    PetscCall(PetscSNPrintf(key, sizeof(key), "-%s_ksp_%s", solver->name, option->name));
    Expect(!!strstr(text, key), "%s: -help lists %s", solver->name, key);
    known++;
  }
  for (end = text; (end = strstr(end + 1, "(KSPShadow"));) listed++;
  Expect(listed == known, "%s: -help names %d setters, and this test knows %d", solver->name, (int)listed, (int)known);
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBadValues(const Solver *solver)
{
  Small system;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  for (const Option *option = options; option < optionsEnd; option++) {
    for (size_t i = 0; Applies(option, solver) && i < PETSC_STATIC_ARRAY_LENGTH(option->bad) && option->bad[i]; i++) {
      const char    *message;
      PetscErrorCode error;
      PetscReal      before, after;
      KSP            ksp;

      PetscCall(CreateSolver(system.A, solver->name, "", &ksp));
      PetscCall(option->read(ksp, &before));
      PetscCall(CatchErrors());
      error = Configure(ksp, "-ksp_%s %s", option->name, option->bad[i]);
      PetscCall(EndCatch(&message));
      PetscCall(option->read(ksp, &after));
      Expect(error && after == before && (strstr(message, option->name) || strstr(message, option->bad[i]) || strstr(message, "Input string")),
             "%s -ksp_%s %s leaves %g and says: %s", solver->name, option->name, option->bad[i], (double)after, message);
      PetscCall(KSPDestroy(&ksp));
    }
  }
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOtherType(void)
{
  const char    *message;
  PetscErrorCode error;
  PetscReal      value;
  KSP            ksp;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  error = KSPShadowSetSeed(ksp, 1);
  if (!error) error = KSPShadowIDRSSetS(ksp, 2);
  Expect(!error, "setters leave gmres alone");
  for (const Option *option = options; option < optionsEnd; option++) {
    PetscCall(KSPSetType(ksp, option->type ? KSPSHADOW_QMRS : KSPGMRES));
    PetscCall(CatchErrors());
    error = option->read(ksp, &value);
    PetscCall(EndCatch(&message));
    Expect(error == PETSC_ERR_ARG_WRONG, "the getter of %s refuses another type: %s", option->name, message);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBareFlexible(void)
{
  KSPShadowFlexibleType flexible;
  Small                 system;
  KSP                   ksp;

  PetscFunctionBeginUser;
  PetscCall(SmallCreateT(&system));
  PetscCall(CreateSolver(system.A, KSPSHADOW, "-ksp_shadow_flexible", &ksp));
  PetscCall(KSPShadowGetFlexible(ksp, &flexible));
  Expect(flexible == KSP_SHADOW_FLEXIBLE_TRUE, "-ksp_shadow_flexible without a value means true");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  /* No leak check in this program: PETSc loses a few strings at each error between PetscOptionsBegin() and PetscOptionsEnd() */
  PetscCall(PetscOptionsClearValue(NULL, "-malloc_dump"));
  PetscCall(ForEachType(CheckOptions));
  PetscCall(ForEachType(CheckHelp));
  PetscCall(ForEachType(CheckBadValues));
  PetscCall(CheckOtherType());
  PetscCall(CheckBareFlexible());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
