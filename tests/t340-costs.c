/* The storage and the reductions that docs/methods.md gives, and no allocation inside the iteration */
/* ranks: 2 */
#include "oracle-trace.h"

typedef struct {
  const char *solver;
  int         vectors;
  int         paper;      /* the paper's count without A, b, x and the shadow vectors, where it gives one */
  double      reductions; /* the most for a product */
} Cost;

#define IDRS(s) \
  { \
    "idrs:s=" #s, 2 * (s) + 4, 2 * (s) + 3, 1.25 \
  }
#define GBICGSTAB(s, L) \
  { \
    "gbicgstab:s=" #s ":ell=" #L, ((s) + 1) * ((L) + 1) + 2, (s) * (L) + (L) + (s) + 1, 1.25 \
  }
#define STABLE(n, count) \
  { \
    "mlbicgstab:n=" #n, count, 3 * (n) + 3, 1.25 \
  }
#define LEAN(n) \
  { \
    "mlbicgstab:variant=lean:n=" #n, 2 * (n) + 4, 2 * (n) + 3, 1.25 \
  }

// clang-format off
static const Cost costs[] = {
  IDRS(1), IDRS(4), IDRS(8), GBICGSTAB(1, 2), GBICGSTAB(4, 2), GBICGSTAB(3, 5), STABLE(1, 6), STABLE(2, 3 * 2 + 2), STABLE(7, 3 * 7 + 2), LEAN(5),
  {"gpbicg", 9, 0, 1.25}, {"bicgstab2", 9, 0, 1.25},
  {"qmr", 10, 0, 1.25}, {"qmrs", 12, 0, 1}, {"qmrcgstab", 8, 0, 1.25}, {"qmrcgstab2", 8, 0, 1.25},
  {"csbcg", 12, 0, 1.5}, {"cscgs", 14, 0, 1.5}, {"cscgs:step=exact", 14, 0, 1.5}, {"cscgstab", 13, 0, 1.5}, {"cscgstab2", 13, 0, 1.5},
  {"gpbicg:space=residual", 9 + 1, 0, 1.25}, {"qmr:space=uniform", 10, 0, 1.25}, {"gpbicg:smoothing=mr", 9 + 3, 0, 2}
};
// clang-format on

static struct {
  PetscErrorCode (*malloc)(size_t, PetscBool, int, const char[], const char[], void **);
  PetscErrorCode (*realloc)(size_t, int, const char[], const char[], void **);
  int calls, atFirst, atLatest;
} heap;

static PetscErrorCode CountMalloc(size_t size, PetscBool clear, int line, const char function[], const char file[], void **result)
{
  heap.calls++;
  return heap.malloc(size, clear, line, function, file, result);
}

static PetscErrorCode CountRealloc(size_t size, int line, const char function[], const char file[], void **result)
{
  heap.calls++;
  return heap.realloc(size, line, function, file, result);
}

/* From iteration 1 on, since the matrix allocates its buffers in its first product */
static PetscErrorCode NoteAllocations(PETSC_UNUSED KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, PETSC_UNUSED void *context)
{
  if (iteration == 1) heap.atFirst = heap.calls;
  heap.atLatest = heap.calls;
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckCost(const System *system, const Cost *cost)
{
  double ratio;
  Trial  trial;
  KSP    ksp;

  PetscFunctionBeginUser;
  PetscCall(CreatePlainKSP(system, cost->solver, &ksp));
  PetscCall(KSPMonitorSet(ksp, NoteAllocations, NULL, NULL));
  heap.calls = 0;
  PetscCall(TrialRun(system, ksp, NULL, NULL, &trial));
  PetscCall(KSPDestroy(&ksp));
  ratio = (double)trial.reductions / (double)trial.products;
  Expect(trial.workVectors == cost->vectors && (!cost->paper || trial.workVectors <= cost->paper + 2), "%s stores %d vectors", cost->solver,
         (int)trial.workVectors);
  /* A debugging PETSc checks arguments with reductions of its own */
  if (PetscDefined(USE_DEBUG)) Expect(trial.converged, "it converges");
  else Expect(trial.converged && ratio > 0.5 && ratio <= cost->reductions, "it makes %.2f reductions for each of %d products", ratio, (int)trial.products);
  Expect(heap.atFirst > 0 && heap.atLatest == heap.atFirst, "and %d allocations while it iterates", heap.atLatest - heap.atFirst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  System system;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:tilted:m=16", &system));
  heap.malloc    = PetscTrMalloc;
  heap.realloc   = PetscTrRealloc;
  PetscTrMalloc  = CountMalloc;
  PetscTrRealloc = CountRealloc;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(costs); i++) PetscCall(CheckCost(&system, &costs[i]));
  PetscTrMalloc  = heap.malloc;
  PetscTrRealloc = heap.realloc;
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
