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

/* An aid gets better with use, so the first may cost a little. One that seems to do harm may only have met harder systems, and one that seems to help easier ones. A solve without it tells. */
void ProbationNoteUse(Probation *probation, Effort effort, Effort plain)
{
  EffortAdd(&probation->effort, effort);
  probation->uses++;

  const PetscReal share = plain.products > 0 ? EffortPerDigit(probation->effort) / EffortPerDigit(plain) : 1;
  const PetscInt  due   = share < (PetscReal)CLEARLY_PAYS ? BackOff(FIRST_CHECK, 2 * probation->passes) : FEW_USES;

  probation->doubted = (PetscBool)(share > 1 + (PetscReal)FIRST_GRACE / (PetscReal)probation->uses || probation->uses >= due);
  probation->rest    = probation->doubted ? 1 : 0;
}

/* After a solve without the aid. plain is NULL if that had another. A pass undoes a failure, or chance would end every aid in a long sequence. */
void ProbationNoteRest(Probation *probation, const Effort *plain)
{
  if (!probation->doubted) {
    probation->rest = PetscMax(probation->rest - 1, 0);
    if (!probation->rest || !plain) return;
    if (probation->level == 0) probation->level = EffortPerDigit(*plain);
    if (EffortPerDigit(*plain) > (PetscReal)HARDER * probation->level) *probation = (Probation){.rest = 1};
  } else if (plain && EffortPerDigit(probation->effort) >= (PetscReal)PAYS * EffortPerDigit(*plain)) ProbationFail(probation);
  else if (plain) *probation = (Probation){.failures = PetscMax(probation->failures - 1, 0), .passes = probation->passes + 1};
}
