/* Linear systems from files and from the gallery. Everything is collective, and bad input is a PETSC_ERR_USER_INPUT of one line. */
#ifndef KSPSHADOW_TOOL_SYSTEM_H
#define KSPSHADOW_TOOL_SYSTEM_H

#include "io/entries.h"
#include <kspshadow.h>
#include <petscversions.h>

#define SYSTEM_DEFAULT     "gallery:convection3d"
#define SYSTEM_ORIGIN_SIZE 128

typedef struct {
  Mat        A; /* AIJ, with every diagonal entry stored */
  Vec        b;
  PetscInt   n;
  Label     *label;                         /* on rank 0: of each unknown, if the file names them; or NULL */
  PetscInt64 nonzeros;                      /* without the zeros added on the diagonal */
  PetscInt64 addedDiagonal;                 /* how many those are */
  char       rhsOrigin[SYSTEM_ORIGIN_SIZE]; /* where b comes from, in words */
  char       notice[1024];                  /* on rank 0: what the user should know about how the files were read; or empty */
} System;

/* source is a file, which takes -mat_block_size, or gallery:NAME[:key=value,...]. b is the problem's own, the file's, or A*1. */
PetscErrorCode SystemLoad(MPI_Comm comm, const char source[], System *system);
/* Replaces b by a column of a file, counted from 1 */
PetscErrorCode SystemLoadRHS(System *system, const char path[], PetscInt column);
PetscErrorCode SystemDestroy(System *system);

/* A file of right-hand sides, read once for all its columns */
typedef struct {
  const char *path;
  PetscInt    columns;
  Entries     entries; /* on rank 0, sorted by column */
} RHSFile;

PetscErrorCode RHSFileOpen(System *system, const char path[], RHSFile *file);
/* Replaces the system's b by a column, counted from 1 */
PetscErrorCode RHSFileTake(const RHSFile *file, PetscInt column, System *system);
/* For a caller that will take every column: refuses now what RHSFileTake() would refuse later. It overwrites b. */
PetscErrorCode RHSFileCheckAll(const RHSFile *file, System *system);
void           RHSFileClose(RHSFile *file);

#endif
