/*
  What M makes of a residual. Rounding errors are inconsistent, so a singular solve inside M, as for the pressure of an enclosed flow, fails
  on a residual that is mostly those. M r is then M a - M (a - r), for an anchor a. With a = b that applies M to A x, as GMRES does on the left.
*/
#ifndef KSPSHADOW_IMAGE_H
#define KSPSHADOW_IMAGE_H

#include "operator.h"

/* A vector that M has borne, and what it made of it. Both are to be multiplied by the scale. */
typedef struct {
  Vec       v, Mv;
  PetscReal scale;
} Anchor;

/* r holds the residual times the scale, and Mr will hold its image likewise */
PetscErrorCode ImageByAnchor(Operator *, Anchor, Vec r, PetscReal scale, Vec Mr);
PetscErrorCode ImageByRhs(Operator *, Vec r, PetscReal scale, Vec Mr);

/* Without a part in the null space */
PetscErrorCode ImageMeasure(Operator *, Vec image, PetscReal *norm);
PetscErrorCode ImageNorm(Operator *, Vec v, Vec work, PetscReal *norm);

#endif
