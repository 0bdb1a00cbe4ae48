/* Matrices of which a file lists one half */
#ifndef KSPSHADOW_TOOL_SYMMETRY_H
#define KSPSHADOW_TOOL_SYMMETRY_H

#include "entries.h"

typedef enum {
  SYMMETRY_UNSTATED,
  SYMMETRY_GENERAL,
  SYMMETRY_SYMMETRIC,
  SYMMETRY_SKEW,
  SYMMETRY_HERMITIAN,
  SYMMETRY_IF_HALF /* symmetric, unless some (i,j) and (j,i) are both listed */
} Symmetry;

static inline bool IsMirrored(Symmetry symmetry)
{
  return symmetry != SYMMETRY_UNSTATED && symmetry != SYMMETRY_GENERAL;
}

/* Adds the other half, which needs a square matrix. A lone triangle whose symmetry is unstated is refused. */
bool ExpandSymmetry(Entries *entries, Symmetry symmetry, Refusal *refusal);

#endif
