/* Minimal residual smoothing, for every type: Szeto's Table 6.3, a history that never rises, and no extra product */
#include "oracle-trace.h"

/* These types have no half steps, which the frame smooths too, so the smoothed iterates follow from the plain ones */
static PetscErrorCode CheckDefinition(const Dense *dense, const char type[])
{
  Column    s     = dense->b;
  PetscReal worst = 0;
  Trace     plain, smoothed;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, type, TRACE_AS_IS, 6, &plain));
  PetscCall(TraceSolve(dense, Text("%s:smoothing=mr", type), TRACE_AS_IS, 6, &smoothed));
  for (int n = 1; n <= 6; n++) {
    const Column u = Plus(s, -1, plain.r[n]);
    PetscScalar  eta;

    s     = Project(1, &u, &u, s, &eta);
    worst = TraceDeviation(&smoothed, n, s, worst);
  }
  Expect(worst < AGREEMENT, "%s is smoothed as in Table 6.3, to %.0e", type, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal norm;
  PetscInt  restarts, rises;
  PetscBool rose; /* in the latest iteration */
} Watch;

/* The last norm of a run is the true one, which may lie above the recurrence's, so a rise counts once the run has gone on */
static PetscErrorCode CountRises(KSP ksp, PetscInt iteration, PetscReal norm, void *context)
{
  Watch *const watch = context;
  PetscInt     restarts;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetRestarts(ksp, &restarts));
  if (watch->rose && restarts == watch->restarts) watch->rises++;
  watch->rose     = (PetscBool)(iteration > 0 && restarts == watch->restarts && norm > watch->norm);
  watch->norm     = norm;
  watch->restarts = restarts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Watched(const System *system, const char solver[], Watch *watch, Trial *trial)
{
  KSP ksp;

  PetscFunctionBeginUser;
  *watch = (Watch){0};
  PetscCall(CreatePlainKSP(system, solver, &ksp));
  PetscCall(KSPMonitorSet(ksp, CountRises, watch, NULL));
  PetscCall(TrialRun(system, ksp, NULL, NULL, trial));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckHistory(const System *system, const char type[])
{
  Watch plain, smoothed;
  Trial a, b;

  PetscFunctionBeginUser;
  PetscCall(Watched(system, Text("%s:rtol=1e-6", type), &plain, &a));
  PetscCall(Watched(system, Text("%s:rtol=1e-6:smoothing=mr", type), &smoothed, &b));
  Expect(b.converged && !smoothed.rises && plain.rises, "%s rises %d times, and smoothed %d times", type, (int)plain.rises, (int)smoothed.rises);
  PetscCall(Attempt(system, Text("%s:max_it=5", type), &a));
  PetscCall(Attempt(system, Text("%s:max_it=5:smoothing=mr", type), &b));
  Expect(b.products == a.products, "and five iterations take %d and %d products", (int)a.products, (int)b.products);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const char *const        whole[] = {"idrs", "gbicgstab", "mlbicgstab", "qmr", "qmrs", "csbcg", "cscgs"};
  const KSPShadowTypeInfo *types;
  PetscInt                 count;
  System                   system;
  Dense                    dense;

  PetscFunctionBeginUser;
  PetscCall(DenseCreate(1, &dense));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(whole); i++) PetscCall(CheckDefinition(&dense, whole[i]));
  PetscCall(DenseDestroy(&dense));

  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:radial2d:m=31", &system));
  PetscCall(KSPShadowGetTypes(&count, &types));
  for (PetscInt t = 0; t < count; t++) PetscCall(CheckHistory(&system, types[t].name));
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
