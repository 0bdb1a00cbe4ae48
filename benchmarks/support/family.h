/* A seeded family of systems and sequences. One part of it is for tuning. The other has four more kinds of problem, and is run only to judge. */
#ifndef KSPSHADOW_BENCHMARKS_FAMILY_H
#define KSPSHADOW_BENCHMARKS_FAMILY_H

#include "course.h"

typedef enum {
  GROUP_SMALL,
  GROUP_MEDIUM,
  GROUP_LARGE,
  GROUP_SEQUENCES,
  GROUP_VARYING, /* sequences under a preconditioner that varies */
  GROUPS
} Group;

extern const char *const groupNames[GROUPS];
extern const PetscInt    groupMembers[GROUPS];

/* The sequence points into the member */
typedef struct {
  Sequence    sequence;
  PetscReal   rtol;
  const char *options; /* of the preconditioner */
  char        source[128], name[192];
} Member;

PetscErrorCode FamilyDraw(PetscBool judging, Group, PetscInt index, Member *);

#endif
