#!/bin/sh
# Runs tests under prove. A C test runs once for each number in its line /* ranks: 1 2 3 */, by default on one rank.
#
# usage: tests/run.sh TEST_SOURCE...
set -eu

if [ $# -eq 0 ]; then
  echo "kspshadow: no test matches" >&2
  exit 1
fi

# An MPICH that cannot sleep while it waits takes a time slice for each message once its ranks outnumber the cores
if $MPIEXEC --version 2>/dev/null | grep -q HYDRA && ! mpivars 2>/dev/null | grep -q THROTTLE_NO_PROGRESS_COUNT; then
  export MAX_RANKS="${MAX_RANKS:-$CORES}"
  JOBS=$(((JOBS + 2) / 3))
fi

for source; do
  shift
  case $source in
  *.c)
    counts=$(sed -n 's|^/\* ranks: \([0-9 ]*\) \*/$|\1|p' "$source")
    for ranks in ${counts:-1}; do set -- "$@" "$source@$ranks"; done
    ;;
  *) set -- "$@" "$source" ;;
  esac
done

# shellcheck disable=SC2086 # several flags
exec prove --norc --timer --failures --comments --directives --jobs "$JOBS" ${PROVE_FLAGS:-} --exec tests/run-one.sh "$@"
