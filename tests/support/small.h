/* Small systems, solvers made from option strings, and what a solve really achieved. Everything is collective on PETSC_COMM_WORLD. */
#ifndef KSPSHADOW_TESTS_SMALL_H
#define KSPSHADOW_TESTS_SMALL_H

#include "tap.h"

typedef struct {
  Mat A;    /* AIJ, with every diagonal entry stored */
  Vec b, x; /* x is 0 at first */
  Vec u;    /* the solution; 0 if it is not known */
} Small;

/* A is given by rows. rows is this rank's share, or PETSC_DECIDE. Without u it is unknown; without b, b = A u. */
PetscErrorCode SmallCreate(PetscInt n, PetscInt rows, const PetscScalar A[], const PetscScalar b[], const PetscScalar u[], Small *system);
/* With u = (1, ..., n) */
PetscErrorCode SmallCreateTridiagonal(PetscInt n, PetscInt rows, PetscScalar below, PetscScalar diagonal, PetscScalar above, Small *system);
/* The usual one: 20 by 20, (-2, 5, -1) */
PetscErrorCode SmallCreateT(Small *system);
PetscErrorCode SmallDestroy(Small *system);

/* Sets v from the entries of all ranks */
PetscErrorCode FillVector(Vec v, const PetscScalar entries[]);

/* For vectors made from now on. Newer PETScs hand VecMDot() and VecMAXPY() to the BLAS if the addresses happen to suit, which changes the rounding. */
PetscErrorCode MakeVectorsRepeatable(void);

/* KSPSetFromOptions() with these options alone. Solvers inside the preconditioner do not see them. */
PetscErrorCode Configure(KSP ksp, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
/* A KSP for A with no preconditioner, rtol 1e-10 and atol 0, and then these options. The solver is a type, which more options may follow. */
PetscErrorCode CreateSolver(Mat A, const char solver[], const char options[], KSP *ksp);

typedef struct {
  KSPConvergedReason reason;
  PetscInt           iterations, products, restarts;
  PetscReal          rnorm;    /* as reported */
  PetscReal          residual; /* ||b - A x|| / ||b||, recomputed; not divided if b = 0 */
  PetscReal          error;    /* ||x - u|| / ||u|| in the maximum norm; not divided if u = 0 */
  PetscBool          finite;   /* x */
  char               text[160];
} Outcome;

/* Describes system->x and the last solve of the KSP, which may be of any type */
PetscErrorCode Assess(KSP ksp, const Small *system, Outcome *outcome);
/* KSPSolve() and Assess() */
PetscErrorCode SolveWith(KSP ksp, const Small *system, Outcome *outcome);
/* The same with a KSP of its own */
PetscErrorCode SolveOnce(const Small *system, const char solver[], const char options[], Outcome *outcome);

/* The reason claims the tolerance */
PetscBool Claimed(const Outcome *outcome);
/* It does so, and x is within 1e-8 of u */
PetscBool Solved(const Outcome *outcome);

typedef struct {
  const KSPShadowTypeInfo *type;
  char                     name[96]; /* for CreateSolver() */
} Solver;

/* Calls check() for every type with its defaults */
PetscErrorCode ForEachType(PetscErrorCode (*check)(const Solver *));
/* Also with smoothing, with the plain back end, and with each option that selects another recurrence */
PetscErrorCode ForEachVariant(PetscErrorCode (*check)(const Solver *));
PetscBool      IsType(const Solver *solver, const char type[]);

#endif
