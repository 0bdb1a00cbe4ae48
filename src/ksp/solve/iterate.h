/* The method's iterate, y plus the deferred terms, and the correction to x that it stands for: M y, or on the left y */
#ifndef KSPSHADOW_ITERATE_H
#define KSPSHADOW_ITERATE_H

#include <operator/operator.h>

typedef struct {
  PetscInt count, room;
  Term    *terms;
} TermList;

PetscErrorCode TermListReserve(TermList *, PetscInt room);
PetscErrorCode TermListSet(TermList *, PetscInt n, const Term[]);
PetscErrorCode TermListReset(TermList *);

typedef struct {
  Operator *op;
  Vec       y;
  PetscBool zero; /* y is 0, whatever the vector holds */
  TermList  deferred;
  PetscBool direct;    /* the iterate is the correction itself, made of preconditioned vectors */
  PetscBool resumed;   /* a part of it has gone into x in this run */
  PetscReal scale;     /* the method solves for scale times the residual */
  PetscBool committed; /* the iterate is the caller's x */
} Iterate;

PetscErrorCode IteratePrepare(Iterate *, Operator *, Pool *);
void           IterateStart(Iterate *, PetscReal scale);

PetscErrorCode IterateStep(Iterate *, PetscInt n, const Term[]);
PetscErrorCode IterateDefer(Iterate *, PetscInt n, const Term[]);
PetscErrorCode IterateDeferArray(Iterate *, PetscInt n, const PetscScalar c[], const Vec v[]);
PetscErrorCode IterateReplace(Iterate *, Vec);
PetscErrorCode IterateSubtract(Iterate *, Vec);
void           IterateSetDirect(Iterate *, PetscBool);

PetscErrorCode IterateAppend(const Iterate *, PetscScalar scale);
PetscErrorCode IterateUnwind(const Iterate *, Vec y, Vec *correction);
PetscErrorCode IterateFormCorrection(const Iterate *, Vec *correction);
PetscErrorCode IterateBuild(const Iterate *, Vec);
void           IterateSetCommitted(Iterate *);
PetscErrorCode IterateResume(Iterate *);

#endif
