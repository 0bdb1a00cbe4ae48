/* A parameter is described once, and its option, its setter and its getter follow from that */
#ifndef KSPSHADOW_PARAMETER_H
#define KSPSHADOW_PARAMETER_H

#include <petsc/private/kspimpl.h>
#include <kspshadow.h>
#include <petscversions.h>

typedef enum {
  PARAMETER_INT,
  PARAMETER_REAL,
  PARAMETER_BOOL,
  PARAMETER_ENUM
} ParameterKind;

typedef struct {
  const char        *option, *setter;
  const char        *help;  /* NULL if the method reads the option itself */
  const char        *owner; /* the types that have it, in words; NULL for all */
  ParameterKind      kind;
  PetscBool          common;       /* it lies in the frame's Settings, and not in the method's context */
  size_t             offset;       /* there */
  size_t             givenOffset;  /* in the Settings, of a flag that tells a given value from the default; optional */
  PetscInt           least, most;  /* of a number; a real one has no upper bound if most is PETSC_MAX_INT */
  const char *const *names;        /* of an enumeration, as for PetscOptionsEnum() */
  PetscInt           bare;         /* the choice that its option means without a value */
  PetscBool          decidable;    /* PETSC_DECIDE is allowed too */
  PetscBool          fixedInSolve; /* it cannot change during a solve */
  PetscBool          resizes;      /* after a change, the next solve starts with no storage */
} Parameter;

/* The value has the parameter's kind. As in PETSc, setting does nothing to a KSP of another type, and getting fails. */
PetscErrorCode ParameterSet(KSP, const Parameter *, const void *value);
PetscErrorCode ParameterGet(KSP, const Parameter *, void *value);
PetscErrorCode ParameterCheckRange(KSP, const char name[], PetscInt value, PetscInt least, PetscInt most);
PetscErrorCode ParametersSetFromOptions(KSP, const Parameter *const[], OptionItems);

#endif
