/* The iterate with the least residual of this run, for a method that returns it when it fails */
#ifndef KSPSHADOW_BEST_H
#define KSPSHADOW_BEST_H

#include "iterate.h"

/* It is the saved vector, or else y plus these terms */
typedef struct {
  Iterate  *iterate;
  Pool     *pool;
  PetscBool on;
  PetscReal norm;
  PetscBool isSaved;
  Vec       saved;
  TermList  deferred;
} Best;

void           BestPrepare(Best *, Iterate *, Pool *, PetscBool on);
PetscErrorCode BestStart(Best *, PetscReal norm);
PetscErrorCode BestNote(Best *, PetscReal norm);
PetscErrorCode BestKeep(Best *, PetscReal nextNorm);
PetscErrorCode BestRecall(Best *);
void           BestDropVector(Best *);

#endif
