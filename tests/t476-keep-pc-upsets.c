/* A property of -ksp_shadow_keep_pc: with any preconditioner, whatever happens between solves, no solve is lost and none claims what it has not reached */
/* ranks: 1 2 */
#include <petsc/private/pcimpl.h>
#include "drift.h"

#define SOLVES 24

/* What PETSc itself cannot do with a type, or what the test cannot do with a nest */
enum {
  ONE_RANK     = 1,
  TWO_RANKS    = 2,
  NO_TRANSPOSE = 4,
  SAME_PATTERN = 8,
  SAME_MAT     = 16,
  NO_SINGULAR  = 32,
  SYMMETRIC    = 64,
  NESTED       = 128,
  NOT_KEPT     = 256
};

typedef struct {
  const char *options;
  int         traits;
} Kind;

#define LU_BY(package) "-pc_type lu -pc_factor_mat_solver_type " package
#define SPLIT          "-pc_type fieldsplit -fieldsplit_pc_type redundant "

static const Kind kinds[] = {
    {"-pc_type lu", ONE_RANK},
    {"-pc_type ilu -pc_factor_levels 2", ONE_RANK},
    {"-pc_type cholesky", ONE_RANK | SYMMETRIC},
    {"-pc_type icc", ONE_RANK | SYMMETRIC},
#if defined(PETSC_HAVE_MUMPS)
    {LU_BY("mumps"), 0},
    {LU_BY("mumps") " -mat_mumps_icntl_10 2", NOT_KEPT},
#endif
#if defined(PETSC_HAVE_SUPERLU_DIST)
    {LU_BY("superlu_dist"), NO_TRANSPOSE | SAME_PATTERN | SAME_MAT | NO_SINGULAR},
#endif
#if defined(PETSC_HAVE_SUPERLU)
    {LU_BY("superlu"), ONE_RANK | NO_SINGULAR},
#endif
#if defined(PETSC_HAVE_SUITESPARSE)
    {LU_BY("umfpack"), ONE_RANK | NO_SINGULAR},
  #if !defined(PETSC_USE_COMPLEX) /* PETSc's complex KLU does not solve with A, and CHOLMOD wants a matrix declared Hermitian */
    {LU_BY("klu"), ONE_RANK | NO_SINGULAR},
    {"-pc_type cholesky -pc_factor_mat_solver_type cholmod", ONE_RANK | SYMMETRIC | NO_SINGULAR | NO_TRANSPOSE},
  #endif
#endif
#if defined(PETSC_HAVE_HYPRE) && !defined(PETSC_USE_COMPLEX)
    {"-pc_type hypre", NO_TRANSPOSE | NO_SINGULAR},
#endif
#if defined(PETSC_HAVE_ML)
    {"-pc_type ml", NO_TRANSPOSE | NO_SINGULAR},
#endif
    {"-pc_type jacobi", NOT_KEPT},
    /* Newer PETScs go on with the blocks that they inverted for the singular matrix */
    {"-pc_type pbjacobi", NOT_KEPT | NO_TRANSPOSE | (PETSC_VERSION_LT(3, 19, 0) ? 0 : NO_SINGULAR)},
    {"-pc_type sor", NOT_KEPT | NO_SINGULAR | NO_TRANSPOSE},
    {"-pc_type eisenstat", ONE_RANK | NOT_KEPT | NO_TRANSPOSE | NO_SINGULAR | SAME_MAT},
    {"-pc_type shell", NOT_KEPT | NO_TRANSPOSE},
    {"-pc_type bjacobi -sub_pc_type lu", 0},
    {"-pc_type bjacobi -pc_bjacobi_blocks 4 -sub_pc_type lu", 0},
    {"-pc_type bjacobi -pc_bjacobi_blocks 1 -sub_ksp_type preonly -sub_pc_type redundant", TWO_RANKS | NO_TRANSPOSE},
    {"-pc_type bjacobi -sub_pc_type lu -sub_ksp_type gmres -sub_ksp_rtol 1e-3", NO_TRANSPOSE},
#if defined(PETSC_USE_64BIT_INDICES) /* the partitioner of several blocks fails there */
    {"-pc_type asm -sub_pc_type lu", 0},
#else
    {"-pc_type asm -pc_asm_blocks 4 -sub_pc_type lu", 0},
#endif
    {"-pc_type gasm -sub_pc_type lu", NO_TRANSPOSE | SAME_PATTERN | SAME_MAT},
    {"-pc_type ksp -ksp_ksp_type preonly -ksp_pc_type redundant", 0},
    {"-pc_type redundant", 0},
    {"-pc_type telescope -pc_telescope_reduction_factor 2 -telescope_ksp_type preonly -telescope_pc_type lu",
     TWO_RANKS | NO_TRANSPOSE | SAME_PATTERN | SAME_MAT},
    {"-pc_type gamg", NO_TRANSPOSE | NO_SINGULAR},
    {"-pc_type mg -pc_mg_levels 2 -pc_mg_galerkin -mg_levels_pc_type jacobi", NO_TRANSPOSE | SAME_MAT | SAME_PATTERN},
    {SPLIT, 0},
    {SPLIT "-pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition selfp -fieldsplit_ksp_type preonly", NO_TRANSPOSE},
    {SPLIT, NESTED | SAME_PATTERN},
    {SPLIT "-pc_fieldsplit_type schur -fieldsplit_ksp_type preonly", NESTED | SAME_PATTERN | NO_TRANSPOSE},
    {"-pc_type composite -pc_composite_type additive -pc_composite_pcs redundant,jacobi", SAME_MAT},
    {"-pc_type composite -pc_composite_type multiplicative -pc_composite_pcs jacobi,redundant", SAME_MAT},
};

