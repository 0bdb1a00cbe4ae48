#!/usr/bin/env bash
# A program on a PETSc with other scalars or indices gets a clear error from the plugin, not a crash.
. tests/tap.sh

# kind HEADER: how the PETSc of this configuration header differs from a real one with 32-bit indices
kind() {
  grep -Eo '^#define PETSC_USE_(COMPLEX|64BIT_INDICES) ' "$1" | sort
}

for other in /usr/lib/petscdir/{petsc-real,petsc-complex,petsc64-real}; do
  name="the plugin refuses ${other##*/}"
  if [[ ! -e $other/include/petscconf.h ]]; then
    skip "$name" "it is not installed"
  elif [[ ! $(command -v "$(package --variable=ccompiler | awk '{ print $NF }')") -ef /usr/bin/mpicc ]]; then
    skip "$name" "it is built on another MPI"
  elif [[ $(kind "$other/include/petscconf.h") != "$(kind "$BUILD/petsc-macros")" ]]; then
    # shellcheck disable=SC2046 # several flags
    ok "a program compiles against ${other##*/}" compile tutorials/unchanged.c "$tmp/program" $(pkg-config --cflags --libs "$other/lib/pkgconfig/PETSc.pc") || continue
    run mpi 1 "$tmp/program" -dll_append "$(package --variable=plugin)" -ksp_type idrs
    like "$err" 'libkspshadow was built for another PETSc' "$name"
  fi
done
done_testing
