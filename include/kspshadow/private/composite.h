/* What the composite-step methods (Szeto 1994, chapters 5 to 7) share. The context of each begins with a Composite. */
#ifndef KSPSHADOW_COMPOSITE_H
#define KSPSHADOW_COMPOSITE_H

#include <kspshadow/private/run.h>

typedef struct {
  PetscInt  singles, doubles; /* 1x1 and 2x2 steps of this solve */
  PetscInt  aborted;          /* 2x2 steps that were worked out and then given up */
  PetscBool forceDouble;      /* for tests: take every 2x2 step that exists */
} Composite;

static inline void CompositeClear(Composite *steps)
{
  steps->singles = steps->doubles = steps->aborted = 0;
}

/* Whether the determinant of a 2x2 step has cancelled, given one of its two terms */
static inline PetscBool CompositeIsSingular(PetscScalar determinant, PetscScalar term)
{
  return (PetscBool)(PetscAbsScalar(determinant) <= VANISHING * PetscAbsScalar(term));
}

PetscErrorCode CompositeView(Run *, PetscViewer);

#endif
