/* What the automatic solver takes its work to cost, in vector updates, and how it shares out its vectors */
#include "shadow.h"

#define MOST_COLUMNS 64
#define MOST_VECTORS 1328

/* What each shadow vector adds to the cost of a product, with vectors of up to so many bytes and with long ones */
#define CACHED_BYTES 32768
#define IN_CACHE     0.2
#define IN_MEMORY    0.5

/* 70 vectors, or more where they take less than 32 MiB in all */
PetscInt PolicyBudget(const KSP_Shadow *shadow, Run *run)
{
  const PetscInt fit = (PetscInt)(((size_t)32 << 20) / sizeof(PetscScalar)) / PetscMax(run->size, 1);

  return shadow->maxVectors != PETSC_DECIDE ? shadow->maxVectors : PetscClipInterval(fit, 70, MOST_VECTORS);
}

/* Going on from a setback takes a vector for the better x. A small budget is better spent on s. */
PetscBool PolicyAllowsFallback(const KSP_Shadow *shadow)
{
  return (PetscBool)(shadow->budget >= 24);
}

/* Those beyond what any solve needs. The memory takes shares of them. */
PetscInt PolicySpareVectors(const KSP_Shadow *shadow)
{
  return PetscMax(shadow->budget - RunStatus(shadow->cycle.run).frameVectors - 8, 0);
}

/* Quarters of a vector that a column of the shadow space takes */
static PetscInt ColumnQuarters(Run *run)
{
  return run->sweep->kernel ? 1 : 4;
}

/* For the cycle, its shadow space and its kept columns. Beside them are the frame's, the best iterate and the rest of the memory. */
static PetscInt CycleVectors(const KSP_Shadow *shadow, Run *run)
{
  PetscInt vectors = shadow->budget - RunStatus(run).frameVectors - 1;

  for (int kind = KEPT_COLUMNS + 1; kind < KEPT_KINDS; kind++) vectors -= 2 * RunShelf(run, (Kept)kind)->count;
  return PetscMin(vectors, 8 * MOST_COLUMNS);
}

/* Each shadow vector takes ell + 1 vectors, its own column and perhaps a kept one, and r[1] to r[ell] are extra */
static PetscInt Columns(Run *run, PetscInt vectors, PetscInt ell, PetscInt kept)
{
  const PetscInt top = ell + (RunStatus(run).pipelined ? 1 : 0);

  return PetscMin(4 * (vectors - top - kept) / (4 * (top + 1 + kept) + ColumnQuarters(run)), MOST_COLUMNS);
}

/* Of any solve with this budget */
PetscInt PolicyMostColumnsEver(const KSP_Shadow *shadow, Run *run)
{
  return Columns(run, PetscMin(shadow->budget - RunStatus(run).frameVectors - 1, 8 * MOST_COLUMNS), 1, 0);
}

/* For cycles of degree ell, beside what is kept */
PetscInt PolicyMostColumns(const KSP_Shadow *shadow, Run *run, PetscInt ell)
{
  return Columns(run, CycleVectors(shadow, run), ell, shadow->plan.columns ? 1 : 0);
}

/* How many columns can be kept beside such a cycle */
PetscInt PolicyRoomToKeep(const KSP_Shadow *shadow, PetscInt s, PetscInt ell)
{
  Run *run = shadow->cycle.run;

  return CycleVectors(shadow, run) - ell - (ell + 1) * s - (s * ColumnQuarters(run) + 3) / 4 - 1;
}

/* A sparse product takes about the same time for each flop wherever its data lie, but vector work is faster the nearer its cache */
PetscReal PolicyColumnCost(Run *run)
{
  const PetscReal bytes = (PetscReal)run->size * (PetscReal)sizeof(PetscScalar);

  return PetscClipInterval((PetscReal)IN_CACHE * PetscCbrtReal(bytes / CACHED_BYTES), (PetscReal)IN_CACHE, (PetscReal)IN_MEMORY);
}

/* So short that thirty steps of the opening add only a few per cent to a long solve */
PetscBool PolicyVectorsAreShort(const KSP_Shadow *shadow)
{
  return (PetscBool)((size_t)shadow->cycle.run->size * sizeof(PetscScalar) <= (size_t)4 * CACHED_BYTES);
}

/* A product of IDR(s), with its vector work */
PetscReal PolicyCycleCost(const KSP_Shadow *shadow, PetscReal s)
{
  return RunStatus(shadow->cycle.run).productCost + shadow->columnCost * (s + 6);
}

/* Step k of the opening, likewise */
PetscReal PolicyStepCost(const KSP_Shadow *shadow, PetscReal k)
{
  return RunStatus(shadow->cycle.run).productCost + shadow->columnCost * (1.6 * k + 8);
}

/* IDR(s) takes 1 + 1/s products for each Krylov dimension, and this s makes a dimension cheapest */
PetscReal PolicyBalancedS(const KSP_Shadow *shadow)
{
  return PetscSqrtReal(PolicyCycleCost(shadow, 0) / shadow->columnCost);
}

/* From here on, thirty steps of the opening cost about as much as the products that IDR(s) would waste */
PetscBool PolicyProductIsDear(const KSP_Shadow *shadow)
{
  return (PetscBool)(RunStatus(shadow->cycle.run).productCost >= 50 * shadow->columnCost);
}
