#!/usr/bin/env bash
# The files of AMGX, FreeFEM, Abaqus and DUNE, and Fortran's rules in Harwell-Boeing. Each is laid out as its producer writes it, and gives the right x.
. tests/support/files.sh

# A = [3 1; -1 2] with b = (5, 3), and the symmetric [3 1; 1 2] with b = (5, 5), both have x = (1, 2)
general='%%MatrixMarket matrix coordinate real general'
triplets=('1 1 3' '1 2 1' '2 1 -1' '2 2 2')
from0=('0 0 3' '0 1 1' '1 0 -1' '1 1 2')
write A "$general" '2 2 4' "${triplets[@]}"
write b 5 3
write symmetric-b 5 5

system "AMGX's b with its length" "$general" '%%NVAMG 1 1 sorted rhs ' '2 2 4' "${triplets[@]}" 2 5.0e+00 3.0e+00
system "AMGX's b without" "$general" '%%AMGX rhs' '2 2 4' "${triplets[@]}" 5 3
system "AMGX's b and starting guess, from 0" "$general" '%%AMGX base0 rhs solution' '2 2 4' "${from0[@]}" 2 5 3 2 7 7
system "AMGX's separate diagonal" "$general" '%%NVAMG 1 1 diagonal rhs' '2 2 2' '1 2 1' '2 1 -1' '3 ' '2 ' 2 5 3
system "AMGX's diagonal block, row by row" "$general" '%%NVAMG 2 2 diagonal rhs' '2 2 0' '3 1 -1 2 ' 2 5 3
system "AMGX's b that starts with its length" "$general" '%%AMGX rhs' '2 2 2' '1 1 2' '2 2 4' 2.0 8.0
broken "AMGX's b that may be cut short" ': ambiguous: .*write 2.0' "$general" '%%AMGX rhs' '2 2 4' "${triplets[@]}" 2 5
broken "AMGX's b left out" ': truncated: .* 2 numbers .* 0 follow' "$general" '%%AMGX rhs' '2 2 4' "${triplets[@]}"
broken "AMGX's b with another length" ': .* 2 numbers .* 3 follow' "$general" '%%AMGX rhs' '2 2 4' "${triplets[@]}" 3 5 3
broken "a b that AMGX's line does not announce" ':8: more entries' "$general" '%%AMGX sorted' '2 2 4' "${triplets[@]}" 5 3

hash=('#  HashMatrix Matrix (COO) 0x55d0c0' '#    n       m        nnz     half     fortran   state  ')
morse=('# Sparse Matrix (Morse)  ' '# first line: n m (is symmetic) nnz ')
matrix "FreeFEM's COO" "${hash[@]}" '2 2 4 0 0 0 0 ' "${from0[@]}"
matrix "FreeFEM's COO from 1" "${hash[@]}" '2 2 4 0 1 0 0 ' "${triplets[@]}"
matrix "FreeFEM's Morse" "${morse[@]}" '2 2 0  4' "${triplets[@]}"
matrix "FreeFEM's complex Morse" "${morse[@]}" '2 2 0  4' '1 1 (3,0)' '1 2 (1,0)' '2 1 (-1,0)' '2 2 (2,0)'
write half "${hash[@]}" '2 2 3 1 0 0 0 ' '0 0 3' '1 0 1' '1 1 2'
solves "half of FreeFEM's COO" half -rhs symmetric-b
write half "${morse[@]}" '2 2 1  3' '1 1 3' '2 1 1' '2 2 2'
solves "half of FreeFEM's Morse" half -rhs symmetric-b
holds "a triangle that FreeFEM does not call half" '3 3' "${morse[@]}" '2 2 0  3' '1 1 3' '2 1 1' '2 2 2'
holds "FreeFEM's dense matrix" '3 3.5 4' $'3 3\t' $'\t 1.5 1.5 0' $'\t 0 3.5 0' $'\t 1 1 2' $'\t'
rhs "FreeFEM's array" $'2\t' $'\t  5\t  3\t'
rhs "FreeFEM's complex array" $'2\t' $'\t(5,0)\t(3,0)\t'
for n in 3 5 9; do
  seq $n | awk '{ print $1, $1, 0.25; print $1, $1, 0.25 }' >diagonal
  { echo $n && seq 0.5 0.5 $n | head -n $n | xargs -n 5 | tr ' ' '\t'; } >array
  finds "FreeFEM's array of $n" "$(seq -s ' ' $n)" diagonal -rhs array
