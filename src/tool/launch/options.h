/* The text of PETSC_OPTIONS that makes an unchanged program load the plugin and take a solver */
#ifndef KSPSHADOW_TOOL_OPTIONS_H
#define KSPSHADOW_TOOL_OPTIONS_H

#include "trial/solver.h"
#include <stdbool.h>

enum {
  OPTIONS_SIZE = 1 << 16,
  PLAN_SIZE    = 1 << 14
};

/* A program and what the user wants it to be told */
typedef struct {
  char *const *argv;
  char *const *words; /* the user's PETSc options, up to a NULL */
  const char  *prefix;
  const char  *inherited;   /* PETSC_OPTIONS as we found it */
  char       **environment; /* likewise, with a free place at the front for the new PETSC_OPTIONS */
} Program;

/* Call it before MPI starts here, which adds variables that would mislead the program's MPI. Fails only for lack of memory. */
bool ProgramCreate(char *const argv[], char *const words[], const char prefix[], Program *program);
void ProgramDestroy(Program *program);

/* A file of this installation or build, named from the folder above that of the running program */
bool FindOwnFile(const char name[], char path[PETSC_MAX_PATH_LEN]);
/* The plugin, under the unversioned name from which PETSc derives its load hook */
bool FindPlugin(char path[PETSC_MAX_PATH_LEN]);
/* Whether -dll_append can take the path: PETSc splits it at commas and colons, expands variables, and has no escape for a quote */
bool IsLoadablePath(const char path[]);

/*
  What was inherited, the user's options, the solver's, and the plugin unless it is NULL. Returns NULL, or why it cannot be said.
  For people it prefers -dll_append, which they know; otherwise the option that a file we cannot see is less likely to use.
*/
const char *OptionsCompose(const Program *program, const char plugin[], bool forPeople, const Solver *solver, char text[OPTIONS_SIZE]);
/* Appends for a shell what the user has added to PETSC_OPTIONS, as an assignment, if there is anything */
void OptionsAppendAssignment(const Program *program, char line[OPTIONS_SIZE]);
/* If the first word is an option of a solver, a preconditioner or a package of factorisations, appends it and its value to a plan */
void PlanAppendOption(char plan[PLAN_SIZE], char *const word[]);
/* Appends a word so that PETSc reads it back unchanged, if that is possible */
bool OptionsAppend(char text[OPTIONS_SIZE], const char word[]);

#endif
