#!/bin/sh
# Builds a PETSc release from its source package on PyPI, unless it is there already.
# The result is PETSC_DIR=FOLDER/petsc-VERSION with PETSC_ARCH=arch.
#
# usage: scripts/build-petsc.sh VERSION FOLDER
set -eu

version=$1
mkdir -p "$2"
cd "$2"
[ ! -e "petsc-$version/arch/complete" ] || exit 0

archive=petsc-$version.tar.gz
[ -e "$archive" ] || python3 -m pip download --no-deps --no-binary petsc "petsc==$version"
rm -rf "petsc-$version"
tar -xzf "$archive"
cd "petsc-$version"

# The caller's make variables describe kspshadow's build, not this one
unset MAKEFLAGS MFLAGS MAKELEVEL CC CFLAGS CPPFLAGS LDFLAGS
export PETSC_DIR="$PWD" PETSC_ARCH=arch
python3 ./configure --with-cc=mpicc --with-cxx=0 --with-fc=0 --with-x=0 --with-debugging=0 COPTFLAGS=-O1
make MAKE_NP="${JOBS:-1}" all
touch arch/complete
