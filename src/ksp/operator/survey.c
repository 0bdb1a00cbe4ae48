#include "appraisal.h"
#include "survey.h"

/* The user's own code and other libraries log little or nothing. MUMPS, up to PETSc 3.19, logs two factorisations for each solve. */
static PetscErrorCode SurveyPart(const Part *part, void *context)
{
  Survey *const     survey  = context;
  const PC          pc      = part->pc;
  const char *const type    = ((PetscObject)pc)->type_name;
  MatSolverType     package = NULL;
  PetscInt          rows;

  PetscFunctionBegin;
  if (part->ksp && !IS_AMONG(((PetscObject)part->ksp)->type_name, KSPPREONLY)) survey->mayVary = PETSC_TRUE;
  if (!pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  if (part->kind == PART_USERS) survey->opaque = PETSC_TRUE;
  /* Splits and multigrid have solvers that they do not list, such as those inside a Schur complement or after the coarse correction */
  if (part->kind == PART_CONTAINER ? IS_AMONG(type, PCFIELDSPLIT) : part->kind > PART_FACTOR && !IS_AMONG(type, PCEISENSTAT)) survey->mayVary = PETSC_TRUE;
  if (part->kind == PART_FACTOR) PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (IS_AMONG(package, MATSOLVERMUMPS)) survey->misleads = PETSC_TRUE;
  if (package ? IS_AMONG(package, MATSOLVERPETSC) : !IS_AMONG(type, PCSHELL, "python", PCHYPRE, "pfmg", "syspfmg", "smg", "amgx", "parms", "spai"))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLocalSize(pc->pmat, &rows, NULL));
  survey->unloggedRows += part->applications * (PetscReal)rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. The preconditioner must have been applied, since some set up their parts only then. */
PetscErrorCode SurveyPC(PC pc, Survey *survey)
{
  PetscFunctionBegin;
  *survey = (Survey){0};
  PetscCall(PartsVisit(pc, SurveyPart, survey));
  if (survey->misleads) PetscCall(AppraiseApplication(pc, &survey->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
