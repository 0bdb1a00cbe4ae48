/* Whether A or M has changed. An object's state is local to a rank, so the ranks vote, and all keep the same counts. */
#ifndef KSPSHADOW_CHANGE_H
#define KSPSHADOW_CHANGE_H

#include <kspshadow/private/sweep.h>
#include "setup.h"

/* Of one object, on this rank */
typedef struct {
  PetscObjectId    id;
  PetscObjectState state;
} Stamp;

typedef struct {
  Stamp       A, P, setUp; /* setUp is that of the P from which M was made */
  Stamp       pc, nullSpace;
  const void *pcType;
} Stamps;

/* How often each has changed. Whoever keeps something that depends on one notes its count. */
typedef struct {
  PetscInt matrices; /* A, its null space, or P */
  PetscInt setUps;   /* M */
  PetscInt kinds;    /* the PC object or its type */
} Versions;

typedef struct {
  Stamps      last;
  Versions    versions;
  PetscBool   failed; /* the set-up of M has */
  PetscBool   exact;  /* M is a complete factorisation of the present A */
  PetscBool   voting;
  PetscScalar newMatrices, newSetUps, failures, inexact; /* ranks that see this */
} Changes;

/* What is new since some stamps were taken, on any rank */
typedef struct {
  PetscBool matrices, P, setUp;
  PetscBool due; /* a set-up */
} News;

/* Whether B may differ */
static inline PetscBool VersionsDiffer(Versions a, Versions b)
{
  return (PetscBool)(a.matrices != b.matrices || a.setUps != b.setUps);
}

PetscErrorCode StampsTake(PC, Stamps *);
PetscErrorCode ChangesSince(const Stamps *, PC, News *);
PetscErrorCode ChangesPoll(Changes *, PC, PetscBool old, Sweep *);
void           ChangesCount(Changes *);

#endif
