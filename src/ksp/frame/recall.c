/* Passes a method's wishes to the memory */
#include <kspshadow/private/recall.h>
#include "runner.h"

/* An aid is given up after so many times the products expected without it. A solve that starts again then needs this share of them. */
#define PATIENCE   2
#define SECOND_TRY 1.3

/* Products that earlier solutions must promise to save: checking them takes one, and their vector work nearly another */
#define LEAST_SAVING 2

/* A solve of so many products does not miss one that was spent in vain */
#define AMPLE 40

/*
  Like systems leave like errors, which cancel in the differences that a time stepper takes for its error estimate. Under a correction
  that changes they do not, so such a solve gains this share of its digits in addition, up to this factor.
*/
#define MARGIN_SHARE 0.125
#define MOST_MARGIN  4

Recall RunRecall(Run *run)
{
  const Runner   *runner = run->runner;
  const Memory   *memory = &runner->memory;
  const Status    status = RunStatus(run);
  const PetscReal digits = PetscLog10Real(PetscMin(status.norm / PetscMax(status.target, PETSC_MACHINE_EPSILON * status.norm), PETSC_MAX_REAL));

  return (Recall){
      .on       = (PetscBool)(memory->on && !runner->restarts),
      .solves   = memory->solves,
      .steady   = (PetscBool)(!memory->wait && !runner->op.differenced),
      .suspect  = memory->suspect,
      .opaque   = (PetscBool)(!runner->op.stored || runner->op.cost.opaque),
      .expected = EffortPerDigit(memory->plain) * PetscMax(digits, 0),
  };
}

const Shelf *RunShelf(Run *run, Kept kind)
{
  return &run->runner->memory.shelves[kind];
}

/* Makes the shelf hold so many columns or pairs. The first ones stay, and the method fills the new ones. */
PetscErrorCode RunShelve(Run *run, Kept kind, PetscInt count)
{
  return MemoryShelve(&run->runner->memory, kind, count);
}

/* The method has found out whether B is that of the last solve */
PetscErrorCode RunNoteOperator(Run *run, PetscBool same)
{
  PetscFunctionBegin;
  if (same) MemoryNoteNoChange(&run->runner->memory);
  else PetscCall(MemoryNoteChange(&run->runner->memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* First in a run: starts from the best combination of earlier solutions if that looks worth a product, and has at most so many kept */
PetscErrorCode RunGuess(Run *run, PetscInt most)
{
  Runner *const   runner = run->runner;
  Memory *const   memory = &runner->memory;
  const Shelf    *shelf  = &memory->shelves[KEPT_SOLUTIONS];
  const PetscReal before = runner->residual.norms.own;
  PetscScalar     c[MAX_PAIRS];
  PetscReal       share = 1, after = before;

  PetscFunctionBegin;
  if (!RunRecall(run).on || !ProgressIsVerifying(&runner->progress)) PetscFunctionReturn(PETSC_SUCCESS);
  if (shelf->count) PetscCall(GuessFind(&memory->guess, shelf, run->sweep, runner->residual.plain, c, &share));
  if (run->sweep->nonfinite) SweepDiscard(run->sweep);

  const PetscBool tries = (PetscBool)(!memory->guessing.rest && 3 * share < 1 && -PetscLog10Real(share) * EffortPerDigit(memory->plain) >= LEAST_SAVING);

  if (tries) {
    PetscCall(SolutionRestate(&runner->solution, PETSC_TRUE, shelf->count, c, shelf->U));
    PetscCall(ProgressLeap(&runner->progress, run->r));
    after = PetscMax(runner->residual.norms.own, PETSC_MACHINE_EPSILON * before);
    PetscCall(PetscInfo(run->ksp, "%" PetscInt_FMT " earlier solutions lower the residual %.3g times\n", shelf->count, (double)(before / after)));
  }
  MemoryNoteGuess(memory, PetscMin(most, MAX_PAIRS), (PetscBool)(tries && RunRecall(run).expected < AMPLE), before / after, after);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the aid may be used by the next solve at the latest */
PetscBool RunShouldPrepare(Run *run, Kept aid)
{
  return (PetscBool)(RunRecall(run).on && run->runner->memory.probations[aid].rest <= 1);
}

/* Whether this solve is to show how it goes without the aid */
PetscBool RunIsControl(Run *run, Kept aid)
{
  return run->runner->memory.probations[aid].doubted;
}

/* The method sees that the aid would not pay */
void RunReject(Run *run, Kept aid)
{
  MemoryReject(&run->runner->memory, aid);
}

/* Products that a run with an aid may take, so that iterations are left for one without */
static PetscReal Allowance(Run *run)
{
  return (PetscReal)(run->ksp->max_it - run->ksp->its) - (PetscReal)SECOND_TRY * RunRecall(run).expected;
}

/* Only if the solve could still be finished after the aid has failed, and no one has asked for the spectrum of the plain B */
PetscBool RunMayUse(Run *run, Kept aid)
{
  const Runner *runner = run->runner;
  const Recall  recall = RunRecall(run);

  if (!recall.on || !runner->memory.shelves[aid].count || runner->memory.probations[aid].rest || run->ksp->calc_sings) return PETSC_FALSE;
  return (PetscBool)(runner->settings->maxRestarts > 0 && recall.expected > 0 && Allowance(run) >= recall.expected);
}

/* Before the first product of a run that uses the aid. A product then costs price times as much. */
PetscErrorCode RunUse(Run *run, Kept aid, PetscReal price)
{
  Runner *const   runner = run->runner;
  Memory *const   memory = &runner->memory;
  const PetscReal usual  = PetscMax(RunRecall(run).expected, memory->plain.products / 2);

  PetscFunctionBegin;
  PetscCall(MemoryUse(memory, aid, price, runner->op.products + (PetscInt)PetscMin(PATIENCE * usual + 20, Allowance(run)) + 1));
  if (aid == KEPT_CORRECTION) {
    OperatorSetCorrection(&runner->op, &memory->shelves[aid]);
    ProgressSetMargin(&runner->progress, PetscClipInterval(PetscPowReal(RunNorm(run) / RunStatus(run).target, (PetscReal)MARGIN_SHARE), 1, MOST_MARGIN));
  } else OperatorKeepScale(&runner->op);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A product with a kept vector, before the first one of the run. It leaves the choice of the scale to that. */
PetscErrorCode RunMultUnscaled(Run *run, Vec v, Vec Bv)
{
  PetscFunctionBegin;
  RunCall(run, RunPause(run));
  PetscCall(OperatorMultUnscaled(&run->runner->op, v, Bv));
  PetscFunctionReturn(PETSC_SUCCESS);
}
