#include "parts.h"

typedef struct {
  PartVisitor visit;
  void       *context;
} Walk;

static PetscErrorCode VisitPC(const Walk *, KSP, PC, PetscReal applications);

PetscBool IsAmong(const char name[], const char *const names[])
{
  while (name && *names && strcmp(name, *names) != 0) names++;
  return (PetscBool)(name && *names);
}

static PartKind KindOf(const char type[])
{
  if (IS_AMONG(type, PCNONE, PCJACOBI, PCPBJACOBI, PCVPBJACOBI, PCSOR, PCSVD)) return PART_POINTWISE;
  if (IS_AMONG(type, PCLU, PCILU, PCCHOLESKY, PCICC)) return PART_FACTOR;
  if (IS_AMONG(type, PCHYPRE)) return PART_HYPRE;
  if (IS_AMONG(type, PCMG, PCGAMG, PCML, PCHMG)) return PART_MULTIGRID;
  if (IS_AMONG(type, PCBJACOBI, PCASM, PCGASM, PCFIELDSPLIT, PCKSP, PCREDUNDANT, PCTELESCOPE, PCCOMPOSITE)) return PART_CONTAINER;
  return IS_AMONG(type, PCSHELL, "python", PCMAT) ? PART_USERS : PART_UNKNOWN;
}

/* An inner solve is taken to be as long as the last one */
static PetscErrorCode VisitKSPs(const Walk *walk, PetscInt n, const KSP ksps[], PetscReal applications)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++)
    if (ksps[i] && ksps[i]->pc) PetscCall(VisitPC(walk, ksps[i], ksps[i]->pc, applications * (PetscReal)PetscMax(ksps[i]->its, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitLevels(const Walk *walk, PC pc, PetscReal applications)
{
  PetscInt levels;
  KSP      smoother;

  PetscFunctionBegin;
  PetscCall(PCMGGetLevels(pc, &levels));
  for (PetscInt level = 0; level < levels; level++) {
    PetscCall(PCMGGetSmoother(pc, level, &smoother));
    PetscCall(VisitKSPs(walk, 1, &smoother, (level ? 2 : 1) * applications));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitComposite(const Walk *walk, PC pc, PetscReal applications)
{
  PetscInt n;
  PC       part;

  PetscFunctionBegin;
  PetscCall(PCCompositeGetNumberPC(pc, &n));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(PCCompositeGetPC(pc, i, &part));
    PetscCall(VisitPC(walk, NULL, part, applications));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitPC(const Walk *walk, KSP ksp, PC pc, PetscReal applications)
{
  const char *type = ((PetscObject)pc)->type_name;
  const Part  part = {pc, ksp, KindOf(type), applications};
  PetscInt    n    = 1;
  KSP         one = NULL, *inner = &one;

  PetscFunctionBegin;
  PetscCall(walk->visit(&part, walk->context));
  if (!pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  if (part.kind == PART_MULTIGRID) PetscCall(VisitLevels(walk, pc, applications));
  if (part.kind != PART_CONTAINER) PetscFunctionReturn(PETSC_SUCCESS);
  if (IS_AMONG(type, PCBJACOBI)) PetscCall(PCBJacobiGetSubKSP(pc, &n, NULL, &inner));
  else if (IS_AMONG(type, PCASM)) PetscCall(PCASMGetSubKSP(pc, &n, NULL, &inner));
  else if (IS_AMONG(type, PCGASM)) PetscCall(PCGASMGetSubKSP(pc, &n, NULL, &inner));
  else if (IS_AMONG(type, PCFIELDSPLIT)) PetscCall(PCFieldSplitGetSubKSP(pc, &n, &inner));
  else if (IS_AMONG(type, PCKSP)) PetscCall(PCKSPGetKSP(pc, &one));
  else if (IS_AMONG(type, PCREDUNDANT)) PetscCall(PCRedundantGetKSP(pc, &one));
  else if (IS_AMONG(type, PCTELESCOPE)) PetscCall(PCTelescopeGetKSP(pc, &one));
  else PetscCall(VisitComposite(walk, pc, applications));
  PetscCall(VisitKSPs(walk, n, inner, applications));
  if (IS_AMONG(type, PCFIELDSPLIT)) PetscCall(PetscFree(inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. Visits the preconditioner and then its parts, of which some are set up only by their first application. */
PetscErrorCode PartsVisit(PC pc, PartVisitor visit, void *context)
{
  return VisitPC(&(Walk){visit, context}, NULL, pc, 1);
}
