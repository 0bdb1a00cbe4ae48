/* Turns any error, ours or PETSc's, into one line and an exit status, on any number of ranks */
#ifndef KSPSHADOW_TOOL_FAILURE_H
#define KSPSHADOW_TOOL_FAILURE_H

#include "text/words.h"

typedef enum {
  STATUS_SOLVED    = 0,
  STATUS_UNSOLVED  = 1,
  STATUS_BAD_INPUT = 2
} ExitStatus;

/* Before PetscInitialize(): errors are recorded from now on, not printed */
PetscErrorCode FailureListen(void);
/* After PetscInitialize(), and before PetscFinalize() */
PetscErrorCode FailureConnect(void);
PetscErrorCode FailureDisconnect(void);

/* The message of the latest error, on one line */
const char *FailureMessage(void);
/* For a rank that has met an error: whether all the others have too. If so they can go on together. */
PetscBool FailureIsShared(void);
/* Prints the message once and shuts MPI down */
ExitStatus FailureExit(PetscErrorCode error);
/* Says that a signal has cut the run of a program short, and ends us by it */
_Noreturn void FailureInterrupted(int number);

/* One line on the standard error of rank 0 */
#define Warn(...) (PetscGlobalRank <= 0 ? Complain(__VA_ARGS__) : (void)0)

#endif
