/* Solves that are recorded, to be held against an oracle or a paper. A solver is named as for TrialCreateKSP(), and has no preconditioner. */
#ifndef KSPSHADOW_TESTS_ORACLE_TRACE_H
#define KSPSHADOW_TESTS_ORACLE_TRACE_H

#include "oracle.h"

/* Residuals that agree in exact arithmetic are seen to differ by less than a hundredth of this; those of different methods by over 1e-3 */
#define AGREEMENT 1e-6

/* The formatted text, valid until eight more calls */
const char *Text(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);

PetscErrorCode CreatePlainKSP(const System *system, const char solver[], KSP *ksp);
PetscErrorCode Attempt(const System *system, const char solver[], Trial *trial);
/* Whether a line of KSPView() holds the text; only rank 0 can find that it does not */
PetscErrorCode ViewHas(KSP ksp, const char wanted[], PetscBool *found);

typedef struct {
  int       count;       /* of iterates, with the first */
  Column    r[ORDER];    /* b - A x */
  PetscReal norm[ORDER]; /* as reported */
  int       step[ORDER]; /* the iteration, but with a 2x2 step counted twice */
} Trace;

typedef enum {
  TRACE_AS_IS,
  TRACE_COMPOSITE,
  TRACE_FORCED /* a composite type that takes 2x2 steps only */
} TraceMode;

/* The first iterations, with the shadow vectors of the dense system unless the solver's name says otherwise */
PetscErrorCode TraceSolve(const Dense *dense, const char solver[], TraceMode mode, int iterations, Trace *trace);
/* The larger of worst and the relative difference of an iterate's residual, or of its reported norm, from the expected one */
PetscReal TraceDeviation(const Trace *trace, int iteration, Column expected, PetscReal worst);

#endif
