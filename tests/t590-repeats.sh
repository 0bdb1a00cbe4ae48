#!/bin/sh
# Two fresh processes give the same x, to the last bit, and print the same history, with every type
. tests/tap.sh

program=$BUILD/bin/kspshadow
types=$(sed -n 's/^#define KSPSHADOW[A-Z0-9_]* *"\([a-z][a-z0-9]*\)"$/\1/p' include/kspshadow.h)
like "$types" '^idrs$' "the header names the types"

for type in $types; do
  for pass in 1 2; do
    "$program" solve gallery:convection3d:m=6 -ksp_type "$type" -pc_type jacobi -out "$tmp/$type.x$pass" -ksp_monitor ":$tmp/$type.history$pass" >/dev/null
    cat "$tmp/$type.x$pass" "$tmp/$type.history$pass" >"$tmp/$type.$pass"
  done
  like "$(cat "$tmp/$type.1")" '^ *3 KSP Residual norm' "$type: has a history"
  ok "$type: repeats" cmp "$tmp/$type.1" "$tmp/$type.2"
done

done_testing
