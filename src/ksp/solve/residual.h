/* The true residual r = b - A x, and its norms */
#ifndef KSPSHADOW_RESIDUAL_H
#define KSPSHADOW_RESIDUAL_H

#include <operator/image.h>

/* Of the residual of one x; negative if unknown */
typedef struct {
  PetscReal own;    /* of the residual that the method iterates on */
  PetscReal tested; /* what the monitors and the convergence test are given: ||r||, or if the user chose the left ||M r|| */
  PetscReal second; /* ||M r||, weighted so that the same tolerance applies */
} Norms;

#define UNKNOWN_NORMS ((Norms){-1, -1, -1})

/* What a method that keeps images knows of M r without applying M to r */
typedef struct {
  PetscInt           count; /* of terms; 0 if there are none */
  const PetscScalar *c;     /* for the step before the last, M r is first.scale (c[0] v[0] + c[1] v[1] + ...) */
  const Vec         *v;
  Anchor             first;  /* the run's first residual */
  PetscBool          abrupt; /* the last step has lowered r so far that it may be mostly rounding error */
  PetscReal          enough; /* a second norm that needs no closer look */
} Images;

/*
  Rows of unlike size make ||r|| blind to all but the largest, and an unstable M does the same to ||M r||. So unless the user has chosen a
  side or a norm, ||M r|| / ||M b|| is tested too.
*/
typedef struct {
  PetscBool on;
  PetscReal rhs;    /* ||b||, or if that is 0 the first ||r||; negative until it is needed */
  PetscReal weight; /* of ||M r||; 0 until it is needed */
  PetscBool exact;  /* the weight rests on a measured ||M b|| */
  PetscReal gain;   /* ||M A x|| / ||x|| as last seen, in this solve or an earlier one; 0 if never */

  Images images; /* while a step is reported */
} SecondNorm;

typedef struct {
  Operator  *op;
  Vec        spare;          /* only under a left preconditioner */
  Norms      norms, initial; /* of x, and the first of the solve */
  SecondNorm second;
  Vec        vector; /* holds the residual times scale; NULL if none does */
  Vec        plain;  /* held b - A x when that was measured last; on the left it is another vector */
  PetscReal  scale;  /* a power of 2, and nearly always 1 */
} Residual;

/* What the second norm knows of x */
typedef struct {
  PetscReal norm;      /* negative if unknown */
  PetscReal travelled; /* at least its distance from the guess */
} Extent;

static inline PetscReal NormsWorst(Norms norms)
{
  return PetscMax(norms.tested, norms.second);
}

PetscErrorCode ResidualPrepare(Residual *, Operator *, Pool *);
PetscErrorCode ResidualMeasure(Residual *, Vec x, Vec work);
PetscErrorCode ResidualAdopt(Residual *, Vec surplus, Vec work);
PetscErrorCode ResidualMeasureFirst(Residual *, PetscBool oldPC, Vec work);
PetscErrorCode ResidualMeasureSecond(Residual *, Extent, PetscBool exactly, Vec work);
void           ResidualOfferImages(Residual *, Images);
PetscErrorCode ResidualMeasureRhs(Residual *, Vec work, PetscReal *norm);
PetscErrorCode ResidualMeasureScratch(Residual *, Vec work, Norms *);
PetscReal      ResidualOwnWeight(const Residual *);
PetscErrorCode ResidualMoveTo(Residual *, Vec);
void           ResidualRecover(Residual *, Vec, PetscReal scale);
void           ResidualForget(Residual *, Norms);
PetscErrorCode ResidualTurn(Residual *, Pool *, PetscBool xIsZero, Vec work);

#endif
