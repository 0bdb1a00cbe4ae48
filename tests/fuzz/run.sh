#!/usr/bin/env bash
# Fuzzes the matrix readers under the address and undefined-behaviour sanitizers. The corpus and any finding stay in $BUILD/fuzz.
#
# usage: make fuzz [FUZZ_SECONDS=60] [CLANG=clang]
set -euo pipefail

: "${BUILD:?run this through make fuzz}" "${PETSC_PC:?run this through make fuzz}"
clang=${CLANG:-clang}
folder=$BUILD/fuzz
seeds=$folder/seeds

if ! command -v "$clang" >/dev/null; then
  echo "kspshadow: fuzzing needs clang and its libFuzzer. On Debian and Ubuntu: sudo apt-get install clang libclang-rt-dev" >&2
  exit 1
fi
mkdir -p "$folder/corpus" "$seeds"

# The readers need the headers of PETSc and its MPI, but neither library
read -ra includes < <({ pkg-config --cflags-only-I "$PETSC_PC" && "$(pkg-config --variable=ccompiler "$PETSC_PC")" -show; } | tr ' ' '\n' | sed -n 's/^-I/-isystem/p' | xargs)
mapfile -t readers < <(grep -L PetscCall src/tool/io/*.c)
"$clang" -std=gnu11 -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -DKSPSHADOW_HAVE_ZLIB -Iinclude -Iconfig -Isrc/tool "${includes[@]}" \
  tests/fuzz/reader.c src/tool/text/words.c "${readers[@]}" -lz -lm -o "$folder/reader"

banner='%%MatrixMarket matrix'
printf '%s\n' "$banner coordinate real general" '% comment' '2 2 3' '1 1 1.2345678901234567e-5' '2 1 -.5D+00' '2 2 7' >"$seeds/general"
printf '%s\n' "$banner coordinate complex hermitian" '2 2 2' '1 1 1 0' '2 1 2 0' >"$seeds/hermitian"
printf '%s\n' "$banner coordinate pattern symmetric" '3 3 2' '2 1' '1 3' >"$seeds/pattern"
printf '%s\r\n' "$banner array real skew-symmetric" '3 3' 1 2 3 >"$seeds/array"
printf '%s\n' "$banner coordinate real general" '2 2 1 1 1' '1 1 3' '1 5' '2 3' '1 1' '2 2' >"$seeds/lis"
printf '%s\n' 'i,j,value' '0,0,3' '"0";"1";"1"' '1 0 -1' '1, 1, 2,' >"$seeds/triplets"
printf '%s\n' '0 1 0 1' '0 0 3' '1 1 2' >"$seeds/hypre"
printf '%s\n' '0 1' '0 5' '1 3' >"$seeds/hypre-vector"
printf '%s\n' 'zzz = zeros(1,3);' 'zzz = [' '2 2 1' '];' 'b = [' '1 + 0i' 2 '];' >"$seeds/matlab"
printf '%s\n' title '4 1 1 1 1' 'RSA 2 2 3 0' '(3I1) (3I2) (1P,3D7.1) (2F2.0)' 'F    1 0' 134 ' 1 2 2' '3.0D 00-1.D+002.0D+00' '5.3.' >"$seeds/harwell"
printf '%s\n' title '7 1 1 1 4' 'RUA 1 1 1 0' '(2I1) (1I1) (2(1X,-1PF3.1)) (3E3.0)' 'MNN 1 1' 12 1 '  30' 12 1 ' 3.' >"$seeds/harwell-sparse"
printf '%s\n' "$banner coordinate real general" '%%AMGX 2 2 base0 diagonal rhs solution' '2 2 1' '0 1 1' '3 1 -1 2' 2 5 3 2 1 1 >"$seeds/amgx"
printf '%s\n' '# COO' '2 2 2 1 0 0 0' '0 0 (3,0)' '1 0 (1,0)' >"$seeds/freefem"
printf '%s\n' 7 '1 2 3 4 5' '6 7' >"$seeds/freefem-array"
printf '%s\n' '-1,1, -1,1, 4' '2,1, -1,1, 1' '2,1, 2,1, 3' >"$seeds/abaqus"
printf '%s\n' '** loads' '*CLOAD, REAL' '2,1, 5' >"$seeds/abaqus-loads"
iconv -f UTF-8 -t UTF-16 "$seeds/general" >"$seeds/wide"
gzip <"$seeds/general" >"$seeds/gzip"
"$BUILD/bin/kspshadow" solve gallery:tilted:m=2 -viewer_binary_skip_info -ksp_view_mat "binary:$seeds/binary" -ksp_view_rhs "binary:$seeds/binary::append" >/dev/null
# The reader passes over a second system, so text may follow it
{ cat "$seeds/binary" "$seeds/binary" && echo ' -a_matload_block_size 2,2'; } >"$seeds/binary-info"

dictionary=$PWD/tests/fuzz/reader.dict
cd "$folder"
ln -sf input input.info
exec ./reader -max_total_time="${FUZZ_SECONDS:-60}" -timeout=10 -malloc_limit_mb=256 -dict="$dictionary" corpus seeds
