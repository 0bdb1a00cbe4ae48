#include "memory.h"

/* Whether this run may use the memory and add to it. Only the first of a solve does, so a restart is always a way out. */
PetscBool MemoryIsOn(const Memory *memory)
{
  return (PetscBool)(memory->on && !memory->engine->restarts);
}

/* Of this solve without an aid; 0 if unknown */
PetscReal MemoryExpectedProducts(const Memory *memory)
{
  const Status    status = RunStatus(&memory->engine->run);
  const PetscReal digits = PetscLog10Real(PetscMin(status.norm / PetscMax(status.target, PETSC_MACHINE_EPSILON * status.norm), PETSC_MAX_REAL));

  return EffortPerDigit(memory->plain) * PetscMax(digits, 0);
}

/* Whether what is learned now could serve the next solve. Columns need an operator that stays the same. */
PetscBool MemoryWants(const Memory *memory, Kept kind)
{
  const PetscBool steady = (PetscBool)(!memory->wait && !memory->suspect && !memory->op->differenced && !RunIsPipelined(&memory->engine->run));

  return (PetscBool)(MemoryIsOn(memory) && memory->stores[kind].probation.rest <= 1 && (steady || kind != KEPT_COLUMNS));
}

/* Whether this solve is to show how it goes without the aid */
PetscBool MemoryIsControl(const Memory *memory, Kept aid)
{
  return memory->stores[aid].probation.doubted;
}

const Shelf *MemoryShelf(const Memory *memory, Kept kind)
{
  return &memory->stores[kind].shelf;
}

/* For the opening to start from */
const Shelf *MemoryPairs(const Memory *memory)
{
  return MemoryShelf(memory, memory->use.spanned && memory->engine->runs == 1 ? KEPT_SOLUTIONS : KEPT_PAIRS);
}

/* Of pairs or columns. A shelf of columns has one more vector, to check them by. */
PetscInt MemoryCount(const Memory *memory, Kept kind)
{
  const Shelf *shelf = MemoryShelf(memory, kind);

  return shelf->single ? PetscMax(shelf->count - 1, 0) : shelf->count;
}

/* The first ones stay, and new ones have unknown content */
PetscErrorCode MemoryShelve(Memory *memory, Kept kind, PetscInt count)
{
  Shelf *const shelf = &memory->stores[kind].shelf;

  return PoolShelve(&memory->engine->pool, shelf, shelf->single && count > 0 ? count + 1 : PetscMax(count, 0));
}

PetscErrorCode MemoryLimit(Memory *memory, Kept kind, PetscInt most)
{
  return most < MemoryCount(memory, kind) ? MemoryShelve(memory, kind, most) : PETSC_SUCCESS;
}

