/* Methods that are one method in exact arithmetic have the same residuals, and all of them end within about N + N/s products */
#include "oracle-trace.h"

/* Every strideA-th iterate of a against every strideB-th of b */
static PetscErrorCode Compare(const Dense *dense, int cycles, const char a[], int strideA, const char b[], int strideB, PetscReal *worst)
{
  Trace first, second;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, a, TRACE_AS_IS, cycles * strideA, &first));
  PetscCall(TraceSolve(dense, b, TRACE_AS_IS, cycles * strideB, &second));
  *worst = 0;
  for (int k = 1; k <= cycles; k++) *worst = TraceDeviation(&first, k * strideA, second.r[k * strideB], *worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBiCGStab(const Dense *dense)
{
  const struct {
    const char *solver;
    int         stride;
  } same[] = {{"gbicgstab:s=1:ell=1", 2}, {"mlbicgstab:n=1", 2},   {"mlbicgstab:n=1:variant=lean", 2}, {"idrs:s=1", 2},
              {"gpbicg:omega=0", 1},      {"gpbicg:hybrid=1,0", 1}};
  PetscReal worst;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(same); i++) {
    PetscCall(Compare(dense, 6, Text("%s:space=residual", same[i].solver), same[i].stride, "bcgs", 1, &worst));
    Expect(worst < AGREEMENT, "system %d: %s is PETSc's BiCGSTAB, to %.0e", dense->seed, same[i].solver, (double)worst);
  }
  PetscCall(Compare(dense, 4, "gbicgstab:s=1:ell=2", 3, "bicgstab2", 2, &worst));
  Expect(worst < AGREEMENT, "system %d: GBi-CGSTAB(1,2) is every second step of Bi-CGSTAB2, to %.0e", dense->seed, (double)worst);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCycleEnds(const Dense *dense, int s)
{
  const int cycles = 4;
  Trace     gbicgstab, idrs, lean, stable;
  PetscReal worst = 0, apart = 0;

  PetscFunctionBeginUser;
  PetscCall(TraceSolve(dense, Text("gbicgstab:s=%d:ell=1", s), TRACE_AS_IS, s - 1 + 2 * cycles, &gbicgstab));
  PetscCall(TraceSolve(dense, Text("idrs:s=%d", s), TRACE_AS_IS, (s + 1) * cycles, &idrs));
  PetscCall(TraceSolve(dense, Text("mlbicgstab:n=%d:variant=lean", s), TRACE_AS_IS, (s + 1) * cycles, &lean));
  PetscCall(TraceSolve(dense, Text("mlbicgstab:n=%d", s), TRACE_AS_IS, (s + 1) * cycles, &stable));
  for (int k = 1; k <= cycles; k++) {
    const Column r = idrs.r[(s + 1) * k];

    worst = TraceDeviation(&gbicgstab, s - 1 + 2 * k, r, worst); /* its set-up step is s iterations */
    worst = TraceDeviation(&lean, (s + 1) * k, r, worst);
    apart = TraceDeviation(&stable, (s + 1) * k, r, apart);
  }
  Expect(worst < AGREEMENT, "system %d, s = %d: GBi-CGSTAB(s,1), IDR(s) and the lean ML(s)BiCGStab agree, to %.0e", dense->seed, s, (double)worst);
  Expect(apart > 1e-3 && apart < PETSC_MAX_REAL, "and the stable one differs, by %.0e", (double)apart);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* N + N/4 = 30 products, and 2N for one shadow vector. Rounding may cost another cycle, and the check of the true residual costs a product. */
static PetscErrorCode CheckTermination(const Dense *dense)
{
  const struct {
    const char *solver;
    int         most;
  } limits[] = {{"gbicgstab:ell=1", 36},         {"gbicgstab:ell=2", 36}, {"gbicgstab:ell=3", 36}, {"mlbicgstab", 36},
                {"mlbicgstab:variant=lean", 36}, {"gpbicg", 51},          {"bicgstab2", 51}};
  Trial trial;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(limits); i++) {
    PetscCall(Attempt(&dense->system, limits[i].solver, &trial));
    Expect(trial.converged && trial.products <= limits[i].most, "system %d: %s ends in %d products", dense->seed, limits[i].solver, (int)trial.products);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two oracles are written from different papers, and one takes s steps of the other at once */
static void CheckOracles(const Dense *dense, int s)
{
  const int steps = ORDER / s;
  Column    block[ORDER + 1], single[ORDER + 1];
  PetscReal worst = 0;

  OracleGBiCG(dense, s, steps, block);
  OracleMLBiCG(dense, s, ORDER, single);
  for (int k = 1; k <= 3; k++) worst += Length(Plus(block[k], -1, single[k * s])) / Length(block[k]);
  Expect(worst < AGREEMENT, "system %d: GBi-CG(%d) is every s-th step of ML(s)BiCG, to %.0e", dense->seed, s, (double)worst);
  worst = (Length(block[steps]) + Length(single[ORDER])) / Length(dense->b);
  Expect(worst < 1e-8, "and both end after N dimensions, at %.0e", (double)worst);
}

static PetscErrorCode Checks(void)
{
  Dense dense;

  PetscFunctionBeginUser;
  for (int seed = 1; seed <= 4; seed++) {
    PetscCall(DenseCreate(seed, &dense));
    PetscCall(CheckBiCGStab(&dense));
    for (int s = 2; s <= 4; s++) PetscCall(CheckCycleEnds(&dense, s));
    PetscCall(CheckTermination(&dense));
    CheckOracles(&dense, 4);
    PetscCall(DenseDestroy(&dense));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
