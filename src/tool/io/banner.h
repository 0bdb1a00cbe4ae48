/* The first line of a Matrix Market file */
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

/* Leaves the banner as it is if the line is not one */
bool BannerParse(const char line[], Banner *banner, Refusal *refusal);

#endif
