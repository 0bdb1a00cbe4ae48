#!/usr/bin/env bash
# Matrix Market as people save it gives the clean file's solution, and a broken file gets one line and status 2.
. tests/support/files.sh

banner='%%MatrixMarket matrix'
general="$banner coordinate real general"

sums='5.5 -7 24'
write clean.mtx "$general" '3 3 5' '1 1 4' '1 3 1.5' '2 2 -7' '3 1 -1' '3 3 25'
reads "the clean file" "$sums" clean.mtx

# saved NAME COMMAND...: the clean file through a filter
saved() {
  "${@:2}" <clean.mtx >case.mtx
  reads "$1" "$sums" case.mtx
}
saved "CRLF" sed 's/$/\r/'
saved "CR" tr '\n' '\r'
saved "upper case" tr '[:lower:]' '[:upper:]'
saved "tabs, indents and blank lines" sed 's/ / \t /g; s/^/\n  /; s/$/ /'
saved "no last newline" head -c -1
saved "comments everywhere" sed '1!s/$/ % note\n% line/'
saved "a column of zeros" sed 's/$/ 0/'
saved "no banner" tail -n +2
saved "UTF-16 without a mark" iconv -f UTF-8 -t UTF-16LE
for encoding in UTF-8 UTF-16LE UTF-16BE UTF-32LE; do
  { printf '\357\273\277' && sed 's/$/\r/' clean.mtx; } | iconv -f UTF-8 -t $encoding >case.mtx
  reads "$encoding with a mark" "$sums" case.mtx
done
reads "a pipe" "$sums" <(cat clean.mtx)

holds "Fortran exponents" "$sums" "$general" '3 3 5' '1 1 4.0D+00' '1 3 .15d1' '2 2 -70.Q-1' '3 1 -0.1+001' '3 3 +25.'
holds "duplicates, unsorted" "$sums" "$general" '3 3 7' '3 3 20' '1 3 1.5' '3 1 -1' '2 2 -8' '1 1 4' '3 3 5' '2 2 1'
holds "indices as reals" "$sums" "$general" '3.0 3.0 5.0' '1.0e+00 1.0e+00 4' '1. 3. 1.5' '2 2 -7' '3 1 -1' '3 3 25'
holds "an array" "$sums" "$banner array real general" '3 3' 4 0 -1 0 -7 0 1.5 0 25
holds "integer" '3 4' "$banner coordinate integer general" '2 2 3' '1 1 1' '1 2 2' '2 2 4'
holds "pattern, symmetric" '2 1' "$banner coordinate pattern symmetric" '2 2 2' '1 1' '2 1'
holds "symmetric, either triangle" '9 5 3' "$banner coordinate real symmetric" '3 3 3' '1 1 1' '2 1 5' '1 3 3'
holds "skew-symmetric" '-3 3' "$banner coordinate real skew-symmetric" '2 2 1' '2 1 3'
holds "a symmetric array" '3 6' "$banner array real symmetric" '2 2' 1 2 4
holds "a skew-symmetric array" '-3 -3 6' "$banner array real skew-symmetric" '3 3' 1 2 4
holds "complex without imaginary parts" '2' "$banner coordinate complex general" '1 1 1' '1 1 2 0'

# Longer than the reader's buffer, so lines and line ends are split between its chunks
awk -v banner="$general" 'BEGIN { print banner "\r\n2 2 40000\r"; for (k = 0; k < 20000; k++) print "1 2 0.5\r\n2 1 0.125\r" }' >long.mtx
reads "a long file" '10000 2500' long.mtx
sed '39999s/^1/3/' long.mtx >bad.mtx
refused "with the right line in a long file" 'bad.mtx:39999: row index 3' bad.mtx

write hermitian.mtx "$banner coordinate complex hermitian" '2 2 2' '1 1 1 0' '2 1 2 3'
if is_complex; then
  is "$(solution hermitian.mtx)" '3 -3 2 3' "hermitian"
else
  refused "complex data" 'hermitian.mtx:4: the data are complex' hermitian.mtx
fi

