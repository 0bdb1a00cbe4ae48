/* What a table holds: a vector, a dense matrix, or triplets, bare or as hypre, FreeFEM or Abaqus list them */
#ifndef KSPSHADOW_TOOL_SHAPE_H
#define KSPSHADOW_TOOL_SHAPE_H

#include "table.h"

/* A shape with two meanings is refused. The unknowns are NULL unless the table was given as right-hand sides. */
bool ShapeInterpret(const Table *table, const Unknowns *unknowns, Contents *contents, Refusal *refusal);

#endif
