/* -ksp_shadow_keep_pc: what it saves, by PETSc's own count of the factorisations, and what it leaves as the program has set it */
/* ranks: 1 2 */
#include "drift.h"
#include "probe.h"

static const Model usual = {.m = 48, .dimensions = 2, .wind = 0.1, .shift = 0.01};

typedef struct {
  PetscInt solved, factorisations, applications;
} Course;

typedef void (*Change)(Drift *, PetscInt step);

static void Slowly(Drift *drift, PetscInt step)
{
  drift->model.wind = usual.wind + (PetscReal)0.0002 * (PetscReal)step;
}

static void Never(PETSC_UNUSED Drift *drift, PETSC_UNUSED PetscInt step)
{
}

static void Once(Drift *drift, PETSC_UNUSED PetscInt step)
{
  Slowly(drift, 20);
}

static void Wholly(Drift *drift, PetscInt step)
{
  drift->scramble = step;
}

/* On several ranks, each factorises the whole matrix */
static PetscErrorCode CreateLU(Drift *drift, const char options[])
{
  char        all[256];
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscSNPrintf(all, sizeof(all), "-pc_type %s %s", ranks > 1 ? PCREDUNDANT : PCLU, options));
  *drift = (Drift){.model = usual};
  PetscCall(DriftCreate(drift, PETSC_FALSE, all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps from the first up to the end. Step 0 leaves the matrix alone, and so do all if there is no change. */
static PetscErrorCode Follow(Drift *drift, Change change, Arrival arrival, PetscInt first, PetscInt end, Course *course)
{
  Course  before;
  Outcome outcome;

  PetscFunctionBeginUser;
  *course = (Course){0};
  PetscCall(CountEvent("MatLUFactorNum", &before.factorisations));
  PetscCall(CountEvent("MatSolve", &before.applications));
  for (PetscInt step = first; step < end; step++) {
    if (step && change) {
      change(drift, step);
      PetscCall(DriftChange(drift, arrival));
    }
    PetscCall(DriftSolve(drift, step, &outcome));
    course->solved += Claimed(&outcome) && outcome.residual <= 1.01 * DRIFT_TOLERANCE && outcome.error < 1e-5;
  }
  PetscCall(CountEvent("MatLUFactorNum", &course->factorisations));
  PetscCall(CountEvent("MatSolve", &course->applications));
  course->factorisations -= before.factorisations;
  course->applications -= before.applications;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(const char options[], Change change, Arrival arrival, PetscInt steps, Course *course)
{
  Drift drift;

  PetscFunctionBeginUser;
  PetscCall(CreateLU(&drift, options));
  PetscCall(Follow(&drift, change, arrival, 0, steps, course));
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define COURSE     "%d solved with %d factorisations and %d applications"
#define OF(course) (int)(course).solved, (int)(course).factorisations, (int)(course).applications

static PetscErrorCode CheckCounts(void)
{
  Course      course, cheap;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (int arrival = 0; arrival < ARRIVALS; arrival++) {
    PetscCall(Run("", Slowly, (Arrival)arrival, 40, &course));
    Expect(course.solved == 40 && course.factorisations <= 8 && SameOnAllRanks((double)course.applications), "40 drifting matrices by %s: " COURSE,
           arrivalNames[arrival], OF(course));
  }
  PetscCall(Run("-ksp_shadow_setup_cost 4", Slowly, ARRIVE_IN_PLACE, 40, &cheap));
  Expect(cheap.solved == 40 && cheap.factorisations > course.factorisations && cheap.factorisations < 40, "a cheaper set-up is made more often: " COURSE,
         OF(cheap));
  PetscCall(Run("-ksp_shadow_setup_cost 1", Slowly, ARRIVE_SET_OPERATORS, 6, &course));
  Expect(course.solved == 6 && course.factorisations == 6, "one that costs a product is never saved: " COURSE, OF(course));
  PetscCall(Run("-ksp_shadow_keep_pc 0 -ksp_shadow_setup_cost 1000", Slowly, ARRIVE_IN_PLACE, 6, &course));
  Expect(course.solved == 6 && course.factorisations == 6, "nor is any with the option off: " COURSE, OF(course));
  PetscCall(Run("", Never, ARRIVE_SET_OPERATORS, 20, &course));
  Expect(course.solved == 20 && course.factorisations == 1, "the same values 20 times: " COURSE, OF(course));
  PetscCall(Run("", NULL, ARRIVE_IN_PLACE, 20, &course));
  Expect(course.solved == 20 && course.factorisations == 1 && course.applications <= (ranks > 1 ? 40 : 20),
         "one matrix under PCLU takes what a direct solver does: " COURSE, OF(course));
  PetscCall(Run("", Once, ARRIVE_SET_OPERATORS, 60, &course));
  Expect(course.solved == 60 && course.factorisations == 2, "one change, and then the same values: " COURSE, OF(course));
  PetscCall(Run("", Wholly, ARRIVE_NEW_MAT, 40, &course));
  Expect(course.solved == 40 && course.factorisations == 40 && course.applications < 40 * 4, "40 unrelated matrices: " COURSE, OF(course));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPhases(void)
{
  Drift  drift;
  Course course;

  PetscFunctionBeginUser;
  PetscCall(CreateLU(&drift, ""));
  PetscCall(Follow(&drift, Once, ARRIVE_SET_OPERATORS, 0, 2, &course));
  PetscCall(Follow(&drift, NULL, ARRIVE_IN_PLACE, 2, 42, &course));
  Expect(course.solved == 40 && course.factorisations == 1 && course.applications < 110, "many right-hand sides get a factor of their own: " COURSE,
         OF(course));
  PetscCall(Follow(&drift, Wholly, ARRIVE_IN_PLACE, 1, 6, &course));
  PetscCall(Follow(&drift, Slowly, ARRIVE_IN_PLACE, 1, 31, &course));
  Expect(course.solved == 30 && course.factorisations <= 15, "keeping resumes after unrelated matrices: " COURSE, OF(course));
  PetscCall(DriftDestroy(&drift));

  PetscCall(CreateLU(&drift, "-ksp_type preonly"));
  PetscCall(Follow(&drift, NULL, ARRIVE_IN_PLACE, 0, 1, &course));
  PetscCall(Configure(drift.ksp, "-" DRIFT_PREFIX "ksp_type shadow -" DRIFT_PREFIX "ksp_rtol 1e-8"));
  PetscCall(KSPShadowSetKeepPC(drift.ksp, PETSC_TRUE));
  PetscCall(Follow(&drift, Slowly, ARRIVE_SET_OPERATORS, 1, 3, &course));
  Expect(course.solved == 2 && course.factorisations == 0, "it keeps the factor that another type has left: " COURSE, OF(course));
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sweep with one right-hand side, in 3-D, where the factor is far dearer than the matrix */
static PetscErrorCode SweepRoom(const char options[], PetscInt *applications, PetscInt *solved)
{
  Drift    drift = {.model = {.m = 12, .dimensions = 3, .shift = -0.3}};
  Outcome  outcome;
  PetscInt before;

  PetscFunctionBeginUser;
  *solved = 0;
  PetscCall(DriftCreate(&drift, PETSC_FALSE, options));
  PetscCall(ModelSetPointSource(drift.system.b, 200));
  PetscCall(CountEvent("MatSolve", &before));
  for (int step = 0; step < 20; step++) {
    drift.model.shift -= 0.005;
    PetscCall(DriftChange(&drift, ARRIVE_SET_OPERATORS));
    PetscCall(SolveWith(drift.ksp, &drift.system, &outcome));
    *solved += Claimed(&outcome) && outcome.residual <= DRIFT_TOLERANCE;
  }
  PetscCall(CountEvent("MatSolve", applications));
  *applications -= before;
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unrelated right-hand sides, after a change of the matrix that has a low rank */
static PetscErrorCode Outliers(const char options[], PetscInt *applications, PetscInt *solved)
{
  Drift  drift;
  Course course;

  PetscFunctionBeginUser;
  PetscCall(CreateLU(&drift, options));
  PetscCall(Follow(&drift, NULL, ARRIVE_IN_PLACE, 0, 1, &course));
  drift.model.shift = -0.025;
  PetscCall(Follow(&drift, Slowly, ARRIVE_IN_PLACE, 1, 13, &course));
  *applications = course.applications;
  *solved       = course.solved;
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMemory(void)
{
  PetscInt with, without, solved[2];

  PetscFunctionBeginUser;
  PetscCall(SweepRoom("-pc_type redundant -redundant_pc_factor_mat_ordering_type natural", &with, &solved[0]));
  PetscCall(SweepRoom("-pc_type redundant -redundant_pc_factor_mat_ordering_type natural -ksp_shadow_recycle 0", &without, &solved[1]));
  Expect(solved[0] == 20 && solved[1] == 20 && 2 * with < without, "earlier solutions cut a sweep from %d applications to %d", (int)without, (int)with);
  PetscCall(Outliers("-ksp_shadow_setup_cost 1e4", &with, &solved[0]));
  PetscCall(Outliers("-ksp_shadow_setup_cost 1e4 -ksp_shadow_recycle 0", &without, &solved[1]));
  Expect(solved[0] == 12 && solved[1] == 12 && 10 * with < 9 * without, "deflation cuts the applications of an old factor from %d to %d; %d and %d solved",
         (int)without, (int)with, (int)solved[1], (int)solved[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Raise(PETSC_UNUSED KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, PETSC_UNUSED void *context)
{
  PetscFunctionBeginUser;
  PetscCheck(iteration < 1, PETSC_COMM_SELF, PETSC_ERR_USER, "The monitor's error");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectPresentFactor(Drift *drift, const char when[])
{
  Outcome   outcome;
  PetscBool reuse;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(drift->ksp, &pc));
  PetscCall(KSPGetReusePreconditioner(drift->ksp, &reuse));
  PetscCall(PCApply(pc, drift->system.b, drift->system.x));
  PetscCall(Assess(drift->ksp, &drift->system, &outcome));
  Expect(!reuse && outcome.error < 1e-11, "%s, PCApply() solves with the present matrix: error %g", when, (double)outcome.error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckProgramsWishes(void)
{
  Drift          drift;
  Course         course;
  PetscBool      reuse;
  PetscErrorCode error;

  PetscFunctionBeginUser;
  for (int arrival = 0; arrival < ARRIVALS; arrival++) {
    PetscCall(CreateLU(&drift, ""));
    PetscCall(Follow(&drift, Slowly, (Arrival)arrival, 0, 3, &course));
    Expect(course.factorisations == 1, "the factor is old after %s: " COURSE, arrivalNames[arrival], OF(course));
    PetscCall(ExpectPresentFactor(&drift, "after that solve"));
    PetscCall(DriftDestroy(&drift));
  }

  PetscCall(CreateLU(&drift, ""));
  PetscCall(Follow(&drift, Slowly, ARRIVE_SET_OPERATORS, 0, 2, &course));
  Slowly(&drift, 2);
  PetscCall(DriftChange(&drift, ARRIVE_SET_OPERATORS));
  PetscCall(MatMult(drift.system.A, drift.system.u, drift.system.b));
  PetscCall(KSPMonitorSet(drift.ksp, Raise, NULL, NULL));
  PetscCall(CatchErrors());
  error = KSPSolve(drift.ksp, drift.system.b, drift.system.x);
  PetscCall(EndCatch(NULL));
  Expect(error == PETSC_ERR_USER, "a monitor's error ends a solve with an old factor");
  PetscCall(ExpectPresentFactor(&drift, "after that error"));
  PetscCall(DriftDestroy(&drift));

  PetscCall(CreateLU(&drift, ""));
  PetscCall(Follow(&drift, Slowly, ARRIVE_SET_OPERATORS, 0, 2, &course));
  Slowly(&drift, 2);
  PetscCall(DriftChange(&drift, ARRIVE_SET_UP));
  PetscCall(KSPSetType(drift.ksp, KSPGMRES));
  PetscCall(MatMult(drift.system.A, drift.system.u, drift.system.b));
  PetscCall(ExpectPresentFactor(&drift, "after KSPSetUp() and a change of type"));
  PetscCall(DriftDestroy(&drift));

  PetscCall(CreateLU(&drift, "-ksp_reuse_preconditioner -ksp_shadow_setup_cost 3"));
  PetscCall(Follow(&drift, Slowly, ARRIVE_SET_OPERATORS, 0, 12, &course));
  PetscCall(KSPGetReusePreconditioner(drift.ksp, &reuse));
  Expect(reuse && course.solved == 12 && course.factorisations == 1, "-ksp_reuse_preconditioner is obeyed and stays: " COURSE, OF(course));
  PetscCall(KSPSetReusePreconditioner(drift.ksp, PETSC_FALSE));
  PetscCall(KSPShadowSetSetupCost(drift.ksp, 1000));
  PetscCall(Follow(&drift, Slowly, ARRIVE_SET_OPERATORS, 12, 13, &course));
  Expect(course.factorisations == 1, "when it is lowered, as by a lag, the factor is rebuilt: " COURSE, OF(course));
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rebuild within a solve shows only in the course of the residual */
static PetscErrorCode CheckRebuildWithinSolve(void)
{
  Drift   drift;
  Course  course;
  Outcome outcome;
  Witness witness = {.system = &drift.system};

  PetscFunctionBeginUser;
  PetscCall(CreateLU(&drift, ""));
  PetscCall(Follow(&drift, NULL, ARRIVE_IN_PLACE, 0, 1, &course));
  Wholly(&drift, 1);
  PetscCall(DriftChange(&drift, ARRIVE_IN_PLACE));
  PetscCall(WitnessAttach(drift.ksp, &witness));
  PetscCall(DriftSolve(&drift, 1, &outcome));
  Expect(Solved(&outcome) && outcome.iterations > 2 && !witness.skipped && witness.calls == outcome.iterations + 1 && witness.mismatch < 1e-8,
         "monitors see one solve: %s; %d calls", outcome.text, (int)witness.calls);
  PetscCall(DriftDestroy(&drift));

  PetscCall(CreateLU(&drift, "-ksp_max_it 2 -ksp_error_if_not_converged -ksp_shadow_setup_cost 1000"));
  PetscCall(Follow(&drift, Wholly, ARRIVE_SET_OPERATORS, 0, 3, &course));
  Expect(course.solved == 3, "the fresh factor has its own -ksp_max_it: " COURSE, OF(course));
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectView(const char options[], const char expected[], PetscBool present)
{
  Drift       drift;
  Course      course;
  const char *text;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(CreateLU(&drift, options));
  PetscCall(Follow(&drift, Slowly, ARRIVE_SET_OPERATORS, 0, 4, &course));
  PetscCall(CaptureView(drift.ksp, &text));
  Expect(course.solved == 4 && (rank || !strstr(text, expected) == !present), "with '%s' the view %s '%s'", options, present ? "says" : "does not say",
         expected);
  PetscCall(DriftDestroy(&drift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckViews(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectView("", "1 set-ups made and 3 saved", PETSC_TRUE));
  PetscCall(ExpectView("-pc_type jacobi", "no set-up to save", PETSC_TRUE));
  PetscCall(ExpectView("-pc_type bjacobi", "costs too little", PETSC_TRUE));
  PetscCall(ExpectView("-ksp_shadow_keep_pc 0", "try -" DRIFT_PREFIX "ksp_shadow_keep_pc", PETSC_TRUE));
  PetscCall(ExpectView("-ksp_shadow_keep_pc 0 -pc_type bjacobi", "ksp_shadow_keep_pc", PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckCounts());
  PetscCall(CheckPhases());
  PetscCall(CheckRebuildWithinSolve());
  PetscCall(CheckMemory());
  PetscCall(CheckViews());
  PetscCall(CheckProgramsWishes());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
