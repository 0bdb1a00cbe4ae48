/* The first line of a Matrix Market file */
#ifndef KSPSHADOW_TOOL_BANNER_H
#define KSPSHADOW_TOOL_BANNER_H

#include "entries.h"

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

typedef enum {
  SYMMETRY_UNSTATED,
  SYMMETRY_GENERAL,
  SYMMETRY_SYMMETRIC,
  SYMMETRY_SKEW,
  SYMMETRY_HERMITIAN
} Symmetry;

typedef struct {
  bool     present, vector;
  Format   format;
  Field    field;
  Symmetry symmetry;
} Banner;

/* Leaves the banner as it is if the line is not one */
bool BannerParse(const char line[], Banner *banner, Refusal *refusal);

/* Copies the word that text starts with, in a form that is safe to print */
const char *QuoteWord(const char text[], char word[], size_t size);

static inline const char *SkipBlanks(const char *p)
{
  while (*p == ' ' || *p == '\t' || *p == '\f' || *p == '\v') p++;
  return p;
}

#endif
