/* The minimal residual steps that the automatic solver opens with, and what it makes of them */
#ifndef KSPSHADOW_OPENING_H
#define KSPSHADOW_OPENING_H

#include <kspshadow/private/cycle.h>
#include <solve/adaptive.h>
#include "spectrum.h"

/* The Givens rotation [conj(c) s; -s c], and the entry that it leaves in the right-hand side */
typedef struct {
  PetscScalar c, rhs;
  PetscReal   s;
} Rotation;

/*
  B V = V H, with H = Q R. The first columns may be kept pairs, for which H is the identity and Z stands in for V on the left.
  The others have about the norm of the first residual.
*/
typedef struct {
  Run         *run;
  PetscInt     first;    /* pairs */
  PetscInt     steps;    /* columns of H, the pairs among them */
  PetscInt     room;     /* for columns */
  PetscBool    direct;   /* the iterate is Z z, and else V z */
  PetscReal    norm;     /* of a column */
  PetscReal    share;    /* of the first residual that is left, with a sign */
  PetscReal    below;    /* the last entry of H while the last column of V is still to be formed, and else negative */
  PetscReal    loss;     /* of orthogonality that uncorrected steps would have led to, at most 1 */
  Vec         *V, *Z;    /* steps + 1 columns, and the images of all but the last */
  PetscScalar *R, *gram; /* upper triangles, packed by columns; gram is V^H V */
  PetscScalar *dots, *z; /* V^H w for a product w, then its multipliers; the coefficients of the iterate */
  Rotation    *rotations;
  PetscScalar *work;
  size_t       workSize;
  Spectrum     spectrum; /* if it is wanted */
} Opening;

/* opening.c */
PetscErrorCode OpeningStart(Opening *, Run *, const Shelf *pairs);
PetscErrorCode OpeningStep(Opening *);
PetscErrorCode OpeningClose(Opening *);
PetscErrorCode OpeningDropImages(Opening *);
PetscErrorCode OpeningFormResidual(const Opening *, Vec);
PetscErrorCode OpeningReserveWork(Opening *, size_t scalars);
PetscErrorCode OpeningReset(Opening *);

/* hessenberg.c: on coefficients, in place */
PetscScalar *TriangleColumn(PetscScalar *triangle, PetscInt k);
void         OpeningApplyQ(const Opening *, PetscScalar[]);
void         OpeningApplyQAdjoint(const Opening *, PetscInt rotations, PetscScalar[]);
void         OpeningApplyH(const Opening *, PetscScalar[]);
void         OpeningSolveR(const Opening *, PetscScalar[]);

/* handover.c */
PetscInt       HandOverWidth(PetscInt steps, PetscInt cycles);
PetscErrorCode OpeningHandOver(Opening *, Cycle *, PetscInt cycles);

#endif
