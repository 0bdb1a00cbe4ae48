#include "budget.h"

PetscInt BudgetByDefault(PetscInt size)
{
  const PetscInt fit = (PetscInt)((size_t)SMALL_STORAGE / sizeof(PetscScalar)) / PetscMax(size, 1);

  return PetscClipInterval(fit, DEFAULT_VECTORS, MOST_STEPS + 2 * MOST_COLUMNS);
}

/* Quarters of a vector that a column of the shadow space takes */
static PetscInt Quarters(const Budget *budget)
{
  return budget->packed ? 1 : 4;
}

static PetscInt SizeOfSpace(const Budget *budget, PetscInt columns)
{
  return (columns * Quarters(budget) + 3) / 4;
}

/* How many more vectors can be lent beside a shadow space of so many columns */
PetscInt BudgetRoom(const Budget *budget, PetscInt columns)
{
  return budget->total - budget->aside - budget->taken - budget->kept - SizeOfSpace(budget, PetscMax(columns, budget->leastColumns));
}

/* How many pairs of vectors one kind of reuse may keep */
PetscInt BudgetPairs(const Budget *budget)
{
  return PetscClipInterval((budget->total - budget->frame) / VECTORS_PER_PAIR - 1, 0, MOST_PAIRS);
}

/* For a cycle, its shadow space and its kept columns. Beside them are the frame's, the best iterate and the rest of the memory. */
static PetscInt CycleVectors(const Budget *budget)
{
  return PetscMin(budget->total - budget->frame - 1 - (budget->kept - budget->keptColumns), 8 * MOST_COLUMNS);
}

/* Each shadow vector takes levels + 1 vectors, its own column and perhaps a kept one, and r[1] to r[levels] are extra */
PetscInt BudgetMostColumns(const Budget *budget, PetscInt levels, PetscBool keeps)
{
  const PetscInt kept = keeps ? 1 : 0;

  return PetscMin(4 * (CycleVectors(budget) - levels - kept) / (4 * (levels + 1 + kept) + Quarters(budget)), MOST_COLUMNS);
}

/* How many columns can be kept beside such a cycle */
PetscInt BudgetRoomToKeep(const Budget *budget, PetscInt s, PetscInt levels)
{
  return CycleVectors(budget) - levels - (levels + 1) * s - SizeOfSpace(budget, s) - 1;
}
