/* A matrix or vector as a file lists it. Reading is serial and calls nothing in PETSc, so it can be fuzzed on its own. */
#ifndef KSPSHADOW_TOOL_ENTRIES_H
#define KSPSHADOW_TOOL_ENTRIES_H

#include <petscversions.h>
#include <stdbool.h>

typedef struct {
  PetscInt    row, column; /* from 0 */
  PetscScalar value;
} Entry;

/* The list grows as entries arrive, never by what a header claims. Symmetric storage is expanded; duplicates are kept. */
typedef struct {
  PetscInt rows, columns;
  size_t   count, capacity;
  Entry   *entry;
} Entries;

/* Why a file was refused */
typedef struct {
  long long line; /* 0 if the cause is not on one line */
  char      cause[256];
} Refusal;

/* A file holds a matrix, a vector or both, and the one that it lacks has no rows */
typedef struct {
  Entries matrix, vector;
} Contents;

/* Reads Matrix Market or PETSc binary, plain or gzip. Free the contents whatever the result. */
bool ContentsRead(const char path[], Contents *contents, Refusal *refusal);
void ContentsFree(Contents *contents);

/* Records the cause and returns false */
bool Refuse(Refusal *refusal, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

bool EntriesSetSize(Entries *entries, double rows, double columns, Refusal *refusal);
bool EntriesGrow(Entries *entries, Refusal *refusal);
/* The scalar re + i im, if this PETSc can hold it */
bool MakeScalar(double re, double im, PetscScalar *value, Refusal *refusal);

static inline bool EntriesAdd(Entries *entries, Entry entry, Refusal *refusal)
{
  if (entries->count == entries->capacity && !EntriesGrow(entries, refusal)) return false;
  entries->entry[entries->count++] = entry;
  return true;
}

#endif
