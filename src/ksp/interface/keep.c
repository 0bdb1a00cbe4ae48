/* The public side of the kept preconditioner and of the fallback */
#include <kspshadow/private/methods.h>
#include "frame.h"

const Parameter keepPCParameter = {
    .option       = "-ksp_shadow_keep_pc",
    .setter       = "KSPShadowSetKeepPC",
    .help         = "Keep the preconditioner when the matrix changes, and rebuild it when that pays",
    .owner        = KSPSHADOW,
    .kind         = PARAMETER_BOOL,
    .common       = PETSC_TRUE,
    .offset       = offsetof(Settings, keepPC),
    .fixedInSolve = PETSC_TRUE,
};

const Parameter setupCostParameter = {
    .option    = "-ksp_shadow_setup_cost",
    .setter    = "KSPShadowSetSetupCost",
    .help      = "Cost of a set-up of the preconditioner, in products; -1 estimates it",
    .owner     = KSPSHADOW,
    .kind      = PARAMETER_REAL,
    .common    = PETSC_TRUE,
    .offset    = offsetof(Settings, setupCost),
    .most      = PETSC_MAX_INT,
    .decidable = PETSC_TRUE,
};

const Parameter fallbackParameter = {
    .option       = "-ksp_shadow_fallback",
    .setter       = "KSPShadowSetFallback",
    .help         = "After a failure, solve again with a second preconditioner, which has the prefix fallback_",
    .owner        = KSPSHADOW,
    .kind         = PARAMETER_BOOL,
    .common       = PETSC_TRUE,
    .offset       = offsetof(Settings, fallback),
    .fixedInSolve = PETSC_TRUE,
};

/*@
  KSPShadowSetKeepPC - Sets whether `KSPSHADOW` goes on with the old preconditioner when the matrix changes, and rebuilds it when that pays

  Logically Collective

  Options Database Key:
. -ksp_shadow_keep_pc <false> - keep the preconditioner

  Level: beginner

  Notes:
  A solve fails only after a try with a fresh preconditioner. After a solve, `PCApply()` and `PCSetUp()` use the present matrix.
  `KSPSetUp()` may leave the set-up to the next solve, and `PCFactorGetMatrix()` may give the factor of an earlier matrix.

  `KSPSetReusePreconditioner()` and `SNESSetLagPreconditioner()` take precedence.

.seealso: `KSPShadowGetKeepPC()`, `KSPShadowSetSetupCost()`
@*/
PetscErrorCode KSPShadowSetKeepPC(KSP ksp, PetscBool keep)
{
  return ParameterSet(ksp, &keepPCParameter, &keep);
}

/*@
  KSPShadowGetKeepPC - Gets the value of `KSPShadowSetKeepPC()`

  Not Collective

  Level: beginner
@*/
PetscErrorCode KSPShadowGetKeepPC(KSP ksp, PetscBool *keep)
{
  return ParameterGet(ksp, &keepPCParameter, keep);
}

/*@
  KSPShadowSetSetupCost - Sets what a set-up of the preconditioner costs, in products with the preconditioned operator

  Logically Collective

  Options Database Key:
. -ksp_shadow_setup_cost <-1> - the cost, or `PETSC_DECIDE` to estimate it

  Level: advanced

  Note:
  The higher it is, the longer `KSPShadowSetKeepPC()` keeps a preconditioner. A rough value will do; err low.

.seealso: `KSPShadowGetSetupCost()`, `KSPShadowSetKeepPC()`
@*/
PetscErrorCode KSPShadowSetSetupCost(KSP ksp, PetscReal cost)
{
  return ParameterSet(ksp, &setupCostParameter, &cost);
}

/*@
  KSPShadowGetSetupCost - Gets the value of `KSPShadowSetSetupCost()`

  Not Collective

  Level: advanced
@*/
PetscErrorCode KSPShadowGetSetupCost(KSP ksp, PetscReal *cost)
{
  return ParameterGet(ksp, &setupCostParameter, cost);
}

/*@
  KSPShadowSetFallback - Sets whether `KSPSHADOW` solves again with a second preconditioner after a failure

  Logically Collective

  Options Database Keys:
+ -ksp_shadow_fallback <false> - use the fallback
- -fallback_pc_type <lu>       - its type; every option of a `PC` takes this prefix

  Level: beginner

  Note:
  By default it is the best LU with pivoting that PETSc has for the matrix. It is built when it is first needed, and has `-ksp_max_it`
  iterations of its own. If it cannot be built, the first failure stands. `KSPShadowGetDiagnosis()` says that it was used, and why.

.seealso: `KSPShadowGetFallback()`, `KSPShadowGetFallbackPC()`
@*/
PetscErrorCode KSPShadowSetFallback(KSP ksp, PetscBool fallback)
{
  return ParameterSet(ksp, &fallbackParameter, &fallback);
}

/*@
  KSPShadowGetFallback - Gets the value of `KSPShadowSetFallback()`

  Not Collective

  Level: beginner
@*/
PetscErrorCode KSPShadowGetFallback(KSP ksp, PetscBool *fallback)
{
  return ParameterGet(ksp, &fallbackParameter, fallback);
}

/*@
  KSPShadowGetFallbackPC - Gets the second preconditioner of `KSPSHADOW`, to choose its type and settings

  Collective the first time

  Level: intermediate

  Note:
  The `KSP` owns it and sets its operators. It is used only after `KSPShadowSetFallback()`.

.seealso: `KSPShadowSetFallback()`
@*/
PetscErrorCode KSPShadowGetFallbackPC(KSP ksp, PC *pc)
{
  PetscBool on;

  PetscFunctionBegin;
  PetscAssertPointer(pc, 2);
  PetscCall(KSPShadowGetFallback(ksp, &on)); /* which refuses another type */
  PetscCall(FallbackGetPC(&((Frame *)ksp->data)->fallback, ksp, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
