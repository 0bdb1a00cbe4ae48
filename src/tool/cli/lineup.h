/* The solvers that -types names, or the preconditioners of -pcs */
#ifndef KSPSHADOW_TOOL_LINEUP_H
#define KSPSHADOW_TOOL_LINEUP_H

#include "trial/solver.h"

enum {
  LINEUP_MAX = 256
};

/* The default of -types beside -pcs, which multiplies the runs */
#define LINEUP_FOR_PCS "shadow,gmres"

typedef struct {
  const char *option;
  int         count;
  char        name[LINEUP_MAX][SOLVER_MAX_NAME + 1]; /* one longer than a right name can be, so that SolverParse() refuses the others */
} Lineup;

/* Without a list: the whole suite, and four of PETSc's */
PetscErrorCode LineupParse(const char option[], const char list[], Lineup *lineup);

#endif
