#include "solution.h"

void SolutionPrepare(Solution *solution, Residual *residual, Best *best, Smoother *smoother, PetscBool keepsBest)
{
  solution->op            = residual->op;
  solution->iterate       = best->iterate;
  solution->residual      = residual;
  solution->best          = best;
  solution->smoother      = smoother;
  solution->keepsBest     = keepsBest;
  solution->zero          = residual->op->ksp->guess_zero;
  solution->risksSetbacks = PETSC_FALSE;
  solution->extent        = (Extent){solution->zero ? 0 : -1, 0};
  solution->fallbackNorms = UNKNOWN_NORMS;
  SolutionForgetNorms(solution);
}

/* Those of earlier iterates, for when the residual is measured in another way */
void SolutionForgetNorms(Solution *solution)
{
  solution->lowestNorm        = PETSC_MAX_REAL;
  solution->fallbackNorms.own = -1;
}

void SolutionAllowSetbacks(Solution *solution)
{
  solution->risksSetbacks = PETSC_TRUE;
}

/* Starts a run from x, and moves its true residual into r */
PetscErrorCode SolutionStart(Solution *solution, Vec r, PetscBool restarted)
{
  Residual *const residual = solution->residual;
  const PetscReal norm     = residual->norms.own * residual->scale;

  PetscFunctionBegin;
  solution->restarted  = restarted;
  solution->surplus    = NULL;
  solution->lowestNorm = PetscMin(solution->lowestNorm, residual->norms.own);
  PetscCall(ResidualMoveTo(residual, r));
  ResidualForget(residual, residual->norms);
  IterateStart(solution->iterate, residual->scale);
  PetscCall(BestStart(solution->best, norm));
  if (solution->smoother->on) PetscCall(SmootherStart(solution->smoother, r, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether v, whose norm is given, is free of Inf and NaN: the norm alone may just have overflowed */
static PetscErrorCode IsFinite(Vec v, PetscReal norm, PetscBool *finite)
{
  PetscFunctionBegin;
  if (PetscIsInfReal(norm)) PetscCall(VecNorm(v, NORM_INFINITY, &norm));
  *finite = (PetscBool)!PetscIsInfOrNanReal(norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any rise, for a method that keeps its best iterate or inside a preconditioner. For the others, one that counts as divergence from what an earlier run has reached. */
static PetscBool IsSetback(const Solution *solution, PetscReal before)
{
  const PetscReal norm = solution->residual->norms.own;

  if (PetscIsInfOrNanReal(norm)) return solution->restarted;
  if (solution->keepsBest || solution->op->inner) return (PetscBool)(norm > before);
  return (PetscBool)(solution->restarted && norm / DEFAULT_DIVERGENCE_TOLERANCE > before);
}

static PetscErrorCode SetAside(Solution *solution, Norms norms)
{
  PetscFunctionBegin;
  if (!solution->fallback) PetscCall(VecDuplicate(solution->iterate->y, &solution->fallback));
  PetscCall(VecCopy(solution->op->ksp->vec_sol, solution->fallback));
  solution->fallbackNorms = norms;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the solve goes on in another norm, which may spoil the tested one */
PetscErrorCode SolutionSetAside(Solution *solution)
{
  const Norms norms = solution->residual->norms;

  PetscFunctionBegin;
  if (solution->fallbackNorms.tested < 0 || norms.tested < solution->fallbackNorms.tested) PetscCall(SetAside(solution, norms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  An unstable preconditioner can leave a run that has converged with a larger true residual than it started from. That residual is
  amplified rounding error, which the next run often removes with ease. So the solve goes on from it, and sets the better x aside.
*/
static PetscErrorCode RiskSetback(Solution *solution, PetscReal expectedNorm, Norms before, PetscBool *risked)
{
  const PetscBool converged = (PetscBool)(expectedNorm < before.own / DEFAULT_DIVERGENCE_TOLERANCE);

  PetscFunctionBegin;
  *risked = (PetscBool)(solution->risksSetbacks && converged && solution->residual->norms.own / DEFAULT_DIVERGENCE_TOLERANCE < solution->lowestNorm);
  if (*risked && solution->fallbackNorms.tested < 0) PetscCall(SetAside(solution, before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Moves the iterate into x and, if asked, measures its true residual. x stays as it is if it would not be finite or would be a setback.
  expectedNorm is that of the recurrence, or PETSC_MAX_REAL after a failure. The method's vectors are untouched, so the run can resume.
*/
PetscErrorCode SolutionCommit(Solution *solution, PetscBool measure, PetscReal expectedNorm, Commit *commit)
{
  Residual *const residual = solution->residual;
  Operator *const op       = residual->op;
  Smoother *const smoother = solution->smoother;
  const Vec       x = op->ksp->vec_sol, y = smoother->on ? smoother->y : solution->iterate->y;
  const Norms     before = residual->norms;
  const PetscReal scale  = op->scale / solution->iterate->scale;
  PetscReal       xnorm, step = 0;
  Vec             candidate;

  PetscFunctionBegin;
  PetscCall(smoother->on ? SmootherFormCorrection(smoother, &candidate) : IterateFormCorrection(solution->iterate, &candidate));
  if (!solution->zero && residual->second.on) PetscCall(SweepNorm(op->sweep, candidate, &step));
  if (!solution->zero || scale != 1) PetscCall(SweepSet(op->sweep, candidate, {scale, candidate}, {solution->zero ? 0 : 1, x}));
  PetscCall(SweepNorm(op->sweep, candidate, &xnorm));
  if (measure && solution->surplus) PetscCall(ResidualAdopt(residual, solution->surplus, op->scratch));
  else if (measure) PetscCall(ResidualMeasure(residual, candidate, candidate == y ? op->scratch : y));
  else PetscCall(SweepReduce(op->sweep));
  solution->surplus = NULL;
  SweepDiscard(op->sweep); /* Inf and NaN are dealt with here */
  IterateSetCommitted(solution->iterate);

  PetscCall(IsFinite(candidate, xnorm, &commit->accepted));
  commit->nonfinite = (PetscBool)(!commit->accepted || (measure && PetscIsInfOrNanReal(residual->norms.own)));
  if (commit->accepted && measure && IsSetback(solution, before.own)) PetscCall(RiskSetback(solution, expectedNorm, before, &commit->accepted));
  if (commit->accepted) {
    PetscCall(VecCopy(candidate, x));
    solution->extent = (Extent){xnorm, solution->zero ? xnorm : solution->extent.travelled + scale * step};
    solution->zero   = PETSC_FALSE;
    if (!measure) ResidualForget(residual, UNKNOWN_NORMS);
    else if (residual->norms.own <= solution->fallbackNorms.own) solution->fallbackNorms = UNKNOWN_NORMS;
  } else ResidualForget(residual, before);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of x, after a commit or between two runs. See ResidualMeasureSecond(). */
PetscErrorCode SolutionMeasureSecond(Solution *solution, PetscBool exactly)
{
  Residual *const residual = solution->residual;
  Operator *const op       = residual->op;
  const Vec       y        = solution->smoother->on ? solution->smoother->y : solution->iterate->y;

  PetscFunctionBegin;
  if (solution->zero && !op->turned) { /* r is b, so the norms agree */
    residual->norms.second = residual->norms.tested;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!residual->vector && residual->norms.second < 0) PetscCall(ResidualMeasure(residual, op->ksp->vec_sol, y));
  if (solution->extent.norm < 0) PetscCall(VecNorm(op->ksp->vec_sol, NORM_2, &solution->extent.norm));
  PetscCall(ResidualMeasureSecond(residual, solution->extent, exactly, residual->vector == op->scratch ? y : op->scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes these terms the iterate, which must be the best of the run, with y = 0 and nothing committed */
PetscErrorCode SolutionRestate(Solution *solution, PetscBool direct, PetscInt n, const PetscScalar c[], const Vec v[])
{
  PetscFunctionBegin;
  IterateSetDirect(solution->iterate, direct);
  if (!n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IterateDeferArray(solution->iterate, n, c, v));
  PetscCall(BestNote(solution->best, solution->best->norm));
  if (solution->smoother->on) PetscCall(SmootherRestart(solution->smoother, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the image of r the iterate, if the x that comes of it would be that image to the bit, and surplus = B r - r thus A x - b */
PetscErrorCode SolutionOfferImage(Solution *solution, Vec image, Vec surplus, PetscBool *taken)
{
  const Operator *op = solution->op;
  MatNullSpace    nullSpace, transposeNullSpace;

  PetscFunctionBegin;
  PetscCall(MatGetNullSpace(op->A, &nullSpace));
  PetscCall(MatGetTransposeNullSpace(op->A, &transposeNullSpace));
  *taken = (PetscBool)(solution->zero && solution->iterate->zero && op->scale == 1 && solution->iterate->scale == 1 && !nullSpace && !transposeNullSpace &&
                       !solution->smoother->on);
  if (!*taken) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IterateDefer(solution->iterate, TERMS({1, image})));
  solution->surplus = surplus;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lets the run go on after a commit, with the recurrence's residual of this norm */
PetscErrorCode SolutionResume(Solution *solution, PetscReal norm)
{
  PetscFunctionBegin;
  PetscCall(solution->smoother->on ? SmootherRestart(solution->smoother, PETSC_FALSE) : IterateResume(solution->iterate));
  ResidualForget(solution->residual, solution->residual->norms);
  PetscCall(BestStart(solution->best, norm));
  PetscCall(SweepRun(solution->op->sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  At the end of a solve that missed its tolerance, goes back to the x set aside if the risk has not paid. If x was found as good as it can be,
  the other must be known to be as good in the second norm: the floor of b - A x can lie above b itself.
*/
PetscErrorCode SolutionFallBack(Solution *solution, PetscBool approved, PetscBool *changed)
{
  PetscFunctionBegin;
  const Norms aside = solution->fallbackNorms, now = solution->residual->norms;

  *changed = (PetscBool)(aside.own >= 0 || (aside.tested >= 0 && !(now.tested >= 0 && NormsWorst(now) <= NormsWorst(aside))));
  if (approved && now.second >= 0 && !(aside.second >= 0 && aside.second <= now.second)) *changed = PETSC_FALSE;
  if (!*changed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(solution->fallback, solution->op->ksp->vec_sol));
  ResidualForget(solution->residual, solution->fallbackNorms);
  solution->extent.norm = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildInMidRun(const Solution *solution, Vec v)
{
  const Iterate *it = solution->iterate;
  Vec            correction;

  PetscFunctionBegin;
  PetscCall(solution->smoother->on ? VecCopy(solution->smoother->y, v) : IterateBuild(it, v));
  PetscCall(IterateUnwind(it, v, &correction));
  PetscCall(VecCopy(correction, v));
  PetscCall(VecAYPX(v, it->op->scale / it->scale, it->op->ksp->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As KSPBuildSolution() */
PetscErrorCode SolutionBuild(Solution *solution, KSP ksp, PetscBool solving, Vec v, Vec *V)
{
  const PetscBool isX = (PetscBool)(!solving || solution->iterate->committed);

  PetscFunctionBegin;
  PetscCheck(ksp->vec_sol, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONGSTATE, "There is no solution to build before KSPSolve()");
  if (!v && !isX && !solution->built) PetscCall(VecDuplicate(ksp->vec_sol, &solution->built));
  if (!v) v = isX ? ksp->vec_sol : solution->built;
  PetscCall(isX ? VecCopy(ksp->vec_sol, v) : BuildInMidRun(solution, v));
  if (V) *V = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolutionReset(Solution *solution)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&solution->built));
  PetscCall(VecDestroy(&solution->fallback));
  PetscFunctionReturn(PETSC_SUCCESS);
}
