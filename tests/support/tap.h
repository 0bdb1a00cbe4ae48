/*
  TAP for the C tests. A test is one function, and its main() is

    return RunChecks(argc, argv, Checks);
*/
#ifndef KSPSHADOW_TESTS_TAP_H
#define KSPSHADOW_TESTS_TAP_H

#include <kspshadow.h>
#include <petscversions.h>

/* Collective on PETSC_COMM_WORLD: passes if the condition holds on every rank. Put the values in the name, so that a failure shows them. */
void Expect(int condition, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Collective: whether every rank has the same value */
PetscBool SameOnAllRanks(double value);

/* Errors raised between these two calls are returned in silence. The second gives their messages, valid until the next catch. */
PetscErrorCode CatchErrors(void);
PetscErrorCode EndCatch(const char *message[]);

/* Starts PETSc, registers the types, runs the checks and prints the plan. Gives the exit status. */
int RunChecks(int argc, char **argv, PetscErrorCode (*checks)(void));

#endif
