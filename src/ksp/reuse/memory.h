/* What earlier solves have left, whether it still holds, and whether it pays: the ledger that all kinds of reuse share */
#ifndef KSPSHADOW_MEMORY_H
#define KSPSHADOW_MEMORY_H

#include <solve/engine.h>
#include "probation.h"
#include "reuse.h"

/* The kinds before this one change how a run converges. A solve uses at most one of them. */
#define AIDS KEPT_SOLUTIONS

/* A kind of reuse. All but the name are optional. */
typedef struct {
  const char *name;
  size_t      dataSize; /* of its own state, which is zeroed when the memory is reset */
  PetscBool   single;   /* it keeps columns, not pairs */
  PetscBool   exact;    /* it rests on C = A U, so it goes whenever A may have changed or a run has failed */

  PetscErrorCode (*offer)(Memory *, Site, PetscBool *suits); /* checks what it holds, and says whether this solve is one for it */
  PetscErrorCode (*apply)(Memory *, Site);
  PetscErrorCode (*learn)(Memory *, Site);  /* in a run */
  PetscErrorCode (*close)(Memory *);        /* after a solve that has converged */
  PetscErrorCode (*drop)(Memory *, void *); /* what its state holds beside the shelf */
} Kind;

typedef struct {
  const Kind *kind;
  Shelf       shelf;
  Probation   probation;
  void       *data;
} Store;

/* What a kept vector means */
typedef struct {
  PetscBool on, left, transposed;
  PetscInt  seed, space;
} Signature;

/* Of one solve */
typedef struct {
  PetscInt  solutions;      /* earlier ones that x started from */
  PetscReal gain;           /* the factor by which they lowered the residual */
  PetscInt  spanned;        /* earlier ones that the opening minimises over instead */
  Kept      aid;            /* or KEPT_KINDS */
  PetscInt  aidSize;        /* in columns or pairs */
  PetscReal price;          /* of a product with the aid, as a ratio to one without */
  PetscBool abandoned;      /* it took too long */
  PetscInt  productsBefore; /* those of the guess */
  PetscReal startNorm;      /* after the guess */
} Use;

struct Memory {
  Engine   *engine;
  Operator *op;
  Store     stores[KEPT_KINDS];

  PetscBool on;     /* this solve reads and writes it */
  PetscInt  solves; /* that it has learned from */
  Signature signature;
  Versions  versions; /* of B in the last solve that had a run */
  PetscBool suspect;  /* B may have changed since then */
  PetscBool old;      /* M was that of an earlier matrix then */
  PetscInt  wait;     /* solves that B must stay the same before it counts as steady */
  PetscInt  upsets;   /* how often a steady B has changed */
  PetscInt  detours;  /* solves in a row in the other direction, transposed or not */

  Effort plain; /* of the solves without an aid, from where the guess left them */
  Use    use;
};

extern const Kind keptColumns, keptDeflation, keptPairs, keptSolutions;

PetscErrorCode MemoryShelve(Memory *, Kept, PetscInt count);
PetscErrorCode MemoryDrop(Memory *, Kept);
PetscErrorCode MemoryNoteOperator(Memory *, PetscBool same);
PetscBool      MemoryMayUse(const Memory *, Kept);
PetscErrorCode MemoryUse(Memory *, Kept, PetscReal price);

/* The frame calls these */
PetscErrorCode MemoryBeginRun(Memory *);
PetscErrorCode MemoryEndSolve(Memory *, PetscBool converged);
PetscErrorCode MemoryReset(Memory *);

#endif
