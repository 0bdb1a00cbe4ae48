#!/usr/bin/env bash
# The formats beside Matrix Market. The system is A = [3 1; -1 2] and b = (5, 3) throughout, so x = (1, 2).
python=$(scripts/python-with.sh scipy)
. tests/support/files.sh

general='%%MatrixMarket matrix coordinate real general'
triplets=('1 1 3' '1 2 1' '2 1 -1' '2 2 2')
from0=('0 0 3' '0 1 1' '1 0 -1' '1 1 2')
write A "$general" '2 2 4' "${triplets[@]}"
write b 5 3

rhs "bare numbers" 5 3
rhs "one row" '5, 3'
rhs "a spreadsheet's column" '"b"' '"5.0"' '"3e0"'
rhs "an array without its banner" '2 1' 5 3
matrix "triplets" "${triplets[@]}"
matrix "triplets from 0" "${from0[@]}"
matrix "triplets with commas" "${triplets[@]// /,}"
matrix "triplets from 0, with commas and blanks" "${from0[@]// /, }"
matrix "a spreadsheet's triplets" 'row;col;value;' '1;1;3;' ';;;' '"1";"2";"1";' '2;1;-1;' '2;2;2;'
matrix "triplets as MATLAB's save -ascii writes them" ' 1.0e+00 1.0e+00 3.0e+00' ' 2.0e+00 1.0e+00 -1.0e+00' ' 1.0e+00 2.0e+00 1.0e+00' ' 2.0e+00 2.0e+00 2.0e+00'
matrix "triplets in falling order" '2 2 2' '2 1 -1' '1 2 1' '1 1 3'
matrix "triplets with spconvert's size" '2 2 0' "${triplets[@]}"
matrix "triplets with imaginary parts" "${triplets[@]/%/ 0}" '2 2 0 0'
matrix "sizes and entries without a banner" '2 2 4' "${triplets[@]}"
holds "a dense table" '1 2 3 4 15' '1 0 0 0 0' '0 2 0 0 0' '0 0 3 0 0' '0 0 0 4 0' '1 2 3 4 5'

broken "a first line that is the sizes or an entry" ":1: ambiguous: '2 2 3' could be the sizes or an entry" '2 2 3' "${triplets[@]:0:3}"
broken "a file without banner that may be cut short" ':1: ambiguous' '3 3 7' "${triplets[@]}" '3 1 1'
broken "an index beyond sizes without banner" ':1: ambiguous' '2 2 4' "${triplets[@]:1}" '3 1 1'
broken "sizes above entries from 0" ':1: ambiguous' '2 2 4' "${from0[@]}"
broken "three triplets or a dense matrix" ':1: ambiguous: .*dense' '1 1 2' '1 2 1' '2 1 1'
broken "a decimal comma in a vector" ':1: ambiguous: two numbers a line' '5,5' '3,25'
broken "a decimal comma in triplets" ":2: '1,5' .*decimal point" '1;1;3' '1;2;1,5'
broken "an empty cell" ':2: a cell is empty' '1,1,3' '1,,2,1'
broken "a spreadsheet's error, which would pass for a comment" ":3: '#REF!,1,-1' is a spreadsheet's error" 1,1,3 1,2,1 '#REF!,1,-1' 2,2,2 3,3,1
broken "such an error in the first cell" ":1: '#N/A' is a spreadsheet's error" '#N/A' 5 3
broken "such an error in the last cell" ":2: '#DIV/0!' is a spreadsheet's error" 1,1,3 '1,2,#DIV/0!'
broken "a vector that starts with NaN" ":1: the value 'NaN' is not finite" NaN 3
broken "a typographic minus" ':2: .* beyond ASCII' 5 $'\xe2\x88\x923'
broken "a banner with no-break spaces" ':1: .*no-break spaces' "${general// /$'\xc2\xa0'}" '2 2 4' "${triplets[@]}"
broken "half a triplet" ':4: expected 3 numbers .* found 2' "${triplets[@]:0:3}" '2 2'
broken "a fractional index" ':2: 1.5 is no index' '1 1 3' '1.5 2 1'
broken "columns in another order" ":1: .*found 'col,row,value'" 'col,row,value' "${triplets[@]// /,}"
broken "pandas's line numbers" ':1: the first column has no name.*index=False' ',row,col,data' 0,0,0,3 1,0,1,1 2,1,0,-1 3,1,1,2 4,2,2,1
broken "triplets of one triangle" ': only one triangle' '1 1 3' '2 1 1' '2 2 2' '3 2 1' '3 3 1'

