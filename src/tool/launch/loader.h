/* How to have PETSc load the plugin without displacing a library of the user's: of two equal options only the last counts */
#ifndef KSPSHADOW_TOOL_LOADER_H
#define KSPSHADOW_TOOL_LOADER_H

#include <petscversions.h>
#include <stdbool.h>

/* What the user has given to -dll_append or -dll_prepend */
typedef struct {
  const char *option;
  char        libraries[2 * PETSC_MAX_PATH_LEN]; /* before our place in PETSC_OPTIONS; we must repeat them */
  bool        late;                              /* it is given after our place too, and would displace us */
} Loader;

/*
  Reads .petscrc, the inherited PETSC_OPTIONS, the words that we add to it, the program's arguments and the options files that these
  name. Prefers an option that is not in use, and among two such the first. Fails if both are late.
*/
bool LoaderChoose(const char inherited[], char *const words[], char *const argv[], bool appendFirst, Loader *loader);

#endif
