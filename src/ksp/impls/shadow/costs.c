/* What the automatic solver takes its work to cost, in vector updates */
#include "shadow.h"

/* What each shadow vector adds to the cost of a product, with vectors of up to so many bytes and with long ones */
#define CACHED_BYTES 32768
#define IN_CACHE     0.2
#define IN_MEMORY    0.5

/* For cycles of degree ell, beside what is kept */
PetscInt PolicyMostColumns(const KSP_Shadow *shadow, Run *run, PetscInt ell)
{
  return BudgetMostColumns(BudgetOf(run), ell + (RunIsPipelined(run) ? 1 : 0), shadow->plan.columns);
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
