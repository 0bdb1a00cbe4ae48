/* The gallery's problems are the same on any number of ranks, and are the problems that they claim to be */
/* ranks: 1 3 */
#include "gallery/gallery.h"
#include "trial/trial.h"
#include "tap.h"
#include "text/words.h"

static PetscErrorCode CheckSameAsSerial(const Problem *problem)
{
  char               source[128] = "";
  const PetscScalar *mine, *all, *values[2];
  const PetscInt    *columns[2];
  PetscInt           first, end, counts[2];
  System             parallel, serial;
  int                same = 1;

  PetscFunctionBeginUser;
  Append(source, sizeof(source), "gallery:%s:%s=4", problem->name, problem->size.key);
  PetscCall(SystemLoad(PETSC_COMM_WORLD, source, &parallel));
  PetscCall(SystemLoad(PETSC_COMM_SELF, source, &serial));
  PetscCall(MatGetOwnershipRange(parallel.A, &first, &end));
  PetscCall(VecGetArrayRead(parallel.b, &mine));
  PetscCall(VecGetArrayRead(serial.b, &all));
  for (PetscInt i = first; i < end; i++) {
    int diagonal = 0;

    PetscCall(MatGetRow(parallel.A, i, &counts[0], &columns[0], &values[0]));
    PetscCall(MatGetRow(serial.A, i, &counts[1], &columns[1], &values[1]));
    same = same && counts[0] == counts[1] && PetscAbsScalar(mine[i - first] - all[i]) <= 1e-12 * (1 + PetscAbsScalar(all[i]));
    for (PetscInt k = 0; same && k < counts[0]; k++) {
      same = columns[0][k] == columns[1][k] && values[0][k] == values[1][k];
      diagonal |= columns[0][k] == i;
    }
    same = same && diagonal;
    PetscCall(MatRestoreRow(parallel.A, i, &counts[0], &columns[0], &values[0]));
    PetscCall(MatRestoreRow(serial.A, i, &counts[1], &columns[1], &values[1]));
  }
  PetscCall(VecRestoreArrayRead(parallel.b, &mine));
  PetscCall(VecRestoreArrayRead(serial.b, &all));
  Expect(same && parallel.nonzeros == serial.nonzeros, "%s is the serial problem, with its whole diagonal", source);
  PetscCall(SystemDestroy(&parallel));
  PetscCall(SystemDestroy(&serial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckEntry(const char source[], PetscInt i, PetscInt j, PetscScalar expected)
{
  System      system;
  PetscScalar value;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_SELF, source, &system));
  PetscCall(MatGetValues(system.A, 1, &i, 1, &j, &value));
  Expect(PetscAbsScalar(value - expected) < 1e-13, "%s has %g at (%d, %d)", source, (double)PetscRealPart(value), (int)i, (int)j);
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest error against cos(y / 2) exp(i sqrt(k^2 - 1/4) x), which solves the differential equation */
static PetscErrorCode WaveguideError(PetscInt m, int symmetric, PetscReal *error)
{
  const PetscReal    h           = PETSC_PI / (PetscReal)m;
  char               source[128] = "";
  const PetscScalar *u;
  System             system;
  PC                 pc;
  Vec                x;

  PetscFunctionBeginUser;
  Append(source, sizeof(source), "gallery:waveguide:m=%d,symmetric=%d", (int)m, symmetric);
  PetscCall(SystemLoad(PETSC_COMM_SELF, source, &system));
  PetscCall(TrialCreatePC(&system, PCLU, &pc));
  PetscCall(VecDuplicate(system.b, &x));
  PetscCall(PCApply(pc, system.b, x));
  PetscCall(VecGetArrayRead(x, &u));
  *error = 0;
  for (PetscInt i = 0; i < system.n; i++) {
    const PetscInt    ix = i % (m + 1), iy = i / (m + 1);
    const PetscScalar exact = PetscCosReal(h * iy / 2) * PetscExpScalar(PetscSqrtScalar((PetscScalar)(0.25 - 2.27 * 2.27)) * h * ix);

    *error = PetscMax(*error, PetscAbsScalar(u[i] - exact));
  }
  PetscCall(VecRestoreArrayRead(x, &u));
  PetscCall(VecDestroy(&x));
  PetscCall(PCDestroy(&pc));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStructure(void)
{
  System    system;
  PetscReal norm;
  Mat       sum;
  Vec       ones;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:skew", &system));
  PetscCall(MatTranspose(system.A, MAT_INITIAL_MATRIX, &sum));
  PetscCall(MatAXPY(sum, 1, system.A, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatNorm(sum, NORM_FROBENIUS, &norm));
  Expect(norm == 0, "skew is skew-symmetric");
  PetscCall(MatDestroy(&sum));
  PetscCall(SystemDestroy(&system));

  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:markov:m=7,discount=0", &system));
  PetscCall(VecDuplicate(system.b, &ones));
  PetscCall(VecSet(ones, 1));
  PetscCall(MatMultTranspose(system.A, ones, system.b));
  PetscCall(VecNorm(system.b, NORM_INFINITY, &norm));
  Expect(norm < 1e-14, "markov conserves probability, to %g", (double)norm);
  PetscCall(VecDestroy(&ones));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of one row, which conservation fixes */
static PetscErrorCode CheckRowSum(const char source[], PetscInt i, PetscReal expected)
{
  System      system;
  PetscScalar sum;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_SELF, source, &system));
  PetscCall(VecGetValues(system.b, 1, &i, &sum));
  Expect(PetscAbsScalar(sum - expected) < 1e-13, "row %d of %s sums to %g", (int)i, source, (double)PetscRealPart(sum));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCoupled(void)
{
  PetscFunctionBeginUser;
  /* The middle node's v_x sees the pressure to its right, and its pressure the v_y above it */
  PetscCall(CheckEntry("gallery:oseen:m=3", 12, 17, 0.125));
  PetscCall(CheckEntry("gallery:oseen:m=3", 14, 22, 0.125));
  PetscCall(CheckEntry("gallery:oseen:m=3,nu=0.5", 14, 14, 1.0 / 16));
  for (PetscInt field = 0; field < 3; field++) PetscCall(CheckRowSum("gallery:oseen:m=5", 3 * 6 + field, 0));
  PetscCall(CheckEntry("gallery:radiation:m=4", 40, 32, -PetscCosReal(PETSC_PI / 8)));
  PetscCall(CheckRowSum("gallery:radiation:m=4,albedo=0.5,rhs=ones", 45, 12.5));
  PetscCall(CheckEntry("gallery:plate:m=5,flow=1", 12, 13, -7.5));
  PetscCall(CheckRowSum("gallery:plate:m=5,spring=0.25,rhs=ones", 12, 0.25));
  PetscCall(CheckRowSum("gallery:graph:n=50,damping=0.75,rhs=ones", 49, 0.25));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const Problem *problem;

  PetscFunctionBeginUser;
  for (int i = 0; (problem = GalleryProblem(i)); i++) {
    if (!problem->needsComplex || PetscDefined(USE_COMPLEX)) PetscCall(CheckSameAsSerial(problem));
  }
  /* With m = 3 the mesh size is 1/4, or 1/2 on (-1, 1), or pi/4 */
  PetscCall(CheckEntry("gallery:convection3d:m=3", 13, 13, 6));
  PetscCall(CheckEntry("gallery:convection3d:m=3", 13, 14, -1 - 1000.0 / 8));
  PetscCall(CheckEntry("gallery:convection3d:m=3", 13, 4, -1));
  PetscCall(CheckEntry("gallery:radial2d:m=3", 4, 4, 4 - 100.0 / 16));
  PetscCall(CheckEntry("gallery:radial2d:m=3,gamma=8", 2, 1, -1 - 8 * 0.75 / 8));
  PetscCall(CheckEntry("gallery:helmholtz:m=3,sigma=4", 4, 4, 4 - PETSC_PI * PETSC_PI));
  PetscCall(CheckEntry("gallery:boundary-layer:m=3,eps=3", 4, 4, 8));
  PetscCall(CheckEntry("gallery:boundary-layer:m=3,eps=3", 4, 5, -1 - 1.0 / 12));
  PetscCall(CheckEntry("gallery:recirculating:m=3,eps=0", 1, 0, 0));
  PetscCall(CheckEntry("gallery:recirculating:m=3,eps=0", 1, 2, -0.25));
  PetscCall(CheckEntry("gallery:blocks-stiff", 3, 2, -25));
  PetscCall(CheckStructure());
  PetscCall(CheckCoupled());
  if (PetscDefined(USE_COMPLEX)) {
    PetscReal coarse, fine;

    PetscCall(CheckEntry("gallery:toeplitz:gamma=3.5", 7, 6, 3.5 * PetscSqrtScalar((PetscScalar)-1)));
    PetscCall(CheckEntry("gallery:toeplitz", 7, 10, 0.7));
    PetscCall(WaveguideError(20, 0, &coarse));
    PetscCall(WaveguideError(40, 1, &fine));
    Expect(coarse < 0.1 && fine < coarse / 3.5, "waveguide converges with second order: errors %g and %g", (double)coarse, (double)fine);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
