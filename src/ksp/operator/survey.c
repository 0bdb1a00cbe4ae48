#include <petsc/private/pcimpl.h>
#include "survey.h"

static PetscErrorCode VisitPC(PC, PetscReal applications, Survey *);

/* An inner solve is taken to be as long as the last one */
static PetscErrorCode VisitKSPs(PetscInt n, const KSP ksps[], PetscReal applications, Survey *survey)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    PetscInt  iterations;
    PetscBool once;
    PC        pc;

    if (!ksps[i]) continue;
    PetscCall(KSPGetIterationNumber(ksps[i], &iterations));
    PetscCall(KSPGetPC(ksps[i], &pc));
    PetscCall(PetscObjectTypeCompare((PetscObject)ksps[i], KSPPREONLY, &once));
    if (!once) survey->mayVary = PETSC_TRUE;
    PetscCall(VisitPC(pc, applications * (PetscReal)PetscMax(iterations, 1), survey));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitLevels(PC pc, PetscReal applications, Survey *survey)
{
  PetscInt levels;
  KSP      smoother;

  PetscFunctionBegin;
  PetscCall(PCMGGetLevels(pc, &levels));
  for (PetscInt level = 0; level < levels; level++) {
    PetscCall(PCMGGetSmoother(pc, level, &smoother));
    PetscCall(VisitKSPs(1, &smoother, (level ? 2 : 1) * applications, survey));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitComposite(PC pc, PetscReal applications, Survey *survey)
{
  PetscInt n;
  PC       part;

  PetscFunctionBegin;
  PetscCall(PCCompositeGetNumberPC(pc, &n));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(PCCompositeGetPC(pc, i, &part));
    PetscCall(VisitPC(part, applications, survey));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsAmong(const char type[], const char *const types[])
{
  while (*types && strcmp(type, *types) != 0) types++;
  return (PetscBool)(*types != NULL);
}

#define IS(type, ...) IsAmong(type, (const char *const[]){__VA_ARGS__, NULL})

/* The user's own code and other libraries log little or nothing */
static PetscErrorCode VisitLeaf(PC pc, const char type[], PetscReal applications, Survey *survey)
{
  MatSolverType package  = MATSOLVERPETSC;
  PetscBool     unlogged = IS(type, PCSHELL, "python", "hypre", "pfmg", "syspfmg", "smg", "amgx", "parms", "spai");
  PetscInt      rows;

  PetscFunctionBegin;
  if (IS(type, PCSHELL, "python", PCMAT)) survey->opaque = PETSC_TRUE;
  if (!IS(type, PCNONE, PCJACOBI, PCPBJACOBI, PCVPBJACOBI, PCSOR, PCEISENSTAT, PCLU, PCILU, PCCHOLESKY, PCICC, PCSVD)) survey->mayVary = PETSC_TRUE;
  if (IS(type, PCLU, PCILU, PCCHOLESKY, PCICC)) PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (!unlogged && (!package || IS(package, MATSOLVERPETSC))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLocalSize(pc->pmat, &rows, NULL));
  survey->unloggedRows += applications * (PetscReal)rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitPC(PC pc, PetscReal applications, Survey *survey)
{
  const char *type = ((PetscObject)pc)->type_name;
  PetscInt    n    = 1;
  KSP         one = NULL, *inner = &one;

  PetscFunctionBegin;
  if (!pc->setupcalled || !type) PetscFunctionReturn(PETSC_SUCCESS);
  if (IS(type, PCBJACOBI)) PetscCall(PCBJacobiGetSubKSP(pc, &n, NULL, &inner));
  else if (IS(type, PCASM)) PetscCall(PCASMGetSubKSP(pc, &n, NULL, &inner));
  else if (IS(type, PCGASM)) PetscCall(PCGASMGetSubKSP(pc, &n, NULL, &inner));
  else if (IS(type, PCFIELDSPLIT)) PetscCall(PCFieldSplitGetSubKSP(pc, &n, &inner));
  else if (IS(type, PCKSP)) PetscCall(PCKSPGetKSP(pc, &one));
  else if (IS(type, PCREDUNDANT)) PetscCall(PCRedundantGetKSP(pc, &one));
  else if (IS(type, PCTELESCOPE)) PetscCall(PCTelescopeGetKSP(pc, &one));
  else if (IS(type, PCMG, PCGAMG, PCML, PCHMG)) PetscCall(VisitLevels(pc, applications, survey));
  else if (IS(type, PCCOMPOSITE)) PetscCall(VisitComposite(pc, applications, survey));
  else PetscCall(VisitLeaf(pc, type, applications, survey));
  PetscCall(VisitKSPs(n, inner, applications, survey));
  /* These have solvers that they do not list, such as those inside a Schur complement or after the coarse correction */
  if (IS(type, PCFIELDSPLIT, PCMG, PCGAMG, PCML, PCHMG)) survey->mayVary = PETSC_TRUE;
  if (inner != &one && IS(type, PCFIELDSPLIT)) PetscCall(PetscFree(inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. The preconditioner must have been applied, since some set up their parts only then. */
PetscErrorCode SurveyPC(PC pc, Survey *survey)
{
  PetscFunctionBegin;
  *survey = (Survey){0};
  PetscCall(VisitPC(pc, 1, survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}
