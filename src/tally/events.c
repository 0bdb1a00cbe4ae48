#include "events.h"

#if HAS_LOG_HANDLERS || !defined(PETSC_USE_LOG)

PetscErrorCode EventsListen(PETSC_UNUSED EventListener begin, PETSC_UNUSED EventListener end)
{
  PetscFunctionBegin;
  #if defined(PETSC_USE_LOG)
  PetscCall(PetscLogLegacyCallbacksBegin(begin, end, NULL, NULL));
  #endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

/* These releases have room for one listener, so ours passes each event on to the one that it displaced */
static struct {
  EventListener begin, end;
} ours, displaced;

static PetscErrorCode (*displacedCreate)(PetscObject);

static PetscErrorCode Begin(PetscLogEvent event, int thread, PetscObject a, PetscObject b, PetscObject c, PetscObject d)
{
  const PetscErrorCode error = ours.begin(event, thread, a, b, c, d);

  return error || !displaced.begin ? error : displaced.begin(event, thread, a, b, c, d);
}

static PetscErrorCode End(PetscLogEvent event, int thread, PetscObject a, PetscObject b, PetscObject c, PetscObject d)
{
  const PetscErrorCode error = ours.end(event, thread, a, b, c, d);

  return error || !displaced.end ? error : displaced.end(event, thread, a, b, c, d);
}

static PetscErrorCode TakePlace(void)
{
  if (PetscLogPLB == Begin) return PETSC_SUCCESS;
  displaced.begin = PetscLogPLB;
  displaced.end   = PetscLogPLE;
  return PetscLogSet(Begin, End);
}

/* A program that calls PetscLogDefaultBegin() displaces us in turn, until it next creates an object */
static PetscErrorCode Create(PetscObject object)
{
  const PetscErrorCode error = TakePlace();

  return error || !displacedCreate ? error : displacedCreate(object);
}

PetscErrorCode EventsListen(EventListener begin, EventListener end)
{
  PetscFunctionBegin;
  ours.begin = begin;
  ours.end   = end;
  if (PetscLogPHC != Create) displacedCreate = PetscLogPHC;
  PetscLogPHC = Create;
  PetscCall(TakePlace());
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif
