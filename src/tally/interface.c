/* The public side of the take-over */
#include <kspshadow.h>
#include <kspshadow/private/tally.h>

/*@C
  KSPShadowTakeOver - From now on makes every outermost solver of the program `KSPSHADOW` with a kept preconditioner, as kspshadow run -all does

  Logically Collective on `PETSC_COMM_WORLD`

  Input Parameters:
+ options    - the text of a file from kspshadow tune -out, whose options are forced on their solvers, or `NULL`
. directRtol - the tolerance of what was a direct solve, or `PETSC_DEFAULT` for 1e-10
- report     - whether `PetscFinalize()` prints a table of the solvers on the standard error

  Level: beginner

  Note:
  It does nothing if the solvers have been taken over already, by an earlier call or by the kspshadow program.

.seealso: `KSPShadowInitializePackage()`
@*/
PetscErrorCode KSPShadowTakeOver(const char options[], PetscReal directRtol, PetscBool report)
{
  PetscFunctionBegin;
  PetscCall(KSPShadowInitializePackage());
  PetscCall(TallyTakeOver(options, directRtol, report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
