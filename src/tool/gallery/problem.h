/* How a generated problem is defined. Each entry of A and b is a function of its global indices, so none depends on the number of ranks. */
#ifndef KSPSHADOW_TOOL_PROBLEM_H
#define KSPSHADOW_TOOL_PROBLEM_H

#include <petscversions.h>

enum {
  GALLERY_MAX_PARAMETERS = 4
};

/* A problem with its parameters chosen */
typedef struct {
  PetscInt   m;                         /* the size parameter: points per direction, or the order */
  PetscInt   dimension;                 /* there are about m^dimension unknowns */
  PetscReal  p[GALLERY_MAX_PARAMETERS]; /* the other parameters, in the table's order */
  PetscInt64 seed;
} Instance;

/* Takes the entries of one row in ascending order, the diagonal among them. Without arrays it only counts them. */
typedef struct {
  PetscInt64   count;
  PetscInt    *column;
  PetscScalar *value;
} Row;

typedef struct {
  const char *key;
  PetscReal   value;
} Parameter;

typedef struct {
  const char *name, *summary;
  PetscInt    dimension;
  Parameter   size, parameters[GALLERY_MAX_PARAMETERS];
  PetscBool   needsComplex;
  PetscInt    extraLines; /* grid lines beyond m in the first direction */
  PetscInt    fields;     /* unknowns at each point, if more than one */
  PetscInt    blockSize;  /* the size is a multiple of this, if it is set */
  void (*row)(const Instance *, PetscInt, Row *);
  /* b is rhs, or else A times solution, or else A times ones */
  PetscScalar (*rhs)(const Instance *, PetscInt);
  PetscScalar (*solution)(const Instance *, PetscInt);
} Problem;

/* The tables end with an entry that has no name */
extern const Problem convectionProblems[], waveProblems[], algebraicProblems[], coupledProblems[];

void RowAdd(Row *row, PetscInt column, PetscScalar value);
/* Uniform in (0, 1), from the seed and two indices */
PetscReal   GalleryRandom(const Instance *instance, PetscInt i, PetscInt j);
PetscScalar GalleryRandomRHS(const Instance *instance, PetscInt i);

#endif
