#include "race.h"
#include <cli/lineup.h>
#include <petsc/private/kspimpl.h>

enum {
  MOST_PRODUCTS = 10000,
  MOST_ROUNDS   = 15
};

/* Ours is stopped after mostSeconds. Until one rival has solved, a rival gets ourMultiple times our slowest time, but from leastSeconds to mostSeconds. */
static const double mostSeconds = 8, leastSeconds = 0.5, ourMultiple = 5;
/* After that, a rival is stopped at clearlySlower times the best one's time, and repeated only within contending times that */
static const double clearlySlower = 1.2, contending = 1.15;
/* Under this the first round is mostly cold caches, so it decides nothing */
static const double noiseSeconds = 0.005;

/* A convergence test has no room for a second context */
static struct {
  PetscErrorCode (*test)(KSP, PetscInt, PetscReal, KSPConvergedReason *, void *);
  double   start, seconds;
  PetscInt nextLook;
} deadline;

/* The ranks must agree on the time, which takes a reduction. So it looks at the clock only halfway to the expected end. */
static PetscErrorCode TestWithDeadline(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  double elapsed;

  PetscFunctionBeginUser;
  PetscCall(deadline.test(ksp, iteration, norm, reason, context));
  if (*reason || iteration < deadline.nextLook) PetscFunctionReturn(PETSC_SUCCESS);
  elapsed = MPI_Wtime() - deadline.start;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &elapsed, 1, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  if (elapsed > deadline.seconds) *reason = KSP_DIVERGED_ITS;
  else deadline.nextLook = iteration + 1 + (PetscInt)((double)iteration * PetscMin((deadline.seconds / elapsed - 1) / 2, 4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The clock starts at the first product, so that the trial's preparations are not charged to the solver */
static PetscErrorCode StartClock(PETSC_UNUSED void *context, PetscInt64 products, PetscLogDouble seconds, PETSC_UNUSED PetscReal residual)
{
  if (products == 0) deadline.start = MPI_Wtime() - seconds;
  return PETSC_SUCCESS;
}

PetscErrorCode LapSolve(Lap *lap, const System *system, Vec x)
{
  const TrialWatcher watcher = {StartClock, NULL};
  const PetscBool    watched = (PetscBool)(lap->ksp->converged == TestWithDeadline);
  Runner            *runner  = lap->runner;
  Trial              trial;

  PetscFunctionBeginUser;
  PetscCheck(runner->solves < RACE_MAX_SOLVES, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "a sequence has at most %d solves", RACE_MAX_SOLVES);
  deadline.start    = MPI_Wtime();
  deadline.seconds  = lap->mostSeconds - lap->seconds;
  deadline.nextLook = 2;
  PetscCall(TrialRun(system, lap->ksp, x, watched ? &watcher : NULL, &trial));
  lap->seconds += trial.seconds;
  runner->products[runner->solves++] = lap->countApplications ? trial.applications : trial.products;
  runner->solved                     = (PetscBool)(trial.reason > 0 && trial.relativeResidual <= lap->mostResidual);
  runner->applications += trial.applications;
  runner->reductions += trial.reductions;
  runner->vectors = PetscMax(runner->vectors, trial.workVectors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LapSolveOnce(Lap *lap, const void *system)
{
  return LapSolve(lap, system, NULL);
}

static PetscInt MostIterations(const char solver[])
{
  if (strcmp(solver, FULL_GMRES) == 0) return 1200;
  return (strstr(solver, "bcgs") == solver || strstr(solver, "fbcgs") == solver || strstr(solver, "tfqmr") ? MOST_PRODUCTS / 2 : MOST_PRODUCTS) + 1;
}

/* The least times of a product and of its preconditioner, on the slowest rank */
PetscErrorCode RaceTimeProduct(const System *system, PC pc, int repeats, double seconds[2])
{
  Vec *v;

  PetscFunctionBeginUser;
  seconds[0] = seconds[1] = PETSC_MAX_REAL;
  PetscCall(VecDuplicateVecs(system->b, 2, &v));
  for (int i = 0; i < repeats; i++) {
    const double start = MPI_Wtime();

    PetscCall(PCApply(pc, system->b, v[0]));

    const double between = MPI_Wtime();

    PetscCall(MatMult(system->A, v[0], v[1]));
    seconds[0] = PetscMin(seconds[0], MPI_Wtime() - between);
    seconds[1] = PetscMin(seconds[1], between - start);
  }
  PetscCall(VecDestroyVecs(2, &v));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seconds, 2, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With seconds 0 there is no deadline. Our solvers treat a caller's own convergence test differently, so theirs is a limit on the
  iterations. An error in a rival, as from the eigenvalue problems of dgmres, is that rival's failure.
*/
PetscErrorCode RaceLap(const Race *race, PC pc, double seconds, Runner *runner)
{
  Runner          round = {.solver = runner->solver, .rival = runner->rival, .twin = runner->twin, .solved = PETSC_TRUE};
  const PetscReal rtol  = race->rtol > 0 ? race->rtol : TRIAL_RTOL;
  Lap             lap   = {.runner = &round, .mostResidual = rtol * (!runner->rival ? 1 : race->countOnly ? 1.01 : 10), .mostSeconds = seconds};
  PetscInt        most  = race->mostIterations ? race->mostIterations : MostIterations(runner->solver);
  double          product[2];
  PetscErrorCode  error;

  PetscFunctionBeginUser;
  lap.countApplications = race->countApplications;
  PetscCall(TrialCreateKSP(pc, runner->solver, &lap.ksp));
  if (seconds > 0 && runner->rival) {
    deadline.test      = lap.ksp->converged;
    lap.ksp->converged = TestWithDeadline;
  } else if (seconds > 0) {
    PetscCall(RaceTimeProduct(race->system, pc, 2, product));
    most = (PetscInt)PetscMin(seconds / (product[0] + product[1]) + 10, (double)most);
  }
  PetscCall(KSPSetTolerances(lap.ksp, rtol, 0, runner->rival ? PETSC_MAX_REAL : PETSC_DEFAULT, most));
  if (runner->rival) PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  error = race->run(&lap, race->context);
  if (runner->rival) PetscCall(PetscPopErrorHandler());
  else PetscCall(error);
  PetscCall(KSPDestroy(&lap.ksp));
  if (error) PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "%s (%s): %s ended in PETSc's error %d\n", race->name, race->pcType, runner->solver, (int)error));
  if (error) round.solved = PETSC_FALSE;
  round.seconds = lap.seconds;
  if (!runner->solved || (round.solved && round.seconds < runner->seconds)) *runner = round;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* 0 while no rival has solved */
static double BestRivalSeconds(const Race *race)
{
  double best = 0;

  for (const Runner *r = race->runner; r < race->runner + race->count; r++) {
    if (r->rival && r->solved && (best == 0 || r->seconds < best)) best = r->seconds;
  }
  return best;
}

static PetscBool TwinFailed(const Race *race, const Runner *runner)
{
  for (const Runner *r = race->runner; runner->twin && r < runner; r++) {
    if (strcmp(r->solver, runner->twin) == 0) return (PetscBool)!r->solved;
  }
  return PETSC_FALSE;
}

static PetscErrorCode RunTimed(Race *race, PC pc)
{
  Runner *const first = race->runner, *const end = first + race->count;
  double best = 0, ours = 0;

  PetscFunctionBeginUser;
  for (Runner *r = first; r < end; r++) {
    const double open = first->solved ? PetscClipInterval(ourMultiple * ours, leastSeconds, mostSeconds) : mostSeconds / 4;

    if (!TwinFailed(race, r)) PetscCall(RaceLap(race, pc, !r->rival ? mostSeconds : best > 0 ? clearlySlower * best + noiseSeconds : open, r));
    if (!r->rival && r->solved) ours = PetscMax(ours, r->seconds);
    best = BestRivalSeconds(race);
  }
  /* The runners take turns, so that a slow spell of the machine hits them alike */
  for (int round = 1; best > 0 && first->solved && round < MOST_ROUNDS && (round < (best < 0.3 ? 3 : 2) || round * best < 0.1); round++) {
    for (Runner *r = first; r < end; r++) {
      if (r->solved && (!r->rival || r->seconds < contending * best + (round < 3 ? noiseSeconds : 0))) PetscCall(RaceLap(race, pc, 0, r));
    }
    best = BestRivalSeconds(race);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Print(const Race *race, const Runner *runner)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\t%" PetscInt_FMT "\t%s\t%s\t%d\t%d\t%" PetscInt64_FMT, race->name, race->system->n, race->pcType, runner->solver,
                        (int)runner->rival, (int)runner->solved, runner->products[0]));
  for (PetscInt k = 1; k < runner->solves; k++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, ",%" PetscInt64_FMT, runner->products[k]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\t%.6e\n", runner->seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RaceCreatePC(const Race *race, PC *pc, PetscBool *failed)
{
  PetscLogDouble seconds;
  PetscMPIInt    ranks;

  PetscFunctionBeginUser;
  *pc     = NULL;
  *failed = PETSC_TRUE;
  if (!PetscDefined(HAVE_HYPRE) && strcmp(race->pcType, PCHYPRE) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(TrialCreatePC(race->system, ranks > 1 && strcmp(race->pcType, PCILU) == 0 ? PCBJACOBI : race->pcType, pc));
  PetscCall(TrialSetUpPC(race->system, *pc, failed, &seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RaceRun(Race *race)
{
  PetscBool failed;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(RaceCreatePC(race, &pc, &failed));
  if (!pc) PetscFunctionReturn(PETSC_SUCCESS);
  if (!failed && !race->countOnly) PetscCall(RunTimed(race, pc));
  for (Runner *r = race->runner; r < race->runner + race->count; r++) {
    if (!failed && race->countOnly) PetscCall(RaceLap(race, pc, 0, r));
    PetscCall(Print(race, r));
  }
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RaceEnterOurs(Race *race, const char list[])
{
  static Lineup lineup;
  char          chosen[4096];

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(chosen, list, sizeof(chosen)));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-solvers", chosen, sizeof(chosen), NULL));
  if (strcmp(chosen, "none") == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LineupParse("-solvers", chosen, &lineup));
  PetscCheck(lineup.count <= RACE_MAX_OURS, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-solvers takes at most %d solvers", RACE_MAX_OURS);
  for (int i = 0; i < lineup.count; i++) race->runner[race->count++] = (Runner){.solver = lineup.name[i]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void RaceEnterRival(Race *race, const char solver[], const char twin[])
{
  race->runner[race->count++] = (Runner){.solver = solver, .rival = PETSC_TRUE, .twin = twin};
}

/* The likely winners come first, so that the others are stopped early */
void RaceEnterRivals(Race *race)
{
  RaceEnterRival(race, KSPBCGS, NULL);
  RaceEnterRival(race, KSPBCGSL, NULL);
  RaceEnterRival(race, KSPTFQMR, NULL);
  RaceEnterRival(race, KSPGMRES, NULL);
  if (race->countOnly) {
    RaceEnterRival(race, FULL_GMRES, NULL);
    return;
  }
  RaceEnterRival(race, KSPFBCGSR, NULL);
  RaceEnterRival(race, KSPFGMRES, KSPGMRES);
  RaceEnterRival(race, KSPLGMRES, NULL);
  if (!PetscDefined(USE_COMPLEX)) RaceEnterRival(race, FORCED_DGMRES, NULL);
}

void RaceEnterSequenceRivals(Race *race)
{
  static const char *const rivals[] = {KSPBCGS,  "bcgs:guess_type=fischer",  "bcgs:guess_type=pod", KSPTFQMR, KSPLGMRES,
                                       KSPGMRES, "gmres:guess_type=fischer", "gmres:guess_type=pod"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(rivals); i++) RaceEnterRival(race, rivals[i], NULL);
  if (!PetscDefined(USE_COMPLEX)) RaceEnterRival(race, FORCED_DGMRES, NULL);
}
