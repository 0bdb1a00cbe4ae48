#include <petsc/private/petscimpl.h>
#include "scaling.h"

PetscReal PowerOfTwoBelow(PetscReal x)
{
  const PetscReal limit = PetscLog2Real(PETSC_MAX_REAL) - 4; /* so that the inverse exists too */

  return PetscPowReal(2, PetscClipInterval(PetscFloorReal(PetscLog2Real(x)), -limit, limit));
}

/* The norm of v, also where its square overflows or underflows. Then v is multiplied by a power of 2, and the norm is that of the new v. */
PetscErrorCode SafeNorm(Sweep *sweep, Vec v, PetscReal *norm, PetscReal *scale)
{
  PetscReal largest;

  PetscFunctionBegin;
  *scale = 1;
  PetscCall(SweepNorm(sweep, v, norm));
  PetscCall(SweepReduce(sweep));
  SweepDiscard(sweep); /* an overflow here is no fault */
  if (PetscIsNanReal(*norm) || NormIsInRange(*norm)) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PetscObjectStateIncrease((PetscObject)v));
  PetscCall(VecNorm(v, NORM_INFINITY, &largest));
  if (largest == 0 || PetscIsInfOrNanReal(largest)) PetscFunctionReturn(PETSC_SUCCESS);
  *scale = 1 / PowerOfTwoBelow(largest);
  PetscCall(SweepSet(sweep, v, {*scale, v}));
  PetscCall(SweepNorm(sweep, v, norm));
  PetscCall(SweepReduce(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* That of v as it was, for a v that is not needed afterwards */
PetscErrorCode PlainNorm(Sweep *sweep, Vec v, PetscReal *norm)
{
  PetscReal scale;

  PetscFunctionBegin;
  PetscCall(SafeNorm(sweep, v, norm, &scale));
  *norm /= scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  On entry norm is the size that v should have. If the given power of ||v|| / norm is extreme, v is multiplied by a power of 2, which
  changes no digit. On return norm is that of v as it was.
*/
PetscErrorCode Normalise(Sweep *sweep, Vec v, PetscInt degree, PetscReal *norm, PetscReal *scale)
{
  const PetscReal wanted = *norm;
  PetscReal       scaled;

  PetscFunctionBegin;
  PetscCall(SafeNorm(sweep, v, &scaled, scale));
  *norm = scaled / *scale;
  if (PetscIsInfOrNanReal(scaled) || scaled == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if ((PetscReal)degree * PetscAbsReal(PetscLog2Real(scaled / wanted)) > PetscLog2Real(PETSC_MAX_REAL) / 16) {
    const PetscReal more = 1 / PowerOfTwoBelow(scaled / wanted);

    PetscCall(SweepSet(sweep, v, {more, v}));
    PetscCall(SweepRun(sweep));
    *scale *= more;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
