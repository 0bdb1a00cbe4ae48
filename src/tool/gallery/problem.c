#include "problem.h"

void RowAdd(Row *row, PetscInt column, PetscScalar value)
{
  if (row->column) {
    row->column[row->count] = column;
    row->value[row->count]  = value;
  }
  row->count++;
}

/* The output function of SplitMix64 (Steele, Lea and Flood 2014) */
static uint64_t Mix(uint64_t z)
{
  z += 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

PetscReal GalleryRandom(const Instance *instance, PetscInt i, PetscInt j)
{
  const uint64_t bits = Mix(Mix(Mix((uint64_t)instance->seed) + (uint64_t)i) + (uint64_t)j);

  return (PetscReal)(((double)(bits >> 12) + 0.5) * 0x1p-52);
}

PetscScalar GalleryRandomRHS(const Instance *instance, PetscInt i)
{
  return GalleryRandom(instance, i, -1);
}
