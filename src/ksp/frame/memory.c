#include "memory.h"

/* Solves without a change after which B counts as steady again. It doubles each time that this proves wrong. */
#define FIRST_WAIT 8

static const char *const aidNames[AIDS] = {[KEPT_COLUMNS] = "kept columns", [KEPT_CORRECTION] = "pairs of the correction", [KEPT_PAIRS] = "kept pairs"};

/* Makes the shelf hold so many columns or pairs. The first ones stay, and new ones have unknown content. */
PetscErrorCode MemoryShelve(Memory *memory, Kept kind, PetscInt count)
{
  Shelf *const    shelf  = &memory->shelves[kind];
  const PetscBool paired = (PetscBool)(kind != KEPT_COLUMNS);

  PetscFunctionBegin;
  if (count > shelf->count) {
    PetscCall(PetscRealloc(sizeof(Vec) * (size_t)count, &shelf->U));
    if (paired) PetscCall(PetscRealloc(sizeof(Vec) * (size_t)count, &shelf->C));
  }
  for (; shelf->count < count; shelf->count++) {
    PetscCall(PoolKeep(memory->pool, &shelf->U[shelf->count]));
    if (paired) PetscCall(PoolKeep(memory->pool, &shelf->C[shelf->count]));
  }
  for (; shelf->count > count; shelf->count--) {
    PetscCall(PoolReturn(memory->pool, shelf->U[shelf->count - 1]));
    if (paired) PetscCall(PoolReturn(memory->pool, shelf->C[shelf->count - 1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearShelves(Memory *memory)
{
  PetscFunctionBegin;
  for (int kind = 0; kind < KEPT_KINDS; kind++) PetscCall(MemoryShelve(memory, (Kept)kind, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the pool is reset */
PetscErrorCode MemoryReset(Memory *memory)
{
  PetscFunctionBegin;
  PetscCall(ClearShelves(memory));
  for (int kind = 0; kind < KEPT_KINDS; kind++) {
    PetscCall(PetscFree(memory->shelves[kind].U));
    PetscCall(PetscFree(memory->shelves[kind].C));
  }
  *memory = (Memory){.op = memory->op, .pool = memory->pool, .use.aid = KEPT_KINDS};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether what was kept under one signature is of any use under the other */
static PetscBool AreAkin(const Signature *a, const Signature *b)
{
  return (PetscBool)(a->on == b->on && a->left == b->left && a->transposed == b->transposed && a->seed == b->seed && a->space == b->space);
}

/*
  One solve in the other direction leaves the memory alone. Inside a preconditioner it is off unless asked for: an inexact solve that depends
  on those before is another operator each time, which the outer solver may not bear.
*/
PetscErrorCode MemoryBeginSolve(Memory *memory, Operator *op, Pool *pool, const Settings *settings, PetscBool left)
{
  const Signature *last = &memory->signature;
  const Signature  now  = {PETSC_TRUE, left, op->ksp->transpose_solve, settings->seed, (PetscInt)settings->space};

  PetscFunctionBegin;
  memory->op   = op;
  memory->pool = pool;
  memory->use  = (Use){.aid = KEPT_KINDS};
  memory->on   = PETSC_FALSE;
  if (!settings->recycle || (op->inner && !settings->recycleGiven) || op->ksp->normtype == KSP_NORM_NONE)
    PetscFunctionReturn(last->on ? MemoryReset(memory) : PETSC_SUCCESS);

  memory->detours = memory->solves && now.transposed != last->transposed ? memory->detours + 1 : 0;
  if (memory->detours == 1) PetscFunctionReturn(MemoryShelve(memory, KEPT_PAIRS, 0));
  if (!AreAkin(&now, last)) PetscCall(MemoryReset(memory));
  memory->signature = now;
  memory->on        = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the first run */
PetscErrorCode MemoryReview(Memory *memory, const Residual *residual)
{
  Shelf *const   shelves = memory->shelves;
  const Versions now     = memory->op->changes.versions;

  PetscFunctionBegin;
  if (memory->on && memory->solves && (now.matrices != memory->versions.matrices || now.setUps != memory->versions.setUps)) memory->suspect = PETSC_TRUE;
  if (memory->on) memory->versions = now;
  if (residual->scale != 1) memory->on = PETSC_FALSE; /* inner products with kept vectors could overflow */
  if (!memory->on || memory->suspect || !memory->op->stored) PetscCall(MemoryShelve(memory, KEPT_PAIRS, 0));
  if (shelves[KEPT_LESSON].count) {
    const Shelf old = shelves[KEPT_CORRECTION];

    shelves[KEPT_CORRECTION] = shelves[KEPT_LESSON];
    shelves[KEPT_LESSON]     = old;
    PetscCall(MemoryShelve(memory, KEPT_LESSON, 0));
  }
  memory->use.productsBefore = memory->op->products;
  memory->use.startNorm      = residual->norms.own;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B has proved to be another one, or is taken to be */
PetscErrorCode MemoryNoteChange(Memory *memory)
{
  PetscFunctionBegin;
  if (!memory->wait) memory->upsets++;
  memory->wait    = FIRST_WAIT << PetscMin(memory->upsets - 1, 10);
  memory->suspect = PETSC_FALSE;
  PetscCall(MemoryShelve(memory, KEPT_COLUMNS, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MemoryNoteNoChange(Memory *memory)
{
  memory->suspect = PETSC_FALSE;
}

/* Earlier solutions lowered the residual by the gain, to this norm. They rest if they are long idle, or if products are risked on them in vain. */
void MemoryNoteGuess(Memory *memory, PetscInt toKeep, PetscBool risked, PetscReal gain, PetscReal norm)
{
  memory->use.toKeep         = toKeep;
  memory->use.gain           = gain;
  memory->use.solutions      = gain > 1 ? memory->shelves[KEPT_SOLUTIONS].count : 0;
  memory->use.productsBefore = memory->op->products;
  memory->use.startNorm      = norm;
  if (gain > 2 || memory->guessing.rest) memory->idle = 0;
  else memory->idle += risked ? toKeep + 1 : 1;
  if (memory->idle > toKeep + 2) ProbationFail(&memory->guessing);
}

PetscErrorCode MemoryUse(Memory *memory, Kept aid, PetscReal price, PetscInt deadline)
{
  PetscFunctionBegin;
  memory->use.aid      = aid;
  memory->use.aidSize  = memory->shelves[aid].count - (aid == KEPT_COLUMNS ? 1 : 0);
  memory->use.price    = price;
  memory->use.deadline = deadline;
  PetscCall(PetscInfo(memory->op->ksp, "Using %" PetscInt_FMT " %s, until product %" PetscInt_FMT " at most\n", memory->use.aidSize, aidNames[aid], deadline));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MemoryReject(Memory *memory, Kept aid)
{
  ProbationFail(&memory->probations[aid]);
}

/* Whether the run with an aid has taken too long. That is said once. */
PetscBool MemoryGivesUp(Memory *memory)
{
  if (!memory->use.deadline || memory->op->products < memory->use.deadline) return PETSC_FALSE;
  memory->use.deadline  = 0;
  memory->use.abandoned = PETSC_TRUE;
  return PETSC_TRUE;
}

/* A later run of a solve has no aid, and cannot trust pairs that may be what made the last one drift */
PetscErrorCode MemoryRestart(Memory *memory)
{
  PetscFunctionBegin;
  memory->use.deadline = 0;
  PetscCall(MemoryShelve(memory, KEPT_PAIRS, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of this solve, from a norm that it had after so many products. The one that checks the true residual is left out. */
static Effort EffortSince(const Memory *memory, PetscInt products, PetscReal norm, PetscReal target)
{
  return (Effort){(PetscReal)(memory->op->products - products - 1), PetscLog10Real(norm / PetscMax(target, PETSC_MACHINE_EPSILON * norm))};
}

static void JudgeGuess(Memory *memory, Effort effort)
{
  if (!(effort.digits > 0)) return;
  if (memory->use.solutions) {
    if (!memory->guessing.rest) ProbationNoteUse(&memory->guessing, effort, memory->unguessed);
    return;
  }
  if (memory->guessing.doubted) memory->unguessed = (Effort){0};
  EffortAdd(&memory->unguessed, effort);
  ProbationNoteRest(&memory->guessing, &memory->unguessed);
}

static void JudgeAid(Memory *memory, Effort effort)
{
  Probation *const probations = memory->probations;
  const Kept       used       = memory->use.aid;

  if (!(effort.products > 0 && effort.digits > 0)) return;
  if (used < AIDS) ProbationNoteUse(&probations[used], (Effort){memory->use.price * effort.products, effort.digits}, memory->plain);
  else {
    for (int aid = 0; aid < AIDS; aid++)
      if (probations[aid].doubted) memory->plain = (Effort){0};
    EffortAdd(&memory->plain, effort);
  }
  for (int aid = 0; aid < AIDS; aid++)
    if (aid != (int)used) ProbationNoteRest(&probations[aid], used < AIDS ? NULL : &memory->plain);
}

static PetscErrorCode DropWhatRests(Memory *memory)
{
  PetscFunctionBegin;
  for (int aid = 0; aid < AIDS; aid++) {
    if (memory->probations[aid].rest <= 1 || !memory->shelves[aid].count) continue;
    PetscCall(PetscInfo(memory->op->ksp, "The %s did not pay, and will rest for %" PetscInt_FMT " solves\n", aidNames[aid], memory->probations[aid].rest));
    PetscCall(MemoryShelve(memory, (Kept)aid, 0));
    if (aid == KEPT_CORRECTION) PetscCall(MemoryShelve(memory, KEPT_LESSON, 0));
  }
  if (memory->guessing.rest > 1) memory->use.toKeep = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepSolution(Memory *memory, const Residual *residual)
{
  const KSP    ksp   = memory->op->ksp;
  Shelf *const shelf = &memory->shelves[KEPT_SOLUTIONS];

  PetscFunctionBegin;
  PetscCall(MemoryShelve(memory, KEPT_SOLUTIONS, residual->vector && residual->scale == 1 ? PetscMin(shelf->count + 1, memory->use.toKeep) : 0));
  if (shelf->count) PetscCall(GuessRecord(&memory->guess, shelf, memory->op->sweep, ksp->vec_sol, ksp->vec_rhs, residual->plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a solve that had a run, whose target is 0 if unknown. One that failed leaves nothing but its verdict on the aid. */
PetscErrorCode MemoryEndSolve(Memory *memory, const Residual *residual, PetscReal target, PetscBool converged)
{
  const Use *use = &memory->use;

  PetscFunctionBegin;
  if (!memory->on) PetscFunctionReturn(MemoryShelve(memory, KEPT_PAIRS, 0));
  if (memory->suspect) PetscCall(MemoryNoteChange(memory));
  else if (memory->wait) memory->wait--;
  target = PetscMax(target, memory->op->ksp->rnorm);
  if (use->aid < AIDS && (use->abandoned || !converged)) ProbationFail(&memory->probations[use->aid]);
  else if (converged) {
    JudgeAid(memory, EffortSince(memory, use->productsBefore, use->startNorm, target));
    JudgeGuess(memory, EffortSince(memory, 0, residual->initial.own, target));
  }
  PetscCall(DropWhatRests(memory));
  if (!converged || memory->op->scale != 1) PetscFunctionReturn(ClearShelves(memory));
  memory->solves = PetscMin(memory->solves, PETSC_MAX_INT - 1) + 1;
  PetscCall(KeepSolution(memory, residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MemoryView(const Memory *memory, PetscViewer viewer)
{
  const Use   *use     = &memory->use;
  const Shelf *shelves = memory->shelves;

  PetscFunctionBegin;
  if (!memory->solves) PetscFunctionReturn(PetscViewerASCIIPrintf(viewer, "  recycling, with nothing kept\n"));
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "  recycling after %" PetscInt_FMT " solves, kept: %" PetscInt_FMT " solutions, %" PetscInt_FMT
                                   " columns, a correction of rank %" PetscInt_FMT ", %" PetscInt_FMT " pairs\n",
                                   memory->solves, shelves[KEPT_SOLUTIONS].count, PetscMax(shelves[KEPT_COLUMNS].count - 1, 0),
                                   shelves[shelves[KEPT_LESSON].count ? KEPT_LESSON : KEPT_CORRECTION].count, shelves[KEPT_PAIRS].count));
  if (use->solutions)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  used %" PetscInt_FMT " earlier solutions, which lowered the residual %.3g times\n", use->solutions,
                                     (double)use->gain));
  if (use->aid < AIDS)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  used %" PetscInt_FMT " %s%s\n", use->aidSize, aidNames[use->aid], use->abandoned ? ", and gave them up" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}