system "Lis's matrix with b" "$general" '2 2 4 1 0' "${triplets[@]}" '1 5' '2 3'
system "Lis's matrix with b and x" "$general" '2 2 4 1 1' "${triplets[@]}" '1 5' '2 3' '1 7' '2 7'
rhs "Lis's vector" '%%MatrixMarket vector coordinate real general' 2 '1 5' '2 3'
broken "Lis's b cut short" ':7: truncated' "$general" '2 2 4 1 0' "${triplets[@]}" '1 5'
broken "a flag that is not Lis's" ':2: expected the size line' "$general" '2 2 4 2 0' "${triplets[@]}"

matrix "hypre's IJ" '0 1 0 1' "${from0[@]}"
matrix "hypre's IJ from 1" '1 2 1 2' "${triplets[@]}"
rhs "hypre's IJ" '0 1' '0 5' '1 3'
write NAME.00000 '0 0 0 0' "${from0[@]:0:2}"
write NAME.00001 '1 1 1 1' "${from0[@]:2}"
for part in NAME.0*; do refused "part $part of hypre's IJ" "$part:1: .*part of a hypre IJ file" "$part"; done
sh -c "${err#*with: }"
solves "the parts, joined as the message says" NAME.txt -rhs b

title='A title                                                                 KEY'
formats='(3I1)           (4I1)           (1P,3D8.1)          (2F3.1)'
system "Harwell-Boeing with b, in fields that touch" "$title" '5 1 1 2 1' 'RUA 2 2 4 0' "$formats" 'F    1 0' 135 1212 ' 3.0D 00-1.0D+00 1.0D+00' ' 2.0D+00' 5.03.0
holds "symmetric Rutherford-Boeing" '2 1' '% title' '3 1 1 1' 'rsa 2 2 3 0' '(3I2) (3I2) (3F4.0)' ' 1 3 4' ' 1 2 2' '  3. -1.  2.'
holds "a Harwell-Boeing pattern" '2 1' "$title" '2 1 1 0 0' 'PSA 2 2 2 0' '(3I1) (2I1)' 133 12
broken "Harwell-Boeing cut short" ': truncated: .* in its values' "$title" '4 1 1 2 0' 'RUA 2 2 4 0' "$formats" 135 1212
broken "falling column pointers" ': the column pointers' "$title" '2 1 1 0 0' 'PUA 2 2 2 0' '(3I1) (2I1)' 143 12
broken "element matrices" ':3: .*element matrices' "$title" '2 1 1 0 0' 'RUE 2 2 2 0' "$formats"

for format in ascii_matlab ascii_dense default; do
  "$program" solve A -rhs b -ksp_view_mat ":A.$format:$format" -ksp_view_rhs ":b.$format:$format" >/dev/null
done
solves "PETSc's MATLAB text" A.ascii_matlab -rhs b.ascii_matlab
cat A.ascii_matlab b.ascii_matlab >both.m
solves "PETSc's MATLAB text with A and b" both.m
matrix "PETSc's MATLAB text of a dense matrix" 'M = zeros(2,2);' 'M = [' '3 1' '-1 2' '];'
rhs "PETSc's complex MATLAB text" 'V = [' '5.0 + 0.0i' '3.0 - 0.0i' '];'
broken "MATLAB text cut short" ': truncated' 'zzz = [' "${triplets[@]}"
for name in 'my right-hand side' 'zzz top' '# b = A*x (50%)'; do
  sed "s/^[^%]* = \[$/$name = [/" b.ascii_matlab | cat A.ascii_matlab - >named.m
  solves "PETSc's MATLAB text with a vector named '$name'" named.m
done
broken "MATLAB text with b on one line" ":7: .*between a line 'NAME = \['" 'zzz = [' "${triplets[@]}" '];' 'b = [5; 3];'
for format in ascii_dense default; do refused "PETSc's display $format" "A.$format: .*-ksp_view_mat binary" "A.$format"; done

# several NAME NOTICE FILE...: of the files joined, the first system is solved, and one line says so
several() {
  cat "${@:3}" >joined
  run "$program" solve joined -rhs joined -ksp_type preonly -pc_type lu -out x.out
  is "$status $(x_out)$err" "0 1 2 kspshadow: warning: joined: the file holds $2; only the first of each was read" "$1"
}
write other "$general" '2 2 2' '1 1 7' '2 2 9'
"$program" solve A -rhs b -ksp_view_mat binary:A.bin -ksp_view_rhs binary:b.bin >/dev/null
"$program" solve other -ksp_view_mat binary:other.bin -ksp_view_rhs binary:other-b.bin >/dev/null
several "two systems in a binary file" '2 matrices and 2 vectors' A.bin b.bin other.bin other-b.bin
several "a preconditioner's matrix before b" '2 matrices and 1 vector' A.bin other.bin b.bin
several "a second system cut short" '2 matrices and 1 vector' A.bin b.bin <(head -c 30 other.bin)
several "two systems in MATLAB text" '2 matrices and 2 vectors' both.m both.m

