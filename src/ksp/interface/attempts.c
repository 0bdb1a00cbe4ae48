/* One solve in up to three attempts, each from the x of the last: with an old preconditioner, with a fresh one, and with the fallback */
#include "frame.h"

static PetscErrorCode Try(Frame *frame, AttemptPlan attempt)
{
  Engine *const engine = &frame->engine;

  PetscFunctionBegin;
  if (attempt.resumes) {
    frame->earlier.products += engine->op.products;
    frame->earlier.restarts += engine->restarts;
  }
  PetscCall(SolveByRuns(engine, attempt, &frame->ending));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For that time it is the KSP's preconditioner, which monitors and the convergence test apply too */
static PetscErrorCode TryFallback(Frame *frame, PetscBool resumes)
{
  const KSP      ksp   = frame->engine.run.ksp;
  const PC       first = ksp->pc;
  PetscErrorCode error;

  PetscFunctionBegin;
  ksp->pc = frame->fallback.pc;
  error   = Try(frame, (AttemptPlan){.resumes = resumes});
  ksp->pc = first;
  PetscCall(error);
  frame->ending.firstCause = frame->fallback.cause;
  PetscCall(FallbackEndSolve(&frame->fallback, ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryInTurn(Frame *frame)
{
  const KSP   ksp     = frame->engine.run.ksp;
  AttemptPlan attempt = {0};
  PetscReal   initialNorm;
  PetscBool   again = PETSC_FALSE;

  PetscFunctionBegin;
  if (frame->settings.fallback) PetscCall(FallbackBeginSolve(&frame->fallback, ksp, &again));
  if (again) PetscFunctionReturn(TryFallback(frame, PETSC_FALSE));
  PetscCall(KeeperBeginSolve(&frame->keeper, &attempt));
  PetscCall(Try(frame, attempt));
  initialNorm = frame->ending.initialNorm;
  if (frame->engine.method->adaptive) PetscCall(KeeperEndAttempt(&frame->keeper, &again));
  if (again) {
    PetscCall(Try(frame, (AttemptPlan){.resumes = PETSC_TRUE}));
    PetscCall(KeeperEndAttempt(&frame->keeper, &again));
  }
  if (frame->settings.fallback && ksp->reason < 0 && EndingBlamesPreconditioner(&frame->ending)) {
    PetscCall(FallbackBuild(&frame->fallback, ksp, frame->ending.cause));
    if (frame->fallback.built) PetscCall(TryFallback(frame, PETSC_TRUE));
    else frame->ending.lacksFallback = PETSC_TRUE;
  }
  if (!PetscIsInfOrNanReal(initialNorm)) frame->ending.initialNorm = initialNorm;
  frame->ending.products += frame->earlier.products;
  frame->ending.restarts += frame->earlier.restarts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From KSPSetUp(), just before that of the preconditioner */
PetscErrorCode FrameBeforeSetUp(Frame *frame)
{
  const KSP ksp = frame->engine.run.ksp;

  PetscFunctionBegin;
  PetscCall(KeeperSetUp(&frame->keeper));
  if (!ksp->pc || !ksp->pc->pmat || !SetUpIsDue(ksp->pc)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SetUpClearFailures(ksp->pc));
  if (frame->settings.fallback && ksp->errorifnotconverged) PetscCall(SetUpInSilence(ksp->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On any exit the preconditioner is left as the program has set it, and due for a set-up if it is old */
PetscErrorCode FrameSolve(Frame *frame)
{
  const KSP      ksp  = frame->engine.run.ksp;
  Hold           mute = {0};
  PetscErrorCode error;

  PetscFunctionBegin;
  frame->earlier.products = frame->earlier.restarts = 0;
  if (frame->settings.fallback) PetscCall(SetUpMute(ksp->pc, &mute));
  error = TryInTurn(frame);
  if (error) PetscCall(KeeperAbandon(&frame->keeper));
  PetscCall(SetUpRelease(&mute));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
