/* The command line, split into the program's own part and PETSc's */
#ifndef KSPSHADOW_TOOL_ARGUMENTS_H
#define KSPSHADOW_TOOL_ARGUMENTS_H

#include "text/words.h"

typedef enum {
  COMMAND_SOLVE,
  COMMAND_COMPARE,
  COMMAND_RUN,
  COMMAND_TUNE,
  COMMAND_LIST,
  COMMAND_HELP,
  COMMAND_VERSION
} Command;

typedef enum {
  OPTION_RHS,
  OPTION_RHS_COLUMN,
  OPTION_OUT,
  OPTION_TYPES,
  OPTION_PLOT,
  OPTION_JSON,
  OPTION_CSV,
  OPTION_PREFIX,
  OPTION_LOGS,
  OPTION_PATIENCE,
  OPTION_PCS,
  OPTION_ALL,
  OPTION_OPTIONS,
  OPTION_DIRECT_RTOL,
  OPTION_BUDGET,
  OPTION_SOLVES,
  OPTION_SAME,
  OPTION_DIGITS,
  OPTION_COUNT
} OwnOption;

typedef struct {
  Command     command;
  const char *matrix;
  char      **program;           /* what follows --, or NULL */
  const char *own[OPTION_COUNT]; /* the value, an empty string for a flag, or NULL */
  int         petscCount;
  char      **petsc;        /* the argv for PETSc */
  char        mistake[512]; /* the first, to be reported once MPI has started */
} Arguments;

/* Runs before PetscInitialize(), and fails only for lack of memory */
PetscBool ArgumentsParse(int argc, char **argv, Arguments *arguments);
void      ArgumentsFree(Arguments *arguments);
/* The value of an option that takes a number, which has been checked */
double ArgumentsGetNumber(const Arguments *arguments, OwnOption option, double otherwise);

/* A dash and a letter: not a negative number */
PetscBool IsOption(const char word[]);
/* -ksp_type, with or without the prefix */
PetscBool IsTypeOption(const Arguments *arguments, const char word[]);
void      OfferOwnOptions(Nearest *nearest);

#endif
