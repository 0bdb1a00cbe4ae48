/* Every type takes the same path on several ranks as on one, although a norm there waits for the next reduction */
/* ranks: 2 3 */
#include "oracle-trace.h"

enum {
  ITERATIONS = 8
};

static PetscErrorCode History(const System *system, const char type[], PetscReal norms[], Trial *trial)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreatePlainKSP(system, type, &ksp));
  PetscCall(KSPSetResidualHistory(ksp, norms, ITERATIONS + 1, PETSC_TRUE));
  PetscCall(TrialRun(system, ksp, NULL, NULL, trial));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const char               source[] = "gallery:easy:m=8";
  const KSPShadowTypeInfo *types;
  PetscInt                 count;
  System                   alone, shared;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_SELF, source, &alone));
  PetscCall(SystemLoad(PETSC_COMM_WORLD, source, &shared));
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt t = 0; t < count; t++) {
    PetscReal one[ITERATIONS + 1] = {0}, several[ITERATIONS + 1] = {0}, deviation = 0;
    Trial     a, b;

    PetscCall(History(&alone, types[t].name, one, &a));
    PetscCall(History(&shared, types[t].name, several, &b));
    for (int k = 0; k <= ITERATIONS; k++) deviation += PetscAbsReal(several[k] / one[k] - 1);
    Expect(deviation < AGREEMENT, "%s has the same first residuals, to %.0e", types[t].name, (double)deviation);
    Expect(a.converged && b.converged && 5 * b.products <= 6 * a.products, "and takes %d products, against %d on one rank", (int)b.products, (int)a.products);
  }
  PetscCall(SystemDestroy(&alone));
  PetscCall(SystemDestroy(&shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
