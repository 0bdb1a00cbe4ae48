#include "series.h"

Entries *SeriesNext(Series *series, bool matrix, PetscInt rows)
{
  Contents *contents = series->contents;

  if (matrix) return series->matrices++ ? NULL : &contents->matrix;
  /* After a second matrix, which may be the preconditioner's, a vector of another length is a later system's */
  return series->vectors++ || (series->matrices > 1 && rows != contents->matrix.rows) ? NULL : &contents->vector;
}

void SeriesEnd(const Series *series)
{
  Contents   *contents = series->contents;
  const char *read     = !contents->vector.rows ? "matrix" : !contents->matrix.rows ? "vector" : "of each";

  if (series->matrices <= 1 && series->vectors <= 1) return;
  (void)snprintf(contents->notice, sizeof(contents->notice), "the file holds %zu %s and %zu vector%s; only the first %s was read", series->matrices,
                 series->matrices == 1 ? "matrix" : "matrices", series->vectors, series->vectors == 1 ? "" : "s", read);
}