# Six unknowns in three blocks, which two ranks cannot share evenly
write blocks "${triplets[@]}" '3 3 3' '3 4 1' '4 3 -1' '4 4 2' '5 5 3' '5 6 1' '6 5 -1' '6 6 2'
"$program" solve blocks -ksp_view_mat binary:saved -ksp_view_rhs binary:saved::append >/dev/null
write saved.info '-flow_matload_block_size 2' '-vecload_block_size 2' '-matload_block_size 3'
for ranks in 1 2; do
  run mpi $ranks "$program" solve saved -pc_type fieldsplit -ksp_view
  like "$status $(grep 'FieldSplit with' <<<"$out")" '^0 .*total splits = 2' "fieldsplit takes the block size from the .info file on $ranks ranks" || diag "$err"
done
write saved.info '-matload_block_size 4'
refused "a block size that does not fit" 'saved: the block size 4 in its .info file does not divide the 6 rows' saved

# blocked NAME SIZE ARGUMENT...: on two ranks the matrix has this block size. With blocks of 2 or 6, pbjacobi is the inverse.
blocked() {
  run mpi 2 "$program" solve "${@:3}" -ksp_type preonly -pc_type pbjacobi -ksp_view -out x.out
  is "$status $(grep -o -m 1 'point-block size [0-9]*' <<<"$out") $(x_out)$err" "0 point-block size $2 1 1 1 1 1 1 " "$1"
}
blocked "-mat_block_size" 2 blocks -mat_block_size 2
blocked "-mat_block_size overrides the file's" 6 saved -mat_block_size 6
refused "a -mat_block_size that does not fit" 'blocks: -mat_block_size 4 does not divide the 6 rows' blocks -mat_block_size 4
for size in 0 2.5 ''; do refused "-mat_block_size '$size'" '-mat_block_size must be a number from 1 up' blocks -mat_block_size $size; done
write saved.info '-matload_block_size two'
refused "a block size that is no number" 'saved: the block size .* not a positive integer' saved

# converts FILE FORMAT: the file is refused by its format's name, with a command, which is then run
converts() {
  refused "$2" "$1: the file is a $2; this writes it as Matrix Market: python3 " "$1"
  sh -c "$python ${err#*Market: python3}"
}

if [[ -n $python ]]; then
  "$python" - <<'END'
import numpy, scipy.io, scipy.sparse
A, b = scipy.sparse.csc_matrix([[3.0, 1], [-1, 2]]), numpy.array([5.0, 3])
scipy.sparse.save_npz("it's csr.npz", A.tocsr())
scipy.sparse.save_npz("coo.npz", A.tocoo())
numpy.savez("dense.npz", A=A.toarray(), b=b)
numpy.save("b.npy", b)
scipy.io.savemat("system.mat", {"A": A, "b": b, "title": "a string"})
scipy.io.savemat("suitesparse.mat", {"Problem": {"name": "a/b", "A": A, "id": 7, "aux": {"c": b}, "b": b[:, None]}})
scipy.io.savemat("old.mat", {"A": A, "b": b}, format="4")
scipy.io.hb_write("A.rua", A)
END
  converts "it's csr.npz" "SciPy .npz"
  converts coo.npz "SciPy .npz"
  converts b.npy "NumPy .npy"
  for file in *{csr,coo}.npz; do solves "$file and b.npy, converted" "$file.mtx" -rhs b.npy.mtx; done
  converts dense.npz "NumPy .npz"
  converts system.mat "MATLAB .mat"
  converts suitesparse.mat "MATLAB .mat"
  converts old.mat "MATLAB .mat of version 4"
  for file in dense.npz {system,suitesparse,old}.mat; do solves "$file, converted" "$file.A.mtx" -rhs "$file.b.mtx"; done
  solves "Harwell-Boeing as SciPy writes it" A.rua -rhs b
else
  skip_missing "the files of SciPy, NumPy and MATLAB" SciPy
fi
broken "a MATLAB .mat of version 7.3" ': .*MATLAB .mat of version 7.3.* -v7' 'MATLAB 7.3 MAT-file, Platform: GLNXA64'

done_testing
