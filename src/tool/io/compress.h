/* From a file's list of entries to compressed rows. MatSetPreallocationCOO() would keep its index maps, and so double the matrix's memory. */
#ifndef KSPSHADOW_TOOL_COMPRESS_H
#define KSPSHADOW_TOOL_COMPRESS_H

#include "entries.h"
#include "system/rows.h"

/* Sums duplicates, and stores a zero on each missing diagonal entry, because PETSc's factorisations and SOR need it there */
PetscErrorCode CompressEntries(const Entries *entries, Rows *rows, PetscInt64 *addedDiagonal);

#endif
