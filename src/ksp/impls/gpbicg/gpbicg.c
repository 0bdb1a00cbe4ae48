/* The types gpbicg and bicgstab2, and the options that choose among Zhang's parameters */
#include "gpbicg.h"

static PetscErrorCode CreateGPBiCG(Run *run)
{
  PetscFunctionBegin;
  *(KSP_GPBiCG *)run->data = (KSP_GPBiCG){.stabSteps = 0, .gpSteps = 1, .cgsAfter = -1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateBiCGStab2(Run *run)
{
  PetscFunctionBegin;
  *(KSP_GPBiCG *)run->data = (KSP_GPBiCG){.stabSteps = 1, .gpSteps = 1, .cgsAfter = -1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Parameter cgsAfterParameter = {
    .option = "-ksp_gpbicg_cgs_after",
    .setter = "KSPShadowGPBiCGSetCGSAfter",
    .help   = "Switch to the parameters of CGS after so many steps; -1 never does",
    .owner  = KSPSHADOW_GPBICG,
    .kind   = PARAMETER_INT,
    .offset = offsetof(KSP_GPBiCG, cgsAfter),
    .least  = -1,
    .most   = PETSC_MAX_INT,
};

static const Parameter *const parameters[] = {&cgsAfterParameter, NULL};

static PetscErrorCode SetFromOptions(Run *run, OptionItems PetscOptionsObject)
{
  const KSP_GPBiCG *m        = run->data;
  PetscInt          hybrid[] = {m->stabSteps, m->gpSteps, 0}, count = PetscOptionsObject->printhelp ? 2 : 3; /* room to notice a third */
  PetscReal         omega;
  PetscBool         set;

  PetscFunctionBegin;
  PetscCall(PetscOptionsReal("-ksp_gpbicg_omega", "Fix eta at this value; if not given, eta minimises the residual", "KSPShadowGPBiCGSetOmega", m->omega,
                             &omega, &set));
  if (set) PetscCall(KSPShadowGPBiCGSetOmega(run->ksp, PETSC_TRUE, omega));
  PetscCall(
      PetscOptionsIntArray("-ksp_gpbicg_hybrid", "m,l: alternate m BiCGSTAB steps with l GPBi-CG steps", "KSPShadowGPBiCGSetHybrid", hybrid, &count, &set));
  PetscCheck(!set || count == 2, PetscObjectComm((PetscObject)run->ksp), PETSC_ERR_ARG_WRONG, "-ksp_gpbicg_hybrid takes two numbers, m,l");
  if (set) PetscCall(KSPShadowGPBiCGSetHybrid(run->ksp, hybrid[0], hybrid[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(Run *run, PetscViewer viewer)
{
  const KSP_GPBiCG *m = run->data;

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
  Run *run;

  PetscFunctionBegin;
  PetscCall(MethodFind(ksp, &methodGPBiCG, &run));
  if (!run) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!PetscIsInfOrNanReal(omega), PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE, "-ksp_gpbicg_omega is %g, and must be finite",
             (double)omega);
  PetscValidLogicalCollectiveBool(ksp, fixed, 2);
  PetscValidLogicalCollectiveReal(ksp, omega, 3);
  ((KSP_GPBiCG *)run->data)->fixed = fixed;
  ((KSP_GPBiCG *)run->data)->omega = omega;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGGetOmega - Gets the values of `KSPShadowGPBiCGSetOmega()`. Either argument may be `NULL`.

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGPBiCGGetOmega(KSP ksp, PetscBool *fixed, PetscReal *omega)
{
  Run *run;

  PetscFunctionBegin;
  PetscCall(MethodGet(ksp, &methodGPBiCG, &run));
  if (fixed) *fixed = ((KSP_GPBiCG *)run->data)->fixed;
  if (omega) *omega = ((KSP_GPBiCG *)run->data)->omega;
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
  Run *run;

  PetscFunctionBegin;
  PetscCall(MethodFind(ksp, &methodGPBiCG, &run));
  if (!run) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ParameterCheckRange(run->ksp, "The m of -ksp_gpbicg_hybrid", m, 0, PETSC_MAX_INT / 2));
  PetscCall(ParameterCheckRange(run->ksp, "The l of -ksp_gpbicg_hybrid", l, m ? 0 : 1, PETSC_MAX_INT / 2));
  ((KSP_GPBiCG *)run->data)->stabSteps = m;
  ((KSP_GPBiCG *)run->data)->gpSteps   = l;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPShadowGPBiCGGetHybrid - Gets the values of `KSPShadowGPBiCGSetHybrid()`. Either argument may be `NULL`.

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGPBiCGGetHybrid(KSP ksp, PetscInt *m, PetscInt *l)
{
  Run *run;

  PetscFunctionBegin;
  PetscCall(MethodGet(ksp, &methodGPBiCG, &run));
  if (m) *m = ((KSP_GPBiCG *)run->data)->stabSteps;
  if (l) *l = ((KSP_GPBiCG *)run->data)->gpSteps;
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
  return ParameterSet(ksp, &cgsAfterParameter, &steps);
}

/*@
  KSPShadowGPBiCGGetCGSAfter - Gets the value of `KSPShadowGPBiCGSetCGSAfter()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGPBiCGGetCGSAfter(KSP ksp, PetscInt *steps)
{
  return ParameterGet(ksp, &cgsAfterParameter, steps);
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
    .parameters     = parameters,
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