done
broken "FreeFEM's matrix cut short" ':3: truncated: .*FreeFEM .* 4 entries, but 3' "${hash[@]}" '2 2 4 0 0 0 0' "${from0[@]:0:3}"
broken "FreeFEM's array cut short" ':1: .*FreeFEM .* 8 values, but 7' 8 '1 2 3 4 5' '6 7'
broken "decimal commas that would pass for such an array" ':1: this line has 1 number' 2 5,5
broken "a short line inside it" ':4: only the last line' 12 '1 2 3 4 5' '6 7' '1 2 3 4 5'
broken "half of a complex matrix" ':1: ambiguous: .*Hermitian' '2 2 1 3' '1 1 (3,0)' '2 1 (1,1)' '2 2 (2,0)'

if is_complex; then
  write case '2 2 3 0 0 0 0' '0 0 (3,1)' '0 1 (1,-2)' '1 1 (0,2)'
  write array 2 '(5,-1) (0,3)'
  write amgx "${general/real/complex}" '%%AMGX rhs' '2 2 2' '1 1 3 0' '2 2 2 0' 2 '5 -1' '0 3'
  is "$(solution case), $(solution case -rhs array), $(solution amgx)" '4 -1 0 2, 5 -1 0 3, 5 -1 0 3' "FreeFEM's and AMGX's imaginary parts"
fi

# Nodes 7 and 20 with two degrees of freedom each: [4 1 0 0; 1 4 -1 0; 0 -1 4 2; 0 0 2 5] and x = (1, 2, 3, 4)
stiffness=('7,1, 7,1,  4.0e+00' '7,2, 7,1,  1.0e+00' '7,2, 7,2,  4.0e+00' '20,1, 7,2, -1.0e+00' '20,1, 20,1,  4.0e+00' '20,3, 20,1,  2.0e+00' '20,3, 20,3,  5.0e+00')
write stiffness "${stiffness[@]}"
write forces 6 6 18 26
finds "Abaqus's lower triangle" '1 2 3 4' stiffness -rhs forces
write whole "${stiffness[@]}" '7,1, 7,2, 1' '7,2, 20,1, -3' '20,1, 20,3, 2'
write loads '** Assembled nodal loads' '*CLOAD, REAL' '20,3, 26' '7,1, 6' '20,1, 18'
finds "Abaqus's whole matrix, with its loads" '1 2 3 4' whole -rhs loads
write internal '-1,1, -1,1, 4' '-2,1, -1,1, 1' '3,1, -1,1, 1' '-2,1, -2,1, 2' '3,1, -2,1, 1' '3,1, 3,1, 5'
write forces 7 12 18
finds "Abaqus's internal nodes" '1 2 3' internal -rhs forces
rhs "Abaqus's loads by row" '** Assembled nodal loads' '*CLOAD, REAL' '2 3' '1 5'
refused "a load that the matrix has no place for" 'loads: the matrix has no degree of freedom 3 at node 20' internal -rhs loads
refused "loads by node for a matrix by row" 'loads:3: .*same FORMAT' A -rhs loads
broken "five entries or a dense matrix" ":1: ambiguous: .*Abaqus.*'node,dof,node,dof,value'" "${stiffness[@]:0:5}"
holds "the same under that heading" '5 4 3' node,dof,node,dof,value "${stiffness[@]:0:5}"
holds "a dense matrix that only has five integers a line" '9 9 9 9 9' '5 1 1 1 1' '1 5 1 1 1' '1 1 5 1 1' '1 1 1 5 1' '1 1 1 1 5'
rhs "the first of five columns of integers" '5 1 5 1 1' '3 1 3 1 1'
broken "Abaqus's element matrices" ":2: '\*USER' looks like a keyword of Abaqus" '** ELEMENT NUMBER 1' '*USER ELEMENT, NODES=2' '1, 2'
broken "a number that overflowed its Fortran format" ":1: '\*+' is not a number" '********' 5 3

