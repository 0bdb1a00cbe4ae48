/*
  ML(n)BiCGStab (Yeung): the choice of n and of the variant.

  Algorithm 9.1 is in stable.c. Algorithm 9.2 is the bi-orthogonal IDR(n) in other letters, iterate for iterate (its g, w, c and rho are
  u, g, the diagonal of M and -omega there), so the lean variant runs that recurrence.
*/
#include <kspshadow/private/cycle.h>
#include <kspshadow/private/methods.h>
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

static KSP_MLBiCGStab *Context(const Frame *frame)
{
  return frame->data;
}

static PetscErrorCode Create(Frame *frame)
{
  PetscFunctionBegin;
  Context(frame)->n = 4;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Section 7.2, with a model in place of the clock. An iteration costs (1 + 1/n) products and slope * n vector updates, plus a constant,
  which is least at n = sqrt(cost / slope). The slopes are the vectors moved for each n, over the three that an update moves.
*/
static PetscErrorCode ChooseN(Frame *frame, PetscInt *n)
{
  const PetscReal slope = (PetscReal)(Context(frame)->variant == KSP_SHADOW_ML_LEAN ? 1.25 : 2.25) / 3, most = 32;

  PetscFunctionBegin;
  if (frame->options.productCost < 0 && frame->estimatedCost == 0) PetscCall(FrameProbe(frame));
  *n = (PetscInt)PetscClipInterval(PetscSqrtReal(FrameProductCost(frame) / slope) + (PetscReal)0.5, 1, most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Frame *frame)
{
  KSP_MLBiCGStab *const ml = Context(frame);
  PetscInt              n  = ml->n;

  PetscFunctionBegin;
  if (n == PETSC_DECIDE && !frame->solving) PetscFunctionReturn(PETSC_SUCCESS); /* the preconditioner is not set up yet */
  if (n == PETSC_DECIDE) PetscCall(ChooseN(frame, &n));
  ml->chosen = n = PetscMax(1, PetscMin(n, frame->size));
  if (ml->variant == KSP_SHADOW_ML_LEAN) {
    PetscCall(CyclePrepare(&ml->lean, frame, n, 1));
    PetscCall(CycleTake(&ml->lean, n, 1));
  } else PetscCall(StableMLPrepare(&ml->stable, frame, n));
  PetscCall(FrameUseShadowSpace(frame, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Frame *frame)
{
  KSP_MLBiCGStab *const ml = Context(frame);

  PetscFunctionBegin;
  if (ml->variant == KSP_SHADOW_ML_LEAN) PetscCall(CycleIterateIDR(&ml->lean, ml->chosen, ml->kappa));
  else PetscCall(StableMLIterate(&ml->stable, ml->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Frame *frame)
{
  PetscFunctionBegin;
  PetscCall(StableMLReset(&Context(frame)->stable));
  PetscCall(CycleReset(&Context(frame)->lean));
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

static PetscErrorCode SetFromOptions(Frame *frame, OptionItems PetscOptionsObject)
{
  const KSP_MLBiCGStab *ml          = Context(frame);
  char                  current[32] = "auto", text[64] = "";
  PetscEnum             variant;
  PetscReal             kappa;
  PetscBool             set;

  PetscFunctionBegin;
  if (ml->n != PETSC_DECIDE) PetscCall(PetscSNPrintf(current, sizeof(current), "%" PetscInt_FMT, ml->n));
  PetscCall(PetscOptionsString("-ksp_mlbicgstab_n", "Number of shadow vectors, or auto", "KSPShadowMLBiCGStabSetN", current, text, sizeof(text), &set));
  if (set) PetscCall(SetNFromText(frame->ksp, text));
  PetscCall(PetscOptionsEnum("-ksp_mlbicgstab_variant", "Algorithm 9.1 or 9.2", "KSPShadowMLBiCGStabSetVariant", variantNames, (PetscEnum)ml->variant, &variant,
                             &set));
  if (set) PetscCall(KSPShadowMLBiCGStabSetVariant(frame->ksp, (KSPShadowMLVariant)variant));
  PetscCall(PetscOptionsReal("-ksp_mlbicgstab_kappa", "Least cosine in the minimal residual step; 0 turns the safeguard off", "KSPShadowMLBiCGStabSetKappa",
                             ml->kappa, &kappa, &set));
  if (set) PetscCall(KSPShadowMLBiCGStabSetKappa(frame->ksp, kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(Frame *frame, PetscViewer viewer)
{
  const KSP_MLBiCGStab *ml    = Context(frame);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodMLBiCGStab, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  if (n != PETSC_DECIDE) PetscCall(FrameCheckRange(frame, "-ksp_mlbicgstab_n", n, 1, MAX_SHADOW_VECTORS));
  if (n != Context(frame)->n && !frame->solving) Context(frame)->chosen = 0;
  Context(frame)->n = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowMLBiCGStabGetN - Gets the value of `KSPShadowMLBiCGStabSetN()`, or after a solve the n that `PETSC_DECIDE` chose

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowMLBiCGStabGetN(KSP ksp, PetscInt *n)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(n, 2);
  PetscCall(FrameGet(ksp, &methodMLBiCGStab, &frame));
  *n = Context(frame)->n == PETSC_DECIDE && Context(frame)->chosen ? Context(frame)->chosen : Context(frame)->n;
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodMLBiCGStab, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckRange(frame, "The variant", (PetscInt)variant, KSP_SHADOW_ML_STABLE, KSP_SHADOW_ML_LEAN));
  PetscCheck(!frame->solving, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONGSTATE, "The variant cannot change during a solve");
  Context(frame)->variant = variant;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowMLBiCGStabGetVariant - Gets the value of `KSPShadowMLBiCGStabSetVariant()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowMLBiCGStabGetVariant(KSP ksp, KSPShadowMLVariant *variant)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(variant, 2);
  PetscCall(FrameGet(ksp, &methodMLBiCGStab, &frame));
  *variant = Context(frame)->variant;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodMLBiCGStab, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckKappa(frame, kappa));
  Context(frame)->kappa = kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowMLBiCGStabGetKappa - Gets the value of `KSPShadowMLBiCGStabSetKappa()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowMLBiCGStabGetKappa(KSP ksp, PetscReal *kappa)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(kappa, 2);
  PetscCall(FrameGet(ksp, &methodMLBiCGStab, &frame));
  *kappa = Context(frame)->kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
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
    .setfromoptions = SetFromOptions,
    .view           = View,
};
