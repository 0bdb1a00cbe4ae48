/* The queue of a sweep, and its reduction */
#include <kspshadow/private/sweep.h>

/* The room for sums grows up to here, so that a Gram matrix takes one reduction */
#define MANY_SUMS 2048

PetscLogEvent KSPShadow_Sweep;

static PetscBool NeedsReduction(const Sweep *sweep)
{
  return (PetscBool)(sweep->nsums && sweep->kernel && sweep->ranks > 1);
}

/* MPI owns the sums until they have arrived, even those that an error has left behind */
static PetscErrorCode Await(Sweep *sweep)
{
  PetscFunctionBegin;
  if (sweep->travelling) PetscCallMPI(MPI_Wait(&sweep->request, MPI_STATUS_IGNORE));
  sweep->travelling = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Deliver(Sweep *sweep)
{
  PetscFunctionBegin;
  PetscCall(Await(sweep));
  for (PetscInt i = 0; i < sweep->nsums; i++) {
    const PetscScalar sum = sweep->sums[i];

    if (!isfinite(PetscRealPart(sum)) || !isfinite(PetscImaginaryPart(sum))) sweep->nonfinite = PETSC_TRUE;
    if (sweep->results[i].value) *sweep->results[i].value = sweep->results[i].conjugate ? PetscConj(sum) : sum;
    else *sweep->results[i].norm = PetscSqrtReal(PetscRealPart(sum));
  }
  sweep->nsums = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepSetUp(Sweep *sweep, MPI_Comm comm, const SweepKernel *kernel, Space *space)
{
  PetscFunctionBegin;
  PetscCall(Await(sweep));
  sweep->comm   = comm;
  sweep->kernel = kernel;
  sweep->space  = space;
  if (kernel && kernel->unpacksFast) SpaceBeFrugal(space);
  PetscCallMPI(MPI_Comm_size(comm, &sweep->ranks));
  SweepDiscard(sweep);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forgets the queued work and the results still owed, which must not be travelling */
void SweepDiscard(Sweep *sweep)
{
  sweep->nops = sweep->nterms = sweep->nsums = 0;
  sweep->nonfinite                           = PETSC_FALSE;
}

static PetscErrorCode ReserveSums(Sweep *sweep, PetscInt sums)
{
  PetscFunctionBegin;
  if (sums <= sweep->maxSums) PetscFunctionReturn(PETSC_SUCCESS);
  if (sweep->travelling) PetscCall(Deliver(sweep));
  sweep->maxSums = sums;
  PetscCall(PetscRealloc(sizeof(PetscScalar) * (size_t)sums, &sweep->sums));
  PetscCall(PetscRealloc(sizeof(PetscReal) * SWEEP_PARTIALS * (size_t)sums, &sweep->partials));
  PetscCall(PetscRealloc(sizeof(SweepResult) * (size_t)sums, &sweep->results));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes room for sweeps over so many vectors, keeping what is queued. A sweep that overflows the queue runs in several passes. */
PetscErrorCode SweepReserve(Sweep *sweep, PetscInt vectors)
{
  const PetscInt width = 16 + 2 * vectors;

  PetscFunctionBegin;
  sweep->stored = PetscMax(sweep->stored, vectors);
  if (vectors + 8 <= sweep->width) PetscFunctionReturn(PETSC_SUCCESS);
  sweep->width    = width;
  sweep->maxOps   = 3 * width;
  sweep->maxTerms = width * PetscMin(4 + width / 16, 32);
  PetscCall(PetscRealloc(sizeof(SweepOp) * (size_t)sweep->maxOps, &sweep->ops));
  PetscCall(PetscRealloc(sizeof(PetscScalar) * (size_t)sweep->maxTerms, &sweep->coefficients));
  PetscCall(PetscRealloc(sizeof(Vec) * (size_t)sweep->maxTerms, &sweep->vectors));
  PetscCall(PetscRealloc(sizeof(PetscScalar *) * (size_t)sweep->maxTerms, &sweep->arrays));
  PetscCall(ReserveSums(sweep, 3 * width));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepReset(Sweep *sweep)
{
  PetscFunctionBegin;
  PetscCall(Await(sweep));
  PetscCall(PetscFree(sweep->ops));
  PetscCall(PetscFree(sweep->coefficients));
  PetscCall(PetscFree(sweep->vectors));
  PetscCall(PetscFree(sweep->arrays));
  PetscCall(PetscFree(sweep->sums));
  PetscCall(PetscFree(sweep->partials));
  PetscCall(PetscFree(sweep->results));
  PetscCall(PetscMemzero(sweep, sizeof(*sweep)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void PushTerm(Sweep *sweep, PetscScalar c, Vec v)
{
  if (c == (PetscScalar)0) return;
  sweep->coefficients[sweep->nterms] = c;
  sweep->vectors[sweep->nterms++]    = v;
  sweep->ops[sweep->nops - 1].count++;
}

static inline PetscBool CanAppend(const Sweep *sweep, PetscInt n)
{
  return (PetscBool)(sweep->nops > 0 && sweep->ops[sweep->nops - 1].kind == SWEEP_COMBINE && sweep->nterms + n <= sweep->maxTerms);
}

/* Adds terms to the combination queued last */
PetscErrorCode SweepAppend(Sweep *sweep, PetscInt n, const Term terms[])
{
  PetscFunctionBegin;
  PetscCheck(CanAppend(sweep, n), PETSC_COMM_SELF, PETSC_ERR_PLIB, "No combination with room for %" PetscInt_FMT " more terms", n);
  for (PetscInt i = 0; i < n; i++) PushTerm(sweep, terms[i].c, terms[i].v);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds scale (c[0] v[0] + c[1] v[1] + ...) to the combination queued last */
PetscErrorCode SweepExtend(Sweep *sweep, PetscScalar scale, PetscInt n, const PetscScalar c[], const Vec v[])
{
  PetscFunctionBegin;
  PetscCheck(CanAppend(sweep, n), PETSC_COMM_SELF, PETSC_ERR_PLIB, "No combination with room for %" PetscInt_FMT " more terms", n);
  for (PetscInt i = 0; i < n; i++) PushTerm(sweep, scale * c[i], v[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepCombine(Sweep *sweep, Vec y, PetscInt n, const Term terms[])
{
  PetscFunctionBegin;
  if (sweep->nops == sweep->maxOps || sweep->nterms + sweep->width > sweep->maxTerms) PetscCall(SweepRun(sweep));
  sweep->ops[sweep->nops++] = (SweepOp){.kind = SWEEP_COMBINE, .first = sweep->nterms, .vector = y};
  PetscCall(SweepAppend(sweep, n, terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes room for n more sums, and for an operation that gives them */
static inline PetscErrorCode MakeRoom(Sweep *sweep, PetscInt n)
{
  PetscFunctionBegin;
  if (sweep->travelling) PetscCall(Deliver(sweep));
  if (sweep->nsums + n > sweep->maxSums) PetscCall(sweep->maxSums < MANY_SUMS ? ReserveSums(sweep, 2 * sweep->maxSums) : SweepReduce(sweep));
  if (sweep->nops == sweep->maxOps || sweep->nterms == sweep->maxTerms) PetscCall(SweepRun(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operation that can take on the inner product of a and b, if the one queued last shares an operand with it */
static inline SweepOp *Sharer(Sweep *sweep, Vec a, Vec b)
{
  SweepOp *const op = sweep->nops ? sweep->ops + sweep->nops - 1 : NULL;

  if (!op || op->kind != SWEEP_DOT || op->slot + op->count != sweep->nsums) return NULL;
  if (op->vector == b) return op;
  if (op->count == 1 && sweep->vectors[op->first] == a) {
    sweep->vectors[op->first]          = op->vector;
    op->vector                         = a;
    sweep->results[op->slot].conjugate = PETSC_TRUE;
  }
  /* A run keeps to one side, or the first entry in a column of a Gram matrix could join the column before */
  return op->vector == a && sweep->results[op->slot].conjugate ? op : NULL;
}

static inline PetscErrorCode PushDot(Sweep *sweep, Vec a, Vec b, PetscScalar *value, PetscReal *norm)
{
  SweepOp *op;

  PetscFunctionBegin;
  PetscCall(MakeRoom(sweep, 1));
  op = Sharer(sweep, a, b);
  if (!op) {
    op  = sweep->ops + sweep->nops++;
    *op = (SweepOp){.kind = SWEEP_DOT, .first = sweep->nterms, .slot = sweep->nsums, .vector = b};
  }
  op->count++;
  sweep->vectors[sweep->nterms++] = op->vector == b ? a : b;
  sweep->results[sweep->nsums++]  = (SweepResult){value, norm, (PetscBool)(op->vector != b)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepDot(Sweep *sweep, Vec a, Vec b, PetscScalar *aHb)
{
  PetscFunctionBegin;
  PetscCall(PushDot(sweep, a, b, aHb, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepNorm(Sweep *sweep, Vec v, PetscReal *norm)
{
  PetscFunctionBegin;
  PetscCall(PushDot(sweep, v, v, NULL, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inner products of the first columns of the shadow space with v */
PetscErrorCode SweepProject(Sweep *sweep, Vec v, PetscInt columns, PetscScalar PHv[])
{
  const PetscInt first = sweep->space->residual ? 1 : 0;

  PetscFunctionBegin;
  PetscCheck(columns <= sweep->space->drawn, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The shadow space has fewer than %" PetscInt_FMT " columns", columns);
  if (first) PetscCall(SweepDot(sweep, sweep->space->residual, v, PHv));
  if (columns <= first) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MakeRoom(sweep, columns - first));
  sweep->ops[sweep->nops++] = (SweepOp){.kind = SWEEP_PROJECT, .first = first, .count = columns - first, .slot = sweep->nsums, .vector = v};
  for (PetscInt j = first; j < columns; j++) sweep->results[sweep->nsums++] = (SweepResult){.value = PHv + j};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lets the sum over the ranks of any number travel with the next reduction */
PetscErrorCode SweepTally(Sweep *sweep, PetscScalar local, PetscScalar *total)
{
  PetscFunctionBegin;
  PetscCall(MakeRoom(sweep, 1));
  if (!sweep->kernel) PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, &local, 1, MPIU_SCALAR, MPIU_SUM, sweep->comm));
  sweep->sums[sweep->nsums]      = local;
  sweep->results[sweep->nsums++] = (SweepResult){.value = total};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepRun(Sweep *sweep)
{
  PetscFunctionBegin;
  if (!sweep->nops) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(KSPShadow_Sweep, 0, 0, 0, 0));
  PetscCall(sweep->kernel ? SweepRun_Fused(sweep) : SweepRun_Plain(sweep));
  PetscCall(PetscLogEventEnd(KSPShadow_Sweep, 0, 0, 0, 0));
  sweep->nops = sweep->nterms = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs the sweep and starts its reduction. On one rank, and with the plain back end, there is nothing to start. */
PetscErrorCode SweepBeginReduce(Sweep *sweep)
{
  PetscFunctionBegin;
  PetscCall(SweepRun(sweep));
  if (sweep->travelling || !NeedsReduction(sweep)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Iallreduce(MPI_IN_PLACE, sweep->sums, (PetscMPIInt)sweep->nsums, MPIU_SCALAR, MPIU_SUM, sweep->comm, &sweep->request));
  sweep->travelling = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepReduce(Sweep *sweep)
{
  PetscFunctionBegin;
  PetscCall(SweepRun(sweep));
  if (!sweep->travelling && NeedsReduction(sweep))
    PetscCallMPI(MPIU_Allreduce(MPI_IN_PLACE, sweep->sums, (PetscMPIInt)sweep->nsums, MPIU_SCALAR, MPIU_SUM, sweep->comm));
  PetscCall(Deliver(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}
