#include "preconditioner.h"

static KSP KSPOf(const Keeper *keeper)
{
  return keeper->engine->run.ksp;
}

static PetscBool IsOn(const Keeper *keeper)
{
  return keeper->engine->settings->keepPC;
}

static PetscErrorCode Appraise(Keeper *keeper)
{
  const PetscReal given = keeper->engine->settings->setupCost;

  PetscFunctionBegin;
  if (keeper->standing == STANDING_UNKNOWN) {
    PetscCall(AppraisePC(KSPOf(keeper)->pc, keeper->engine->op.cost.matrix, &keeper->appraisal));
    keeper->standing = STANDING_SOUND;
  }
  keeper->age.cost = given >= 0 ? given : keeper->appraisal.cost;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Why it is rebuilt for every matrix, or NULL. A tolerance that an old preconditioner meets only in its own norm is no tolerance. */
static const char *Hindrance(const Keeper *keeper)
{
  const KSP ksp = KSPOf(keeper);

  if (keeper->appraisal.obstacle) return ObstacleInWords(keeper->appraisal.obstacle);
  if (ksp->normtype != KSP_NORM_UNPRECONDITIONED || ksp->converged == KSPConvergedSkip) return "the solve does not test b - Ax";
  return AgeIsWorthKeeping(&keeper->age) ? NULL : "its set-up costs too little";
}

/* Why it cannot serve the next matrix, whatever its age, or NULL */
static const char *Objection(const Keeper *keeper)
{
  if (keeper->standing != STANDING_SOUND) return "there was none to keep";
  if (Hindrance(keeper)) return Hindrance(keeper);
  return keeper->rest ? "keeping it did not pay lately" : NULL;
}

/* From KSPSetUp(), which is about to set up the preconditioner. Whatever may be kept is left to the solve. */
PetscErrorCode KeeperSetUp(Keeper *keeper)
{
  const PC pc = KSPOf(keeper)->pc;

  PetscFunctionBegin;
  PetscCall(SetUpRelease(&keeper->hold));
  if (!IsOn(keeper) || !pc || !pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Appraise(keeper));
  if (!Objection(keeper)) PetscCall(SetUpPutOff(pc, &keeper->hold));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts a set-up that was made or is about to be. If keeping has not paid, the next 1, 3, 7, ... matrices get their own. */
static PetscErrorCode Renew(Keeper *keeper, PetscBool paid, const char why[])
{
  const Age *age = &keeper->age;

  PetscFunctionBegin;
  PetscCall(PetscInfo(KSPOf(keeper), "Set-up %" PetscInt_FMT " of the preconditioner, after %" PetscInt_FMT " matrices and %g applications, because %s\n",
                      keeper->made + 1, age->matrices, (double)age->total.products, why));
  if (!keeper->old) keeper->rest = PetscMax(keeper->rest - 1, 0);
  else {
    keeper->failures = paid ? 0 : keeper->failures + 1;
    keeper->rest     = BackOff(1, keeper->failures) - 1;
  }
  keeper->made++;
  keeper->age      = (Age){.cost = age->cost, .matrices = 1};
  keeper->standing = STANDING_UNKNOWN;
  keeper->old      = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of this attempt so far. It also notes the digits gained, which a peak of the residual does not take back. */
static Effort Measure(Keeper *keeper)
{
  const Engine   *engine = keeper->engine;
  const KSP       ksp    = KSPOf(keeper);
  const PetscReal first = engine->residual.initial.tested, least = PETSC_MACHINE_EPSILON * first;
  const PetscReal target = engine->stop.target > 0 ? engine->stop.target : ksp->rtol * first;
  Effort          effort = {.products = (PetscReal)engine->op.applications};

  if (!(least > 0) || PetscIsInfOrNanReal(first)) return effort;
  if (ksp->rnorm < first) keeper->gained = PetscMax(keeper->gained, PetscLog10Real(first / PetscMax(ksp->rnorm, least)));
  if (target < first) effort.digits = PetscLog10Real(first / PetscMax(target, least));
  return effort;
}

static PetscBool BearsNextProduct(void *context)
{
  Keeper *const keeper = context;
  const Effort  soFar  = Measure(keeper);

  return AgeBearsNextProduct(&keeper->age, soFar, keeper->gained);
}

static PetscErrorCode Keep(Keeper *keeper, PetscBool newMatrix, AttemptPlan *attempt)
{
  const KSP ksp = KSPOf(keeper);

  PetscFunctionBegin;
  if (newMatrix) {
    AgeAddMatrix(&keeper->age);
    keeper->saved++;
    PetscCall(PetscInfo(ksp, "Keeping the preconditioner for matrix %" PetscInt_FMT ": a set-up costs %.3g products, and its solves have taken %g\n",
                        keeper->age.matrices, (double)keeper->age.cost, (double)keeper->age.total.products));
  }
  keeper->old = PETSC_TRUE;
  *attempt    = (AttemptPlan){.old = PETSC_TRUE, .bearsNextProduct = BearsNextProduct, .context = keeper};
  PetscCall(SetUpPutOff(ksp->pc, &keeper->hold));
  PetscCall(SetUpMute(ksp->pc, &keeper->hold));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless it keeps the preconditioner, the solve will make any set-up that is due */
PetscErrorCode KeeperBeginSolve(Keeper *keeper, AttemptPlan *attempt)
{
  const PC    pc = KSPOf(keeper)->pc;
  const char *objection;
  News        news;

  PetscFunctionBegin;
  PetscCall(SetUpRelease(&keeper->hold));
  keeper->gained       = 0;
  keeper->applications = 0;
  if (!IsOn(keeper)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ChangesSince(&keeper->seen, pc, &news));
  /* If the program has had the last matrix set up after all, nothing was saved */
  if (news.setUp)
    PetscCall(Renew(keeper, (PetscBool)(news.P && !news.due && AgeHasPaid(&keeper->age)), Objection(keeper) ? Objection(keeper) : "the program has made it"));
  if (!news.due) PetscFunctionReturn(PETSC_SUCCESS);
  if (pc->setupcalled) PetscCall(Appraise(keeper));
  objection = pc->setupcalled ? Objection(keeper) : "the program has changed it";
  if (!objection && !(news.P || !keeper->old ? AgeBearsNextMatrix : AgeBearsNextSolve)(&keeper->age)) objection = "that now costs less than going on";
  PetscCall(objection ? Renew(keeper, AgeHasPaid(&keeper->age), objection) : Keep(keeper, (PetscBool)(news.P || !keeper->old), attempt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If an old preconditioner has not solved the system, there is to be another attempt, which will rebuild it */
PetscErrorCode KeeperEndAttempt(Keeper *keeper, PetscBool *again)
{
  const Engine *engine = keeper->engine;
  const KSP     ksp    = KSPOf(keeper);
  Effort        effort = Measure(keeper);

  PetscFunctionBegin;
  PetscCall(SetUpRelease(&keeper->hold));
  keeper->applications += engine->op.applications;
  keeper->work += effort.products;
  *again = (PetscBool)(engine->attempt.old && (ksp->reason < 0 || ksp->reason == KSP_CONVERGED_ITS));
  if (!IsOn(keeper)) {
    if (keeper->version != engine->op.changes.versions.setUps) keeper->made++;
    keeper->version  = engine->op.changes.versions.setUps;
    keeper->standing = STANDING_UNKNOWN;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (*again) effort.digits = keeper->gained;
  AgeAddSolve(&keeper->age, effort, keeper->gained);
  if (*again) {
    keeper->age.matrices--;
    keeper->saved--;
    keeper->gained = 0;
    PetscFunctionReturn(
        Renew(keeper, AgeHasPaid(&keeper->age), engine->givenUp ? "the old one converges too slowly" : "the solve with the old one has failed"));
  }
  if (ksp->reason < 0 || ksp->pc->reusepreconditioner) keeper->standing = STANDING_SPENT;
  PetscCall(Appraise(keeper));
  PetscCall(StampsTake(ksp->pc, &keeper->seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After an error */
PetscErrorCode KeeperAbandon(Keeper *keeper)
{
  keeper->standing = STANDING_SPENT;
  return SetUpRelease(&keeper->hold);
}

/* Collective */
static PetscErrorCode Suggest(Keeper guess, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (guess.made < 2 || !KSPOf(&guess)->pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  guess.standing = STANDING_UNKNOWN;
  guess.age      = (Age){0};
  PetscCall(Appraise(&guess));
  if (!Hindrance(&guess) && (PetscReal)guess.made * guess.age.cost > guess.work)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the %" PetscInt_FMT " set-ups of the preconditioner are most of the work: try -%sksp_shadow_keep_pc\n",
                                     guess.made, ((PetscObject)KSPOf(&guess))->prefix ? ((PetscObject)KSPOf(&guess))->prefix : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KeeperView(const Keeper *keeper, PetscViewer viewer)
{
  const PetscReal given = keeper->engine->settings->setupCost;

  PetscFunctionBegin;
  if (given >= 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  set-up cost %g products\n", (double)given));
  else if (IsOn(keeper) && keeper->age.cost > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  set-up cost %.3g products (estimated)\n", (double)keeper->age.cost));
  if (!IsOn(keeper)) PetscFunctionReturn(Suggest(*keeper, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  keeping the preconditioner: %" PetscInt_FMT " set-ups made and %" PetscInt_FMT " saved\n", keeper->made,
                                   keeper->saved));
  if (keeper->made) PetscCall(PetscViewerASCIIPrintf(viewer, "  the last solve applied it %" PetscInt_FMT " times\n", keeper->applications));
  if (keeper->standing == STANDING_SOUND && Hindrance(keeper))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  cannot keep this preconditioner, because %s\n", Hindrance(keeper)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next matrix gets a set-up of its own */
PetscErrorCode KeeperReset(Keeper *keeper)
{
  PetscFunctionBegin;
  PetscCall(SetUpRelease(&keeper->hold));
  *keeper = (Keeper){.engine = keeper->engine, .seen = keeper->seen, .standing = STANDING_SPENT, .age.matrices = 1};
  PetscFunctionReturn(PETSC_SUCCESS);
}
