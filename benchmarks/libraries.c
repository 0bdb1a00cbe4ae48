/* Prints the PETSc and the BLAS that the benchmarks run with. The BLAS is chosen as a program starts, so only a running one can tell. */
#ifndef _GNU_SOURCE
  #define _GNU_SOURCE /* NOLINT: the C library's name for what declares dladdr() */
#endif
#include <dlfcn.h>
#include <text/words.h>

int main(int argc, char **argv)
{
  const void *dot                          = dlsym(RTLD_DEFAULT, "ddot_");
  const char *(*const configuration)(void) = (const char *(*)(void))dlsym(RTLD_DEFAULT, "openblas_get_config");
  int (*const threads)(void)               = (int (*)(void))dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
  char    file[PATH_MAX]                   = "";
  char    version[32];
  Dl_info info;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  if (!dot || !dladdr(dot, &info) || !realpath(info.dli_fname, file)) PetscCall(PetscStrncpy(file, "unknown", sizeof(file)));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, PETSC_IN_WORDS, PETSC_IN_WORDS_ARGUMENTS));
  /* The version is the second word of the configuration, and the options of the build follow it */
  if (configuration && threads && strstr(file, "openblas") && sscanf(configuration(), "OpenBLAS %31s", version) == 1)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", with OpenBLAS %s on %d thread%s.\n", version, threads(), threads() == 1 ? "" : "s"));
  else
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, ". The BLAS, %s, is not OpenBLAS. An untuned one slows PETSc's solvers, and so flatters ours.\n",
                          strrchr(file, '/') ? strrchr(file, '/') + 1 : file));
  PetscCall(PetscFinalize());
  return 0;
}
