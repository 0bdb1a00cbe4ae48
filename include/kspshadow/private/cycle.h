/*
  The cycle that IDR(s), GBi-CGSTAB(s,L), the lean ML(n)BiCGStab and the automatic solver share.

  At level i it holds r[j] = B^j r and U[j] = B^j U for j <= i, with M = P^H U[i] and f = P^H r[i]. A step of s + 1 products replaces U, makes
  r[i] orthogonal to P and reaches level i + 1. A stabilising polynomial of degree d then leads d levels down. IDR(s) moves between levels
  0 and 1, GBi-CGSTAB(s,L) between 0 and L. At level 0, M is only what P^H U would be had the first U been orthogonal to P.

  A pipelined cycle keeps r and U one level ahead. What it projects is then a combination of known vectors, and the product that gives the
  level ahead runs while the reduction travels.
*/
#ifndef KSPSHADOW_CYCLE_H
#define KSPSHADOW_CYCLE_H

#include <kspshadow/private/run.h>

#define MAX_DEGREE 32

typedef struct {
  Run     *run;
  PetscInt s, level;
  PetscInt ahead;                 /* 1 while the levels up to level + 1 are held, and otherwise 0 */
  PetscInt known;                 /* columns of U that are not 0 */
  PetscInt maxS, maxLevel;        /* what the arrays have room for */
  PetscInt taken[MAX_DEGREE + 1]; /* vectors in each U[j] */

  Vec  r[MAX_DEGREE + 1];
  Vec *U[MAX_DEGREE + 1];

  /* The columns in U may be raw. True column k is then raw column k minus alpha(q,k) times each true column q < k; in all, raw U times T. */
  PetscBool    raw;
  PetscScalar *alpha, *T;
  PetscScalar *z; /* the iterate is y + U[0] z */

  PetscScalar *M, *f;
  PetscScalar *c;           /* work space for s scalars */
  PetscScalar *projections; /* column j is P^H r[j] */
  PetscScalar *gram;        /* entry (i,j), i <= j, is r[i]^H r[j] */
  PetscReal    norm;        /* of a new column */

  PetscBool pipelined; /* it has the storage to look ahead */
  PetscBool renewing;  /* r[level + 1] is left out, and made afresh before the next step */
  PetscReal peak;      /* the largest residual norm since it was last made */
  PetscReal lowest;    /* of the run */
  PetscBool drifted;   /* the level ahead was lost, with no restart left */
  PetscInt  nextCheck; /* of the drift, in products of the solve */
} Cycle;

/* Column k of M, alpha, T or projections */
static inline PetscScalar *CycleColumn(const Cycle *cycle, PetscScalar *matrix, PetscInt k)
{
  return matrix + (size_t)k * (size_t)cycle->maxS;
}

/* cycle.c */
PetscErrorCode CyclePrepare(Cycle *, Run *, PetscInt maxS, PetscInt maxLevel);
PetscErrorCode CycleTake(Cycle *, PetscInt s, PetscInt level);
void           CycleForgetVectors(Cycle *);
PetscErrorCode CycleReset(Cycle *);
PetscErrorCode CycleStart(Cycle *, PetscInt s);
PetscErrorCode CycleWiden(Cycle *, PetscInt s);
PetscErrorCode CycleReduceBehind(Cycle *, Vec v, Vec Bv);
PetscErrorCode CycleMeasure(Cycle *, PetscBool toMinimise);
PetscErrorCode CycleRaise(Cycle *, PetscBool toMinimise);

/* ahead.c */
PetscBool      CycleWillLookAhead(const Cycle *);
PetscBool      CycleWantsRenewal(const Cycle *);
PetscErrorCode CycleCheckFall(Cycle *);
PetscErrorCode CycleLookAhead(Cycle *);

/* biorthogonal.c */
void           CycleEliminate(const Cycle *, PetscScalar *M, PetscInt first, PetscInt end, PetscInt rows, PetscScalar v[], PetscScalar c[]);
void           CycleExtendT(Cycle *, PetscInt k);
PetscErrorCode CycleAbsorbColumn(Cycle *, PetscInt k, PetscScalar *beta);
PetscErrorCode CycleBiorthogonalStep(Cycle *);

/* polynomial.c */
PetscReal      CycleCosine(const Cycle *);
PetscErrorCode CycleSettleLevel(Cycle *);
PetscErrorCode CycleMinimise(Cycle *, PetscReal kappa, PetscInt *degree);

#endif
