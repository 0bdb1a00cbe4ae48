#include "nature.h"
#include <kspshadow.h>
#include <operator/parts.h>
#include <petsc/private/kspimpl.h>
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>
#include <petsc/private/snesimpl.h>
#include <petsc/private/vecimpl.h>

/* Types that do nothing but solve A x = b to a tolerance, as ours do */
static bool IsPlain(const char type[])
{
  return IS_AMONG(type, "gmres", "fgmres", "lgmres", "dgmres", "pgmres", "pipefgmres", "gcr", "pipegcr", "cg", "groppcg", "pipecg", "pipecgrr", "pipelcg",
                  "pipeprcg", "pipecg2", "fcg", "pipefcg", "cr", "pipecr", "minres", "symmlq", "bcgs", "ibcgs", "fbcgs", "fbcgsr", "pipebcgs", "bcgsl",
                  "qmrcgs", "cgs", "tfqmr", "tcqmr", "bicg", "lcd", "idr", "richardson", "chebyshev");
}

static bool IsOurs(const char type[])
{
  return IS_AMONG(type, KSPSHADOW, KSPSHADOW_IDRS, KSPSHADOW_GBICGSTAB, KSPSHADOW_MLBICGSTAB, KSPSHADOW_GPBICG, KSPSHADOW_BICGSTAB2, KSPSHADOW_QMR,
                  KSPSHADOW_QMRS, KSPSHADOW_QMRCGSTAB, KSPSHADOW_QMRCGSTAB2, KSPSHADOW_CSBCG, KSPSHADOW_CSCGS, KSPSHADOW_CSCGSTAB, KSPSHADOW_CSCGSTAB2);
}

Caller NatureOfSNES(SNES snes)
{
  const char *type = ((PetscObject)snes)->type_name;

  if (IS_AMONG(type, "newtontr", "newtontrdc")) return CALLER_TRUST_REGION;
  if (snes->max_its <= 1 || snes->ops->converged == SNESConvergedSkip) return CALLER_PLAIN;
  return IS_AMONG(type, "newtonls", "vinewtonrsls", "vinewtonssls") ? CALLER_NEWTON : CALLER_PLAIN;
}

PetscErrorCode NatureGetMethod(KSP ksp, TallyMethod *method)
{
  const char *type = ((PetscObject)ksp)->type_name, *pc = ksp->pc ? ((PetscObject)ksp->pc)->type_name : NULL, *package = NULL;

  PetscFunctionBegin;
  if (IS_AMONG(pc, "lu", "cholesky", "ilu", "icc")) PetscCall(PCFactorGetMatSolverType(ksp->pc, &package));
  PetscCall(PetscStrncpy(method->ksp, type ? type : KSPGMRES, sizeof(method->ksp)));
  PetscCall(PetscStrncpy(method->pc, pc ? pc : "", sizeof(method->pc)));
  PetscCall(PetscStrncpy(method->package, package && strcmp(package, MATSOLVERPETSC) != 0 ? package : "", sizeof(method->package)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool NatureIsExact(KSP ksp)
{
  return ksp->pc && ksp->pc->mat == ksp->pc->pmat && IS_AMONG(((PetscObject)ksp->pc)->type_name, "lu", "cholesky");
}

bool NatureIsPreonly(const char type[])
{
  return IS_AMONG(type, "preonly", "none");
}

static bool FactorisesInPlace(PC pc)
{
  PetscBool inPlace = PETSC_FALSE;

  return PCFactorGetUseInPlace(pc, &inPlace) || inPlace || (pc->mat && pc->mat->factortype != MAT_FACTOR_NONE);
}

static bool HasFixedCount(KSP ksp)
{
  const KSPConvergedDefaultCtx *test = ksp->converged == KSPConvergedDefault ? ksp->cnvP : NULL;

  if (ksp->normtype == KSP_NORM_NONE || ksp->converged == KSPConvergedSkip) return true;
  /* The second is a tolerance that nothing can meet */
  return test && (test->convmaxits || (ksp->rtol < PETSC_MACHINE_EPSILON / 100 && ksp->abstol < PetscSqr(PETSC_MACHINE_EPSILON)));
}

/* SLEPc's composite vectors change their length between solves, which work vectors that are made in mid-run do not follow */
static bool HasArrays(Vec v)
{
  return !v || v->petscnative || v->ops->getarray;
}

const char *NatureWhyEssential(KSP ksp, Caller caller, bool exact)
{
  const char *type = ((PetscObject)ksp)->type_name, *prefix = ((PetscObject)ksp)->prefix;
  const Mat   A = ksp->pc ? ksp->pc->mat : NULL;

  if (IS_AMONG(type, "lsqr", "cgls", "cgne", "tsirm") || (A && A->rmap->N != A->cmap->N)) return "least squares";
  if (caller == CALLER_TRUST_REGION || IS_AMONG(type, "nash", "stcg", "gltr", "qcg") || KSPStopsAtNegativeCurvature(ksp)) return "a trust region";
  if (IS_AMONG(type, "cg") && prefix && strstr(prefix, "tao_")) return "it tells the optimiser of negative curvature";
  if (!HasArrays(ksp->vec_rhs)) return "its vectors hide their entries";
  if (NatureIsPreonly(type)) {
    if (!exact) return "it only applies its preconditioner";
    if (NatureIsExact(ksp) && FactorisesInPlace(ksp->pc)) return "its matrix is factorised in place";
    return ksp->converged == KSPConvergedDefault ? NULL : "it has a convergence test of its own";
  }
  if (!IsPlain(type) && !IsOurs(type)) return "a special type";
  if (HasFixedCount(ksp)) return "a fixed number of iterations";
  if (ksp->calc_sings || ksp->calc_ritz) return "it estimates eigenvalues";
  return NULL;
}
