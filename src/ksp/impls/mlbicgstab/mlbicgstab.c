/*
  ML(n)BiCGStab (Yeung): the choice of n and of the variant.

  Algorithm 9.1 is in stable.c. Algorithm 9.2 is the bi-orthogonal IDR(n) in other letters, iterate for iterate (its g, w, c and rho are
  u, g, the diagonal of M and -omega there), so the lean variant runs that recurrence.
*/
#include <kspshadow/private/methods.h>
#include "../idrs/idrs.h"
#include "stable.h"

typedef struct {
  PetscInt           n;      /* or PETSC_DECIDE */
  PetscInt           chosen; /* the n of the last solve, or 0 */
  KSPShadowMLVariant variant;
  PetscReal          kappa;
  StableML           stable;
  Cycle              lean;
} KSP_MLBiCGStab;

static const char *const variantNames[] = {"stable", "lean", "KSPShadowMLVariant", "KSP_SHADOW_ML_", NULL};

static KSP_MLBiCGStab *Context(Run *run)
{
  return run->data;
}

static PetscErrorCode Create(Run *run)
{
  PetscFunctionBegin;
  Context(run)->n = 4;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Section 7.2, with a model in place of the clock. An iteration costs (1 + 1/n) products and slope * n vector updates, plus a constant,
  which is least at n = sqrt(cost / slope). The slopes are the vectors moved for each n, over the three that an update moves.
*/
static PetscErrorCode ChooseN(Run *run, PetscInt *n)
{
  const PetscReal slope = (PetscReal)(Context(run)->variant == KSP_SHADOW_ML_LEAN ? 1.25 : 2.25) / 3;
  PetscReal       cost;

  PetscFunctionBegin;
  PetscCall(RunProbeCost(run, &cost));
  *n = (PetscInt)PetscClipInterval(PetscSqrtReal(cost / slope) + (PetscReal)0.5, 1, MOST_AUTOMATIC_N);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Run *run)
{
  KSP_MLBiCGStab *const ml = Context(run);
  PetscInt              n  = ml->n;

  PetscFunctionBegin;
  if (n == PETSC_DECIDE && !RunIsSolving(run)) PetscFunctionReturn(PETSC_SUCCESS); /* the preconditioner is not set up yet */
  if (n == PETSC_DECIDE) PetscCall(ChooseN(run, &n));
  ml->chosen = n = PetscMax(1, PetscMin(n, run->size));
  if (ml->variant == KSP_SHADOW_ML_LEAN) {
    PetscCall(CyclePrepare(&ml->lean, run, n, 1));
    PetscCall(CycleTake(&ml->lean, n, 1));
  } else PetscCall(StableMLPrepare(&ml->stable, run, n));
  PetscCall(RunUseShadowSpace(run, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Run *run)
{
  KSP_MLBiCGStab *const ml = Context(run);

  PetscFunctionBegin;
  if (ml->variant == KSP_SHADOW_ML_LEAN) PetscCall(IterateIDR(&ml->lean, ml->chosen, ml->kappa));
  else PetscCall(StableMLIterate(&ml->stable, ml->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Run *run)
{
  PetscFunctionBegin;
  PetscCall(StableMLReset(&Context(run)->stable));
  PetscCall(CycleReset(&Context(run)->lean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetNFromText(KSP ksp, const char text[])
{
  PetscBool automatic;
  char     *end;
  long long n;

  PetscFunctionBegin;
  PetscCall(PetscStrcasecmp(text, "auto", &automatic));
  n = strtoll(text, &end, 10);
  PetscCheck(automatic || (!*end && n >= 1 && n <= MAX_SHADOW_VECTORS), PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "-ksp_mlbicgstab_n is '%s', and must be auto or from 1 to %d", text, MAX_SHADOW_VECTORS);
  PetscCall(KSPShadowMLBiCGStabSetN(ksp, automatic ? PETSC_DECIDE : (PetscInt)n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Parameter variantParameter = {
    .option       = "-ksp_mlbicgstab_variant",
    .setter       = "KSPShadowMLBiCGStabSetVariant",
    .help         = "Algorithm 9.1 or 9.2",
    .owner        = KSPSHADOW_MLBICGSTAB,
    .kind         = PARAMETER_ENUM,
    .offset       = offsetof(KSP_MLBiCGStab, variant),
    .names        = variantNames,
    .fixedInSolve = PETSC_TRUE,
};

static const Parameter kappaParameter = {
    .option = "-ksp_mlbicgstab_kappa",
    .setter = "KSPShadowMLBiCGStabSetKappa",
    .help   = "Least cosine in the minimal residual step; 0 turns the safeguard off",
    .owner  = KSPSHADOW_MLBICGSTAB,
    .kind   = PARAMETER_REAL,
    .offset = offsetof(KSP_MLBiCGStab, kappa),
    .most   = 1,
};

static const Parameter *const parameters[] = {&variantParameter, &kappaParameter, NULL};

static PetscErrorCode SetFromOptions(Run *run, OptionItems PetscOptionsObject)
{
  const KSP_MLBiCGStab *ml          = Context(run);
  char                  current[32] = "auto", text[64] = "";
  PetscBool             set;

  PetscFunctionBegin;
  if (ml->n != PETSC_DECIDE) PetscCall(PetscSNPrintf(current, sizeof(current), "%" PetscInt_FMT, ml->n));
  PetscCall(PetscOptionsString("-ksp_mlbicgstab_n", "Number of shadow vectors, or auto", "KSPShadowMLBiCGStabSetN", current, text, sizeof(text), &set));
  if (set) PetscCall(SetNFromText(run->ksp, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(Run *run, PetscViewer viewer)
{
  const KSP_MLBiCGStab *ml    = Context(run);
  char                  n[64] = "auto";

  PetscFunctionBegin;
  if (ml->n != PETSC_DECIDE) PetscCall(PetscSNPrintf(n, sizeof(n), "%" PetscInt_FMT, ml->n));
  else if (ml->chosen) PetscCall(PetscSNPrintf(n, sizeof(n), "%" PetscInt_FMT " (auto)", ml->chosen));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  n = %s, variant %s, kappa = %g\n", n, variantNames[ml->variant], (double)ml->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowMLBiCGStabSetN - Sets the number of shadow vectors of `KSPSHADOW_MLBICGSTAB`; `PETSC_DECIDE` derives it from the cost of a product

  Logically Collective

  Options Database Key:
. -ksp_mlbicgstab_n <4> - from 1 to 1024, or auto

  Level: intermediate

.seealso: `KSPShadowMLBiCGStabGetN()`, `KSPShadowSetProductCost()`
@*/
PetscErrorCode KSPShadowMLBiCGStabSetN(KSP ksp, PetscInt n)
{
  Run *run;

  PetscFunctionBegin;
  PetscCall(MethodFind(ksp, &methodMLBiCGStab, &run));
  if (!run) PetscFunctionReturn(PETSC_SUCCESS);
  if (n != PETSC_DECIDE) PetscCall(ParameterCheckRange(run->ksp, "-ksp_mlbicgstab_n", n, 1, MAX_SHADOW_VECTORS));
  if (n != Context(run)->n && !RunIsSolving(run)) Context(run)->chosen = 0;
  Context(run)->n = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowMLBiCGStabGetN - Gets the value of `KSPShadowMLBiCGStabSetN()`, or after a solve the n that `PETSC_DECIDE` chose

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowMLBiCGStabGetN(KSP ksp, PetscInt *n)
{
  Run *run;

  PetscFunctionBegin;
  PetscAssertPointer(n, 2);
  PetscCall(MethodGet(ksp, &methodMLBiCGStab, &run));
  *n = Context(run)->n == PETSC_DECIDE && Context(run)->chosen ? Context(run)->chosen : Context(run)->n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowMLBiCGStabSetVariant - Sets which of Yeung's algorithms `KSPSHADOW_MLBICGSTAB` runs

  Logically Collective

  Options Database Key:
. -ksp_mlbicgstab_variant <stable,lean> - stable by default

  Level: advanced

.seealso: `KSPShadowMLBiCGStabGetVariant()`, `KSPShadowMLVariant`
@*/
PetscErrorCode KSPShadowMLBiCGStabSetVariant(KSP ksp, KSPShadowMLVariant variant)
{
  return ParameterSet(ksp, &variantParameter, &variant);
}

/*@
  KSPShadowMLBiCGStabGetVariant - Gets the value of `KSPShadowMLBiCGStabSetVariant()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowMLBiCGStabGetVariant(KSP ksp, KSPShadowMLVariant *variant)
{
  return ParameterGet(ksp, &variantParameter, variant);
}

/*@
  KSPShadowMLBiCGStabSetKappa - Sets the angle safeguard of `KSPSHADOW_MLBICGSTAB`

  Logically Collective

  Options Database Key:
. -ksp_mlbicgstab_kappa <0> - from 0 to 1

  Level: advanced

.seealso: `KSPShadowMLBiCGStabGetKappa()`, `KSPShadowIDRSSetKappa()`
@*/
PetscErrorCode KSPShadowMLBiCGStabSetKappa(KSP ksp, PetscReal kappa)
{
  return ParameterSet(ksp, &kappaParameter, &kappa);
}

/*@
  KSPShadowMLBiCGStabGetKappa - Gets the value of `KSPShadowMLBiCGStabSetKappa()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowMLBiCGStabGetKappa(KSP ksp, PetscReal *kappa)
{
  return ParameterGet(ksp, &kappaParameter, kappa);
}

/*MC
  KSPSHADOW_MLBICGSTAB - "mlbicgstab": Yeung's ML(n)BiCGStab, BiCGSTAB with n shadow vectors

  Options Database Keys:
+ -ksp_mlbicgstab_n <4>                 - the number of shadow vectors, or auto
. -ksp_mlbicgstab_variant <stable,lean> - Algorithm 9.1 or 9.2
- -ksp_mlbicgstab_kappa <0>             - the angle safeguard

  Level: beginner

  Notes:
  An iteration is one product and one reduction. The stable variant stores 3n + 2 vectors (6 for n = 1) and keeps closer to the true
  residual; the lean one stores 2n + 4.

.seealso: `KSPSHADOW`, `KSPSHADOW_IDRS`, `KSPShadowMLBiCGStabSetN()`, `KSPShadowMLBiCGStabSetVariant()`
M*/
const Method methodMLBiCGStab = {
    .info           = {KSPSHADOW_MLBICGSTAB, "ML(n)BiCGStab (Yeung)", PETSC_FALSE},
    .dataSize       = sizeof(KSP_MLBiCGStab),
    .create         = Create,
    .prepare        = Prepare,
    .iterate        = Iterate,
    .reset          = Reset,
    .parameters     = parameters,
    .setfromoptions = SetFromOptions,
    .view           = View,
};
