/* The first line of a Matrix Market file, and what AMGX and DUNE add in the comments beside it */
#ifndef KSPSHADOW_TOOL_BANNER_H
#define KSPSHADOW_TOOL_BANNER_H

#include "symmetry.h"

typedef enum {
  FORMAT_UNSTATED,
  FORMAT_COORDINATE,
  FORMAT_ARRAY
} Format;

typedef enum {
  FIELD_REAL,
  FIELD_COMPLEX,
  FIELD_PATTERN
} Field;

typedef struct {
  bool     present, vector;
  Format   format;
  Field    field;
  Symmetry symmetry;
} Banner;

typedef struct {
  bool        from0;                   /* the indices */
  bool        diagonal, rhs, solution; /* follow the entries, in this order */
  PetscInt    blockSize;               /* 0 if unstated */
  const char *blockSource;
} Remarks;

/* Leaves the banner as it is if the line is not one */
bool BannerParse(const char line[], Banner *banner, Refusal *refusal);
/* Adds what a comment such as '%%NVAMG 1 1 sorted rhs' or '% ISTL_STRUCT blocked 3 3' says */
bool RemarksParse(const char line[], Remarks *remarks, Refusal *refusal);

#endif
