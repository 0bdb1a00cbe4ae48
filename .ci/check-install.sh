#!/usr/bin/env bash
# Installs from the source archive and from a clone of HEAD, deletes the sources, and uses each installation as a user would.
set -euo pipefail

project=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset BUILD

# check NAME: installs from the folder $work/NAME
check() {
  local prefix=$work/$1-prefix user=$work/$1-user
  echo "Installing from the $1"
  make -C "$work/$1" --silent --jobs "$(nproc)" install PREFIX="$prefix" >/dev/null
  mkdir "$user"
  cp "$work/$1"/tutorials/{convection.c,CMakeLists.txt} "$user"
  rm -rf "${work:?}/$1"
  cd "$user"

  "$prefix/bin/kspshadow" solve -ksp_type idrs

  # shellcheck disable=SC2046 # several flags
  cc convection.c $(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs kspshadow) -o convection
  ./convection | grep '^reason: CONVERGED_RTOL'

  cmake -S . -B build -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
  cmake --build build >/dev/null
  build/convection | grep '^reason: CONVERGED_RTOL'
  cd "$project"
}

make --silent dist ARCHIVE="$work/archive.tar.gz"
mkdir "$work/archive"
tar -xzf "$work/archive.tar.gz" -C "$work/archive" --strip-components 1
check archive

git clone --quiet "file://$project" "$work/clone"
check clone
