#!/usr/bin/env bash
# Runs one test for prove, with a time limit. A C test also fails if it leaves memory from PetscMalloc() behind.
#
# usage: tests/run-one.sh tests/NAME.sh | tests/NAME.c@RANKS
set -euo pipefail

# Open MPI jobs that start together race for the session folder unless each has its own
TMPDIR=$(mktemp -d)
export TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT

# Several ranks share each core already
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
unset PETSC_OPTIONS

limited() {
  local status=0 seconds=${TEST_TIMEOUT:-300}
  timeout --kill-after 10 "$seconds" "$@" </dev/null || status=$?
  [[ $status -ne 124 ]] || echo "# stopped after $seconds seconds: $*" >&2
  return $status
}

if [[ $1 == *.sh ]]; then
  if [[ -x $1 ]]; then limited "$1"; else limited bash "$1"; fi
  exit
fi

if [[ ${1##*@} -gt ${MAX_RANKS:-${1##*@}} ]]; then
  echo "1..0 # SKIP it needs ${1##*@} ranks, and MAX_RANKS is $MAX_RANKS"
  exit
fi

read -ra launcher <<<"$MPIEXEC"
PETSC_OPTIONS=${TEST_OPTIONS--malloc_dump} limited "${launcher[@]}" -n "${1##*@}" "$BUILD/${1%.c@*}" | tee "$TMPDIR/output"
if grep -E '^\[ *[0-9]+\] *[0-9]+ bytes' "$TMPDIR/output" >"$TMPDIR/leaks"; then
  sed -n '1,20s/^/# leaked: /p' "$TMPDIR/leaks" >&2
  exit 1
fi
