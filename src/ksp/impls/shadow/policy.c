/*
  The choices of the automatic solver. They rest on counts and residuals, never on the clock or the number of ranks.
  Costs are in vector updates. docs/performance.md has the rules in words.
*/
#include "shadow.h"

#define MOST_COLUMNS 64
#define MOST_STEPS   1200

/* What each shadow vector adds to the cost of a product */
#define COLUMN_COST 0.5

/* From here on the vector work of degree 2 hardly shows */
#define DEAR_PRODUCT 20

/* 70 vectors, or more where they take less than 32 MiB in all */
PetscInt PolicyBudget(const KSP_Shadow *shadow, Run *run)
{
  const PetscInt fit = (PetscInt)(((size_t)32 << 20) / sizeof(PetscScalar)) / PetscMax(run->size, 1);

  return shadow->maxVectors != PETSC_DECIDE ? shadow->maxVectors : PetscMax(70, PetscMin(fit, MOST_STEPS + 2 * MOST_COLUMNS));
}

/* Going on from a setback takes a vector for the better x. A small budget is better spent on s. */
PetscBool PolicyAllowsFallback(const KSP_Shadow *shadow)
{
  return (PetscBool)(shadow->budget >= 24);
}

/* Quarters of a vector that a column of the shadow space takes */
static PetscInt ColumnQuarters(Run *run)
{
  return run->sweep->kernel ? 1 : 4;
}

/* Each shadow vector takes ell + 1 vectors and its own column. Beside them are the frame's, the best iterate, and r[1] to r[ell]. */
PetscInt PolicyMostColumns(const KSP_Shadow *shadow, Run *run, PetscInt ell)
{
  const PetscInt top = ell + (RunStatus(run).pipelined ? 1 : 0), fixed = RunStatus(run).frameVectors + 1 + top;

  return PetscMin(4 * (PetscMin(shadow->budget, 8 * MOST_COLUMNS) - fixed) / (4 * (top + 1) + ColumnQuarters(run)), MOST_COLUMNS);
}

/* Of the opening, whose vectors are still held when the shadow space comes */
PetscInt PolicyMostSteps(const KSP_Shadow *shadow)
{
  Run *run = shadow->cycle.run;

  return PetscMin(shadow->budget - RunStatus(run).frameVectors - 1 - (shadow->cycle.maxS * ColumnQuarters(run) + 3) / 4, MOST_STEPS);
}

/* A product of IDR(s), with its vector work */
static PetscReal CycleCost(Run *run, PetscReal s)
{
  return RunStatus(run).productCost + COLUMN_COST * (s + 6);
}

/* Step k of the opening, likewise */
static PetscReal StepCost(Run *run, PetscReal k)
{
  return RunStatus(run).productCost + COLUMN_COST * (1.6 * k + 8);
}

/* IDR(s) takes 1 + 1/s products for each Krylov dimension, and this s makes a dimension cheapest */
static PetscReal BalancedS(Run *run)
{
  return PetscSqrtReal(CycleCost(run, 0) / COLUMN_COST);
}

/* Products that take the residual to the tolerance, if each multiplies it by the rate. A smoother has a fixed number. */
static PetscReal ProductsLeft(Run *run, PetscReal norm, PetscReal rate)
{
  const Status    status = RunStatus(run);
  const PetscReal ratio  = PetscMax(status.target / norm, PETSC_MACHINE_EPSILON);

  if (!status.tested) return (PetscReal)PetscMax(RunStatus(run).maxIterations - RunStatus(run).products, 0);
  return rate < 1 ? PetscMax(PetscLogReal(ratio) / PetscLogReal(rate), 0) : PETSC_MAX_INT;
}

/* Half the balanced value, since s can grow at no loss. A restart keeps its s. */
static PetscInt FirstS(const KSP_Shadow *shadow)
{
  const PetscReal wanted = PetscMax(BalancedS(shadow->cycle.run), (PetscReal)shadow->learnedS);

  return PetscMax((PetscInt)PetscMin((wanted + 1) / 2, (PetscReal)shadow->cycle.maxS), shadow->s);
}

