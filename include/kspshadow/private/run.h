/*
  All that a method sees of the solve frame. docs/architecture.md explains it, docs/adding-a-method.md shows its use.

  A method solves B y = r from y = 0, where B is the preconditioned operator and r the preconditioned residual of the frame's x. One call of
  its iterate() is a run. The method queues its vector work on the run's sweep, and the frame decides when the run ends.
*/
#ifndef KSPSHADOW_RUN_H
#define KSPSHADOW_RUN_H

#include <kspshadow/private/formulas.h>
#include <kspshadow/private/parameter.h>
#include <kspshadow/private/sweep.h>
#include <kspshadow/private/tuning.h>

/* The most shadow vectors of any method: its small matrices take s^2 scalars on every rank */
#define MAX_SHADOW_VECTORS 1024

typedef struct Engine   Engine;
typedef struct Memory   Memory;
typedef struct Spectrum Spectrum;

/* Constant, so that a method changes the frame only through the functions below */
typedef const struct Run {
  KSP      ksp;  /* for messages */
  void    *data; /* the method's context */
  Sweep   *sweep;
  Vec      r;       /* the residual when a run starts, and the method's to overwrite */
  Vec      scratch; /* the method's between one product or reduction and the next */
  PetscInt size;    /* of the system */
  Memory  *memory;  /* see reuse/reuse.h */
  Engine  *engine;
} Run;

typedef struct {
  KSPShadowTypeInfo       info;
  size_t                  dataSize;   /* of the method's context, which the frame allocates and zeroes */
  const Parameter *const *parameters; /* in the context, up to a NULL; optional */
  PetscBool               keepsBest;  /* restarts from its best iterate, and returns that one on failure */
  PetscBool               adaptive;   /* takes more vectors as it goes, bears a preconditioner that varies, and recycles by default */
  PetscBool               composite;  /* its context begins with a Composite */

  PetscErrorCode (*create)(Run *);                      /* sets the defaults; optional */
  PetscErrorCode (*prepare)(Run *);                     /* takes its storage, at set-up and before each solve */
  PetscErrorCode (*iterate)(Run *);                     /* one run */
  PetscErrorCode (*reset)(Run *);                       /* frees what prepare() allocated; optional, as are the rest */
  PetscErrorCode (*setfromoptions)(Run *, OptionItems); /* the options that are no plain parameter */
  PetscErrorCode (*view)(Run *, PetscViewer);
  const Spectrum *(*spectrum)(Run *); /* what its last solve has seen of B */
} Method;

/* Like PetscCall(), and returns from the method too if the run has ended */
#define RunCall(run, ...) \
  do { \
    PetscCall(__VA_ARGS__); \
    if (RunHasEnded(run)) PetscFunctionReturn(PETSC_SUCCESS); \
  } while (0)

PetscBool RunHasEnded(Run *);
PetscBool RunHasDrifted(Run *);
PetscBool RunIsSolving(Run *);
PetscReal RunNorm(Run *);
PetscBool RunIsPipelined(Run *);
PetscInt  RunProducts(Run *);
PetscInt  RunRestarts(Run *);

/* Storage */
#define RunTakeEach(run, ...) RunTakeInto(run, (Vec *const[]){__VA_ARGS__, NULL})
PetscErrorCode RunTake(Run *, PetscInt n, Vec[]);
PetscErrorCode RunTakeInto(Run *, Vec *const[]);
PetscErrorCode RunUseShadowSpace(Run *, PetscInt columns);
PetscErrorCode RunGetShadowVector(Run *, Vec);

/* The operator. A product runs the queued sweep first, and may end the run. */
void           RunSetDegree(Run *, PetscInt);
PetscErrorCode RunMult(Run *, Vec v, Vec Bv);
PetscErrorCode RunMultAdjoint(Run *, Vec v, Vec BHv);
PetscErrorCode RunProbeCost(Run *, PetscReal *cost);

/* The iterate */
#define RunStep(run, ...)  RunStepTerms(run, TERMS(__VA_ARGS__))
#define RunDefer(run, ...) RunDeferTerms(run, TERMS(__VA_ARGS__))
PetscErrorCode RunStepTerms(Run *, PetscInt n, const Term[]);
PetscErrorCode RunDeferTerms(Run *, PetscInt n, const Term[]);
PetscErrorCode RunDeferArray(Run *, PetscInt n, const PetscScalar c[], const Vec v[]);
PetscErrorCode RunKeepBest(Run *, PetscReal nextNorm);

/* Its report */
PetscErrorCode RunMark(Run *, Vec residual);
PetscErrorCode RunMarkHalf(Run *, Vec residual);
PetscErrorCode RunUndoHalf(Run *);
PetscErrorCode RunReduce(Run *);

/* Guards: each may end the run */
PetscErrorCode RunBreakdown(Run *, const char vanished[]);
PetscErrorCode RunRestart(Run *, const char why[]);
PetscErrorCode RunCheckStep(Run *, const char name[], PetscReal stepNorm);
PetscErrorCode RunDivide(Run *, const char name[], PetscScalar numerator, PetscScalar denominator, PetscReal norm, PetscScalar *quotient);
PetscErrorCode RunCheckLanczos(Run *, PetscReal rho, PetscReal rnorm);
PetscErrorCode RunStabilise(Run *, PetscScalar tHr, PetscReal tnorm, PetscReal rnorm, PetscReal kappa, PetscScalar *omega);

#endif