PetscErrorCode MemoryDrop(Memory *memory, Kept kind)
{
  const Store *store = &memory->stores[kind];

  PetscFunctionBegin;
  PetscCall(MemoryShelve(memory, kind, 0));
  if (store->kind->drop) PetscCall(store->kind->drop(memory, store->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropEach(Memory *memory, PetscBool onlyExact)
{
  PetscFunctionBegin;
  for (int k = 0; k < KEPT_KINDS; k++)
    if (!onlyExact || memory->stores[k].kind->exact) PetscCall(MemoryDrop(memory, (Kept)k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the pool is reset */
PetscErrorCode MemoryReset(Memory *memory)
{
  Memory fresh = {.engine = memory->engine, .op = memory->op, .use.aid = KEPT_KINDS};

  PetscFunctionBegin;
  PetscCall(DropEach(memory, PETSC_FALSE));
  for (int k = 0; k < KEPT_KINDS; k++) {
    fresh.stores[k]           = memory->stores[k];
    fresh.stores[k].probation = (Probation){0};
    PetscCall(PetscMemzero(fresh.stores[k].data, fresh.stores[k].kind->dataSize));
  }
  *memory = fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether what was kept under one signature is of any use under the other */
static PetscBool AreAkin(const Signature *a, const Signature *b)
{
  return (PetscBool)(a->on == b->on && a->left == b->left && a->transposed == b->transposed && a->seed == b->seed && a->space == b->space);
}

/* A new set-up has taken away the outliers that age had brought, and the effort that they cost */
static PetscErrorCode Rejuvenate(Memory *memory)
{
  memory->plain = (Effort){0};
  return MemoryDrop(memory, KEPT_DEFLATION);
}

/*
  One solve in the other direction leaves the memory alone. Inside a preconditioner it is off unless asked for: an inexact solve that depends
  on those before is another operator each time, which the outer solver may not bear.
*/
static PetscErrorCode Open(Memory *memory)
{
  const Settings  *settings = memory->engine->settings;
  const Operator  *op       = memory->op;
  const Signature *last     = &memory->signature;
  const Signature  now      = {PETSC_TRUE, op->left, op->ksp->transpose_solve, settings->seed, (PetscInt)settings->space};

  PetscFunctionBegin;
  memory->on = PETSC_FALSE;
  if (!settings->recycle || (op->inner && !settings->recycleGiven) || op->ksp->normtype == KSP_NORM_NONE)
    PetscFunctionReturn(last->on ? MemoryReset(memory) : PETSC_SUCCESS);
  memory->detours = memory->solves && now.transposed != last->transposed ? memory->detours + 1 : 0;
  if (memory->detours == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (!AreAkin(&now, last)) PetscCall(MemoryReset(memory));
  if (memory->solves && VersionsDiffer(op->changes.versions, memory->versions)) memory->suspect = PETSC_TRUE;
  if (memory->old && !memory->engine->attempt.old) PetscCall(Rejuvenate(memory));
  memory->old       = memory->engine->attempt.old;
  memory->versions  = op->changes.versions;
  memory->signature = now;
  memory->on        = (PetscBool)(memory->engine->residual.scale == 1); /* or inner products with kept vectors could overflow */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MemoryBeginRun(Memory *memory)
{
  const PetscBool first = (PetscBool)(memory->engine->runs == 1);

  PetscFunctionBegin;
  if (first) {
    PetscCall(Open(memory));
    memory->use = (Use){.aid = KEPT_KINDS, .productsBefore = memory->op->products, .startNorm = memory->engine->residual.norms.own};
  }
  if (!first || !memory->on || memory->suspect || !memory->op->stored) PetscCall(DropEach(memory, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B has proved to be that of the last solve or another one, or is taken to be */
PetscErrorCode MemoryNoteOperator(Memory *memory, PetscBool same)
{
  PetscFunctionBegin;
  memory->suspect = PETSC_FALSE;
  if (same) PetscFunctionReturn(PETSC_SUCCESS);
  if (!memory->wait) memory->upsets++;
  memory->wait = BackOff(FIRST_REST, memory->upsets - 1);
  PetscCall(MemoryDrop(memory, KEPT_COLUMNS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Products that a run with an aid may take, so that iterations are left for one without */
static PetscReal Allowance(const Memory *memory)
{
  return (PetscReal)(memory->op->ksp->max_it - memory->op->ksp->its) - PATIENCE * MemoryExpectedProducts(memory);
}

/* Only if the solve could still be finished after the aid has failed, and no one has asked for the spectrum of the plain B */
PetscBool MemoryMayUse(const Memory *memory, Kept aid)
{
  const PetscReal expected = MemoryExpectedProducts(memory);

  if (!memory->stores[aid].shelf.count || memory->stores[aid].probation.rest || memory->op->ksp->calc_sings) return PETSC_FALSE;
  return (PetscBool)(memory->engine->settings->maxRestarts > 0 && expected > 0 && Allowance(memory) >= expected);
}

/* Sets the run a deadline */
PetscErrorCode MemoryUse(Memory *memory, Kept aid, PetscReal price)
{
  const PetscReal usual    = PetscMax(MemoryExpectedProducts(memory), memory->plain.products / 2);
  const PetscInt  deadline = memory->op->products + (PetscInt)PetscMin(PATIENCE * usual + LONG_SOLVE, Allowance(memory)) + 1;

  PetscFunctionBegin;
  memory->use.aid     = aid;
  memory->use.aidSize = MemoryCount(memory, aid);
  memory->use.price   = price;
  EngineSetDeadline(memory->engine, deadline);
  PetscCall(PetscInfo(memory->op->ksp, "Using %" PetscInt_FMT " %s, until product %" PetscInt_FMT " at most\n", memory->use.aidSize,
                      memory->stores[aid].kind->name, deadline));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a solve that has ended, from a norm that it had after so many products. The one that checks the true residual is left out. */
static Effort EffortSince(const Memory *memory, PetscInt products, PetscReal norm)
{
  const PetscReal target = PetscMax(memory->engine->stop.target, memory->op->ksp->rnorm);

  return (Effort){(PetscReal)(memory->op->products - products - 1), PetscLog10Real(norm / PetscMax(target, PETSC_MACHINE_EPSILON * norm))};
}

/* An ageing preconditioner makes each solve dearer than the last, so nothing then tells against an aid. The next set-up ends both. */
static void JudgeAid(Memory *memory, Effort effort)
{
  Store *const stores = memory->stores;
  const Kept   used   = memory->use.aid;

  if (!(effort.products > 0 && effort.digits > 0)) return;
  if (used < AIDS && memory->old) return;
  if (used < AIDS) ProbationNoteUse(&stores[used].probation, (Effort){memory->use.price * effort.products, effort.digits}, memory->plain);
  else {
    for (int aid = 0; aid < AIDS; aid++)
      if (stores[aid].probation.doubted) memory->plain = (Effort){0};
    EffortAdd(&memory->plain, effort);
  }
  for (int aid = 0; aid < AIDS; aid++)
    if (aid != (int)used) ProbationNoteRest(&stores[aid].probation, used < AIDS ? NULL : &memory->plain);
}

/* After a solve that had a run. One that failed leaves nothing but its verdict on the aid. */
PetscErrorCode MemoryEndSolve(Memory *memory, PetscBool converged)
{
  Use *const use = &memory->use;

  PetscFunctionBegin;
  if (!memory->on) PetscFunctionReturn(DropEach(memory, PETSC_TRUE));
  if (memory->suspect) PetscCall(MemoryNoteOperator(memory, PETSC_FALSE));
  else if (memory->wait) memory->wait--;
  use->abandoned = memory->engine->overdue;
  if (use->aid < AIDS && !memory->old && (use->abandoned || !converged)) ProbationFail(&memory->stores[use->aid].probation);
  else if (converged) JudgeAid(memory, EffortSince(memory, use->productsBefore, use->startNorm));
  for (int k = 0; k < KEPT_KINDS; k++) {
    const Store *store = &memory->stores[k];

    if (k < AIDS && store->probation.rest > 1 && store->shelf.count) {
      PetscCall(PetscInfo(memory->op->ksp, "The %s did not pay, and will rest for %" PetscInt_FMT " solves\n", store->kind->name, store->probation.rest));
      PetscCall(MemoryDrop(memory, (Kept)k));
    }
    if (converged && store->kind->close) PetscCall(store->kind->close(memory));
  }
  if (!converged || memory->op->scale != 1) PetscFunctionReturn(DropEach(memory, PETSC_FALSE));
  memory->solves = PetscMin(memory->solves, PETSC_MAX_INT - 1) + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
