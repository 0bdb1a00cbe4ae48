/* What solve and compare share: one system under one preconditioner, and the result of a solver on it */
#ifndef KSPSHADOW_TOOL_STUDY_H
#define KSPSHADOW_TOOL_STUDY_H

#include "arguments.h"
#include "trial/solver.h"

typedef struct {
  const Arguments *arguments;
  System           system;
  PetscBool        allColumns; /* of the file below, under -rhs_column all */
  RHSFile          rhs;
  PC               pc;
  Solver           pcSettings;
  char             pcType[64];
  PetscBool        fallback; /* the solver of solve has one, so a failed preconditioner is not the end */
  PetscBool        pcFailed;
  PetscLogDouble   setupSeconds;
  PetscMPIInt      ranks;
} Study;

typedef struct {
  double products, seconds, residual;
} Sample;

typedef struct {
  char           name[SOLVER_MAX_NAME]; /* as the user gave it */
  char           rhsOrigin[SYSTEM_ORIGIN_SIZE];
  PetscInt       column; /* of the right-hand side, from 1, under -rhs_column all */
  Solver         solver;
  Solver         pc; /* under -pcs; otherwise it has no settings */
  char           pcName[SOLVER_MAX_NAME];
  PetscLogDouble setupSeconds;
  PetscBool      ours;
  PetscBool      aborted; /* ended in an error, whose text is the message */
  PCSide         side;
  KSPNormType    norm;
  PetscReal      rtol;
  Trial          trial;
  char           message[512]; /* what else there is to say, if anything */
  Sample        *history;      /* kept on rank 0 for a plot */
  size_t         samples, capacity;
} Result;

typedef struct {
  const Study *study;
  Result      *result;
  int          count;
} Results;

/* Loads the system and creates the preconditioner */
PetscErrorCode StudyOpen(const Arguments *arguments, Study *study);
/* Replaces the preconditioner. Its options stay in PETSc's database until the next call, since parts of it read theirs late. */
PetscErrorCode StudyUsePC(Study *study, const Solver *pc);
PetscErrorCode StudyCreateKSP(const Study *study, const char name[], KSP *ksp);
/* Sets the preconditioner up and checks the options; a KSP of each solver must have read them by now */
PetscErrorCode StudyPrepare(Study *study);
/* Runs the result's solver, with the label on its progress line. x may be NULL. */
PetscErrorCode StudyRun(const Study *study, KSP ksp, Vec x, const char label[], Result *result);
/* After the last run and before any result is given out: checks that every option has been read */
PetscErrorCode StudyConclude(const Study *study);
PetscErrorCode StudyClose(Study *study);

PetscErrorCode ResultCreate(const char name[], Result *result);
PetscErrorCode ResultDestroy(Result *result);

#endif
