/* What a method sees of the memory between solves. None of it can make a result wrong: the frame checks the true residual as always. */
#ifndef KSPSHADOW_RECALL_H
#define KSPSHADOW_RECALL_H

#include <kspshadow/private/run.h>
#include <kspshadow/private/shelf.h>

typedef struct {
  PetscBool on;       /* this run may use the memory and add to it: recycling is on, and it is the first of its solve */
  PetscInt  solves;   /* that came before */
  PetscBool steady;   /* B is not known to have changed of late */
  PetscBool suspect;  /* B has been assembled or set up anew since the last solve */
  PetscBool opaque;   /* B has the user's code, and can change silently */
  PetscReal expected; /* products of this solve without an aid; 0 if unknown */
} Recall;

Recall         RunRecall(Run *);
const Shelf   *RunShelf(Run *, Kept);
PetscErrorCode RunShelve(Run *, Kept, PetscInt count);
PetscErrorCode RunNoteOperator(Run *, PetscBool same);
PetscErrorCode RunGuess(Run *, PetscInt most);

/* The aids: KEPT_COLUMNS, KEPT_CORRECTION and KEPT_PAIRS */
PetscBool      RunShouldPrepare(Run *, Kept);
void           RunReject(Run *, Kept);
PetscBool      RunIsControl(Run *, Kept);
PetscBool      RunMayUse(Run *, Kept);
PetscErrorCode RunUse(Run *, Kept, PetscReal price);
PetscErrorCode RunMultUnscaled(Run *, Vec v, Vec Bv);

#endif
