/* Decimal numbers as C and Fortran print them */
#ifndef KSPSHADOW_TOOL_NUMBER_H
#define KSPSHADOW_TOOL_NUMBER_H

/*
  Reads the number that text starts with, correctly rounded, and returns its end, or NULL if there is none. The exponent may be
  marked by E, D or Q, or, if it has three digits, by its sign alone. Eight bytes after the number must be readable.
*/
const char *ParseNumber(const char text[], double *value);

#endif
