/* The tree of preconditioners and solvers inside a preconditioner */
#ifndef KSPSHADOW_PARTS_H
#define KSPSHADOW_PARTS_H

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>
#include <petscversions.h>

typedef enum {
  PART_POINTWISE, /* its set-up is next to nothing */
  PART_FACTOR,
  PART_HYPRE,
  PART_MULTIGRID,
  PART_CONTAINER, /* of blocks, splits or one inner solver */
  PART_USERS,     /* the user's own code */
  PART_UNKNOWN
} PartKind;

typedef struct {
  PC        pc;
  KSP       ksp; /* the inner solver that applies it, or NULL */
  PartKind  kind;
  PetscReal applications; /* in one of the whole */
} Part;

typedef PetscErrorCode (*PartVisitor)(const Part *, void *context);

PetscBool IsAmong(const char name[], const char *const names[]);
#define IS_AMONG(name, ...) IsAmong(name, (const char *const[]){__VA_ARGS__, NULL})

PetscErrorCode PartsVisit(PC, PartVisitor, void *context);

#endif
