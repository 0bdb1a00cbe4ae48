#!/bin/sh
# Builds a PETSc release from its source package on PyPI, unless it is there already. An interrupted build goes on.
# The result is PETSC_DIR=FOLDER/petsc-VERSION with PETSC_ARCH=arch.
#
# usage: scripts/build-petsc.sh VERSION FOLDER
set -eu

version=$1
mkdir -p "$2"
cd "$2"
[ ! -e "petsc-$version/arch/complete" ] || exit 0

# The caller's make variables describe kspshadow's build, not this one
unset MAKEFLAGS MFLAGS MAKELEVEL CC CFLAGS CPPFLAGS LDFLAGS
export PETSC_DIR="$PWD/petsc-$version" PETSC_ARCH=arch

if [ ! -e "$PETSC_DIR/arch/configured" ]; then
  archive=petsc-$version.tar.gz
  [ -e "$archive" ] || (unset PETSC_DIR PETSC_ARCH && python3 -m pip download --no-deps --no-binary petsc "petsc==$version")
  rm -rf "$PETSC_DIR"
  tar -xzf "$archive"
  (cd "$PETSC_DIR" && python3 ./configure --with-cc=mpicc --with-cxx=0 --with-fc=0 --with-x=0 --with-debugging=0 COPTFLAGS=-O1)
  touch "$PETSC_DIR/arch/configured"
fi

cd "$PETSC_DIR"
make MAKE_NP="${JOBS:-1}" all
touch arch/complete
