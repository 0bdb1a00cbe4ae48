/* A race of our solvers against PETSc's, on one system or on a sequence, that spends little time on those that cannot win */
#ifndef KSPSHADOW_BENCHMARKS_RACE_H
#define KSPSHADOW_BENCHMARKS_RACE_H

#include <trial/trial.h>

#define FULL_GMRES    "gmres:restart=1200:" GMRES_REFINED
#define FORCED_DGMRES "dgmres:force=1"

enum {
  RACE_MAX_OURS    = 48,
  RACE_MAX_RUNNERS = RACE_MAX_OURS + 10,
  RACE_MAX_SOLVES  = 256
};

typedef struct {
  const char *solver;
  PetscBool   rival;
  const char *twin; /* an earlier rival with the same iterates, without whose success this one need not run */
  PetscBool   solved;
  PetscInt    solves;
  PetscInt64  products[RACE_MAX_SOLVES]; /* of each solve */
  PetscInt64  applications, reductions;  /* of all the solves */
  PetscInt    vectors;                   /* the most that were held */
  double      seconds;                   /* of all the solves, in the fastest round */
} Runner;

/* One round of one runner: a new KSP, and the solves that it makes */
typedef struct {
  Runner   *runner;
  KSP       ksp;
  PetscBool countApplications;
  PetscReal mostResidual;         /* the true one, against b */
  double    seconds, mostSeconds; /* spent so far, and allowed */
} Lap;

typedef struct {
  const char *name, *pcType;
  System     *system;
  /* Calls LapSolve() for each right-hand side, while the runner has solved them all */
  PetscErrorCode (*run)(Lap *lap, const void *context);
  const void *context;
  PetscBool   countOnly;         /* nothing is repeated or stopped by the clock, and the rivals must meet the tolerance too */
  PetscBool   countApplications; /* of the preconditioner, in place of the products */
  PetscInt    mostIterations;    /* 0 for as many as make 10,000 products */
  PetscReal   rtol;              /* 0 for TRIAL_RTOL */
  int         count;
  Runner      runner[RACE_MAX_RUNNERS]; /* ours first */
} Race;

/* Enters the solvers of the option -solvers, or else those of the list. The word none stands for no solver. */
PetscErrorCode RaceEnterOurs(Race *race, const char list[]);
void           RaceEnterRival(Race *race, const char solver[], const char twin[]);
void           RaceEnterRivals(Race *race);
void           RaceEnterSequenceRivals(Race *race);
/*
  Prints a tab-separated line for each runner: name, unknowns, preconditioner, solver, whether it is a rival, whether it solved,
  the products of each solve, and the least seconds. A preconditioner that this PETSc lacks gives no lines.
*/
PetscErrorCode RaceRun(Race *race);
/* Gives NULL if this PETSc lacks the type */
PetscErrorCode RaceCreatePC(const Race *race, PC *pc, PetscBool *failed);
PetscErrorCode RaceTimeProduct(const System *system, PC pc, int repeats, double seconds[2]);
/* One round of a runner, which keeps its fastest */
PetscErrorCode RaceLap(const Race *race, PC pc, double seconds, Runner *runner);
/* Solves for the system's b. x may be NULL. */
PetscErrorCode LapSolve(Lap *lap, const System *system, Vec x);
/* The run of a race whose context is its system */
PetscErrorCode LapSolveOnce(Lap *lap, const void *system);

#endif
