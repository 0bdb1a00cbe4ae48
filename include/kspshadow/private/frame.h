/*
  The solve frame: all that the methods share. docs/architecture.md explains it, docs/adding-a-method.md shows its use.

  A method solves B y = r from y = 0, where B is the preconditioned operator and r the preconditioned residual of the frame's x. One call of
  its iterate() is a run. The method queues its vector work on the frame's sweep, and the frame decides when the run ends.
*/
#ifndef KSPSHADOW_FRAME_H
#define KSPSHADOW_FRAME_H

#include <petsc/private/kspimpl.h>
#include <kspshadow/private/sweep.h>

/* The most shadow vectors of any method: its small matrices take s^2 scalars on every rank */
#define MAX_SHADOW_VECTORS 1024

/* Beyond so many products, a vector for each outweighs the one application of the preconditioner that they save */
#define MAX_IMAGES 16

typedef struct Frame Frame;

typedef struct {
  KSPShadowTypeInfo info;
  size_t            dataSize;  /* of the method's context, which the frame allocates and zeroes */
  PetscBool         keepsBest; /* restarts from its best iterate, and returns that one on failure */
  PetscBool         adaptive;  /* takes more vectors as it goes */

  PetscErrorCode (*create)(Frame *);  /* sets the defaults; optional */
  PetscErrorCode (*prepare)(Frame *); /* takes its storage, at set-up and before each solve */
  PetscErrorCode (*iterate)(Frame *); /* one run */
  PetscErrorCode (*reset)(Frame *);   /* frees what prepare() allocated; optional, as are the rest */
  PetscErrorCode (*setfromoptions)(Frame *, OptionItems);
  PetscErrorCode (*view)(Frame *, PetscViewer);
} Method;

/* Why a run ended */
typedef enum {
  HALT_NONE,
  HALT_FINISHED,  /* ksp->reason is set */
  HALT_DRIFT,     /* the recurrence's residual no longer tells the true one */
  HALT_ASKED,     /* the method wants to start afresh */
  HALT_BREAKDOWN, /* the recurrence cannot go on */
  HALT_NONFINITE  /* Inf or NaN, from the caller's side or from an overflow in the recurrence */
} Halt;

/* The method's iterate is y plus the deferred terms */
typedef struct {
  Vec       y;
  PetscBool zero; /* y is 0, whatever the vector holds */
  PetscInt  ndeferred;
  Term     *deferred;
  PetscInt  nimages; /* see FrameKeepImage() */
  Vec       images[MAX_IMAGES];
  PetscBool committed; /* the iterate is the frame's x */
} FrameIterate;

/* An iterate whose residual norm is on its way */
typedef struct {
  PetscBool open;
  PetscBool half; /* counts as an iteration only if it ends the run */
  PetscReal norm;
  PetscReal rnormBefore, peakBefore;
} Mark;

/* The iterate with the least residual of this run: the saved vector, or else y plus these terms */
typedef struct {
  PetscReal norm;
  PetscBool isSaved;
  Vec       saved;
  PetscInt  nterms;
  Term     *terms;
} Best;

/* The best x of a solve that has gone on from a worse one */
typedef struct {
  PetscBool allowed; /* the method has left room for the vector */
  Vec       x;
  PetscReal norm; /* of its true residual; PETSC_MAX_REAL if none is set aside */
} Fallback;

typedef struct {
  Vec         y, s, u; /* the smoothed iterate, its residual, and r - s */
  PetscScalar uHs;
  PetscReal   unorm, snorm, norm;
} Smoother;

typedef struct {
  Vec       model; /* the first vector, from which the others are cloned */
  Vec      *vectors;
  PetscInt  allocated, taken;
  PetscBool stale; /* the next solve must start with no storage, as when an adaptive method's limit has changed */
} Pool;

struct Frame {
  KSP           ksp;
  const Method *method;
  void         *data;

  struct {
    KSPShadowSpaceType     space;
    KSPShadowSmoothingType smoothing;
    PetscInt               seed, maxRestarts;
    PetscBool              verify, fused;
    PetscReal              productCost; /* PETSC_DECIDE: estimate it */
  } options;

  /* For the methods */
  Sweep     sweep[1];
  Vec       r;      /* the residual when a run starts, and the method's to overwrite */
  PetscReal rnorm;  /* of the last iterate marked whose norm has arrived, in the units of r */
  PetscReal target; /* the tolerance in the caller's units; 0 if only the convergence test knows it */
  PetscInt  size;   /* of the system */
  PetscInt  degree; /* the highest power of B in one of the method's vectors; prepare() may raise it from 1 */
  PetscBool solving;

  /* Storage */
  Pool         pool;
  Space        space;
  PetscInt     ownVectors;         /* that are not the method's */
  PetscInt     columns;            /* of the shadow space in use */
  Vec          scratch, spare;     /* inside a product; the spare one only under a left preconditioner */
  Vec          firstColumn, built; /* of the residual shadow space; for KSPBuildSolution() */
  FrameIterate iterate;
  Smoother     smoother;
  Best         best;
  Fallback     fallback;

  /* The operator. The method sees residualScale r and operatorScale B, both powers of 2 and nearly always 1. */
  Mat       A;
  PetscBool identityPC, gauged;
  PetscReal residualScale, operatorScale;
  PetscReal estimatedCost;
  PetscReal unwindingCost; /* of the preconditioner that turns y into x; 0 if none does */
  PetscBool differenced;   /* a product is a finite difference, with half the digits */

