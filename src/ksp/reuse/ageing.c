#include "ageing.h"

static Effort Sum(Effort a, Effort b)
{
  return (Effort){a.products + b.products, a.digits + b.digits};
}

void AgeAddSolve(Age *age, Effort effort, PetscReal gained)
{
  if (age->matrices == 1) age->fresh = Sum(age->fresh, effort);
  age->latest = Sum(age->latest, effort);
  age->total  = Sum(age->total, effort);
  age->gained += gained;
}

void AgeAddMatrix(Age *age)
{
  age->matrices++;
  age->latest = (Effort){0};
  age->gained = 0;
}

/* Products beyond those of a fresh preconditioner */
static PetscReal Waste(const Age *age, Effort effort)
{
  return effort.products - EffortPerDigit(age->fresh) * effort.digits;
}

PetscBool AgeIsWorthKeeping(const Age *age)
{
  return (PetscBool)(age->cost > LEAST_WASTE && age->cost >= (PetscReal)TRIAL_WASTE * age->fresh.products);
}

/*
  While the next matrix, at the latest rate, would cost less than the mean so far with the set-up (Silver and Meal, 1973), and less than with
  a set-up of its own: one dear solve lifts the mean above that. Neither would ever rebuild after a change that no other follows, as when
  the same values are assembled again and again.
*/
PetscBool AgeBearsNextMatrix(const Age *age)
{
  const PetscReal matrices = (PetscReal)age->matrices, digits = age->total.digits / matrices;
  const Effort    next = {EffortPerDigit((Effort){age->latest.products, age->gained}) * digits, digits};

  return (PetscBool)(next.products < (age->cost + age->total.products) / matrices && Waste(age, next) < age->cost &&
                     Waste(age, age->total) < MOST_WASTE * age->cost);
}

/* With the same matrix. Nothing tells how many more will come, so it waits until that has cost as much as a set-up. */
PetscBool AgeBearsNextSolve(const Age *age)
{
  return (PetscBool)(Waste(age, age->latest) < age->cost);
}

/* After a trial, while the rest of the solve at its mean rate looks cheaper than a set-up and a fresh solve. Krylov methods speed up. */
PetscBool AgeBearsNextProduct(const Age *age, Effort soFar, PetscReal gained)
{
  const PetscReal left = PetscMax(soFar.digits - gained, 0), waste = Waste(age, (Effort){soFar.products, gained});

  if (waste <= PetscMax((PetscReal)TRIAL_WASTE * age->cost, LEAST_WASTE)) return PETSC_TRUE;
  return (PetscBool)(waste < MOST_WASTE * age->cost && soFar.products * left < SPEED_UP * (age->cost + EffortPerDigit(age->fresh) * left) * gained);
}

/* Against a set-up for each matrix */
PetscBool AgeHasPaid(const Age *age)
{
  return (PetscBool)(Waste(age, age->total) < (PetscReal)(age->matrices - 1) * age->cost);
}
