/*
  A sweep is the vector work between two products: linear combinations and inner products, done in the order in which they were queued.

  SweepRun() does the queued work. SweepReduce() does that too, and then delivers every result asked for since the last reduction, so
  a result can wait across a product; its destination must live that long. SweepBeginReduce() sends the sums off without waiting,
  and the next call that asks for a sum or reduces delivers them. All calls are collective.
*/
#ifndef KSPSHADOW_SWEEP_H
#define KSPSHADOW_SWEEP_H

#include <kspshadow/private/space.h>

typedef struct {
  PetscScalar c;
  Vec         v;
} Term;

/* Turns {c, v}, {c, v}, ... into a count and an array */
#define TERMS(...) (PetscInt)(sizeof((const Term[]){__VA_ARGS__}) / sizeof(Term)), ((const Term[]){__VA_ARGS__})

/* With j running from 0 to count - 1 */
typedef enum {
  SWEEP_COMBINE, /* vector = the sum of the terms first + j */
  SWEEP_DOT,     /* sums[slot + j] = (the vector of term first + j)^H vector */
  SWEEP_PROJECT  /* sums[slot + j] = (column first + j of P)^H vector */
} SweepOpKind;

/* Neighbouring operations with operands in common, which a kernel loads once for all of them */
typedef struct {
  PetscInt height;   /* how many operations */
  PetscInt from, to; /* they share the operands from <= j < to; a lone combination takes these in its first go */
} SweepTile;

typedef struct {
  SweepOpKind  kind;
  PetscInt     first, count, slot;
  Vec          vector;
  PetscScalar *array; /* of the vector, while a kernel runs */
  SweepTile    tile;  /* that starts here, likewise */
} SweepOp;

/* Where a sum goes: one of the two pointers is set */
typedef struct {
  PetscScalar *value;
  PetscReal   *norm;
  PetscBool    conjugate; /* the operands have changed places */
} SweepResult;

typedef struct Sweep Sweep;

/* The fused back end's pass over memory, for one instruction set */
typedef struct {
  const char *name;
  void (*run)(const Sweep *, size_t rows);
  PetscBool unpacksFast; /* it reads even a short shadow column fastest when that is packed */
} SweepKernel;

/* Real numbers that a kernel may use to accumulate one sum */
#define SWEEP_PARTIALS (128 * SCALAR_PARTS / sizeof(PetscReal))

struct Sweep {
  MPI_Comm           comm;
  PetscMPIInt        ranks;
  const SweepKernel *kernel; /* NULL selects the plain back end */
  const Space       *space;
  PetscInt           width;  /* the most terms in a combination, and the most columns in a projection */
  PetscInt           stored; /* the most vectors that the solver has held */

  PetscInt  nops, maxOps;
  SweepOp  *ops;
  size_t    block; /* real numbers that a kernel takes from each vector at a time */
  PetscBool cold;  /* the vectors are likely to come from memory, so a kernel prefetches them */

  PetscInt            nterms, maxTerms;
  PetscScalar        *coefficients;
  Vec                *vectors;
  const PetscScalar **arrays;

  PetscInt     nsums, maxSums;
  PetscScalar *sums;
  PetscReal   *partials;
  SweepResult *results;
  PetscBool    travelling; /* the sums are in a nonblocking reduction */
  MPI_Request  request;

  PetscBool nonfinite; /* a delivered result was Inf or NaN; the caller clears it */
};

extern PetscLogEvent KSPShadow_Sweep;

/* If set, it is called in place of the kernel and calls that. The benchmarks count bytes with it. */
extern void (*SweepMeter)(const Sweep *, size_t rows);

PetscErrorCode SweepGetKernels(PetscInt *, const SweepKernel *const *[]);
PetscErrorCode SweepChooseKernel(Vec, const SweepKernel **);
PetscErrorCode SweepSetUp(Sweep *, MPI_Comm, const SweepKernel *, Space *);
PetscErrorCode SweepReserve(Sweep *, PetscInt vectors);
PetscErrorCode SweepReset(Sweep *);
void           SweepDiscard(Sweep *);

/* y = c v + c v + ..., where y may be among the v. A term with c = 0 is never read. */
#define SweepSet(sweep, y, ...) SweepCombine(sweep, y, TERMS(__VA_ARGS__))
#define SweepAdd(sweep, y, ...) SweepCombine(sweep, y, TERMS({1, y}, __VA_ARGS__))
PetscErrorCode SweepCombine(Sweep *, Vec y, PetscInt n, const Term[]);
PetscErrorCode SweepAppend(Sweep *, PetscInt n, const Term[]);
PetscErrorCode SweepExtend(Sweep *, PetscScalar scale, PetscInt n, const PetscScalar c[], const Vec v[]);

/* y = scale (c[0] v[0] + c[1] v[1] + ...) */
static inline PetscErrorCode SweepForm(Sweep *sweep, Vec y, PetscScalar scale, PetscInt n, const PetscScalar c[], const Vec v[])
{
  PetscFunctionBegin;
  PetscCall(SweepCombine(sweep, y, 0, NULL));
  PetscCall(SweepExtend(sweep, scale, n, c, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepDot(Sweep *, Vec a, Vec b, PetscScalar *aHb);
PetscErrorCode SweepNorm(Sweep *, Vec, PetscReal *);
PetscErrorCode SweepProject(Sweep *, Vec v, PetscInt columns, PetscScalar PHv[]);
PetscErrorCode SweepTally(Sweep *, PetscScalar local, PetscScalar *total);

PetscErrorCode SweepRun(Sweep *);
PetscErrorCode SweepBeginReduce(Sweep *);
PetscErrorCode SweepReduce(Sweep *);

/* The most operations in a tile, which the 16 registers of AVX2 can hold */
#define SWEEP_TILE_HEIGHT (SCALAR_PARTS == 1 ? 3 : 2)

/* About as many streams from memory as a processor's prefetcher follows */
#define SWEEP_STREAMS 8

void SweepPlan(Sweep *, size_t rows);

/* The back ends. The fused one leaves this rank's share of each sum, the plain one the whole sum. */
PetscErrorCode SweepRun_Fused(Sweep *);
PetscErrorCode SweepRun_Plain(Sweep *);

#endif
