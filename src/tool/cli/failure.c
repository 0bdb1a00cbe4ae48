#include "failure.h"
#include "launch/process.h"
#include "text/words.h"
#include <unistd.h>

/* How long a rank that has failed waits for the others to fail too */
static const double patienceSeconds = 5;

static char      message[1024];
static MPI_Comm  meeting; /* used for nothing else, so that meeting cannot be confused with a pending collective */
static PetscBool connected, alone;

static PetscErrorCode Record(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file,
                             PetscErrorCode error, PetscErrorType type, const char *text, PETSC_UNUSED void *context)
{
  if (type != PETSC_ERROR_INITIAL) return error;
  if (!text || !text[strspn(text, " ")]) (void)PetscErrorMessage(error, &text, NULL);
  message[0] = '\0';
  Append(message, sizeof(message), "%s", text ? text : "PETSc failed");
  MakePrintable(message);
  return error;
}

PetscErrorCode FailureListen(void)
{
  return PetscPushErrorHandler(Record, NULL);
}

PetscErrorCode FailureConnect(void)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &meeting));
  connected = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FailureDisconnect(void)
{
  PetscFunctionBeginUser;
  connected = PETSC_FALSE;
  PetscCallMPI(MPI_Comm_free(&meeting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *FailureMessage(void)
{
  return message;
}

PetscBool FailureIsShared(void)
{
#if !defined(PETSC_HAVE_MPIUNI)
  const double start = MPI_Wtime();
  MPI_Request  request;
  int          met = 0;

  if (alone || !connected) return (PetscBool)!alone;
  if (MPI_Ibarrier(meeting, &request) == MPI_SUCCESS) {
    while (MPI_Test(&request, &met, MPI_STATUS_IGNORE) == MPI_SUCCESS && !met && MPI_Wtime() - start < patienceSeconds) (void)usleep(1000);
  }
  alone = (PetscBool)!met;
#endif
  return (PetscBool)!alone;
}

ExitStatus FailureExit(PetscErrorCode error)
{
  const PetscBool  numerical = (PetscBool)(error == PETSC_ERR_NOT_CONVERGED || error == PETSC_ERR_CONV_FAILED || error == PETSC_ERR_FP ||
                                          error == PETSC_ERR_MAT_LU_ZRPVT || error == PETSC_ERR_MAT_CH_ZRPVT);
  const ExitStatus status    = numerical ? STATUS_UNSOLVED : STATUS_BAD_INPUT;
  int              started = 0, ended = 0;

  (void)fflush(stdout);
  if (!FailureIsShared()) {
    (void)fprintf(stderr, "kspshadow: %s\n", message);
    (void)MPI_Abort(MPI_COMM_WORLD, (int)status);
  }
  Warn("%s", message);
  /* Not PetscFinalize(), which would report the objects and options that the error has left behind */
  (void)MPI_Initialized(&started);
  (void)MPI_Finalized(&ended);
  if (started && !ended) (void)MPI_Finalize();
  return status;
}

_Noreturn void FailureInterrupted(int number)
{
  int started = 0;

  (void)MPI_Initialized(&started);
  if (started) (void)MPI_Finalize();
  InterruptsObey(number);
}
