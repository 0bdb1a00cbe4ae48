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
  Dl_info info;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  if (!dot || !dladdr(dot, &info) || !realpath(info.dli_fname, file)) PetscCall(PetscStrncpy(file, "unknown", sizeof(file)));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, PETSC_IN_WORDS ". The BLAS is %s", PETSC_IN_WORDS_ARGUMENTS, file));
  if (configuration && threads && strstr(file, "openblas")) PetscCall(PetscPrintf(PETSC_COMM_WORLD, ": %s, with %d thread(s).\n", configuration(), threads()));
  else PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", which is not OpenBLAS. An untuned BLAS slows PETSc's solvers, and so flatters ours.\n"));
  PetscCall(PetscFinalize());
  return 0;
}
