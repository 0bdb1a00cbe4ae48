# shellcheck shell=bash
# For the tests of the file formats, which work in $tmp.
. tests/tap.sh

BUILD=$(realpath "$BUILD")
program=$BUILD/bin/kspshadow
cd "$tmp" || exit 1

# write FILE LINE...
write() {
  local file=$1
  shift
  printf '%s\n' "$@" >"$file"
}

# solution ARGUMENT...: prints x. One step of Richardson from zero copies b, so this is A times ones, or the right-hand side.
solution() {
  "$program" solve "$@" -ksp_type richardson -ksp_max_it 1 -pc_type none -out x.out >/dev/null
  [ $? -lt 2 ] && tail -n +3 x.out | xargs
}

# reads NAME EXPECTED ARGUMENT...
reads() {
  local name=$1 expected=$2
  shift 2
  if is_complex; then expected=$(sed -E 's/[^ ]+/& 0/g' <<<"$expected"); fi
  is "$(solution "$@" 2>&1 | sed -E 's/-0( |$)/0\1/g')" "$expected" "$name"
}

# holds NAME ROW_SUMS LINE...
holds() {
  write case.mtx "${@:3}"
  reads "$1" "$2" case.mtx
}

x_out() {
  awk 'NR > 2 { printf "%.9g ", $1 }' x.out 2>&1
}

# finds NAME X ARGUMENT...: a direct solve gives this x, and no warning
finds() {
  rm -f x.out
  run "$program" solve "${@:3}" -ksp_type preonly -pc_type lu -out x.out
  is "$status $err$(x_out)" "0 $2 " "$1"
}

# solves NAME ARGUMENT...: x = (1, 2)
solves() {
  finds "$1" '1 2' "${@:2}"
}

# matrix NAME LINE..., rhs NAME LINE... and system NAME LINE...: the file holds A, b, or both. The files A and b hold the rest.
matrix() {
  write case "${@:2}"
  solves "A as $1" case -rhs b
}
rhs() {
  write case "${@:2}"
  solves "b as $1" A -rhs case
}
system() {
  write case "${@:2}"
  solves "$1" case
}

# refused NAME REGEX ARGUMENT...
refused() {
  run "$program" solve "${@:3}"
  like "$status $(wc -l <<<"$err") [$out] $err" "^2 1 \[\] kspshadow: $2" "refuses $1"
}

# broken NAME REGEX LINE...
broken() {
  write bad.mtx "${@:3}"
  refused "$1" "bad.mtx$2" bad.mtx
}

has_zlib() {
  grep -q '^zlib: *-' "$BUILD/settings"
}
