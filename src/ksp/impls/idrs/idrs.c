/* IDR(s), bi-orthogonal variant: van Gijzen and Sonneveld (2008), Figure 2. The recurrence is in ../cycle/biorthogonal.c. */
#include <kspshadow/private/cycle.h>
#include <kspshadow/private/methods.h>

typedef struct {
  PetscInt  s;
  PetscReal kappa;
  Cycle     cycle;
} KSP_IDRS;

static KSP_IDRS *Context(const Frame *frame)
{
  return frame->data;
}

static PetscErrorCode Create(Frame *frame)
{
  PetscFunctionBegin;
  Context(frame)->s = 4;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Frame *frame)
{
  Cycle *const cycle = &Context(frame)->cycle;

  PetscFunctionBegin;
  PetscCall(CyclePrepare(cycle, frame, Context(frame)->s, 1));
  PetscCall(CycleTake(cycle, cycle->maxS, 1));
  PetscCall(FrameUseShadowSpace(frame, cycle->maxS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Frame *frame)
{
  KSP_IDRS *const idrs = Context(frame);

  PetscFunctionBegin;
  PetscCall(CycleIterateIDR(&idrs->cycle, idrs->cycle.maxS, idrs->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Frame *frame)
{
  PetscFunctionBegin;
  PetscCall(CycleReset(&Context(frame)->cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(Frame *frame, OptionItems PetscOptionsObject)
{
  PetscInt  s;
  PetscReal kappa;
  PetscBool set;

  PetscFunctionBegin;
  PetscCall(PetscOptionsInt("-ksp_idrs_s", "Number of shadow vectors", "KSPShadowIDRSSetS", Context(frame)->s, &s, &set));
  if (set) PetscCall(KSPShadowIDRSSetS(frame->ksp, s));
  PetscCall(PetscOptionsReal("-ksp_idrs_kappa", "Least cosine in the minimal residual step; 0 turns the safeguard off", "KSPShadowIDRSSetKappa",
                             Context(frame)->kappa, &kappa, &set));
  if (set) PetscCall(KSPShadowIDRSSetKappa(frame->ksp, kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(Frame *frame, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  s = %" PetscInt_FMT ", kappa = %g\n", Context(frame)->s, (double)Context(frame)->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodIDRS, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckRange(frame, "-ksp_idrs_s", s, 1, MAX_SHADOW_VECTORS));
  Context(frame)->s = s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowIDRSGetS - Gets the value of `KSPShadowIDRSSetS()`

  Not Collective

  Level: intermediate
@*/
PetscErrorCode KSPShadowIDRSGetS(KSP ksp, PetscInt *s)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(s, 2);
  PetscCall(FrameGet(ksp, &methodIDRS, &frame));
  *s = Context(frame)->s;
  PetscFunctionReturn(PETSC_SUCCESS);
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
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodIDRS, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckKappa(frame, kappa));
  Context(frame)->kappa = kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowIDRSGetKappa - Gets the value of `KSPShadowIDRSSetKappa()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowIDRSGetKappa(KSP ksp, PetscReal *kappa)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(kappa, 2);
  PetscCall(FrameGet(ksp, &methodIDRS, &frame));
  *kappa = Context(frame)->kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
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
    .info           = {KSPSHADOW_IDRS, "IDR(s), bi-orthogonal (van Gijzen and Sonneveld 2008)", PETSC_FALSE},
    .dataSize       = sizeof(KSP_IDRS),
    .create         = Create,
    .prepare        = Prepare,
    .iterate        = Iterate,
    .reset          = Reset,
    .setfromoptions = SetFromOptions,
    .view           = View,
};
