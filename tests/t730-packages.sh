#!/usr/bin/env bash
# Only make demo and make test install packages, only missing ones, and they say so first. apt, sudo and pkg-config are stand-ins here.
. tests/tap.sh

mkdir "$tmp/bin" "$tmp/empty"
stand_in() {
  printf '#!/bin/sh\n%s\n' "$2" >"$tmp/bin/$1"
  chmod +x "$tmp/bin/$1"
}
stand_in apt-get 'echo "apt-get was run: $*"'
stand_in sudo 'exec "$@"'
stand_in dpkg-query 'case $* in *zlib1g-dev) echo installed ;; esac'
stand_in pkg-config 'exit 1'
PATH=$tmp/bin:$PATH

# As on a machine without PETSc
bare_make() {
  run env -u MAKEFLAGS -u PETSC_DIR -u PETSC_ARCH -u CONDA_PREFIX -u CONDA_DEFAULT_ENV make BUILD="$tmp/build" "$@"
}

for target in all install bench; do
  bare_make "$target" PREFIX="$tmp/prefix"
  like "$err" 'apt-get install .*libpetsc-real-dev' "make $target says what to install"
  unlike "$out" 'apt-get was run' "make $target installs nothing"
done

for target in demo test; do
  bare_make "$target"
  like "$(grep -Em 1 'installing|was run' <<<"$out")" 'installing missing packages.*libpetsc-real-dev' "make $target says first what it installs"
  like "$out" 'apt-get was run: .* install .*libpetsc-real-dev' "make $target installs PETSc"
done

mkdir -p "$tmp/env/conda-meta"
bare_make demo CONDA_PREFIX="$tmp/env"
like "$err" 'conda install -c conda-forge petsc c-compiler$' "in a conda environment the advice is conda's"
unlike "$out$err" 'apt-get' "and apt is left alone"
bare_make all CONDA_PREFIX="$tmp/env" CONDA_DEFAULT_ENV=base
like "$err" 'apt-get install .*libpetsc-real-dev' "but not in the base environment"

rm "$tmp/bin/pkg-config"
run scripts/packages.sh install demo
is "$status $out" "0 " "nothing is installed where nothing is missing"
run scripts/apt-install.sh zlib1g-dev cmake
like "$out" 'apt-get was run: .* install cmake$' "an installed package is left alone"

bare_make PETSC_DIR="$tmp/empty"
like "$err" "no lib/pkgconfig/PETSc.pc under PETSC_DIR=$tmp/empty" "a wrong PETSC_DIR is named"
done_testing
