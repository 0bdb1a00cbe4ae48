/* Finite differences on the m^dimension interior points of a square or cube with Dirichlet boundary; x runs fastest */
#ifndef KSPSHADOW_TOOL_STENCIL_H
#define KSPSHADOW_TOOL_STENCIL_H

#include "problem.h"

/* -sum_d diffusion[d] u_dd + sum_d wind[d] u_d + reaction u, at one point of the unit square or cube */
typedef struct {
  PetscReal diffusion[3], wind[3], reaction;
  PetscBool upwind; /* first-order upwind differences for the wind, in place of central ones */
} Operator;

typedef struct {
  PetscReal x, y, z;
} Point;

Point StencilPoint(const Instance *instance, PetscInt i);
/* Row i of the operator, times h^2 */
void StencilRow(const Instance *instance, PetscInt i, Operator op, Row *row);

#endif
