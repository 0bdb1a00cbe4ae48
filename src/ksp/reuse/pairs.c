/*
  For a preconditioner that varies, the opening goes on to the end of the solve. When its vectors run out it restarts, and keeps the step
  that it has made as a pair to which all later residuals stay orthogonal: GCROT(m,k) of Hicken and Zingg (2010).
*/
#include "memory.h"

/* u = Z R^-1 t and c = V Q t, where t is the right-hand side without the rows of the pairs. So c = A u is orthogonal to those. */
static PetscErrorCode Learn(Memory *memory, Site site)
{
  Opening *const o     = site.opening;
  PetscInt       place = site.size;
  Run *const     run   = o->run;
  const PetscInt k     = o->steps;
  const Shelf   *pairs = MemoryShelf(memory, KEPT_PAIRS);
  PetscReal      size  = 0;

  PetscFunctionBegin;
  for (PetscInt q = o->first; q < k; q++) size += AbsSquared(o->rotations[q].rhs);
  if (!(size > PETSC_MACHINE_EPSILON)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OpeningReserveWork(o, 2 * (size_t)k + 2));

  PetscScalar *const u = o->work, *const c = u + k + 1;
  const PetscReal scale = 1 / (o->norm * PetscSqrtReal(size));

  for (PetscInt q = o->first; q < k; q++) u[q] = c[q] = o->rotations[q].rhs;
  OpeningSolveR(o, u);
  OpeningApplyQ(o, c);
  if (place >= pairs->count) {
    place = pairs->count;
    PetscCall(MemoryShelve(memory, KEPT_PAIRS, place + 1));
  }
  PetscCall(SweepForm(run->sweep, pairs->U[place], scale, k, u, o->Z));
  PetscCall(SweepForm(run->sweep, pairs->C[place], scale, k + 1, c, o->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The opening takes them as its first columns */
const Kind keptPairs = {.name = "kept pairs", .exact = PETSC_TRUE, .learn = Learn};
