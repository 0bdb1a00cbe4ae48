/* Listens to PETSc's log events, beside -log_view and whatever else does */
#ifndef KSPSHADOW_TALLY_EVENTS_H
#define KSPSHADOW_TALLY_EVENTS_H

#include <petscversions.h>

/* Gets the event, a thread number and the event's objects */
typedef PetscErrorCode (*EventListener)(PetscLogEvent, int, PetscObject, PetscObject, PetscObject, PetscObject);

/* Until PetscFinalize(). A PETSc built without logging has no events. */
PetscErrorCode EventsListen(EventListener begin, EventListener end);

#endif
