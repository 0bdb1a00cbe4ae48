#include "probation.h"

/* 0 if unknown */
PetscReal EffortPerDigit(Effort effort)
{
  return effort.digits > 0 ? effort.products / effort.digits : 0;
}

void EffortAdd(Effort *sum, Effort effort)
{
  sum->products = sum->products / 2 + effort.products;
  sum->digits   = sum->digits / 2 + effort.digits;
}

/* A wait that has been doubled so many times */
PetscInt BackOff(PetscInt first, PetscInt doublings)
{
  return first << PetscMin(doublings, MOST_DOUBLINGS);
}

void ProbationFail(Probation *probation)
{
  *probation = (Probation){.rest = BackOff(FIRST_REST, 2 * probation->failures), .failures = probation->failures + 1};
}

/* An aid gets better with use, so it is judged from the second on. One that seems to do harm may only have met harder systems. A solve without it tells. */
void ProbationNoteUse(Probation *probation, Effort effort, Effort plain)
{
  const PetscBool first = (PetscBool)(probation->effort.digits == 0);

  EffortAdd(&probation->effort, effort);
  probation->doubted = (PetscBool)(!first && plain.products > 0 && EffortPerDigit(probation->effort) >= EffortPerDigit(plain));
  probation->rest    = probation->doubted ? 1 : 0;
}

/* After a solve without the aid. plain is NULL if that had another. */
void ProbationNoteRest(Probation *probation, const Effort *plain)
{
  if (!probation->doubted) probation->rest = PetscMax(probation->rest - 1, 0);
  else if (plain && EffortPerDigit(probation->effort) >= EffortPerDigit(*plain)) ProbationFail(probation);
  else if (plain) *probation = (Probation){.failures = probation->failures};
}