/* Knuth's linear congruential generator */
static int Draw(uint64_t *random, int choices)
{
  *random = *random * 6364136223846793005U + 1442695040888963407U;
  return (int)((*random >> 33) % (uint64_t)choices);
}

/* A shell that points into the matrix of its set-up, as the user's code may */
static PetscErrorCode SetUpShell(PC pc)
{
  Mat P;

  PetscFunctionBeginUser;
  PetscCall(PCGetOperators(pc, NULL, &P));
  PetscCall(PCShellSetContext(pc, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyShell(PC pc, Vec v, Vec Mv)
{
  Mat P;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &P));
  PetscCall(MatGetDiagonal(P, Mv));
  PetscCall(VecPointwiseDivide(Mv, v, Mv));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives whether the matrix has changed */
static PetscErrorCode Upset(Drift *drift, int traits, uint64_t *random, PetscBool *changed)
{
  const int       what = Draw(random, 12);
  const PetscBool was  = drift->singular;
  Arrival         arrival;

  PetscFunctionBeginUser;
  do arrival = (Arrival)Draw(random, ARRIVALS);
  while (arrival == ARRIVE_NEW_MAT && (traits & SAME_MAT));
  drift->singular  = (PetscBool)(what == 0 && !(traits & NO_SINGULAR));
  drift->transpose = (PetscBool)(Draw(random, 4) == 0 && !(traits & NO_TRANSPOSE));
  if (what == 1 && !(traits & SYMMETRIC)) drift->scramble = Draw(random, 100);
  if (what == 2) drift->model.shift = Draw(random, 2) ? 0.1 : 30;
  if (what == 3 && !(traits & SAME_PATTERN)) drift->widened = (PetscBool)!drift->widened;
  if (what > 5) drift->model.shift *= 1.05;
  *changed = (PetscBool)(what != 4 || was);
  PetscCall(KSPSetErrorIfNotConverged(drift->ksp, (PetscBool)((traits & NO_SINGULAR) && Draw(random, 2))));
  PetscCall(KSPSetInitialGuessNonzero(drift->ksp, (PetscBool)(!was && Draw(random, 3) == 0)));
  if (*changed) PetscCall(DriftChange(drift, arrival));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckKind(const Kind *kind, int seed)
{
  uint64_t  random = (uint64_t)seed;
  int       traits = kind->traits, matrices = 0, old = 0;
  Drift     drift = {.model = {.m = 12, .dimensions = 2, .wind = traits & SYMMETRIC ? 0 : 0.2, .shift = 0.1, .blockSize = 2}};
  char      options[512], fault[256] = "";
  PetscBool changed = PETSC_TRUE, reuse;
  Outcome   outcome;
  PC        pc;

  PetscFunctionBeginUser;
  /* Half of the courses have no singular matrix, and ask for errors instead */
  if (seed % 2) traits |= NO_SINGULAR;
  PetscCall(PetscSNPrintf(options, sizeof(options), "%s -ksp_max_it 200 -ksp_shadow_setup_cost %d -ksp_error_if_not_converged %d", kind->options,
                          Draw(&random, 2) ? 30 : 300, seed % 2));
  PetscCall(DriftCreate(&drift, (PetscBool)((traits & NESTED) != 0), options));
  PetscCall(KSPGetPC(drift.ksp, &pc));
  PetscCall(PCShellSetSetUp(pc, SetUpShell));
  PetscCall(PCShellSetApply(pc, ApplyShell));
  for (int solve = 0; solve < SOLVES && !*fault; solve++) {
    if (solve) PetscCall(Upset(&drift, traits, &random, &changed));
    PetscCall(DriftSolve(&drift, Draw(&random, 3), &outcome));
    PetscCall(KSPGetReusePreconditioner(drift.ksp, &reuse));
    matrices += changed;
    old += changed && PCValuesState(pc) != ((PetscObject)pc->pmat)->state;
    if (drift.singular
            ? outcome.reason > 0
            : reuse || !Claimed(&outcome) || outcome.residual > 2 * DRIFT_TOLERANCE || outcome.error > 1e-4 || !SameOnAllRanks((double)outcome.products))
      PetscCall(PetscSNPrintf(fault, sizeof(fault), "; solve %d%s: %s", solve, drift.singular ? ", singular" : "", outcome.text));
  }
  Expect(!*fault && (traits & NOT_KEPT ? old == 0 : old > 0), "%s%s, seed %d: old for %d of %d matrices%s", kind->options, traits & NESTED ? " on a nest" : "",
         seed, old, matrices, fault);
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscInt    seeds = 2, first = 0, end = (PetscInt)PETSC_STATIC_ARRAY_LENGTH(kinds);
  PetscMPIInt ranks;
  PetscBool   one;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-kind", &first, &one));
  for (int i = (int)first; i < end && (i == first || !one); i++)
    for (int seed = 0; seed < seeds && !(kinds[i].traits & (ranks > 1 ? ONE_RANK : TWO_RANKS)); seed++) PetscCall(CheckKind(&kinds[i], 1000 * i + seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
