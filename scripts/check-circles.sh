#!/bin/sh
# Fails if some object files use each other's symbols in a circle, and names them.
#
# usage: scripts/check-circles.sh OBJECT...
set -eu

symbols=$(nm -A -g -P "$@")
printf '%s\n' "$symbols" | awk '
  { sub(/:$/, "", $1) }
  $3 == "U" { user[++uses] = $1; used[uses] = $2; next }
  { home[$2] = $1 }
  END { for (i = 1; i <= uses; i++) if (used[i] in home) print user[i], home[used[i]] }
' | tsort >/dev/null || {
  echo "kspshadow: the object files above call each other in a circle. Each part may call only downward." >&2
  exit 1
}
