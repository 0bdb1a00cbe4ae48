#!/bin/sh
# Prints the folder that holds the sources of a PETSc's examples, or fails.
#
# usage: scripts/find-examples.sh PETSC_PREFIX
# The candidates: an installed PETSc, one built in its source tree, and Debian's examples package.
version=$(awk '$2 ~ /^PETSC_VERSION_M(AJ|IN)OR$/ { printf "%s%s", dot, $3; dot = "." }' "$1/include/petscversion.h" 2>/dev/null)
for folder in "$1/share/petsc/examples/src" "$1/../src" "/usr/share/petsc/$version/share/petsc/examples/src"; do
  [ -e "$folder/ksp/ksp/tutorials/ex2.c" ] && echo "$folder" && exit 0
done
exit 1
