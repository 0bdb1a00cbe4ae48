/* IDR(s): BiCGSTAB for s = 1, its definition, finite termination and, with complex scalars, the counts on the Toeplitz system */
#include "oracle-trace.h"

static PetscErrorCode CheckBiCGStab(const Dense *dense)
{
  Trace     idrs, bcgs;
  PetscReal worst = 0;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, "idrs:s=1:space=residual", TRACE_AS_IS, 12, &idrs));
  PetscCall(TraceSolve(dense, "bcgs", TRACE_AS_IS, 6, &bcgs));
  for (int k = 1; k <= 6; k++) worst = TraceDeviation(&idrs, 2 * k, bcgs.r[k], worst);
  Expect(worst < AGREEMENT, "system %d: IDR(1) is PETSc's BiCGSTAB, to %.0e", dense->seed, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Step k of a cycle leaves the residual orthogonal to p_1, ..., p_k, and the last step leaves it orthogonal to A times the one before */
static PetscErrorCode CheckOrthogonality(const Dense *dense, int s, const char fused[])
{
  const int iterations = 3 * (s + 1);
  PetscReal cosines    = 0;
  Trace     trace;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, Text("idrs:s=%d:fused=%s", s, fused), TRACE_AS_IS, iterations, &trace));
  for (int i = 1; i <= iterations; i++) {
    const int k = i % (s + 1);

    for (int j = 0; j < PetscMax(k, 1); j++) {
      const Column p = k ? dense->shadow[j] : Times(dense, trace.r[i - 1]);

      cosines += PetscAbsScalar(Inner(p, trace.r[i])) / Length(p) / Length(trace.r[i]);
    }
  }
  Expect(cosines < AGREEMENT, "system %d, s = %d, fused %s: the residuals are orthogonal to what they should be, to %.0e", dense->seed, s, fused,
         (double)cosines);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The spectrum alone would ask for about 100 products. One more than N + N/s checks the true residual, and rounding may cost a few. */
static PetscErrorCode CheckTermination(const Dense *dense)
{
  Trial trial;

  PetscFunctionBeginUser;
  for (int s = 2; s <= 2 * ORDER; s *= 2) {
    const int theory = ORDER + (ORDER - 1) / s;

    PetscCall(Attempt(&dense->system, Text("idrs:s=%d", s), &trial));
    Expect(trial.converged && trial.products <= theory + 1 + PetscMin(s + 1, 5), "system %d: IDR(%d) takes %d products, and %d in exact arithmetic",
           dense->seed, s, (int)trial.products, theory);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* van Gijzen and Sonneveld, section 4.2. The ranges are those of 40 runs of the published algorithm, and 20% is allowed beyond them. */
static PetscErrorCode CheckToeplitz(void)
{
  const int ranges[][3] = {{1, 543, 641}, {2, 406, 485}, {4, 303, 404}, {8, 245, 283}, {16, 219, 233}, {50, 206, 208}};
  System    system;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(SystemLoad(PETSC_COMM_WORLD, "gallery:toeplitz", &system));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(ranges); i++) {
    PetscCall(Attempt(&system, Text("idrs:s=%d:rtol=1e-12", ranges[i][0]), &trial));
    Expect(trial.converged && 5 * trial.products >= 4 * ranges[i][1] && 5 * trial.products <= 6 * ranges[i][2],
           "IDR(%d) solves the Toeplitz system in %d products", ranges[i][0], (int)trial.products);
  }
  PetscCall(SystemDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  Dense dense;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 4; seed++) {
    PetscCall(DenseCreate(seed, &dense));
    PetscCall(CheckBiCGStab(&dense));
    for (int s = 1; s <= 5; s++) PetscCall(CheckOrthogonality(&dense, s, seed % 2 ? "true" : "false"));
    PetscCall(CheckTermination(&dense));
    PetscCall(DenseDestroy(&dense));
  }
  if (PetscDefined(USE_COMPLEX)) PetscCall(CheckToeplitz());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
