/* Listens to PETSc's log events, beside -log_view and whatever else does */
#ifndef KSPSHADOW_TALLY_EVENTS_H
#define KSPSHADOW_TALLY_EVENTS_H

#include <petscversions.h>

/* The first two get the event, a thread number and the event's objects */
typedef struct {
  PetscErrorCode (*begin)(PetscLogEvent, int, PetscObject, PetscObject, PetscObject, PetscObject);
  PetscErrorCode (*end)(PetscLogEvent, int, PetscObject, PetscObject, PetscObject, PetscObject);
  PetscErrorCode (*create)(PetscObject);
  PetscErrorCode (*destroy)(PetscObject);
} Listener;

/* Until PetscFinalize(). A PETSc built without logging has no events. */
PetscErrorCode EventsListen(const Listener *listener);

/* Between these two the events are heard even if the program has switched them or its stage off. The array must last. */
PetscErrorCode EventsWake(int count, const PetscLogEvent events[]);
PetscErrorCode EventsRest(void);

/* Keeps the events from all other listeners. Calls nest. */
void EventsHide(void);
void EventsShow(void);

#endif
