/* IDR(s), bi-orthogonal variant: van Gijzen and Sonneveld (2008), Figure 2. Its step is in krylov/biorthogonal.c. */
#include <kspshadow/private/methods.h>
#include <reuse/reuse.h>
#include "idrs.h"

typedef struct {
  PetscInt  s;
  PetscReal kappa;
  Cycle     cycle;
} KSP_IDRS;

static KSP_IDRS *Context(Run *run)
{
  return run->data;
}

static PetscErrorCode Create(Run *run)
{
  PetscFunctionBegin;
  Context(run)->s = 4;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Run *run)
{
  Cycle *const cycle = &Context(run)->cycle;

  PetscFunctionBegin;
  PetscCall(CyclePrepare(cycle, run, Context(run)->s, 1));
  PetscCall(CycleTake(cycle, cycle->maxS, 1));
  PetscCall(RunUseShadowSpace(run, cycle->maxS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One run, also of the lean ML(n)BiCGStab. A cycle has s + 1 products and as many reductions. */
PetscErrorCode IterateIDR(Cycle *cycle, PetscInt s, PetscReal kappa)
{
  Run *const run    = cycle->run;
  PetscInt   degree = 1;

  PetscFunctionBegin;
  PetscCall(ReuseStartCycle(run->memory, cycle, s));
  while (!RunHasEnded(run)) {
    RunCall(run, CycleBiorthogonalStep(cycle));
    RunCall(run, CycleRaise(cycle, PETSC_TRUE));
    PetscCall(ReuseLearn(run->memory, KEPT_COLUMNS, (Site){.cycle = cycle, .size = s}));
    PetscCall(CycleMinimise(cycle, kappa, &degree));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Run *run)
{
  KSP_IDRS *const idrs = Context(run);

  return IterateIDR(&idrs->cycle, idrs->cycle.maxS, idrs->kappa);
}

static PetscErrorCode Reset(Run *run)
{
  return CycleReset(&Context(run)->cycle);
}

static const Parameter sParameter = {
    .option = "-ksp_idrs_s",
    .setter = "KSPShadowIDRSSetS",
    .help   = "Number of shadow vectors",
    .owner  = KSPSHADOW_IDRS,
    .kind   = PARAMETER_INT,
    .offset = offsetof(KSP_IDRS, s),
    .least  = 1,
    .most   = MAX_SHADOW_VECTORS,
};

static const Parameter kappaParameter = {
    .option = "-ksp_idrs_kappa",
    .setter = "KSPShadowIDRSSetKappa",
    .help   = "Least cosine in the minimal residual step; 0 turns the safeguard off",
    .owner  = KSPSHADOW_IDRS,
    .kind   = PARAMETER_REAL,
    .offset = offsetof(KSP_IDRS, kappa),
    .most   = 1,
};

static const Parameter *const parameters[] = {&sParameter, &kappaParameter, &pipelineParameter, &recycleParameter, NULL};

static PetscErrorCode View(Run *run, PetscViewer viewer)
{
  return PetscViewerASCIIPrintf(viewer, "  s = %" PetscInt_FMT ", kappa = %g\n", Context(run)->s, (double)Context(run)->kappa);
}

/*@
  KSPShadowIDRSSetS - Sets the number of shadow vectors of `KSPSHADOW_IDRS`. More of them save products and cost vector work.

  Logically Collective

  Options Database Key:
. -ksp_idrs_s <4> - from 1 to 1024

  Level: intermediate

.seealso: `KSPShadowIDRSGetS()`
@*/
PetscErrorCode KSPShadowIDRSSetS(KSP ksp, PetscInt s)
{
  return ParameterSet(ksp, &sParameter, &s);
}

/*@
  KSPShadowIDRSGetS - Gets the value of `KSPShadowIDRSSetS()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowIDRSGetS(KSP ksp, PetscInt *s)
{
  return ParameterGet(ksp, &sParameter, s);
}

/*@
  KSPShadowIDRSSetKappa - Sets the angle safeguard of `KSPSHADOW_IDRS`

  Logically Collective

  Options Database Key:
. -ksp_idrs_kappa <0> - from 0 to 1

  Level: advanced

  Note:
  Where the cosine between r and Ar is below kappa, the step is lengthened as if it were kappa. 0.7 helps some systems and ruins others.

.seealso: `KSPShadowIDRSGetKappa()`
@*/
PetscErrorCode KSPShadowIDRSSetKappa(KSP ksp, PetscReal kappa)
{
  return ParameterSet(ksp, &kappaParameter, &kappa);
}

/*@
  KSPShadowIDRSGetKappa - Gets the value of `KSPShadowIDRSSetKappa()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowIDRSGetKappa(KSP ksp, PetscReal *kappa)
{
  return ParameterGet(ksp, &kappaParameter, kappa);
}

/*MC
  KSPSHADOW_IDRS - "idrs": IDR(s) of van Gijzen and Sonneveld (2008), which ends within N + N/s products in exact arithmetic

  Options Database Keys:
+ -ksp_idrs_s <4>     - the number of shadow vectors
- -ksp_idrs_kappa <0> - the angle safeguard

  Level: beginner

  Notes:
  An iteration is one product and one reduction. It stores 2s + 4 vectors. For strong convection prefer `KSPSHADOW_GBICGSTAB`.

.seealso: `KSPSHADOW`, `KSPShadowIDRSSetS()`, `KSPShadowIDRSSetKappa()`
M*/
const Method methodIDRS = {
    .info       = {KSPSHADOW_IDRS, "IDR(s), bi-orthogonal (van Gijzen and Sonneveld 2008)", PETSC_FALSE},
    .dataSize   = sizeof(KSP_IDRS),
    .create     = Create,
    .prepare    = Prepare,
    .iterate    = Iterate,
    .reset      = Reset,
    .parameters = parameters,
    .view       = View,
};
