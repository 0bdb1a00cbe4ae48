/* A solver as the user names it: TYPE[:key=value...] */
#ifndef KSPSHADOW_TOOL_SOLVER_H
#define KSPSHADOW_TOOL_SOLVER_H

#include "trial.h"

enum {
  SOLVER_MAX_SETTINGS = 8,
  SOLVER_MAX_NAME     = 256
};

typedef struct {
  char option[96], value[64];
} Setting;

/* The options that the name stands for; the first is -ksp_type */
typedef struct {
  int     count;
  Setting settings[2 * (SOLVER_MAX_SETTINGS + 1)]; /* with room for a preconditioner's too */
} Solver;

PetscErrorCode SolverParse(MPI_Comm comm, const char name[], Solver *solver);
/* The same for a preconditioner, such as ilu:levels=2; the first option is -pc_type */
PetscErrorCode PreconditionerParse(MPI_Comm comm, const char name[], Solver *pc);
/* Whether the KSP's type belongs to the suite */
PetscErrorCode SolverIsOurs(KSP ksp, PetscBool *ours);
/* Whether it is shadow with a second preconditioner, and so can solve when the first has failed */
PetscErrorCode SolverHasFallback(KSP ksp, PetscBool *fallback);
/* Whether neither its side nor its norm has been chosen */
PetscBool SolverHasOwnNorm(KSP ksp);

#endif
