#!/usr/bin/env bash
# Installs with pip, as a user would: in new virtual environments outside the checkout, under pip's build isolation, against
# Debian's real and complex petsc4py, from the source archive and from a git URL of HEAD. Run it through `make test-pip`.
set -euo pipefail

project=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset BUILD MAKEFLAGS PETSC_DIR PETSC_ARCH
read -ra launcher <<<"${MPIEXEC:?run this through make test-pip}"

make --silent dist ARCHIVE="$work/kspshadow.tar.gz"
cp tutorials/{python.py,convection.c} tests/t750-python/facts.py "$work"
cd "$work"

# check NAME SOURCE: installs into the environment $work/NAME and uses it
check() {
  local bin=$work/$1/bin ranks
  echo "Installing with pip: $1"
  /usr/bin/python3 -m venv --system-site-packages "$1"
  "$bin/pip" install --quiet --disable-pip-version-check --no-cache-dir "$2"
  # Nothing but kspshadow came with it, and no PETSc in particular
  [[ $("$bin/pip" list --local --format freeze | grep -Evc '^(pip|setuptools)=') -eq 1 ]]
  for ranks in 1 2; do
    "${launcher[@]}" -n $ranks "$bin/python" python.py -ksp_type shadow -ksp_converged_reason | grep CONVERGED_RTOL
  done
  "$bin/python" facts.py --quiet
  "$bin/kspshadow" solve gallery:tilted

  # shellcheck disable=SC2046 # several flags
  cc convection.c $(PKG_CONFIG_PATH=$work/$1/lib/pkgconfig pkg-config --cflags --libs kspshadow) -o convection
  ./convection | grep '^reason: CONVERGED_RTOL'
}

# fails REGEX COMMAND...
fails() {
  if "${@:2}" >log 2>&1 || ! grep -E "$1" log; then
    cat log
    echo "expected a failure that says: $1"
    return 1
  fi
}

complex=/usr/lib/petscdir/petsc-complex
check real-archive "$work/kspshadow.tar.gz"
check real-git "git+file://$project"
PETSC_DIR=$complex check complex-archive "$work/kspshadow.tar.gz"
PETSC_DIR=$complex check complex-git "git+file://$project"
complex-git/bin/kspshadow solve gallery:toeplitz

PETSC_DIR=$complex fails "pip install --force-reinstall .*git\+file://" real-git/bin/python -c 'import kspshadow'
real-git/bin/pip uninstall --quiet --yes kspshadow
[[ -z $(find real-git -iname '*kspshadow*') ]]

/usr/bin/python3 -m venv bare
fails 'cannot import petsc4py' bare/bin/pip install "$work/kspshadow.tar.gz"
