#!/bin/sh
# Finds the system packages that a make target lacks. It probes for the things themselves, so it does not matter how they were installed.
# make sets PETSC_PC (the argument that names PETSc to pkg-config) and MPIEXEC.
#
# usage: scripts/packages.sh check build|test|newest|lint [COMMAND...]   says what to install, and fails
#        scripts/packages.sh install demo|test                           installs it, where apt is to be had, but not for conda
set -eu

action=$1
target=$2
shift 2

has() {
  command -v "$1" >/dev/null
}

# A PETSc named by PETSC_DIR is the user's own, and so is its MPI
system_petsc() {
  [ -z "${PETSC_DIR:-}" ]
}

petsc() {
  pkg-config "$1" "$PETSC_PC" 2>/dev/null
}

# PETSc is conda's, or is yet to be installed in an environment that the user has made. Many have the base one active all the time.
uses_conda() {
  [ "$target" != newest ] || return 1
  [ ! -d "${PETSC_PC%/lib/pkgconfig/*}/conda-meta" ] || return 0
  [ -n "${CONDA_PREFIX:-}" ] && [ "${CONDA_DEFAULT_ENV:-}" != base ] && ! petsc --exists
}

missing_in_conda() {
  has pkg-config || echo pkg-config
  [ -e "$PETSC_PC" ] || echo petsc
  # conda's mpicc calls conda's compiler, which it does not depend on
  [ -e "$PETSC_PC" ] && mpicc --version >/dev/null 2>&1 || echo c-compiler
  [ "$target" != test ] || has prove || echo perl
}

missing_required() {
  has cc || echo gcc
  has pkg-config || echo pkg-config
  if [ "$target" = newest ]; then
    has mpicc || echo libopenmpi-dev openmpi-bin
    python3 -m pip --version >/dev/null 2>&1 || echo python3-pip
    echo 'int main(void) { return 0; }' | cc -x c - -llapack -lblas -o /dev/null 2>/dev/null || echo liblapack-dev
  elif system_petsc; then
    pkg-config --exists PETSc 2>/dev/null || echo libpetsc-real-dev
    has "$(pkg-config --variable=ccompiler PETSc 2>/dev/null)" || echo libopenmpi-dev
    [ "$target" = build ] || has "${MPIEXEC%% *}" || echo openmpi-bin
  fi
  case $target in test | newest) has prove || echo perl ;; esac
}

# Without these, some tests are skipped
missing_optional() {
  cc -E -include zlib.h -x c /dev/null >/dev/null 2>&1 || echo zlib1g-dev
  [ "$target" = test ] || return 0
  scripts/python-with.sh matplotlib >/dev/null || echo python3-matplotlib
  scripts/python-with.sh scipy >/dev/null || echo python3-scipy
  system_petsc || return 0
  # The rest must match the PETSc in use, which Debian's packages do only for Debian's PETSc
  prefix=$(pkg-config --variable=prefix PETSc)
  case $prefix in /usr/lib/petscdir/*) ;; *) return 0 ;; esac
  has gfortran || echo gfortran
  scripts/python-with.sh petsc4py >/dev/null || echo python3-petsc4py-real python3-petsc4py
  scripts/find-examples.sh "$prefix" >/dev/null || echo "libpetsc$(pkg-config --modversion PETSc | cut -d . -f 1,2)-dev-examples"
}

advise() {
  echo "kspshadow: some packages are missing. On Debian and Ubuntu: sudo apt-get install $*" >&2
  echo "kspshadow: elsewhere, install their equivalents. PETSC_DIR and PETSC_ARCH select a PETSc that pkg-config does not find." >&2
}

# Runs `check` or `install` on the packages, if there are any
provide() {
  [ $# -gt 0 ] || return 0
  if [ "$action" = install ] && scripts/apt-install.sh "$@"; then return 0; fi
  advise "$@"
  return 1
}

if [ "$target" != newest ] && ! system_petsc && [ -z "$PETSC_PC" ]; then
  echo "kspshadow: there is no lib/pkgconfig/PETSc.pc under PETSC_DIR=$PETSC_DIR with PETSC_ARCH=${PETSC_ARCH:-}" >&2
  exit 1
fi

for tool; do
  has "$tool" && continue
  echo "kspshadow: make $target needs $tool. Debian packages clang-format, clang-tidy and shellcheck; pip installs config/requirements-lint.txt." >&2
  exit 1
done

if uses_conda; then
  missing=$(missing_in_conda | xargs)
  [ -n "$missing" ] || exit 0
  echo "kspshadow: some packages are missing from the conda environment: conda install -c conda-forge $missing" >&2
  exit 1
fi

# shellcheck disable=SC2046 # one word a package
provide $(missing_required)
if [ "$action" = install ]; then
  # shellcheck disable=SC2046
  provide $(missing_optional) || echo "kspshadow: going on without them, and without the features and tests that need them." >&2
fi
