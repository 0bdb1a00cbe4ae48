/* What earlier solves have left, whether it still holds, and whether it pays. The method decides what to keep and to use. */
#ifndef KSPSHADOW_MEMORY_H
#define KSPSHADOW_MEMORY_H

#include "guess.h"
#include "residual.h"
#include "settings.h"
#include "watch.h"

/* The kinds that change how a run converges. A solve uses at most one. */
#define AIDS (KEPT_PAIRS + 1)

/* What a kept vector means */
typedef struct {
  PetscBool on, left, transposed;
  PetscInt  seed, space;
} Signature;

/* Of one solve */
typedef struct {
  PetscInt  solutions;      /* earlier ones that x started from */
  PetscReal gain;           /* the factor by which they lowered the residual */
  PetscInt  toKeep;         /* the most solutions to hold after it */
  Kept      aid;            /* or KEPT_KINDS */
  PetscInt  aidSize;        /* in columns or pairs */
  PetscReal price;          /* of a product with the aid, as a ratio to one without */
  PetscInt  deadline;       /* products after which the aid is given up; 0 for none */
  PetscBool abandoned;      /* that has happened */
  PetscInt  productsBefore; /* those of the guess */
  PetscReal startNorm;      /* after the guess */
} Use;

typedef struct {
  Operator *op;
  Pool     *pool;
  Shelf     shelves[KEPT_KINDS];
  Guess     guess;

  PetscBool on;     /* this solve reads and writes it */
  PetscInt  solves; /* that it has learned from */
  Signature signature;
  Versions  versions; /* of B in the last solve that had a run */
  PetscBool suspect;  /* B may have changed since the last solve that had a run */
  PetscInt  wait;     /* solves that B must stay the same before it counts as steady */
  PetscInt  upsets;   /* how often a steady B has changed */
  PetscInt  detours;  /* solves in a row in the other direction, transposed or not */

  Effort    plain; /* of the solves without an aid, from where the guess left them */
  Probation probations[AIDS];
  Effort    unguessed; /* of the solves without a guess */
  Probation guessing;
  PetscInt  idle; /* solves since a guess was of use, where one that wasted a product counts more */
  Use       use;
} Memory;

PetscErrorCode MemoryBeginSolve(Memory *, Operator *, Pool *, const Settings *, PetscBool left);
PetscErrorCode MemoryReview(Memory *, const Residual *);
PetscErrorCode MemoryShelve(Memory *, Kept, PetscInt count);
PetscErrorCode MemoryNoteChange(Memory *);
void           MemoryNoteNoChange(Memory *);
void           MemoryNoteGuess(Memory *, PetscInt toKeep, PetscBool risked, PetscReal gain, PetscReal norm);
PetscErrorCode MemoryUse(Memory *, Kept, PetscReal price, PetscInt deadline);
void           MemoryReject(Memory *, Kept);
PetscBool      MemoryGivesUp(Memory *);
PetscErrorCode MemoryRestart(Memory *);
PetscErrorCode MemoryEndSolve(Memory *, const Residual *, PetscReal target, PetscBool converged);
PetscErrorCode MemoryView(const Memory *, PetscViewer);
PetscErrorCode MemoryReset(Memory *);

#endif
