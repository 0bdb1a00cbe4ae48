/* A matrix or vector as a file lists it */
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
  char      cause[384];
  char      converter[384]; /* a shell command that, given the file, writes it as Matrix Market; or empty */
} Refusal;

/* Abaqus names an unknown by its node and its degree of freedom there */
typedef struct {
  int node, dof;
} Label;

/* The unknowns of a matrix. If it has labels, they rise. */
typedef struct {
  PetscInt count;
  Label   *label; /* or NULL */
} Unknowns;

/* A file holds a matrix, a vector or both, and the one that it lacks has no rows */
typedef struct {
  Entries     matrix, vector; /* the second sorted by column */
  Label      *label;          /* of each row of the matrix, or NULL */
  PetscInt    blockSize;      /* of the matrix, as the file claims it */
  const char *blockSource;    /* where it does so, in words */
  char        notice[256];    /* what was read in a way that the user may not expect; or empty */
} Contents;

/* Records the cause and returns false */
bool Refuse(Refusal *refusal, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

bool EntriesSetSize(Entries *entries, double rows, double columns, Refusal *refusal);
bool EntriesGrow(Entries *entries, Refusal *refusal);
void EntriesTranspose(Entries *entries);
void EntriesSortByColumn(Entries *entries);
/* In entries so sorted, where the column starts */
size_t EntriesFindColumn(const Entries *entries, PetscInt column);
/* The scalar re + i im, if this PETSc can hold it */
bool MakeScalar(double re, double im, PetscScalar *value, Refusal *refusal);

static inline bool EntriesAdd(Entries *entries, Entry entry, Refusal *refusal)
{
  if (entries->count == entries->capacity && !EntriesGrow(entries, refusal)) return false;
  entries->entry[entries->count++] = entry;
  return true;
}

/* The index, from 0, of one of the size rows or columns that the file counts from base */
static inline bool MakeIndex(double number, int base, PetscInt size, const char kind[], PetscInt *index, Refusal *refusal)
{
  if (number >= base && number - base < (double)size && (double)(PetscInt)number == number) {
    *index = (PetscInt)number - base;
    return true;
  }
  if (number == 0) return Refuse(refusal, "%s index 0, but this format counts from 1", kind);
  return Refuse(refusal, "%s index %.15g is not one of %d to %" PetscInt_FMT, kind, number, base, size - 1 + base);
}

static inline bool IsCount(double number)
{
  return number >= 0 && number == floor(number);
}

#endif
