#include "linearity.h"
#include "scaling.h"

/* Once the changes are counted */
void LinearityBeginSolve(Linearity *linearity, Operator *op)
{
  const Versions now = op->changes.versions;

  if (now.kinds != linearity->versions.kinds) linearity->wasFixed = PETSC_FALSE;
  if (now.setUps != linearity->versions.setUps) linearity->checked = linearity->varies = PETSC_FALSE;
  linearity->versions = now;
  linearity->op       = op;
  if (op->cost.opaque) LinearityDoubt(linearity);
}

/* Has a preconditioner that passed the check take it again */
void LinearityDoubt(Linearity *linearity)
{
  linearity->checked = linearity->varies;
}

/* Once the cost of a product is known */
PetscBool LinearityIsKnown(const Linearity *linearity)
{
  return (PetscBool)(linearity->checked || !linearity->op->cost.mayVary);
}

/* The scratch vector holds M times a sum, and sum holds the sum of M times its terms. Short recurrences bear a difference of a third of the digits. */
static PetscErrorCode Compare(Linearity *linearity, Vec sum)
{
  Operator *const op = linearity->op;
  PetscReal       norm, error;

  PetscFunctionBegin;
  PetscCall(SweepAdd(op->sweep, sum, {-1, op->scratch}));
  PetscCall(PlainNorm(op->sweep, op->scratch, &norm));
  PetscCall(PlainNorm(op->sweep, sum, &error));
  if (error != 0) error /= norm;
  linearity->checked  = PETSC_TRUE;
  linearity->varies   = (PetscBool) !(error <= PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)2 / 3));
  linearity->wasFixed = (PetscBool)!linearity->varies;
  PetscCall(PetscInfo(op->ksp, "The preconditioner %s: it departs from linearity by %.1e\n", linearity->varies ? "varies" : "is fixed", (double)error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spends one application of a right preconditioner, on a combination of vectors whose images it has given. The weights suit a single vector too. */
PetscErrorCode LinearityCheck(Linearity *linearity, PetscInt n, const Vec v[], const Vec images[], Vec work)
{
  Sweep *const sweep = linearity->op->sweep;
  Vec          scratch;

  PetscFunctionBegin;
  PetscCall(SweepCombine(sweep, work, 0, NULL));
  for (PetscInt i = 0; i < n; i++) PetscCall(SweepAppend(sweep, TERMS({(PetscReal)3 / (PetscReal)(4 + i), v[i]})));
  PetscCall(OperatorUnwind(linearity->op, work, &scratch));
  PetscCall(SweepCombine(sweep, work, 0, NULL));
  for (PetscInt i = 0; i < n; i++) PetscCall(SweepAppend(sweep, TERMS({(PetscReal)3 / (PetscReal)(4 + i), images[i]})));
  PetscCall(Compare(linearity, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spends three applications, on two random vectors and their sum. It overwrites the scratch vector too. */
PetscErrorCode LinearityProbe(Linearity *linearity, Vec work, Vec other)
{
  Operator *const op = linearity->op;

  PetscFunctionBegin;
  PetscCall(SweepRun(op->sweep));
  PetscCall(SpaceGetColumn(op->sweep->space, 0, work));
  PetscCall(OperatorTryPC(op, work, other));
  PetscCall(SpaceGetColumn(op->sweep->space, 1, work));
  PetscCall(OperatorTryPC(op, work, op->scratch));
  PetscCall(VecAXPY(other, 1, op->scratch));
  PetscCall(SpaceGetColumn(op->sweep->space, 0, op->scratch));
  PetscCall(VecAXPY(work, 1, op->scratch));
  PetscCall(OperatorTryPC(op, work, op->scratch));
  PetscCall(Compare(linearity, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}
