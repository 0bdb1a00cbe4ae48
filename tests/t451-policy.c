/* The rules of the automatic solver, on made-up numbers: which way each leans, and that none leaves its range */
#include <impls/shadow/policy.h>
#include "tap.h"

/* Of a product, in vector updates: a stencil, the same with ILU, multigrid, and what a caller may state */
static const PetscReal costs[] = {0, 5, 15, 60, 1000, PETSC_MAX_REAL};

static void CheckCosts(void)
{
  int disorderly = 0, useless = 0;

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(costs); i++) {
    const PetscReal cost = costs[i], less = costs[i ? i - 1 : 0];

    disorderly += PolicySureSteps(cost) < PolicySureSteps(less) || PolicyS(cost, 10, 10000) < PolicyS(less, 10, 10000);
    disorderly += PolicyIsDear(less) && !PolicyIsDear(cost);
    useless += PolicyS(cost, 0, PETSC_MAX_INT) < 1 || PolicyS(cost, 0, 10000) > PolicySureSteps(cost) || PolicyS(cost, PETSC_MAX_INT, 1) < 1;
  }
  Expect(!disorderly, "a dearer product never gets fewer steps of GMRES or shadow vectors: %d exceptions", disorderly);
  Expect(!useless, "s is positive, and the opening fills its first cycle: %d exceptions", useless);
  Expect(!PolicyIsDear(5) && PolicyIsDear(60), "a stencil is cheap, and multigrid is dear");
}

static void CheckOpening(void)
{
  Expect(PolicyEndIsNear(5, 0.1, 1e-3), "GMRES goes on if three steps are left");
  Expect(!PolicyEndIsNear(5, 0.9, 1e-3) && PolicyEndIsNear(1000, 0.9, 1e-3), "if sixty-six are, only with a very dear product");
  Expect(!PolicyEndIsNear(1000, 1, 0.5), "a plateau promises no end");
  Expect(!PolicyWantsWholeSpace(200, 1000, 250, 250, 10000), "the cycles may take somewhat more products than there are unknowns");
  Expect(PolicyWantsWholeSpace(200, 1000, 3000, 3000, 10000), "but not many times more");
  Expect(PolicyWantsWholeSpace(200, 1000, 280, 280, 500), "nor the iterations that full GMRES needs");
  Expect(!PolicyWantsWholeSpace(200, 1000, 3000, 3000, 3100) && !PolicyWantsWholeSpace(200, 150, 3000, 3000, 10000), "which does not start if it cannot end");
}

static void CheckCycles(void)
{
  Expect(PolicyS(5, 2000, 2000) > 2 * PolicyS(5, 20, 2000), "s grows in a solve that is long for its size");
  Expect(PolicyS(5, 200, 1000000) <= PolicyS(5, 20, 1000000) + 1, "and hardly in one that is not");
  Expect(PolicyWidens(4, 8) && !PolicyWidens(40, 41) && !PolicyWidens(8, 4), "it is raised in steps, and never lowered");
  Expect(PolicyDegree(0.8, 0.9, 1e-12) == 1, "degree 1 serves where it lowers the residual");
  Expect(PolicyDegree(0.05, 0.1, 1) == 2, "a nearly skew operator gets degree 2 at once");
  Expect(PolicyDegree(0.05, 0.9, 0.1) == 1 && PolicyDegree(0.05, 0.9, 1e-10) == 2, "any other once rounding threatens");
  Expect(PolicyKappa(2) == 0 && PolicyKappa(64) > 0, "only many shadow vectors get the angle safeguard");
}

static void CheckSequences(void)
{
  const PetscInt single = PolicyS(15, 100, 100000);
  PetscInt       s      = single;

  Expect(PolicySequenceS(15, s) > s && PolicySequenceS(15, s) <= 2 * s, "kept columns are tried with a somewhat larger s");
  for (int solve = 0; solve < 20; solve++) s = PolicySequenceS(15, s);
  Expect(s > 2 * single && s == PolicySequenceS(15, s), "which levels off at %d, against %d for one solve", (int)s, (int)single);
  Expect(PolicyColumnsPrice(15, 2) == 1 && PolicyColumnsPrice(15, 30) > PolicyColumnsPrice(15, 15), "they are charged for the shadow vectors that they add");
  Expect(PolicyDeflationPrice(60, 0) == 1 && PolicyDeflationPrice(20, 10) > PolicyDeflationPrice(60, 10), "and deflation the less, the dearer the product");
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  CheckCosts();
  CheckOpening();
  CheckCycles();
  CheckSequences();
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
