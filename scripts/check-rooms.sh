#!/bin/sh
# Fails if a file of src/ksp includes a header of a higher room, or if any but the stopping part writes the reason.
#
# usage: scripts/check-rooms.sh
set -eu
cd "$(dirname "$0")/../src/ksp"

status=0 above=interface
for room in impls reuse krylov solve operator storage; do
  if grep -rnE "#include [<\"](\.\./)*($above)/" "$room"; then
    echo "kspshadow: src/ksp/$room may include only its own headers and those of the rooms beneath it" >&2
    status=1
  fi
  above="$above|$room"
done
if grep -rnE --exclude=stopping.c 'ksp->reason +=[^=]' .; then
  echo "kspshadow: only src/ksp/solve/stopping.c may write the reason" >&2
  status=1
fi
exit $status
