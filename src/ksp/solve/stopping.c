#include <operator/scaling.h>
#include "stopping.h"

/* Only then are ksp->ttol and ksp->rnorm0 those of this solve */
static PetscBool HasDefaultTest(KSP ksp)
{
  return (PetscBool)(ksp->converged == KSPConvergedDefault && ksp->normtype != KSP_NORM_NONE);
}

/* A solve that resumes with another preconditioner keeps its iterations, and on the right its target */
void StoppingBegin(Stopping *stop, Solution *solution, PetscBool resumes)
{
  const KSP       ksp    = solution->residual->op->ksp;
  const PetscBool primed = (PetscBool)(resumes && ksp->its > 0 && ksp->pc_side == PC_RIGHT);

  *stop =
      (Stopping){.ksp = ksp, .residual = solution->residual, .solution = solution, .target = primed ? stop->target : 0, .resumed = resumes, .primed = primed};
  ksp->reason = KSP_CONVERGED_ITERATING;
  if (!resumes) ksp->its = 0;
}

/*
  Calls the convergence test. Product methods come back from peaks far above PETSc's default dtol, so that one is replaced.
  The answer does not go straight to ksp->reason: once that is set, newer PETScs take x for the built solution, which a test may ask for.
*/
static PetscErrorCode Ask(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason)
{
  const PetscBool lenient = (PetscBool)(ksp->divtol == DEFAULT_DIVERGENCE_TOLERANCE);

  PetscFunctionBegin;
  *reason = KSP_CONVERGED_ITERATING;
  if (lenient) ksp->divtol = 1 / PETSC_MACHINE_EPSILON;
  const PetscErrorCode error = (*ksp->converged)(ksp, iteration, norm, reason, ksp->cnvP);
  if (lenient) ksp->divtol = DEFAULT_DIVERGENCE_TOLERANCE;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Test(KSP ksp, PetscInt iteration, PetscReal norm, PetscBool report)
{
  KSPConvergedReason reason;

  PetscFunctionBegin;
  ksp->rnorm = ksp->normtype == KSP_NORM_NONE ? 0 : norm;
  if (report) {
    PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
    PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  }
  PetscCall(Ask(ksp, iteration, ksp->rnorm, &reason));
  if (reason) ksp->reason = reason;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes back a claim that is still to be checked */
void StoppingWithhold(Stopping *stop)
{
  stop->ksp->reason = KSP_CONVERGED_ITERATING;
}

/* Whether the test would accept this norm. At iteration 0 it would set a new target. */
PetscErrorCode StoppingIsMet(const Stopping *stop, PetscReal norm, PetscBool *met)
{
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;

  PetscFunctionBegin;
  if (stop->target == 0 && !PetscIsInfOrNanReal(norm)) PetscCall(Ask(stop->ksp, PetscMax(stop->ksp->its, 1), norm, &reason));
  *met = (PetscBool)(norm <= stop->target || ClaimsTolerance(reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A claim that the tolerance is met stands only if the second norm meets it too */
static PetscErrorCode Confirm(Stopping *stop)
{
  const KSP                ksp      = stop->ksp;
  const KSPConvergedReason claim    = ksp->reason;
  Residual *const          residual = stop->residual;
  PetscBool                met      = PETSC_FALSE;

  PetscFunctionBegin;
  if (!ClaimsTolerance(claim) || !residual->second.on) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->reason = KSP_CONVERGED_ITERATING;
  for (int exactly = 0; exactly < 2 && !met && !(exactly && residual->second.exact); exactly++) {
    PetscCall(SolutionMeasureSecond(stop->solution, (PetscBool)exactly));
    met = (PetscBool)(residual->norms.second <= residual->norms.tested);
    if (!met) PetscCall(StoppingIsMet(stop, residual->norms.second, &met));
  }
  if (met) ksp->reason = claim;
  else PetscCall(PetscInfo(ksp, "b - Ax meets the tolerance, and M (b - Ax) does not yet\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the largest rows of b are 0, a fair x can have a residual of any size beside b. */
static void ExcuseLargeResidual(Stopping *stop)
{
  const KSP       ksp      = stop->ksp;
  const Residual *residual = stop->residual;

  if (ksp->reason != KSP_DIVERGED_DTOL || ksp->divtol != DEFAULT_DIVERGENCE_TOLERANCE || !residual->second.on) return;
  if (residual->op->turned || PETSC_MACHINE_EPSILON * ksp->rnorm < residual->initial.tested) StoppingWithhold(stop);
}

/* Shows an iteration to the monitors and the test */
PetscErrorCode StoppingReport(Stopping *stop, PetscReal norm)
{
  PetscFunctionBegin;
  PetscCall(Test(stop->ksp, stop->ksp->its, norm, PETSC_TRUE));
  ExcuseLargeResidual(stop);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tests x, whose true residual is known, and reports it if it is a new iteration */
PetscErrorCode StoppingJudge(Stopping *stop, PetscBool report)
{
  PetscFunctionBegin;
  PetscCall(Test(stop->ksp, stop->ksp->its, stop->residual->norms.tested, report));
  ExcuseLargeResidual(stop);
  PetscCall(Confirm(stop));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a nonzero guess the default test takes the norm of b itself. Where the square leaves the range, its target would be Inf or too loose. */
static PetscErrorCode MendTarget(Stopping *stop, PetscReal first)
{
  const KSP                     ksp  = stop->ksp;
  const KSPConvergedDefaultCtx *test = ksp->cnvP;
  PetscReal                     norm;

  PetscFunctionBegin;
  if (ksp->guess_zero || test->initialrtol || first == 0 || NormIsInRange(ksp->rnorm0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ResidualMeasureRhs(stop->residual, stop->solution->iterate->y, &norm));
  if (norm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->rnorm0 = test->mininitialrtol ? PetscMin(norm, first) : norm;
  ksp->ttol   = PetscMax(ksp->rtol * ksp->rnorm0, ksp->abstol);
  if (ClaimsTolerance(ksp->reason) && first > ksp->ttol) StoppingWithhold(stop);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Iteration 0, which sets the target */
PetscErrorCode StoppingReportFirst(Stopping *stop)
{
  const KSP       ksp  = stop->ksp;
  const PetscReal norm = stop->residual->norms.tested;

  PetscFunctionBegin;
  if (PetscIsInfOrNanReal(norm)) {
    if (!stop->resumed) PetscCall(KSPLogResidualHistory(ksp, norm));
    if (!stop->resumed) PetscCall(KSPMonitor(ksp, 0, norm));
    PetscFunctionReturn(StoppingOnNonfinite(stop));
  }
  if (stop->primed) PetscFunctionReturn(StoppingJudge(stop, PETSC_FALSE));
  PetscCall(Test(ksp, 0, norm, (PetscBool)!stop->resumed));
  ExcuseLargeResidual(stop);
  if (HasDefaultTest(ksp)) {
    PetscCall(MendTarget(stop, norm));
    stop->target = ksp->ttol;
  }
  PetscCall(PetscIsInfOrNanReal(stop->target) ? StoppingOnNonfinite(stop) : Confirm(stop));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The test has refused a norm that meets its tolerance, so only it knows when to stop */
void StoppingForgetTarget(Stopping *stop)
{
  stop->target = 0;
}

void StoppingAtLimit(Stopping *stop)
{
  if (!stop->ksp->reason && stop->ksp->its >= stop->ksp->max_it) stop->ksp->reason = KSP_DIVERGED_ITS;
}

/* x is as good as it can be. The test may have refused it only because it starts late, or never accepts. */
void StoppingAtFloor(Stopping *stop)
{
  const KSP       ksp  = stop->ksp;
  const PetscReal norm = stop->residual->norms.tested;

  if (ksp->converged == KSPConvergedSkip || (norm > 0 && ksp->normtype == KSP_NORM_NONE)) ksp->reason = KSP_CONVERGED_ITS;
  else if (norm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  else if (HasDefaultTest(ksp) && norm <= ksp->ttol) ksp->reason = norm < ksp->abstol ? KSP_CONVERGED_ATOL : KSP_CONVERGED_RTOL;
  else StoppingGiveUp(stop, CAUSE_FLOOR);
}

/* Short of the tolerance. The reason is positive if no x is much better. */
void StoppingGiveUp(Stopping *stop, Cause verdict)
{
  stop->ksp->reason = verdict == CAUSE_FLOOR || verdict == CAUSE_SLIGHTLY_INCONSISTENT ? KSP_CONVERGED_STEP_LENGTH : KSP_DIVERGED_BREAKDOWN;
  stop->verdict     = verdict;
}

/* Whether the residual that a projected operator leaves out is all that keeps x from the tolerance, and further iterations do not lower it */
PetscBool StoppingSeesInconsistency(const Stopping *stop, PetscBool stalled)
{
  const Residual *residual = stop->residual;
  const PetscReal own      = ResidualOwnWeight(residual) * residual->norms.own;

  return (PetscBool)(residual->op->projected && own < INCONSISTENT * residual->norms.tested && (stalled || own <= stop->target));
}

/* If the residual is 0, or all of it that a run could lower */
PetscErrorCode StoppingIfNothingIsLeft(Stopping *stop, PetscBool stalled)
{
  const Norms norms = stop->residual->norms;
  PetscReal   bnorm;

  PetscFunctionBegin;
  if (stop->ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (norms.tested > stop->target && StoppingSeesInconsistency(stop, stalled)) {
    PetscCall(VecNorm(stop->ksp->vec_rhs, NORM_2, &bnorm));
    StoppingGiveUp(stop, norms.tested <= SLIGHT_SHARE * bnorm ? CAUSE_SLIGHTLY_INCONSISTENT : CAUSE_INCONSISTENT);
  } else if (norms.own == 0 && norms.tested > PetscMax(stop->target, PETSC_SQRT_MACHINE_EPSILON * stop->residual->second.rhs) && stop->residual->op->turned)
    StoppingGiveUp(stop, CAUSE_SINGULAR_PC);
  else if (norms.own == 0) StoppingAtFloor(stop);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc tells a failed preconditioner from other causes, on all ranks */
static PetscErrorCode SetNonfiniteReason(KSP ksp)
{
  const PetscReal norm = (PetscReal)INFINITY;

  PetscFunctionBegin;
  ksp->reason = KSP_DIVERGED_NANORINF;
  KSPCheckNorm(ksp, norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The error of -ksp_error_if_not_converged is left to KSPSolve(), which raises it after the diagnosis and the views */
PetscErrorCode StoppingOnNonfinite(Stopping *stop)
{
  const KSP       ksp    = stop->ksp;
  const PetscBool raises = ksp->errorifnotconverged;

  PetscFunctionBegin;
  ksp->errorifnotconverged = PETSC_FALSE;
  PetscCall(SetNonfiniteReason(ksp));
  ksp->errorifnotconverged = raises;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  An outer solver uses the result of a solve that ran out of iterations, and takes any other failure as fatal. So a solve that is left on a
  peak must say so, and one inside a preconditioner that has lowered its residual must not.
*/
void StoppingGradeFailure(Stopping *stop)
{
  const KSP       ksp      = stop->ksp;
  const Residual *residual = stop->residual;
  const PetscReal start    = HasDefaultTest(ksp) ? ksp->rnorm0 : residual->initial.tested;

  if (ksp->reason == KSP_DIVERGED_ITS && ksp->divtol == DEFAULT_DIVERGENCE_TOLERANCE && ksp->rnorm > ksp->divtol * start) ksp->reason = KSP_DIVERGED_DTOL;
  if ((ksp->reason == KSP_DIVERGED_BREAKDOWN || ksp->reason == KSP_DIVERGED_DTOL) && residual->op->inner && ksp->rnorm < residual->initial.tested)
    ksp->reason = KSP_DIVERGED_ITS;
}

static int Gravity(KSPConvergedReason reason)
{
  if (reason == KSP_DIVERGED_ITS) return 2;
  if (reason < 0) return 3;
  return ClaimsTolerance(reason) ? 0 : 1;
}

PetscBool StoppingIsWorse(KSPConvergedReason reason, KSPConvergedReason than)
{
  return (PetscBool)(Gravity(reason) > Gravity(than));
}

/* Makes the reason that of an earlier solve */
void StoppingRecall(Stopping *stop, KSPConvergedReason reason)
{
  stop->ksp->reason = reason;
}
