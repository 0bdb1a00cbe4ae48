# shellcheck shell=sh
# TAP for the shell tests, which run from the project's root with BUILD and MPIEXEC set:
#
#   . tests/tap.sh
#   run mpi 2 "$BUILD/bin/kspshadow" list
#   is "$status" 0 "list succeeds"
#   like "$out" '^idrs' "list names idrs"
#   done_testing
#
# $tmp is an empty folder that is removed at exit. Every check returns its result. The script works in sh and bash.

: "${BUILD:?run the tests through make test}" "${MPIEXEC:?run the tests through make test}"

tap_count=0
tap_failures=0
tap_dir=$(mktemp -d)
tmp=$tap_dir/tmp
mkdir "$tmp"
trap 'rm -rf "$tap_dir"' EXIT
trap 'exit 1' HUP INT TERM

# diag TEXT...: a comment that prove shows
diag() {
  printf '%s\n' "$@" | sed 's/^/# /' >&2
}

# pass NAME
pass() {
  tap_count=$((tap_count + 1))
  printf 'ok %s - %s\n' "$tap_count" "$1"
}

# fail NAME [DETAIL...]
fail() {
  tap_count=$((tap_count + 1))
  tap_failures=$((tap_failures + 1))
  printf 'not ok %s - %s\n' "$tap_count" "$1"
  diag "failed: $1"
  shift
  [ $# -eq 0 ] || diag "$(printf '%s\n' "$@" | sed -n '1,60p;61s/.*/.../p')"
  return 1
}

# ok NAME COMMAND...: the command succeeds. Its output is shown only if it does not.
ok() {
  tap_name=$1
  shift
  if "$@" >"$tap_dir/log" 2>&1 </dev/null; then pass "$tap_name"; else fail "$tap_name" "command: $*" "$(tail -n 40 "$tap_dir/log")"; fi
}

# is GOT EXPECTED NAME
is() {
  if [ "$1" = "$2" ]; then pass "$3"; else fail "$3" "got: $1" "expected: $2"; fi
}

# like TEXT REGEX NAME: some line matches the extended regular expression
like() {
  if printf '%s\n' "$1" | grep -Eq -e "$2"; then pass "$3"; else fail "$3" "no line matches: $2" "$1"; fi
}

# unlike TEXT REGEX NAME: no line matches
unlike() {
  printf '%s\n' "$1" | grep -Eq -e "$2"
  if [ $? -eq 1 ]; then pass "$3"; else fail "$3" "no line should match: $2" "$1"; fi
}

# less_than NUMBER BOUND: no check, but a condition. It is false for an empty string, NaN or any other text.
less_than() {
  awk -v x="$1" -v bound="$2" 'BEGIN { exit !(x ~ /^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$/ && x + 0 < bound + 0) }'
}

# below NUMBER BOUND NAME
below() {
  if less_than "$1" "$2"; then pass "$3"; else fail "$3" "got: $1" "expected less than: $2"; fi
}

# skip NAME REASON: the check does not apply to this build
skip() {
  pass "$1 # SKIP $2"
}

# skip_missing NAME PACKAGE: the check needs an optional package. CI has them all, so there it is a failure.
skip_missing() {
  if [ -n "${REQUIRE_OPTIONAL:-}" ]; then fail "$1" "$2 is missing"; else skip "$1" "$2 is missing"; fi
}

# run COMMAND...: sets $status, $out and $err
# shellcheck disable=SC2034
run() {
  status=0
  "$@" >"$tap_dir/out" 2>"$tap_dir/err" </dev/null || status=$?
  out=$(cat "$tap_dir/out")
  err=$(cat "$tap_dir/err")
}

# field NAME: the value on the line "NAME: value" of the last run
field() {
  printf '%s\n' "$out" | sed -n "s/^$1: *//p"
}

# json EXPRESSION: evaluates Perl on the list @r in $out
# shellcheck disable=SC2016
json() {
  printf '%s\n' "$out" | perl -MJSON::PP -0777 -CO -e 'my @r = @{decode_json(<STDIN>)}; print join " ", eval $ARGV[0]; die $@ if $@' "$1"
}

# mpi RANKS COMMAND...: on fewer ranks if MAX_RANKS says so, but a parallel run stays one
mpi() {
  tap_ranks=$1
  shift
  while [ "$tap_ranks" -gt 2 ] && [ "$tap_ranks" -gt "${MAX_RANKS:-$tap_ranks}" ]; do tap_ranks=$((tap_ranks - 1)); done
  $MPIEXEC -n "$tap_ranks" "$@"
}

# petsc_has MACRO: petscconf.h defines PETSC_MACRO, such as HAVE_HYPRE or USE_64BIT_INDICES
petsc_has() {
  grep -q "^#define PETSC_$1 " "$BUILD/petsc-macros"
}

is_complex() {
  petsc_has USE_COMPLEX
}

has_fortran() {
  grep -q '^Fortran: *[^ ]* -I' "$BUILD/settings"
}

# skip_fortran NAME: for a build without the module
skip_fortran() {
  if petsc_has HAVE_FORTRAN || petsc_has USE_FORTRAN_BINDINGS; then skip_missing "$1" gfortran; else skip "$1" "this PETSc has no Fortran interface"; fi
}

# package OPTION...: asks pkg-config about this build
package() {
  pkg-config "$@" "$BUILD/lib/pkgconfig/kspshadow.pc"
}

# compile SOURCE PROGRAM FLAG...: with the build's own flags, which may name sanitizers
compile() {
  tap_source=$1
  shift
  # shellcheck disable=SC2086 # several flags
  $(package --variable=ccompiler) ${CFLAGS:-} ${LDFLAGS:-} "$tap_source" -o "$@"
}

# python_with MODULE...: prints a Python that has the modules
python_with() {
  scripts/python-with.sh "$@"
}

done_testing() {
  echo "1..$tap_count"
  exit $((tap_failures > 0))
}