  /* The run */
  Halt        halt;
  Mark        mark;
  PetscReal   peak;       /* the largest rnorm */
  PetscReal   gap;        /* the part of the true residual that the recurrence is known to miss */
  PetscReal   lastCosine; /* see FrameCheckLanczos() */
  PetscBool   unreported; /* the iterate is a half step that no monitor has seen */
  const char *haltDetail; /* what vanished in a breakdown, or why a restart was asked for */

  /* The solve */
  PetscReal   initialNorm, lowestNorm; /* true residual norms of x: the first, and the lowest before this run ended */
  PetscReal   trueNorm;                /* of x; negative if unknown */
  Vec         trueResidual;            /* where it is, times trueScale */
  PetscReal   trueScale;
  PetscBool   zeroSolution;
  PetscBool   gaveUp; /* the reason is the frame's verdict on its restarts, not the convergence test's */
  PetscInt    products, restarts, stalls, earlyReductions;
  char        cause[256];
  const char *advice;
};

/* Like PetscCall(), and returns from the method too if the run has ended */
#define FrameCall(frame, ...) \
  do { \
    PetscCall(__VA_ARGS__); \
    if ((frame)->halt) PetscFunctionReturn(PETSC_SUCCESS); \
  } while (0)

/* type.c */
PetscErrorCode FrameCreate(KSP, const Method *);
PetscErrorCode FrameFind(KSP, const Method *, Frame **);
PetscErrorCode FrameGet(KSP, const Method *, Frame **);
PetscErrorCode FrameCheckRange(const Frame *, const char name[], PetscInt value, PetscInt least, PetscInt most);
PetscErrorCode FrameCheckKappa(const Frame *, PetscReal);

/* storage.c */
PetscErrorCode FrameTake(Frame *, PetscInt n, Vec[]);
PetscErrorCode FrameTakeInto(Frame *, Vec *const[]);
void           FrameGiveBack(Frame *, PetscInt kept, PetscInt n, const Vec next[]);
PetscErrorCode FrameUseShadowSpace(Frame *, PetscInt columns);
PetscErrorCode FrameGetShadowVector(Frame *, Vec);
#define FrameTakeEach(frame, ...) FrameTakeInto(frame, (Vec *const[]){__VA_ARGS__, NULL})

/* operator.c: each runs the queued sweep first, and may end the run */
PetscErrorCode FrameMult(Frame *, Vec v, Vec Bv);
PetscErrorCode FrameMultAdjoint(Frame *, Vec v, Vec BHv);
PetscErrorCode FrameProbe(Frame *);
PetscReal      FrameProductCost(const Frame *);

/* iterate.c */
#define FrameStep(frame, ...)  FrameStepTerms(frame, TERMS(__VA_ARGS__))
#define FrameDefer(frame, ...) FrameDeferTerms(frame, TERMS(__VA_ARGS__))
PetscErrorCode FrameStepTerms(Frame *, PetscInt n, const Term[]);
PetscErrorCode FrameDeferTerms(Frame *, PetscInt n, const Term[]);
PetscErrorCode FrameDeferArray(Frame *, PetscInt n, const PetscScalar c[], const Vec v[]);
PetscErrorCode FrameKeepImage(Frame *);

/* best.c */
PetscErrorCode FrameKeepBest(Frame *, PetscReal nextNorm);

/* progress.c */
PetscErrorCode FrameMark(Frame *, Vec residual);
PetscErrorCode FrameMarkKnown(Frame *, PetscReal norm);
PetscErrorCode FrameMarkHalf(Frame *, Vec residual);
PetscErrorCode FrameUndoHalf(Frame *);
PetscErrorCode FrameReduce(Frame *);
PetscErrorCode FramePause(Frame *);

/* guards.c: each may end the run */
PetscErrorCode FrameBreakdown(Frame *, const char vanished[]);
PetscErrorCode FrameRestart(Frame *, const char why[]);
PetscErrorCode FrameCheckStep(Frame *, const char name[], PetscReal stepNorm);
PetscErrorCode FrameDivide(Frame *, const char name[], PetscScalar numerator, PetscScalar denominator, PetscReal norm, PetscScalar *quotient);
PetscErrorCode FrameCheckLanczos(Frame *, PetscReal rho, PetscReal rnorm);
PetscErrorCode FrameStabilise(Frame *, PetscScalar tHr, PetscReal tnorm, PetscReal rnorm, PetscReal kappa, PetscScalar *omega);

static inline PetscReal AbsSquared(PetscScalar z)
{
  return PetscRealPart(z) * PetscRealPart(z) + PetscImaginaryPart(z) * PetscImaginaryPart(z);
}

/* ||r - omega t|| from the inner products. Cancellation limits it to about sqrt(eps) ||r||. */
static inline PetscReal NormAfterStep(PetscReal rnorm, PetscScalar omega, PetscScalar tHr, PetscReal tnorm)
{
  const PetscReal square = rnorm * rnorm - 2 * PetscRealPart(PetscConj(omega) * tHr) + AbsSquared(omega * tnorm);

  return PetscSqrtReal(PetscMax(square, PETSC_MACHINE_EPSILON * rnorm * rnorm));
}

#endif
