/* Files that list matrices and vectors one after another, as a program saves them. The first of each kind counts. */
#ifndef KSPSHADOW_TOOL_SERIES_H
#define KSPSHADOW_TOOL_SERIES_H

#include "entries.h"

typedef struct {
  Contents *contents;
  size_t    matrices, vectors; /* met so far */
} Series;

/* Counts the next object, and gives the place for its entries, or NULL if it is passed over */
Entries *SeriesNext(Series *series, bool matrix, PetscInt rows);
/* Leaves a notice if anything was passed over */
void SeriesEnd(const Series *series);

#endif
