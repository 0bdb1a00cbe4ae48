/* The rules that say when to rebuild a kept preconditioner, on made-up counts */
#include <reuse/ageing.h>
#include "tap.h"

#define DIGITS 8

/* After one solve on its own matrix */
static Age Fresh(PetscReal cost, PetscReal products)
{
  Age age = {.cost = cost, .matrices = 1};

  AgeAddSolve(&age, (Effort){products, DIGITS}, DIGITS);
  return age;
}

/* Of a set-up whose k-th later matrix takes first + growth k products: the matrices that it serves, and their mean cost */
static PetscInt Life(PetscReal cost, PetscReal first, PetscReal growth, PetscInt most, PetscBool obeys, PetscReal *mean)
{
  Age age = Fresh(cost, 1);

  while (age.matrices < most && (!obeys || AgeBearsNextMatrix(&age))) {
    const Effort effort = {first + growth * (PetscReal)age.matrices, DIGITS};

    AgeAddMatrix(&age);
    AgeAddSolve(&age, effort, DIGITS);
  }
  *mean = (cost + age.total.products) / (PetscReal)age.matrices;
  return age.matrices;
}

/* The product at which a solve that gains so many digits with each is given up, or 0 if it ends */
static PetscInt GivenUpAt(const Age *age, PetscReal rate)
{
  for (PetscInt k = 0; rate * (PetscReal)k < DIGITS; k++)
    if (!AgeBearsNextProduct(age, (Effort){(PetscReal)k, DIGITS}, rate * (PetscReal)k)) return k;
  return 0;
}

static void CheckBetweenMatrices(void)
{
  PetscReal mean, best, other;

  for (int cost = 10; cost <= 1000; cost *= 10) {
    const PetscInt life = Life(cost, 2, 0.5, 10000, PETSC_TRUE, &mean);

    best = mean;
    for (PetscInt k = 1; k < 200; k++) {
      (void)Life(cost, 2, 0.5, k, PETSC_FALSE, &other);
      best = PetscMin(best, other);
    }
    Expect(mean < 1.05 * best, "at a cost of %d it serves %d matrices for %g each, and the best fixed lag takes %g", cost, (int)life, (double)mean,
           (double)best);
  }
  Age age = Fresh(5, 1);

  AgeAddMatrix(&age);
  AgeAddSolve(&age, (Effort){9, DIGITS}, 1.3 * DIGITS);
  Expect(!AgeBearsNextMatrix(&age), "it is rebuilt if the next solve, though under the mean, costs more than a set-up and a fresh one");
  Expect(Life(30, 1, 0, 10000, PETSC_TRUE, &mean) == 10000, "while the count does not rise it is never rebuilt");
  Expect(Life(30, 5, 0, 10000, PETSC_TRUE, &mean) < 100, "one that stays worse than a fresh one is rebuilt in the end");
}

static PetscErrorCode Checks(void)
{
  const Age lu = Fresh(30, 1), ilu = Fresh(2, 5), slight = Fresh(10, 500);
  Age       age = lu;
  PetscInt  solves;

  PetscFunctionBeginUser;
  CheckBetweenMatrices();
  Expect(AgeIsWorthKeeping(&lu) && !AgeIsWorthKeeping(&ilu) && !AgeIsWorthKeeping(&slight), "a set-up is saved unless it is cheap, or small beside a solve");
  Expect(GivenUpAt(&lu, 0.5) == 0, "a solve that costs half a set-up is finished");
  Expect(GivenUpAt(&lu, 0.05) > 2 && GivenUpAt(&lu, 0.05) < 15, "one that would cost five is given up at product %d", (int)GivenUpAt(&lu, 0.05));
  Expect(!AgeBearsNextProduct(&lu, (Effort){1000, DIGITS}, DIGITS - 0.01), "so is one that stalls just short of its end");

  AgeAddMatrix(&age);
  AgeAddSolve(&age, (Effort){3, 0.5}, 2);
  Expect(AgeBearsNextMatrix(&age) && AgeHasPaid(&age), "a solve that was asked for little does not count against it");
  for (solves = 0; AgeBearsNextSolve(&age) && solves < 1000; solves++) AgeAddSolve(&age, (Effort){4, DIGITS}, DIGITS);
  Expect(solves > 5 && solves < 15 && !AgeHasPaid(&age), "right-hand sides that waste 3 products each get a set-up after %d", (int)solves);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
