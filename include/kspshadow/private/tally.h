/*
  The count of a program's solves, for kspshadow run and compare. Given TALLY_OPTION FOLDER, a process that loads the plugin maps a
  new file in that folder and keeps a Tally in it. So the count can be read while the program runs, and after it has crashed.
*/
#ifndef KSPSHADOW_TALLY_H
#define KSPSHADOW_TALLY_H

#include <petscversions.h>
#include <stdint.h>

#define TALLY_OPTION "-kspshadow_tally"
#define TALLY_FILE   "tally."

enum {
  TALLY_MAX_SOLVERS = 64
};

/* Of the outermost solves. Each is counted by the first rank of its communicator. */
typedef struct {
  int64_t solves, failed, iterations;
  int64_t products, applications; /* of the operator outside the preconditioner, and of the preconditioner */
  double  seconds, setupSeconds;  /* in the solves without the preconditioner's set-up, and in that */
} TallyCounts;

typedef struct {
  char    prefix[128], type[64];
  int32_t outermost;
} TallySolver;

typedef struct {
  int32_t     rank, ranks; /* in PETSC_COMM_WORLD */
  TallyCounts counts;
  int32_t     solverCount;
  TallySolver solvers[TALLY_MAX_SOLVERS]; /* all that have solved, at any depth */
} Tally;

/* For the load hook. Without the option it does nothing. */
PetscErrorCode TallyStartFromOptions(void);

/* Lists the solver unless it is listed. In a full list an outermost solver takes the place of an inner one. */
static inline void TallyAddSolver(Tally *tally, const char prefix[], const char type[], PetscBool outermost)
{
  TallySolver *place = NULL;

  for (TallySolver *known = tally->solvers; known < tally->solvers + tally->solverCount; known++) {
    if (strncmp(known->prefix, prefix, sizeof(known->prefix) - 1) == 0 && strncmp(known->type, type, sizeof(known->type) - 1) == 0) {
      if (outermost) known->outermost = 1;
      return;
    }
    if (outermost && !known->outermost) place = known;
  }
  if (tally->solverCount < TALLY_MAX_SOLVERS) place = &tally->solvers[tally->solverCount++];
  if (!place) return;
  (void)snprintf(place->prefix, sizeof(place->prefix), "%.127s", prefix);
  (void)snprintf(place->type, sizeof(place->type), "%.63s", type);
  place->outermost = outermost ? 1 : 0;
}

#endif
