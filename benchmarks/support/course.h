/* Sequences of solves on one KSP, as programs make them */
#ifndef KSPSHADOW_BENCHMARKS_COURSE_H
#define KSPSHADOW_BENCHMARKS_COURSE_H

#include "race.h"

typedef struct Course Course;

typedef struct {
  const char *name, *source, *pcType;
  PetscInt    solves;
  /* Sets the system's b for solve k, unless it is NULL. It may depend on the solver's own earlier solutions, as it would in a program. */
  PetscErrorCode (*next)(const Course *course, PetscInt k);
  PetscInt  dimension; /* of the grid, for time steps */
  PetscReal shift;     /* added to the diagonal; for time steps it is h^2 / dt */
  PetscReal drift;     /* of the diagonal from one solve to the next, as a share of it */
} Sequence;

struct Course {
  const Sequence *sequence;
  System         *system;
  RHSFile        *file;
  PetscInt        solves;
  Vec            *past;     /* the right-hand sides so far */
  Vec             x;        /* the last solution */
  Vec            *diagonal; /* as it was loaded, and as it is */
};

PetscErrorCode RandomRHS(const Course *, PetscInt k);
PetscErrorCode PointSource(const Course *, PetscInt k);
PetscErrorCode TimeStep(const Course *, PetscInt k);
PetscErrorCode ArnoldiStep(const Course *, PetscInt k);
PetscErrorCode FileColumn(const Course *, PetscInt k);

/* Loads the sequence's system, and has the race run on it. rhs names the file for FileColumn(), or is NULL. */
PetscErrorCode CourseRace(const Sequence *, const char rhs[], Race *, PetscErrorCode (*start)(Race *));

#endif
