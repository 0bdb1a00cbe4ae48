/* How a solve ended, as data, and the diagnosis that puts it into words */
#ifndef KSPSHADOW_DIAGNOSIS_H
#define KSPSHADOW_DIAGNOSIS_H

#include <kspshadow.h>
#include <petscversions.h>

typedef enum {
  CAUSE_NONE,          /* the convergence test was satisfied */
  CAUSE_DOMINANT_ROWS, /* likewise, but by a norm that sees only some rows */
  CAUSE_FLOOR,
  CAUSE_SLIGHTLY_INCONSISTENT,
  CAUSE_INCONSISTENT,
  CAUSE_ITERATION_LIMIT,
  CAUSE_DIVERGENCE,
  CAUSE_PC_FAILED,
  CAUSE_SINGULAR_PC,
  CAUSE_NONFINITE,
  CAUSE_TEST,
  CAUSE_VARYING,
  CAUSE_VARYING_ON_LEFT,
  CAUSE_BREAKDOWN,
  CAUSE_DRIFT,
  CAUSE_OVERFLOW
} Cause;

typedef struct {
  PetscBool   known; /* a solve has ended */
  Cause       cause;
  const char *vanished;      /* in a breakdown */
  PetscBool   outOfRestarts; /* while they were still lowering the residual */
  PetscBool   adaptive;      /* the type is the automatic one */
  PetscBool   preconditioned;
  PetscInt    products, restarts;
  PetscReal   initialNorm, trueNorm; /* the second is negative if unknown */
  PetscBool   tried;                 /* the solve has got as far as applying the preconditioner */
  Cause       firstCause;            /* why the fallback was used, if it was */
  PetscBool   lacksFallback;         /* it was needed, and could not be built */
} Ending;

typedef struct {
  char cause[512], advice[384];
} Diagnosis;

PetscBool      EndingBlamesPreconditioner(const Ending *);
PetscErrorCode Diagnose(KSP, const Ending *, Diagnosis *);
PetscErrorCode DiagnosisView(const Diagnosis *, const Ending *, PetscViewer);

#endif