# blocks NAME LINE...: the blocks are the whole matrix, so pbjacobi is its inverse
blocks() {
  write case "${@:2}"
  run mpi 2 "$program" solve case -rhs blocked-b -ksp_type preonly -pc_type pbjacobi -out x.out
  is "$status $(x_out)$err" '0 1 2 3 ' "$1"
}
write blocked-b '%%MatrixMarket matrix array real general' '% ISTL_STRUCT blocked 3 1' '3 1' 5 3 13
blocks "DUNE's block size" "$general" '% ISTL_STRUCT blocked 3 3' '3 3 6' "${triplets[@]}" '3 1 1' '3 3 4'
blocks "AMGX's block size" "$general" '%%NVAMG 3 3' '3 3 6' "${triplets[@]}" '3 1 1' '3 3 4'
blocks "Abaqus's degrees of freedom as blocks" 1,1,1,1,3 1,1,1,2,1 1,2,1,1,-1 1,2,1,2,2 1,3,1,1,1 1,3,1,3,4
broken "a block size that does not fit" ': the block size 3 in its ISTL_STRUCT line does not divide' "$general" '% ISTL_STRUCT blocked 3 3' '2 2 4' "${triplets[@]}"

# harwell FORMAT LINE...: A with its values under the format
harwell() {
  write harwell title '3 1 1 1 0' 'RUA 2 2 4 0' "(3I1) (4I1) $1" 135 1212 "${@:2}"
}
# under FORMAT FIELD...: the fields, each ten wide, are A
under() {
  harwell "$1" "$(printf '%10s' "${@:2}")"
  solves "${*:2} under $1" harwell -rhs b
}
under '(1P,5F10.3)' 30.000 -10.000 10.000 20.000
under '(5F10.3)' 3000 -1000 1.0 200E+1
under '(-1P5F10.2)' 30 -.1 1.0E0 0.2
under '(4(1X,1PE9.2))' 3.00E+00 -1.00E+00 1.00E+00 0.20+001
harwell '(4E10.1)' "$(printf '%10s' 30 -1.0 1.0 2.0)"
run "$program" solve harwell -rhs b -ksp_type preonly -pc_type lu -out x.out
like "$(x_out)$err" '^1 2 kspshadow: warning: harwell: 1 .*scaled' "an E format's implied point comes with a warning"
harwell '(5F10.3)' '3 -1 1 2'
refused "values that stray from a format that would scale them" 'harwell:7: ambiguous: .*\(F0.0\)' harwell
for format in '(F0.0)' '(4E16.8)'; do
  harwell "$format" '3 -1 1 2'
  solves "numbers at blanks under $format" harwell -rhs b
done
sparse=(title '7 1 1 1 4' 'RUA 2 2 4 0' '(3I1) (4I1) (4F3.0) (3F3.0)' 'MNN 2 3' 135 1212 ' 3.-1. 1. 2.' 134 212 ' 3. 5. 7.')
system "Harwell-Boeing with a sparse b" "${sparse[@]}"
finds "its second column" '-1 3' case -rhs case -rhs_column 2

seq 50000 | awk '{ print $1, $1, 2 }' >diagonal
seq 50000 | awk '{ printf "%.18e ", 2 * $1 }' >line
run "$program" solve diagonal -rhs line -ksp_type preonly -pc_type jacobi -out x.out
is "$status $(x_out | cksum)" "0 $(seq 50000 | tr '\n' ' ' | cksum)" "a vector on one line of over a megabyte"
refused "endless bytes that are no text" '/dev/zero:1: .*neither text' /dev/zero

done_testing
