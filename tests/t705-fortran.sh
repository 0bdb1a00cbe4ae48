#!/usr/bin/env bash
# The Fortran module has every function and constant of the header, and each reaches its C twin.
. tests/tap.sh

if ! has_fortran; then
  skip_fortran "the Fortran module"
  done_testing
fi

source=tests/t705-fortran/calls.F90
functions=$(grep '^PETSC_EXTERN' include/kspshadow.h | grep -o 'KSPShadow[A-Za-z0-9]*(' | tr -d '(' | sort)
called=$(grep -o '^ *PetscCallA(KSPShadow[A-Za-z0-9]*' $source | sed 's/.*(//' | sort -u)
is "$(comm -23 <(echo "$functions") <(echo "$called"))" "" "$source calls every function of the header"

# fortran SOURCE PROGRAM: built as the manual says
fortran() {
  # shellcheck disable=SC2046,SC2086 # several flags
  $(package --variable=fcompiler) -ffree-line-length-none ${LDFLAGS:-} "$1" $(package --cflags --libs) -o "$2"
}

# The same program in both languages prints each constant
constants=$(grep -Eo '^#define KSPSHADOW[A-Z0-9_]* +"|^  KSP_SHADOW_[A-Z0-9_]*' include/kspshadow.h | grep -Eo 'KSP[A-Z0-9_]*')
{
  echo '#include <kspshadow.h>' && echo 'int main(void) {'
  sed 's/^KSP_.*/printf("& %d\\n", &);/; s/^KSPS.*/printf("& %s\\n", &);/' <<<"$constants"
  echo '}'
} >"$tmp/constants.c"
{
  echo '#include <kspshadow/finclude/kspshadow.h>' && echo 'program constants' && echo "use kspshadow, only: $(paste -sd , <<<"$functions")"
  echo 'use kspshadow' && echo 'implicit none'
  for name in $constants; do echo "print '(a, 1x, g0)', '$name', $name"; done
  echo 'end program'
} >"$tmp/constants.F90"
# shellcheck disable=SC2046 # several flags
compile "$tmp/constants.c" "$tmp/in-c" $(package --cflags)
ok "the module has every function and constant of the header" fortran "$tmp/constants.F90" "$tmp/in-fortran" &&
  is "$("$tmp/in-fortran")" "$("$tmp/in-c")" "the constants have their values in C"

ok "the calls compile" fortran $source "$tmp/calls" || done_testing
for ranks in 1 2; do
  run mpi $ranks "$tmp/calls" -malloc_dump
  is "$status $out$err" "0 done" "each call does what it does in C, on $ranks ranks"
done
run mpi 1 "$tmp/calls" -wrong_getter
like "$out" '^refused' "an error comes back in the last argument"
done_testing