write columns.mtx "$banner array real general" '3 2' 1 2 3 4 5 6
write sparse.mtx "$general" '3 1 3' '3 1 2' '1 1 7' '3 1 0.5'
write row.mtx "$banner array real general" '1 3' 7 8 9
write vector.mtx '%%MatrixMarket vector coordinate real general' '3 1' '2 6'
reads "the first of several right-hand sides" '1 2 3' clean.mtx -rhs columns.mtx
reads "the second" '4 5 6' clean.mtx -rhs columns.mtx -rhs_column 2
write mixed.mtx "$general" '3 4 5' '1 4 9' '3 2 6' '2 1 1' '1 2 4' '3 2 0.5'
reads "a column among unsorted entries" '4 0 6.5' clean.mtx -rhs mixed.mtx -rhs_column 2
reads "an empty one" '0 0 0' clean.mtx -rhs mixed.mtx -rhs_column 3
reads "a sparse right-hand side" '7 0 2.5' clean.mtx -rhs sparse.mtx
reads "a row as right-hand side" '7 8 9' clean.mtx -rhs row.mtx
reads "the object vector" '0 6 0' clean.mtx -rhs vector.mtx
refused "a column that is not there" 'columns.mtx: there is no column 3' clean.mtx -rhs columns.mtx -rhs_column 3
refused "a right-hand side of another length" 'columns.mtx: .* 3 x 2, but the matrix has 2 rows' long.mtx -rhs columns.mtx

broken "missing entries" ':3: truncated: .* 2 entries, .* after 1' "$general" '2 2 2' '1 1 1'
broken "half a line" ':4: expected 3 numbers, found 2' "$general" '2 2 2' '1 1 1' '2 2'
broken "extra entries" ':4: more entries' "$general" '1 1 1' '1 1 1' '1 1 1'
broken "a rectangle" ': the matrix is 2 x 3, not square' "$general" '2 3 1' '1 1 1'
broken "NaN" ":3: the value 'NaN' is not finite" "$general" '1 1 1' '1 1 NaN'
broken "1.#INF" ":3: '1.#INF' is not a number" "$general" '1 1 1' '1 1 1.#INF'
broken "overflow" ':3: .*out of range' "$general" '1 1 1' '1 1 1e999'
broken "a sum that overflows" ': .*not finite' "$general" '1 1 2' '1 1 1e308' '1 1 1e308'
broken "index 0" ':3: column index 0' "$general" '1 1 1' '1 0 1'
broken "a fractional index" ':3: row index 1.5' "$general" '2 2 1' '1.5 1 1'
broken "a decimal comma" ":3: '1,5' .*decimal point" "$general" '1 1 1' '1 1 1,5'
broken "too many rows for the entries" ': 1 entries cannot fill the 2000000000 rows' "$general" '2000000000 2000000000 1' '1 1 1'
broken "too many entries for the file" ':3: truncated' "$general" '9 9 900000000000' '1 1 1'
broken "too large an array for the file" ':3: truncated' "$banner array real general" '2000000000 2000000000' 1
broken "a size beyond the indices" ':2: .*too large' "$general" '1e30 1e30 1' '1 1 1'
broken "an empty matrix" ':2: the size 0 x 0 is empty' "$general" '0 0 0'
broken "both triangles" ': .*both \(.,.\) and' "$banner coordinate real symmetric" '2 2 2' '2 1 1' '1 2 1'
broken "one triangle without a banner" ': only one triangle' '2 2 2' '2 2 1' '2 1 1'
broken "values in a pattern" ':3: the banner says pattern' "$banner coordinate pattern general" '1 1 1' '1 1 3'
broken "imaginary parts in a real file" ':3: expected 3 numbers, found 4' "$general" '1 1 1' '1 1 3 2'
broken "a diagonal in a skew matrix" ':3: .*diagonal' "$banner coordinate real skew-symmetric" '1 1 1' '1 1 3'
broken "a mistyped banner" ':1: .*did you mean symmetric' "$banner coordinate real symetric" '1 1 1' '1 1 3'
broken "other text" ':1: not a Matrix Market' 'Dear colleague,'
: >empty.mtx
tar cf archive.tar clean.mtx
refused "an empty file" 'empty.mtx: the file is empty' empty.mtx
refused "an archive" 'archive.tar: .*tar archive' archive.tar
refused "a missing file" 'absent.mtx: cannot open' absent.mtx
refused "a folder" '\.: cannot read' .

if has_zlib; then
  saved "gzip under a plain name" gzip
  reads "gzip through a pipe" "$sums" <(gzip <clean.mtx)
  gzip <long.mtx | head -c 200 >cut.gz
  gzip archive.tar
  refused "truncated gzip" 'cut.gz: the gzip data are truncated' cut.gz
  refused "a compressed archive" 'archive.tar.gz: .*tar archive' archive.tar.gz
else
  gzip <clean.mtx >clean.gz
  refused "gzip in a build without zlib" 'clean.gz: .*built without zlib' clean.gz
fi

for arguments in bad.mtx "clean.mtx -rhs bad.mtx"; do
  # shellcheck disable=SC2086 # several words
  run mpi 3 "$program" solve $arguments
  is "$status $(grep -c 'kspshadow: \|PETSC ERROR' <<<"$err")" "2 1" "one line on three ranks for $arguments"
done

done_testing
