/* TAP for the C tests of the program */
#ifndef KSPSHADOW_TESTS_T6_CHECK_H
#define KSPSHADOW_TESTS_T6_CHECK_H

#include "system.h"
#include "words.h"

static int checkCount, checkFailures;

/* Collective: passes if the condition holds on every rank */
static void PETSC_ATTRIBUTE_FORMAT(2, 3) Expect(int condition, const char format[], ...)
{
  char    name[512];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(name, sizeof(name), format, arguments);
  va_end(arguments);
  if (MPI_Allreduce(MPI_IN_PLACE, &condition, 1, MPI_INT, MPI_LAND, PETSC_COMM_WORLD) != MPI_SUCCESS) condition = 0;
  checkFailures += !condition;
  (void)PetscPrintf(PETSC_COMM_WORLD, "%sok %d - %s\n", condition ? "" : "not ", ++checkCount, name);
}

static int RunChecks(int argc, char **argv, PetscErrorCode (*checks)(void))
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallAbort(PETSC_COMM_WORLD, checks());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "1..%d\n", checkCount));
  PetscCall(PetscFinalize());
  return checkFailures > 0;
}

#endif
