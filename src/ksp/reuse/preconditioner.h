/* Keeps the preconditioner while the matrix changes, and lets it be rebuilt when that pays. All ranks know and decide the same. */
#ifndef KSPSHADOW_PRECONDITIONER_H
#define KSPSHADOW_PRECONDITIONER_H

#include <operator/appraisal.h>
#include <solve/engine.h>
#include "ageing.h"

/* Of the present set-up */
typedef enum {
  STANDING_UNKNOWN, /* it has not been appraised */
  STANDING_SOUND,
  STANDING_SPENT /* a solve with it has failed, or the program has taken charge of it */
} Standing;

typedef struct {
  Engine *engine;
  Hold    hold;
  Stamps  seen; /* after the last solve */

  Standing  standing;
  Appraisal appraisal;
  Age       age;
  PetscBool old;            /* it is that of an earlier matrix */
  PetscReal gained;         /* digits, in this solve so far */
  PetscInt  rest, failures; /* matrices that are to get their own, and how often in a row keeping did not pay */

  PetscInt  made, saved;  /* set-ups */
  PetscInt  version;      /* of the set-up counted last, while the option is off */
  PetscInt  applications; /* in the last solve */
  PetscReal work;         /* applications in all */
} Keeper;

PetscErrorCode KeeperSetUp(Keeper *);
PetscErrorCode KeeperBeginSolve(Keeper *, AttemptPlan *);
PetscErrorCode KeeperEndAttempt(Keeper *, PetscBool *again);
PetscErrorCode KeeperAbandon(Keeper *);
PetscErrorCode KeeperView(const Keeper *, PetscViewer);
PetscErrorCode KeeperReset(Keeper *);

#endif
