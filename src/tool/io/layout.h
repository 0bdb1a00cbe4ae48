/* Numbers in fields of fixed width, read as Fortran reads them under a format such as (16I5), (1P,4D20.12) or (5(1X,F10.3)) */
#ifndef KSPSHADOW_TOOL_LAYOUT_H
#define KSPSHADOW_TOOL_LAYOUT_H

#include "fields.h"

typedef struct {
  size_t perLine, width; /* the width is 0 if the format was not understood */
  int    decimals;       /* of a field that has no point */
  int    scale;          /* a field that has no exponent is the value times ten to this power */
  bool   fixedPoint;
} Layout;

/* How many numbers the decimals or the scale apply to */
typedef struct {
  size_t inFields; /* to these they were applied */
  size_t astray;   /* these stand on lines that do not keep to the fields, and were taken as written */
} Rescaled;

/* Parses the format that starts at the bracket, and returns its end */
const char *LayoutParse(const char format[], Layout *layout);
/* Appends the line's numbers */
bool LayoutSplit(const Layout *layout, const char line[], Numbers *numbers, Rescaled *rescaled, Refusal *refusal);

#endif
