#include "events.h"

static int hidden;

#if !defined(PETSC_USE_LOG)

PetscErrorCode EventsListen(PETSC_UNUSED const Listener *listener)
{
  return PETSC_SUCCESS;
}

PetscErrorCode EventsWake(PETSC_UNUSED int count, PETSC_UNUSED const PetscLogEvent events[])
{
  return PETSC_SUCCESS;
}

PetscErrorCode EventsRest(void)
{
  return PETSC_SUCCESS;
}

static void Mute(PETSC_UNUSED PetscBool mute)
{
}

#elif HAS_LOG_HANDLERS

  #define CurrentStage()         (petsc_log_state->current_stage)
  #define IsActive(stage, event) PetscLogStateStageEventIsActive(petsc_log_state, stage, event)

static PetscLogHandler    ours;
static PetscLogHandlerHot others[PETSC_LOG_HANDLER_MAX];

PetscErrorCode EventsListen(const Listener *listener)
{
  PetscLogHandler handler;

  PetscFunctionBegin;
  PetscCall(PetscLogHandlerCreateLegacy(PETSC_COMM_SELF, listener->begin, listener->end, listener->create, listener->destroy, &handler));
  PetscCall(PetscLogHandlerStart(handler));
  ours = handler;
  PetscCall(PetscLogHandlerDestroy(&handler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Mute(PetscBool mute)
{
  for (int i = 0; i < PETSC_LOG_HANDLER_MAX; i++) {
    PetscLogHandlerHot *hot = &PetscLogHandlers[i];

    if (mute) others[i] = *hot;
    if (hot->handler == ours || hot->handler != others[i].handler) continue;
    hot->eventBegin = mute ? NULL : others[i].eventBegin;
    hot->eventEnd   = mute ? NULL : others[i].eventEnd;
  }
}

#else

  #define CurrentStage()         (petsc_stageLog->curStage)
  #define IsActive(stage, event) (petsc_stageLog->stageInfo[stage].eventLog->eventInfo[event].active)

/* These releases have room for one listener, so ours passes each event on to the one that it displaced */
static Listener  ours, displaced;
static PetscBool muted;

static PetscErrorCode Begin(PetscLogEvent event, int thread, PetscObject a, PetscObject b, PetscObject c, PetscObject d)
{
  const PetscErrorCode error = ours.begin(event, thread, a, b, c, d);

  return error || muted || !displaced.begin ? error : displaced.begin(event, thread, a, b, c, d);
}

static PetscErrorCode End(PetscLogEvent event, int thread, PetscObject a, PetscObject b, PetscObject c, PetscObject d)
{
  const PetscErrorCode error = ours.end(event, thread, a, b, c, d);

  return error || muted || !displaced.end ? error : displaced.end(event, thread, a, b, c, d);
}

/* A program that calls PetscLogDefaultBegin() displaces us in turn, until it next creates an object or solves */
static PetscErrorCode TakePlace(void)
{
  if (PetscLogPLB == Begin) return PETSC_SUCCESS;
  displaced.begin = PetscLogPLB;
  displaced.end   = PetscLogPLE;
  return PetscLogSet(Begin, End);
}

static PetscErrorCode Create(PetscObject object)
{
  PetscErrorCode error = TakePlace();

  if (!error) error = ours.create(object);
  return error || !displaced.create ? error : displaced.create(object);
}

static PetscErrorCode Destroy(PetscObject object)
{
  const PetscErrorCode error = ours.destroy(object);

  return error || !displaced.destroy ? error : displaced.destroy(object);
}

PetscErrorCode EventsListen(const Listener *listener)
{
  ours = *listener;
  if (PetscLogPHC != Create) displaced.create = PetscLogPHC;
  if (PetscLogPHD != Destroy) displaced.destroy = PetscLogPHD;
  PetscLogPHC = Create;
  PetscLogPHD = Destroy;
  return TakePlace();
}

static void Mute(PetscBool mute)
{
  muted = mute;
}

#endif

void EventsHide(void)
{
  if (hidden++ == 0) Mute(PETSC_TRUE);
}

void EventsShow(void)
{
  if (--hidden == 0) Mute(PETSC_FALSE);
}

#if defined(PETSC_USE_LOG)

/* What EventsWake() has switched on */
static struct {
  PetscLogStage        stage;
  PetscBool            wholeStage;
  const PetscLogEvent *events;
  unsigned             which;
} woken;

PetscErrorCode EventsWake(int count, const PetscLogEvent events[])
{
  PetscBool active;

  PetscFunctionBegin;
  PetscCall(EventsRest());
  #if !HAS_LOG_HANDLERS
  PetscCall(TakePlace());
  #endif
  woken.stage  = CurrentStage();
  woken.events = events;
  if (woken.stage < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogStageGetActive(woken.stage, &active));
  if (!active) {
    PetscCall(PetscLogStageSetActive(woken.stage, PETSC_TRUE));
    woken.wholeStage = PETSC_TRUE;
    EventsHide();
  }
  for (int i = 0; i < count; i++) {
    if (IsActive(woken.stage, events[i])) continue;
    PetscCall(PetscLogEventActivate(events[i]));
    woken.which |= 1U << i;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EventsRest(void)
{
  PetscFunctionBegin;
  for (int i = 0; woken.which; i++, woken.which >>= 1) {
    if (woken.which & 1 && CurrentStage() == woken.stage) PetscCall(PetscLogEventDeactivate(woken.events[i]));
  }
  if (!woken.wholeStage) PetscFunctionReturn(PETSC_SUCCESS);
  woken.wholeStage = PETSC_FALSE;
  EventsShow();
  PetscCall(PetscLogStageSetActive(woken.stage, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
