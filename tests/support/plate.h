/* Heat on a square plate, assembled in the ways that finite-element codes impose boundary values. Collective on PETSC_COMM_WORLD. */
#ifndef KSPSHADOW_TESTS_PLATE_H
#define KSPSHADOW_TESTS_PLATE_H

#include "small.h"

typedef enum {
  BOUNDARY_IDENTITY, /* a boundary row holds 1, and its column stays */
  BOUNDARY_LIFTED,   /* the column has moved into b */
  BOUNDARY_PENALTY   /* the penalty is added to the diagonal */
} BoundaryStyle;

/* On m by m points. In each direction the stencil is units times (-1 - wind, 2, -1 + wind), and units times mass is added to the diagonal. */
typedef struct {
  PetscInt      m;
  PetscReal     units, wind, mass, penalty;
  BoundaryStyle style;
} Plate;

/* The boundary value at (x, y) is level (1 + x), or with oneWall level on x = 0 and 0 elsewhere */
typedef struct {
  PetscReal level, source;
  PetscBool oneWall;
} Load;

PetscErrorCode PlateCreate(Plate, Small *system);
/* Sets b, and u by a direct solve. For a time step, old is the state before; else NULL. */
PetscErrorCode PlateLoad(Plate, Load, Vec old, Small *system);
/* x has the boundary values, and is 0 inside */
PetscErrorCode PlateGuessBoundary(Plate, Load, Vec x);

#endif
