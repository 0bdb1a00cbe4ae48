/* The pure parts of the memory and the storage, on made-up numbers: probation, its back-off, and the budget */
#include <reuse/probation.h>
#include <storage/budget.h>
#include "tap.h"

/* How many of so many solves use an aid under which a digit takes this share of the products */
static int Uses(PetscReal share, int solves)
{
  const Effort plain     = {100, 5};
  Probation    probation = {0};
  int          uses      = 0;

  for (int i = 0; i < solves; i++) {
    if (probation.rest) ProbationNoteRest(&probation, &plain);
    else {
      ProbationNoteUse(&probation, (Effort){share * plain.products, plain.digits}, plain);
      uses++;
    }
  }
  return uses;
}

static void CheckProbation(void)
{
  Probation probation = {0};
  PetscInt  last      = 0;
  PetscBool grows     = PETSC_TRUE;
  Effort    sum       = {1000, 1};

  Expect(Uses(0.5, 1000) > 980, "an aid that halves the work serves %d of 1000 solves", Uses(0.5, 1000));
  Expect(Uses(2, 1000) < 20, "one that doubles it serves %d", Uses(2, 1000));
  Expect(Uses(2, 1000) > Uses(2, 5), "but it is tried again");
  for (int i = 0; i < 3; i++, last = probation.rest) {
    ProbationFail(&probation);
    if (probation.rest <= last) grows = PETSC_FALSE;
  }
  Expect(grows, "each failure lengthens the rest");
  Expect(BackOff(8, 1000) > 0 && BackOff(8, 1000) == BackOff(8, 2000), "which stays finite");
  for (int i = 0; i < 20; i++) EffortAdd(&sum, (Effort){30, 3});
  Expect(PetscAbsReal(EffortPerDigit(sum) - 10) < 0.01, "the history forgets an old solve: %g products a digit", (double)EffortPerDigit(sum));
}

/* A cycle of the widest s that is offered, its kept columns and the rest of the memory fit together, and one more column would not */
static void CheckBudget(void)
{
  int overfull = 0, wasteful = 0;

  for (int i = 0; i < 8 * 150; i++) {
    const PetscInt levels = 1 + i % 2, keeps = i / 2 % 2;
    const Budget   budget = {.total = 24 + i / 8, .frame = 4, .kept = 6, .packed = (PetscBool)(i / 4 % 2)};
    const PetscInt s      = BudgetMostColumns(&budget, levels, (PetscBool)keeps);

    for (PetscInt columns = s; columns <= s + 1; columns++) {
      Budget used = budget;

      used.taken = budget.frame + 1 + levels + (levels + 1) * columns;
      used.kept += keeps * (columns + 1);
      if (columns == s) overfull += BudgetRoom(&used, columns) < 0 || (keeps && BudgetRoomToKeep(&budget, s, levels) < s);
      else wasteful += BudgetRoom(&used, columns) >= 0 && s < MOST_COLUMNS;
    }
  }
  Expect(!overfull && !wasteful, "%d budgets are overdrawn, and %d leave room for another column", overfull, wasteful);
  Expect(BudgetByDefault(100) > BudgetByDefault(100000000) && BudgetByDefault(0) > 0, "short vectors get a larger budget");
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  CheckProbation();
  CheckBudget();
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
