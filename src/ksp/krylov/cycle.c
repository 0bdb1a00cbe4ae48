/* The storage of a cycle, its start, and the product that leads to the next level */
#include <kspshadow/private/cycle.h>

PetscErrorCode CycleReset(Cycle *cycle)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(cycle->U[0]));
  PetscCall(PetscFree3(cycle->M, cycle->alpha, cycle->T));
  PetscCall(PetscFree5(cycle->f, cycle->c, cycle->z, cycle->projections, cycle->gram));
  cycle->maxS = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For when the frame has taken its vectors back */
void CycleForgetVectors(Cycle *cycle)
{
  for (PetscInt j = 0; j <= MAX_DEGREE; j++) {
    cycle->taken[j] = 0;
    cycle->r[j]     = j ? NULL : cycle->run->r;
  }
}

/* Allocates the small arrays. A system has no use for more shadow vectors than unknowns, so maxS may come out lower. */
PetscErrorCode CyclePrepare(Cycle *cycle, Run *run, PetscInt maxS, PetscInt maxLevel)
{
  PetscFunctionBegin;
  cycle->pipelined = RunIsPipelined(run);
  cycle->drifted   = PETSC_FALSE;
  maxS             = PetscMax(1, PetscMin(maxS, run->size));
  maxLevel += cycle->pipelined ? 1 : 0;
  if (maxS != cycle->maxS || maxLevel != cycle->maxLevel) {
    const size_t s = (size_t)maxS, levels = (size_t)maxLevel + 1;

    PetscCall(CycleReset(cycle));
    PetscCall(PetscMalloc1(levels * s, &cycle->U[0]));
    PetscCall(PetscMalloc3(s * s, &cycle->M, s * s, &cycle->alpha, s * s, &cycle->T));
    PetscCall(PetscMalloc5(s, &cycle->f, s, &cycle->c, s, &cycle->z, levels * s, &cycle->projections, levels * levels, &cycle->gram));
    for (size_t j = 1; j < levels; j++) cycle->U[j] = cycle->U[0] + j * s;
  }
  cycle->run      = run;
  cycle->maxS     = maxS;
  cycle->maxLevel = maxLevel;
  RunSetDegree(run, maxLevel);
  CycleForgetVectors(cycle);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the vectors that are still missing for s columns up to this level, and in a pipelined cycle for one more */
PetscErrorCode CycleTake(Cycle *cycle, PetscInt s, PetscInt level)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j <= level + (cycle->pipelined ? 1 : 0); j++) {
    if (!cycle->r[j]) PetscCall(RunTake(cycle->run, 1, &cycle->r[j]));
    if (s <= cycle->taken[j]) continue;
    PetscCall(RunTake(cycle->run, s - cycle->taken[j], cycle->U[j] + cycle->taken[j]));
    cycle->taken[j] = s;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At level 0, adds shadow vectors with zero columns in U. The spaces that hold the residuals stay nested, so nothing is lost. */
PetscErrorCode CycleWiden(Cycle *cycle, PetscInt s)
{
  PetscFunctionBegin;
  cycle->s = s;
  PetscCall(CycleTake(cycle, s, 1));
  PetscCall(RunUseShadowSpace(cycle->run, s));
  PetscCall(SweepProject(cycle->run->sweep, cycle->r[0], s, cycle->f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CycleStart(Cycle *cycle, PetscInt s)
{
  PetscFunctionBegin;
  cycle->level = cycle->ahead = cycle->known = 0;
  cycle->lowest                              = RunNorm(cycle->run);
  PetscCall(CycleWiden(cycle, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reduces. A cycle that looks ahead makes a product meanwhile, which the queued work must not need. */
PetscErrorCode CycleReduceBehind(Cycle *cycle, Vec v, Vec Bv)
{
  PetscFunctionBegin;
  if (cycle->ahead) {
    PetscCall(SweepBeginReduce(cycle->run->sweep));
    RunCall(cycle->run, RunMult(cycle->run, v, Bv));
  }
  RunCall(cycle->run, RunReduce(cycle->run));
  PetscCall(CycleCheckFall(cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode QueueMeasures(Cycle *cycle, PetscBool toMinimise)
{
  Sweep *const   sweep = cycle->run->sweep;
  const PetscInt top   = cycle->level;

  PetscFunctionBegin;
  for (PetscInt j = toMinimise ? 0 : top; j <= top; j++) {
    PetscCall(SweepProject(sweep, cycle->r[j], cycle->s, CycleColumn(cycle, cycle->projections, j)));
    for (PetscInt i = 0; toMinimise && i <= j; i++) PetscCall(SweepDot(sweep, cycle->r[i], cycle->r[j], &cycle->gram[i + j * (cycle->maxLevel + 1)]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inner products that CycleSettleLevel() needs and, if asked, those for CycleMinimise() */
PetscErrorCode CycleMeasure(Cycle *cycle, PetscBool toMinimise)
{
  PetscFunctionBegin;
  PetscCall(QueueMeasures(cycle, toMinimise));
  PetscCall(RunReduce(cycle->run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends a step: r[i + 1] = B r[i], and its inner products */
PetscErrorCode CycleRaise(Cycle *cycle, PetscBool toMinimise)
{
  const PetscInt top = ++cycle->level;

  PetscFunctionBegin;
  if (!cycle->ahead) RunCall(cycle->run, RunMult(cycle->run, cycle->r[top - 1], cycle->r[top]));
  PetscCall(QueueMeasures(cycle, toMinimise));
  cycle->renewing = CycleWantsRenewal(cycle);
  PetscCall(cycle->renewing ? RunReduce(cycle->run) : CycleReduceBehind(cycle, cycle->r[top], cycle->r[top + cycle->ahead]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