/* GMRES goes on while its vector work is small beside a product and memory is ample, or while it looks like the cheaper way to the end */
PetscBool PolicyKeepsOpening(const KSP_Shadow *shadow)
{
  Run            *run = shadow->cycle.run;
  const Opening  *o   = &shadow->opening;
  const PetscReal k = (PetscReal)o->steps, most = (PetscReal)(PolicyMostSteps(shadow) - RunStatus(run).images);

  if (k >= most || o->share == 0) return PETSC_FALSE;
  if (o->steps < FirstS(shadow) || shadow->exhaustive) return PETSC_TRUE;
  if (StepCost(run, k) < 1.3 * RunStatus(run).productCost && most > 4 * MOST_COLUMNS) return PETSC_TRUE;

  const PetscReal left     = ProductsLeft(run, o->norm * PetscAbsReal(o->share), o->rotations[o->steps - 1].s);
  const PetscReal handOver = 1.5 * CycleCost(run, k) + 8 * k * COLUMN_COST;

  return (PetscBool)(k + left <= most && left * StepCost(run, k + left / 2) < handOver + left * (1 + 1 / k) * CycleCost(run, k));
}

static PetscErrorCode ChooseS(KSP_Shadow *shadow, PetscInt s, const char why[])
{
  Run *run = shadow->cycle.run;

  PetscFunctionBegin;
  shadow->s   = s;
  shadow->why = why;
  PetscCall(PetscInfo(run->ksp, "s = %" PetscInt_FMT " after %" PetscInt_FMT " products, each worth %.1f vector updates, because %s\n", s,
                      RunStatus(run).products, (double)RunStatus(run).productCost, why));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every direction of the opening is kept, if there is room */
PetscErrorCode PolicyChooseFirstS(KSP_Shadow *shadow)
{
  const PetscInt s   = PetscMin(shadow->opening.steps, shadow->cycle.maxS);
  const char    *why = "it suits the cost of a product";

  PetscFunctionBegin;
  if (s == shadow->cycle.maxS) why = "there is no room for more";
  else if (s > FirstS(shadow)) why = "the opening left as many directions";
  else if (s == shadow->s) why = shadow->why;
  else if ((PetscReal)shadow->learnedS > BalancedS(shadow->cycle.run)) why = "the last solve was long";
  PetscCall(ChooseS(shadow, s, why));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no opening to show how long the solve is, s starts at its balanced value, and high enough to waste few products */
PetscErrorCode PolicyChoosePipelinedS(KSP_Shadow *shadow)
{
  const PetscReal wanted = PetscMax(BalancedS(shadow->cycle.run), (PetscReal)PetscMax(shadow->s, 4));

  PetscFunctionBegin;
  PetscCall(ChooseS(shadow, (PetscInt)PetscMin(wanted, (PetscReal)shadow->cycle.maxS), "it suits the cost of a product"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Most solves waste less than 1/s of their products, so s stays below its balanced value. One that is long for the size of its system
  loses dimensions to rounding, and more shadow vectors lose fewer.
  s at most doubles in a cycle, and grows only while some ten cycles are left to repay it.
*/
PetscErrorCode PolicyChooseNextS(KSP_Shadow *shadow)
{
  Run            *run  = shadow->cycle.run;
  const PetscInt  room = PetscMin(shadow->cycle.maxS, PolicyMostColumns(shadow, run, shadow->cycles[2] ? 2 : 1));
  const PetscReal made = (PetscReal)RunStatus(run).products, norm = RunStatus(run).bestNorm;
  const PetscReal rate   = PetscPowReal(norm / RunStatus(run).initialNorm, 1 / made);
  const PetscReal left   = PetscMin(ProductsLeft(run, norm, rate), 3 * made);
  const PetscReal wanted = BalancedS(run) * (0.7 + 10 * (made + left) / (PetscReal)PetscMin(run->size, 100000));
  const PetscInt  s      = (PetscInt)PetscMin(PetscMin(wanted, left / 10), (PetscReal)PetscMin(2 * shadow->s, room));

  PetscFunctionBegin;
  if (4 * s >= 5 * shadow->s) PetscCall(ChooseS(shadow, s, "the solve is long"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Where r and B r are nearly orthogonal, steps of degree 1 shrink P^H r against r until rounding spoils it (Sleijpen and van der Vorst, 1995).
  Degree 2 costs half as much vector work again, so it waits until that has begun, and longer where vector work is much of the cost.
  It does not wait where the cosine has never been large, since B is then nearly skew and degree 1 will never do well.
*/
static PetscBool NeedsDegreeTwo(const KSP_Shadow *shadow, PetscReal cosine)
{
  Run *run = shadow->cycle.run;

  if (cosine >= 0.5) return PETSC_FALSE;
  if (cosine < 0.3 && shadow->course.largestCosine < 0.6) return PETSC_TRUE;
  if (RunStatus(run).productCost >= DEAR_PRODUCT) return (PetscBool)(RunStatus(run).lanczosCosine < 1e-3);
  return (PetscBool)(RunStatus(run).lanczosCosine < (cosine < 0.2 ? 1e-4 : 1e-7));
}

PetscErrorCode PolicyChooseDegree(KSP_Shadow *shadow)
{
  const Cycle    *cycle  = &shadow->cycle;
  const PetscReal cosine = CycleCosine(cycle);

  PetscFunctionBegin;
  shadow->course.largestCosine = PetscMax(shadow->course.largestCosine, cosine);
  shadow->ell                  = NeedsDegreeTwo(shadow, cosine) && cycle->s <= PolicyMostColumns(shadow, cycle->run, 2) ? 2 : 1;
  shadow->work += (PetscReal)(shadow->ell * (cycle->s + 1)) * CycleCost(cycle->run, (PetscReal)cycle->s);
  if (++shadow->cycles[shadow->ell] == 1 && shadow->ell == 2)
    PetscCall(PetscInfo(cycle->run->ksp, "L = 2 for the first time, because the cosine of r and Ar is %.2g\n", (double)cosine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The angle safeguard lets the residual rise. Many shadow vectors win that back within a cycle, and few may not. */
PetscReal PolicyKappa(const KSP_Shadow *shadow)
{
  return shadow->cycle.s < 12 ? 0 : 0.7;
}

/* GMRES ends within n steps. If those fit in memory, it takes over when the cycles have spent half their cost, or half the iterations. */
PetscBool PolicyWantsWholeSpace(const KSP_Shadow *shadow)
{
  Run           *run = shadow->cycle.run;
  const PetscInt n = run->size, iterationsLeft = RunStatus(run).maxIterations - RunStatus(run).iterations;

  if (shadow->exhaustive || n > PolicyMostSteps(shadow) - MAX_IMAGES || n > iterationsLeft || RunStatus(run).products < n + n / 2) return PETSC_FALSE;
  return (PetscBool)(2 * shadow->work > (PetscReal)n * StepCost(run, (PetscReal)n / 2) || iterationsLeft < RunStatus(run).iterations);
}

/*
  Rounding can turn a run that has converged for a while into one that slowly diverges. Peaks pass, so a run goes back to its best
  iterate only if it has gained a digit, and has spent its last sixth far above that.
*/
PetscBool PolicyHasStrayed(KSP_Shadow *shadow, PetscReal norm)
{
  Course *const course = &shadow->course;

  course->cycles++;
  course->lowest = PetscMin(course->lowest, norm);
  course->away   = norm > 100 * course->lowest ? course->away + 1 : 0;
  return (PetscBool)(10 * course->lowest < shadow->opening.norm && course->away >= 10 && 6 * course->away >= course->cycles);
}
