/* The types gpbicg and bicgstab2, and the options that choose among Zhang's parameters */
#include "gpbicg.h"

static PetscErrorCode CreateGPBiCG(Frame *frame)
{
  PetscFunctionBegin;
  *(KSP_GPBiCG *)frame->data = (KSP_GPBiCG){.stabSteps = 0, .gpSteps = 1, .cgsAfter = -1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateBiCGStab2(Frame *frame)
{
  PetscFunctionBegin;
  *(KSP_GPBiCG *)frame->data = (KSP_GPBiCG){.stabSteps = 1, .gpSteps = 1, .cgsAfter = -1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(Frame *frame, OptionItems PetscOptionsObject)
{
  const KSP_GPBiCG *m        = frame->data;
  PetscInt          hybrid[] = {m->stabSteps, m->gpSteps, 0}, count = PetscOptionsObject->printhelp ? 2 : 3, step; /* room to notice a third */
  PetscReal         omega;
  PetscBool         set;

  PetscFunctionBegin;
  PetscCall(PetscOptionsReal("-ksp_gpbicg_omega", "Fix eta at this value; if not given, eta minimises the residual", "KSPShadowGPBiCGSetOmega", m->omega,
                             &omega, &set));
  if (set) PetscCall(KSPShadowGPBiCGSetOmega(frame->ksp, PETSC_TRUE, omega));
  PetscCall(
      PetscOptionsIntArray("-ksp_gpbicg_hybrid", "m,l: alternate m BiCGSTAB steps with l GPBi-CG steps", "KSPShadowGPBiCGSetHybrid", hybrid, &count, &set));
  PetscCheck(!set || count == 2, PetscObjectComm((PetscObject)frame->ksp), PETSC_ERR_ARG_WRONG, "-ksp_gpbicg_hybrid takes two numbers, m,l");
  if (set) PetscCall(KSPShadowGPBiCGSetHybrid(frame->ksp, hybrid[0], hybrid[1]));
  PetscCall(PetscOptionsInt("-ksp_gpbicg_cgs_after", "Switch to the parameters of CGS after so many steps; -1 never does", "KSPShadowGPBiCGSetCGSAfter",
                            m->cgsAfter, &step, &set));
  if (set) PetscCall(KSPShadowGPBiCGSetCGSAfter(frame->ksp, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(Frame *frame, PetscViewer viewer)
{
  const KSP_GPBiCG *m = frame->data;

  PetscFunctionBegin;
  if (m->fixed) PetscCall(PetscViewerASCIIPrintf(viewer, "  eta fixed at omega = %g\n", (double)m->omega));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  eta minimises the residual (no fixed omega)\n"));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  hybrid %" PetscInt_FMT ",%" PetscInt_FMT " (BiCGSTAB steps, GPBi-CG steps)\n", m->stabSteps, m->gpSteps));
  if (m->cgsAfter >= 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  CGS parameters after %" PetscInt_FMT " steps\n", m->cgsAfter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGSetOmega - Fixes the parameter eta of `KSPSHADOW_GPBICG` at omega (Zhang's Algorithm 3), or with `PETSC_FALSE` frees it again

  Logically Collective

  Options Database Key:
. -ksp_gpbicg_omega <omega> - 0 gives BiCGSTAB; values near 1 diverge

  Level: advanced

.seealso: `KSPShadowGPBiCGGetOmega()`
@*/
PetscErrorCode KSPShadowGPBiCGSetOmega(KSP ksp, PetscBool fixed, PetscReal omega)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodGPBiCG, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!PetscIsInfOrNanReal(omega), PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE, "-ksp_gpbicg_omega is %g, and must be finite",
             (double)omega);
  PetscValidLogicalCollectiveBool(ksp, fixed, 2);
  PetscValidLogicalCollectiveReal(ksp, omega, 3);
  ((KSP_GPBiCG *)frame->data)->fixed = fixed;
  ((KSP_GPBiCG *)frame->data)->omega = omega;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGGetOmega - Gets the values of `KSPShadowGPBiCGSetOmega()`. Either argument may be `NULL`.

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGPBiCGGetOmega(KSP ksp, PetscBool *fixed, PetscReal *omega)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameGet(ksp, &methodGPBiCG, &frame));
  if (fixed) *fixed = ((KSP_GPBiCG *)frame->data)->fixed;
  if (omega) *omega = ((KSP_GPBiCG *)frame->data)->omega;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGSetHybrid - Makes `KSPSHADOW_GPBICG` alternate m BiCGSTAB steps with l GPBi-CG steps

  Logically Collective

  Options Database Key:
. -ksp_gpbicg_hybrid <0,1> - m,l; 1,1 is Bi-CGSTAB2 and 1,0 is BiCGSTAB

  Level: advanced

.seealso: `KSPShadowGPBiCGGetHybrid()`, `KSPSHADOW_BICGSTAB2`
@*/
PetscErrorCode KSPShadowGPBiCGSetHybrid(KSP ksp, PetscInt m, PetscInt l)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodGPBiCG, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckRange(frame, "The m of -ksp_gpbicg_hybrid", m, 0, PETSC_MAX_INT / 2));
  PetscCall(FrameCheckRange(frame, "The l of -ksp_gpbicg_hybrid", l, m ? 0 : 1, PETSC_MAX_INT / 2));
  ((KSP_GPBiCG *)frame->data)->stabSteps = m;
  ((KSP_GPBiCG *)frame->data)->gpSteps   = l;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGGetHybrid - Gets the values of `KSPShadowGPBiCGSetHybrid()`. Either argument may be `NULL`.

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGPBiCGGetHybrid(KSP ksp, PetscInt *m, PetscInt *l)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameGet(ksp, &methodGPBiCG, &frame));
  if (m) *m = ((KSP_GPBiCG *)frame->data)->stabSteps;
  if (l) *l = ((KSP_GPBiCG *)frame->data)->gpSteps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGSetCGSAfter - Sets after how many steps of a run `KSPSHADOW_GPBICG` switches to the parameters of CGS (Zhang's section 5.4)

  Logically Collective

  Options Database Key:
. -ksp_gpbicg_cgs_after <-1> - 0 gives CGS, and -1 never switches

  Level: advanced

.seealso: `KSPShadowGPBiCGGetCGSAfter()`
@*/
PetscErrorCode KSPShadowGPBiCGSetCGSAfter(KSP ksp, PetscInt steps)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &methodGPBiCG, &frame));
  if (!frame) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameCheckRange(frame, "-ksp_gpbicg_cgs_after", steps, -1, PETSC_MAX_INT));
  ((KSP_GPBiCG *)frame->data)->cgsAfter = steps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGGetCGSAfter - Gets the value of `KSPShadowGPBiCGSetCGSAfter()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGPBiCGGetCGSAfter(KSP ksp, PetscInt *steps)
{
  Frame *frame;

  PetscFunctionBegin;
  PetscAssertPointer(steps, 2);
  PetscCall(FrameGet(ksp, &methodGPBiCG, &frame));
  *steps = ((KSP_GPBiCG *)frame->data)->cgsAfter;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  KSPSHADOW_GPBICG - "gpbicg": GPBi-CG of Zhang (1997), which minimises the residual over two parameters in each step

  Options Database Keys:
+ -ksp_gpbicg_omega <omega>  - fix the second parameter
. -ksp_gpbicg_hybrid <0,1>   - alternate with BiCGSTAB steps
- -ksp_gpbicg_cgs_after <-1> - switch to the parameters of CGS

  Level: beginner

  Notes:
  An iteration is 2 products and 2 reductions. It stores 9 vectors, and copes with complex eigenvalues better than BiCGSTAB.

.seealso: `KSPSHADOW_BICGSTAB2`, `KSPShadowGPBiCGSetOmega()`, `KSPShadowGPBiCGSetHybrid()`, `KSPShadowGPBiCGSetCGSAfter()`
M*/
const Method methodGPBiCG = {
    .info           = {KSPSHADOW_GPBICG, "GPBi-CG and its hybrids (Zhang 1997)", PETSC_FALSE},
    .dataSize       = sizeof(KSP_GPBiCG),
    .create         = CreateGPBiCG,
    .prepare        = GPBiCGPrepare,
    .iterate        = GPBiCGIterate,
    .setfromoptions = SetFromOptions,
    .view           = View,
};

/*MC
  KSPSHADOW_BICGSTAB2 - "bicgstab2": Gutknecht's Bi-CGSTAB2 as Algorithm 6 of Zhang (1997), a BiCGSTAB step and a GPBi-CG step in turn

  Level: beginner

.seealso: `KSPSHADOW_GPBICG`
M*/
const Method methodBiCGStab2 = {
    .info     = {KSPSHADOW_BICGSTAB2, "Bi-CGSTAB2 (Zhang 1997, after Gutknecht)", PETSC_FALSE},
    .dataSize = sizeof(KSP_GPBiCG),
    .create   = CreateBiCGStab2,
    .prepare  = GPBiCGPrepare,
    .iterate  = GPBiCGIterate,
};
