/* Problems that are given as matrices, not as differential equations */
#include "problem.h"

static PetscScalar ImaginaryUnit(PETSC_UNUSED const Instance *instance, PETSC_UNUSED PetscInt i)
{
  return PetscSqrtScalar((PetscScalar)-1);
}

static void ToeplitzRow(const Instance *instance, PetscInt i, Row *row)
{
  if (i > 0) RowAdd(row, i - 1, instance->p[0] * ImaginaryUnit(instance, i));
  RowAdd(row, i, 4);
  if (i + 2 < instance->m) RowAdd(row, i + 2, 1);
  if (i + 3 < instance->m) RowAdd(row, i + 3, 0.7);
}

/* Row i of diag(B, ..., B) with B = [eps 1; c d] */
static void BlockRow(PetscInt i, PetscReal eps, PetscReal c, PetscReal d, Row *row)
{
  const PetscInt second = i % 2;

  RowAdd(row, i - second, second ? c : eps);
  RowAdd(row, i - second + 1, second ? d : 1);
}

static void StiffBlockRow(const Instance *instance, PetscInt i, Row *row)
{
  BlockRow(i, instance->p[0], -25, 100, row);
}

static void RotationBlockRow(const Instance *instance, PetscInt i, Row *row)
{
  BlockRow(i, instance->p[0], -1, instance->p[0], row);
}

static void PivotBlockRow(const Instance *instance, PetscInt i, Row *row)
{
  BlockRow(i, instance->p[0], -1, 2, row);
}

static PetscScalar BlockRHS(PETSC_UNUSED const Instance *instance, PetscInt i)
{
  return i % 2 ? 0 : 1;
}

/* Standard normal, by Box and Muller's transform */
static PetscReal Normal(const Instance *instance, PetscInt i, PetscInt j)
{
  return PetscSqrtReal(-2 * PetscLogReal(GalleryRandom(instance, i, 2 * j))) * PetscCosReal(2 * PETSC_PI * GalleryRandom(instance, i, 2 * j + 1));
}

static void SkewRow(const Instance *instance, PetscInt i, Row *row)
{
  for (PetscInt j = 0; j < instance->m; j++) {
    /* One rounding for both (i, j) and (j, i), so that the matrix is exactly skew-symmetric */
    const PetscReal entry = PETSC_SQRT2 * Normal(instance, PetscMin(i, j), PetscMax(i, j));

    RowAdd(row, j, i == j ? 0 : i < j ? entry : -entry);
  }
}

static PetscScalar SkewRHS(const Instance *instance, PetscInt i)
{
  return Normal(instance, i, -1);
}

/*
  Two queues in tandem, holding x and y customers, each fewer than m. Customers arrive at the first at rate load, and both
  serve at rate 1. The matrix is discount I - Q^T for the generator Q, so the solution is the discounted time in each state.
*/
static void MarkovRow(const Instance *instance, PetscInt i, Row *row)
{
  const PetscInt  m = instance->m, x = i % m, y = i / m;
  const PetscReal load = instance->p[0], discount = instance->p[1];

  if (x < m - 1 && y > 0) RowAdd(row, i - m + 1, -1);
  if (x > 0) RowAdd(row, i - 1, -load);
  RowAdd(row, i, discount + (x < m - 1 ? load : 0) + (x > 0 && y < m - 1 ? 1 : 0) + (y > 0 ? 1 : 0));
  if (y < m - 1) RowAdd(row, i + m, -1);
}

// clang-format off
const Problem algebraicProblems[] = {
  {"toeplitz", "banded Toeplitz (van Gijzen and Sonneveld 2008, 4.2; Zhang 1997 has gamma=3.5 and 3.79)",
   1, {"n", 200}, {{"gamma", 3.6}}, .needsComplex = PETSC_TRUE, .row = ToeplitzRow, .rhs = ImaginaryUnit},
  {"blocks-stiff", "blocks [eps 1; -25 100] (Szeto 1994, Example 4.1)",
   1, {"n", 40}, {{"eps", 1e-8}}, .blockSize = 2, .row = StiffBlockRow, .rhs = BlockRHS},
  {"blocks-rotation", "blocks [eps 1; -1 eps] (Szeto 1994, Examples 6.1 and 7.2)",
   1, {"n", 40}, {{"eps", 1e-8}}, .blockSize = 2, .row = RotationBlockRow, .rhs = BlockRHS},
  {"blocks-pivot", "blocks [eps 1; -1 2] (Szeto 1994, Example 7.1)",
   1, {"n", 40}, {{"eps", 1e-8}}, .blockSize = 2, .row = PivotBlockRow, .rhs = BlockRHS},
  {"skew", "dense, random and skew-symmetric (Szeto 1994, Example 7.3)",
   1, {"n", 20}, .blockSize = 2, .row = SkewRow, .rhs = SkewRHS},
  {"markov", "discounted occupation times of two queues in tandem",
   2, {"m", 300}, {{"load", 0.95}, {"discount", 1e-3}}, .row = MarkovRow, .rhs = GalleryRandomRHS},
  {0}
};
// clang-format on
