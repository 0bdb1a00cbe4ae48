/* How many vectors a solver may hold, and what still fits. Pure functions of plain counts. */
#ifndef KSPSHADOW_BUDGET_H
#define KSPSHADOW_BUDGET_H

#include <kspshadow/private/tuning.h>

typedef struct {
  PetscInt  total;
  PetscInt  frame;        /* vectors that are not the method's */
  PetscInt  aside;        /* those of them that the pool does not hold */
  PetscInt  taken;        /* lent for this solve, to the frame or the method */
  PetscInt  kept;         /* lent for longer */
  PetscInt  keptColumns;  /* those of them that belong to the cycle */
  PetscInt  leastColumns; /* of the shadow space, which are always there */
  PetscBool packed;       /* four columns of the shadow space take the room of one vector */
} Budget;

PetscInt BudgetByDefault(PetscInt size);
PetscInt BudgetRoom(const Budget *, PetscInt columns);
PetscInt BudgetPairs(const Budget *);
PetscInt BudgetMostColumns(const Budget *, PetscInt levels, PetscBool keeps);
PetscInt BudgetRoomToKeep(const Budget *, PetscInt s, PetscInt levels);

#endif
