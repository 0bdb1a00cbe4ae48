#!/bin/sh
# What only a fresh process can show: that solves repeat to the last bit, and that -ksp_error_if_not_converged raises its error.
# After one caught error PETSc takes every solve for an inner one, in which the iteration limit is no error.
. tests/tap.sh

types=$(sed -n 's/^#define KSPSHADOW[A-Z0-9_]* *"\([a-z][a-z0-9]*\)"$/\1/p' include/kspshadow.h)
like "$types" '^idrs$' "the header names the types"

# shellcheck disable=SC2046 # several flags
ok "the program compiles" compile tests/t590-fresh/solve.c "$tmp/solve" -Iconfig $(package --cflags --libs)

options="-pc_type none -ksp_rtol 1e-10 -ksp_atol 0 -ksp_max_it 200"
for pass in 1 2; do
  # shellcheck disable=SC2086 # several options
  "$tmp/solve" $options >"$tmp/bits$pass"
done

for type in $types; do
  first=$(grep "^$type " "$tmp/bits1")
  like "$first" ' norm 3 0x' "$type: has a history"
  like "$first" ' x 19 0x1\.(3ffff|40000|4p)' "$type: has a solution"
  is "$(grep "^$type " "$tmp/bits2")" "$first" "$type: repeats"
  # shellcheck disable=SC2086 # several options
  is "$("$tmp/solve" $options -inconsistent -ksp_type "$type" | paste -sd ' ')" "returned raised" "$type: a failure is an error only on request"
done

done_testing
