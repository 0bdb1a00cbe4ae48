#include "tap.h"

static int  checkCount, checkFailures;
static char caught[1024];

void Expect(int condition, const char format[], ...)
{
  char    name[1024];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(name, sizeof(name), format, arguments);
  va_end(arguments);
  for (char *c = name; (c = strpbrk(c, "\n#"));) *c = ' '; /* either would end the name */
  condition = condition != 0;
  if (MPI_Allreduce(MPI_IN_PLACE, &condition, 1, MPI_INT, MPI_LAND, PETSC_COMM_WORLD) != MPI_SUCCESS) condition = 0;
  checkFailures += !condition;
  checkCount++;
  (void)PetscPrintf(PETSC_COMM_WORLD, "%sok %d - %s\n", condition ? "" : "not ", checkCount, name);
}

PetscBool SameOnAllRanks(double value)
{
  double range[2] = {value, -value};

  if (MPI_Allreduce(MPI_IN_PLACE, range, 2, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD) != MPI_SUCCESS) return PETSC_FALSE;
  return (PetscBool)(range[0] == -range[1]);
}

static PetscErrorCode KeepMessage(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file,
                                  PetscErrorCode error, PetscErrorType type, const char *message, PETSC_UNUSED void *context)
{
  const size_t used = strlen(caught);

  if (type == PETSC_ERROR_INITIAL && message) (void)snprintf(caught + used, sizeof(caught) - used, "%s%s", used ? " / " : "", message);
  return error;
}

PetscErrorCode CatchErrors(void)
{
  caught[0] = '\0';
  return PetscPushErrorHandler(KeepMessage, NULL);
}

PetscErrorCode EndCatch(const char *message[])
{
  if (message) *message = caught;
  return PetscPopErrorHandler();
}

int RunChecks(int argc, char **argv, PetscErrorCode (*checks)(void))
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KSPShadowInitializePackage());
  PetscCallAbort(PETSC_COMM_WORLD, checks());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "1..%d\n", checkCount));
  PetscCall(PetscFinalize());
  return checkFailures > 0;
}
