/* A result in words */
#ifndef KSPSHADOW_TOOL_VERDICT_H
#define KSPSHADOW_TOOL_VERDICT_H

#include "study.h"

enum {
  OPTIONS_LINE_SIZE = 2 * PETSC_MAX_PATH_LEN
};

/* The solver claimed to have met the tolerance, and its true residual has not */
PetscBool IsFalseConvergence(const Result *result);
/* PETSc's name for the reason, or ERROR */
const char *ReasonName(const Result *result);
const char *Verdict(const Result *result);
/* The options that give any PETSc program this solver, quoted for a shell */
void OptionsLine(const Study *study, const Result *result, char line[OPTIONS_LINE_SIZE]);

#endif
