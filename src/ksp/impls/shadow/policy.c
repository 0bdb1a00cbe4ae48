#include "policy.h"

/* Beside one for each shadow vector, a product of IDR(s) moves about so many vectors */
#define BASIC_TRAFFIC 6

/* A product of IDR(s) with its vector work, in units of what one more shadow vector adds to it */
static PetscReal Work(PetscReal cost, PetscReal s)
{
  return cost / (PetscReal)COLUMN_COST + BASIC_TRAFFIC + s;
}

/* At worst IDR(s) takes 1 + 1/s products for each Krylov dimension, and then this s makes a dimension cheapest */
static PetscReal BalancedS(PetscReal cost)
{
  return PetscSqrtReal(Work(cost, 0));
}

/* Of a count that a caller's absurd cost could make overflow */
static PetscInt Rounded(PetscReal count)
{
  return (PetscInt)PetscMin(count + (PetscReal)0.5, MOST_STEPS);
}

/* Steps of GMRES whose vector work is small beside the products. No rate foretells the end of a plateau, so they are made whatever it is. */
PetscInt PolicySureSteps(PetscReal cost)
{
  return Rounded(FIRST_STEPS + (PetscReal)STEPS_PER_COST * cost);
}

/* Whether as many steps again, each multiplying the residual by the rate, would multiply it by the fall that is still needed */
PetscBool PolicyEndIsNear(PetscReal cost, PetscReal rate, PetscReal fall)
{
  return (PetscBool)(PetscPowReal(rate, (PetscReal)PolicySureSteps(cost)) <= fall);
}

/* GMRES ends within as many steps as there are unknowns. It takes over if those fit, with room for a hand-over, and the cycles look lost. */
PetscBool PolicyWantsWholeSpace(PetscInt size, PetscInt vectors, PetscInt products, PetscInt iterations, PetscInt mostIterations)
{
  const PetscInt left = mostIterations - iterations;

  if (size > PetscMin(vectors - (2 * MOST_COLUMNS + MOST_COLUMNS / 4), MOST_STEPS) || size > left || products < size) return PETSC_FALSE;
  return (PetscBool)(products >= LOST_CYCLES * size || left < iterations);
}

/*
  Most solves waste less than 1/s of their products, so s starts below its balanced value. A solve that is long for the size of its system
  loses dimensions to rounding, and more shadow vectors lose fewer.
*/
PetscInt PolicyS(PetscReal cost, PetscInt products, PetscInt size)
{
  return Rounded(BalancedS(cost) * ((PetscReal)FIRST_SHARE + (PetscReal)SHARE_GROWTH * (PetscReal)products / PetscSqrtReal((PetscReal)size)));
}

PetscBool PolicyWidens(PetscInt s, PetscInt wanted)
{
  return (PetscBool)((PetscReal)wanted >= (PetscReal)WORTHWHILE_GROWTH * (PetscReal)s);
}

/*
  Where r and B r are nearly orthogonal, steps of degree 1 shrink P^H r against r until rounding spoils it (Sleijpen and van der Vorst, 1995).
  Degree 2 costs half as much vector work again, so it waits until that has begun, unless the cosine has never been large: B is then nearly skew.
*/
PetscInt PolicyDegree(PetscReal cosine, PetscReal largestCosine, PetscReal lanczosCosine)
{
  return cosine < (PetscReal)SMALL_COSINE && (largestCosine < 2 * (PetscReal)SMALL_COSINE || lanczosCosine < (PetscReal)SHRUNK) ? 2 : 1;
}

/* The angle safeguard lets the residual rise. Many shadow vectors win that back within a cycle, and few may not. */
PetscReal PolicyKappa(PetscInt s)
{
  return s < SAFEGUARDED_S ? 0 : (PetscReal)SAFE_COSINE;
}

/* Kept columns save the more products the more there are, so a sequence earns a larger s than one solve. Doubling keeps a vain trial cheap. */
PetscInt PolicySequenceS(PetscReal cost, PetscInt kept)
{
  return PetscMin(Rounded(SEQUENCE_SHARE * BalancedS(cost)), 2 * kept);
}

/* Half way to what a product costs with that s against the balanced one, since the columns go on improving after they are first judged */
PetscReal PolicyColumnsPrice(PetscReal cost, PetscInt s)
{
  return PetscSqrtReal(Work(cost, (PetscReal)s) / Work(cost, PetscMin(BalancedS(cost), (PetscReal)s)));
}

/* With a cheap product the opening is too short to learn a deflation from, and its vector work would eat the gain */
PetscBool PolicyIsDear(PetscReal cost)
{
  return (PetscBool)(cost >= DEAR_PRODUCT);
}

/* A pair adds about as much to a product as a shadow vector does */
PetscReal PolicyDeflationPrice(PetscReal cost, PetscInt rank)
{
  return Work(cost, (PetscReal)rank) / Work(cost, 0);
}
