#include <petsc/private/matimpl.h>
#include <kspshadow/private/tuning.h>
#include "appraisal.h"

/* On this rank. Work is counted in the entries of a matrix that a product would read in the same time. */
typedef struct {
  PetscReal setUp, application;
  Obstacle  obstacle;
} Estimate;

static PetscErrorCode CountEntries(Mat A, PetscReal *entries)
{
  MatInfo   info = {0};
  PetscBool tells;

  PetscFunctionBegin;
  PetscCall(MatHasOperation(A, MATOP_GETINFO, &tells));
  if (tells) PetscCall(MatGetInfo(A, MAT_LOCAL, &info));
  *entries = info.nz_used > 0 ? (PetscReal)info.nz_used : USUAL_ENTRIES * (PetscReal)A->rmap->n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a part whose set-up takes so many of its applications */
static Estimate InProportion(PetscReal application, PetscReal ratio)
{
  return (Estimate){ratio * application, application, OBSTACLE_NONE};
}

#if defined(PETSC_HAVE_MUMPS)
/* Iterative refinement and error analysis read the arrays that the matrix had, which may be gone */
static PetscErrorCode EstimateMUMPS(Mat factor, Estimate *estimate)
{
  PetscInt  refinements, analysis, count;
  PetscReal flops;

  PetscFunctionBegin;
  PetscCall(MatMumpsGetIcntl(factor, 10, &refinements));
  PetscCall(MatMumpsGetIcntl(factor, 11, &analysis));
  PetscCall(MatMumpsGetInfog(factor, 29, &count));
  PetscCall(MatMumpsGetRinfog(factor, 3, &flops));

  const PetscReal entries = count < 0 ? (PetscReal)-1e6 * (PetscReal)count : (PetscReal)PetscMax(count, 1);

  *estimate = InProportion((PetscReal)factor->rmap->n * (MUMPS_ROW_WORK + entries / (PetscReal)PetscMax(factor->rmap->N, 1)),
                           MUMPS_SET_UP + flops / entries / MUMPS_FLOPS);
  if (refinements || analysis) estimate->obstacle = OBSTACLE_READS_MATRIX;
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

static PetscErrorCode EstimateFactor(PC pc, PetscReal entries, Estimate *estimate)
{
  MatSolverType package;
  PetscBool     inPlace, refines, analyses;
  PetscReal     filled;
  Mat           factor;

  PetscFunctionBegin;
  PetscCall(PCFactorGetUseInPlace(pc, &inPlace));
  *estimate = (Estimate){.application = entries, .obstacle = OBSTACLE_IN_PLACE};
  if (inPlace) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(PCFactorGetMatSolverType(pc, &package));
  *estimate = InProportion(PACKAGE_WORK * entries, PACKAGE_SET_UP);
  if (IS_AMONG(package, MATSOLVERPETSC)) {
    PetscCall(CountEntries(factor, &filled));
    if (factor->factortype == MAT_FACTOR_CHOLESKY || factor->factortype == MAT_FACTOR_ICC) filled *= 2;
    *estimate = InProportion(filled, FACTOR_SET_UP + (PetscReal)FILL_SET_UP * PetscMax(filled - entries, 0) / (PetscReal)PetscMax(factor->rmap->n, 1));
#if defined(PETSC_HAVE_MUMPS)
  } else if (IS_AMONG(package, MATSOLVERMUMPS)) {
    PetscCall(EstimateMUMPS(factor, estimate));
#endif
  } else if (IS_AMONG(package, MATSOLVERSUPERLU)) {
    PetscCall(PetscOptionsHasName(NULL, ((PetscObject)pc)->prefix, "-mat_superlu_iterrefine", &refines));
    PetscCall(PetscOptionsHasName(NULL, ((PetscObject)pc)->prefix, "-mat_superlu_conditionnumber", &analyses));
    if (refines || analyses) estimate->obstacle = OBSTACLE_READS_MATRIX;
  } else if (!IS_AMONG(package, MATSOLVERSUPERLU_DIST, MATSOLVERUMFPACK, MATSOLVERKLU, MATSOLVERCHOLMOD)) estimate->obstacle = OBSTACLE_UNKNOWN_TYPE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without the parts inside it */
static PetscErrorCode EstimatePart(const Part *part, PetscReal entries, Estimate *estimate)
{
  const PC          pc   = part->pc;
  const char *const type = ((PetscObject)pc)->type_name;

  PetscFunctionBegin;
  *estimate = (Estimate){0};
  switch (part->kind) {
  case PART_POINTWISE:
    estimate->application = IS_AMONG(type, PCSOR) ? entries : (PetscReal)pc->pmat->rmap->n;
    break;
  case PART_FACTOR:
    PetscCall(EstimateFactor(pc, entries, estimate));
    break;
  case PART_HYPRE:
    *estimate = InProportion(PACKAGE_WORK * entries, HYPRE_SET_UP);
    if (IS_AMONG(((PetscObject)pc->pmat)->type_name, MATHYPRE)) estimate->obstacle = OBSTACLE_READS_MATRIX;
    break;
  case PART_MULTIGRID: /* an application has a residual and the transfers */
    *estimate = (Estimate){COARSE_WORK * entries, 2 * entries, OBSTACLE_NONE};
    break;
  case PART_CONTAINER:
    break;
  case PART_USERS:
  case PART_UNKNOWN:
    *estimate = (Estimate){0, UNKNOWN_COST * (PetscReal)pc->pmat->rmap->n, part->kind == PART_USERS ? OBSTACLE_USERS_CODE : OBSTACLE_UNKNOWN_TYPE};
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPart(const Part *part, void *context)
{
  Estimate *const sum = context;
  Estimate        own = {.obstacle = OBSTACLE_FAILED};
  PetscReal       entries;

  PetscFunctionBegin;
  if (!part->pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountEntries(part->pc->pmat, &entries));
  if (!part->pc->failedreason) PetscCall(EstimatePart(part, entries, &own));
  if (part->ksp && !IS_AMONG(((PetscObject)part->ksp)->type_name, KSPPREONLY)) own.application += entries;
  sum->setUp += own.setUp;
  sum->application += part->applications * own.application;
  sum->obstacle = PetscMax(sum->obstacle, own.obstacle);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not collective. The work of an application on this rank, in entries. */
PetscErrorCode AppraiseApplication(PC pc, PetscReal *entries)
{
  Estimate sum = {0};

  PetscFunctionBegin;
  PetscCall(PartsVisit(pc, AddPart, &sum));
  *entries = sum.application;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, best after an application. A product with the operator alone costs so many vector updates. The slowest rank sets the pace. */
PetscErrorCode AppraisePC(PC pc, PetscReal matrixCost, Appraisal *appraisal)
{
  const PetscReal rows = pc->pmat ? (PetscReal)pc->pmat->rmap->n : 0;
  Estimate        sum  = {0};

  PetscFunctionBegin;
  PetscCall(PartsVisit(pc, AddPart, &sum));

  PetscReal most[] = {sum.setUp, sum.application + (matrixCost + STEP_WORK) * rows, (PetscReal)sum.obstacle};

  PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, most, 3, MPIU_REAL, MPIU_MAX, PetscObjectComm((PetscObject)pc)));
  appraisal->cost     = most[1] > 0 ? most[0] / most[1] : 0;
  appraisal->obstacle = most[2] > 0 || most[0] > 0 ? (Obstacle)most[2] : OBSTACLE_POINTWISE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *ObstacleInWords(Obstacle obstacle)
{
  static const char *const words[] = {
      [OBSTACLE_NONE]         = "",
      [OBSTACLE_POINTWISE]    = "it has no set-up to save",
      [OBSTACLE_UNKNOWN_TYPE] = "its type, or that of a part, is not known to work after the matrix has changed",
      [OBSTACLE_USERS_CODE]   = "it runs the program's own code, which may need its set-up",
      [OBSTACLE_READS_MATRIX] = "it reads the arrays of the matrix that it was built from",
      [OBSTACLE_IN_PLACE]     = "it is factorised in place",
      [OBSTACLE_FAILED]       = "it has failed",
  };

  return words[obstacle];
}
