#!/usr/bin/env bash
# kspshadow solve: its report, its exit statuses and the file that it writes.
. tests/tap.sh

program=$(realpath "$BUILD/bin/kspshadow")

# field KEY: its value in the JSON object in $out, which must parse
field() {
  perl -MJSON::PP -0777 -e 'my $v = decode_json(<STDIN>)->{$ARGV[0]}; print ref $v ? ($v ? "true" : "false") : $v' "$1" <<<"$out"
}

# A tridiagonal matrix without its last diagonal entry, and the right-hand side of x = (1, 2, ..., n)
awk 'BEGIN { n = 30; print "%%MatrixMarket matrix coordinate real general\n" n, n, 3 * n - 3
  for (i = 1; i < n; i++) print i, i, 4 "\n" i, i + 1, -1 "\n" i + 1, i, -2 }' >"$tmp/a.mtx"
awk 'BEGIN { n = 30; print "%%MatrixMarket matrix array real general\n" n, 1; for (i = 1; i < n; i++) print i + 1; print -2 * (n - 1) }' >"$tmp/b.mtx"
error_of_x() {
  awk 'NR > 2 { e += ($1 - (NR - 2)) ^ 2 + $2 ^ 2 } END { print NR == 32 ? sqrt(e) : "wrong length" }' "$tmp/x.mtx"
}

for ranks in 1 3; do
  run mpi $ranks "$program" solve "$tmp/a.mtx" --rhs="$tmp/b.mtx" --out "$tmp/x.mtx" --json
  is "$status $(field type) $(field n) $(field nonzeros) $(field converged) $(field ranks)" "0 shadow 30 87 true $ranks" "the defaults solve a file on $ranks ranks"
  below "$(field true_relative_residual)" 1e-8 "to the default tolerance"
  below "$(error_of_x)" 1e-4 "and x is written in order"
  rm "$tmp/x.mtx"
done
is "$(field pc)" bjacobi "the preconditioner is PETSc's default"

# The columns are b, 0 and 3 b
awk 'NR <= 2 { print NR == 1 ? $0 : "30 3"; next } { b[NR] = $1 } END { for (k = 0; k < 3; k++) for (i = 3; i <= NR; i++) print b[i] * (k == 1 ? 0 : k + 1) }' "$tmp/b.mtx" >"$tmp/three.mtx"
all=(solve "$tmp/a.mtx" -rhs "$tmp/three.mtx" -rhs_column all -pc_type none)
# shellcheck disable=SC2016 # the dollars are Perl's
for ranks in 1 2; do
  run mpi $ranks "$program" "${all[@]}" -out "$tmp/x.mtx" -json
  is "$status $(json 'map "$_->{rhs_column}:$_->{verdict}", @r') $(sed -n 2p "$tmp/x.mtx")" "0 1:converged 2:converged 3:converged 30 3" "-rhs_column all solves every column on $ranks ranks"
  below "$(awk 'NR > 2 { k = int((NR - 3) / 30); e += ($1 - (k == 1 ? 0 : k + 1) * ((NR - 3) % 30 + 1)) ^ 2 } END { print NR == 92 ? sqrt(e) : "wrong length" }' "$tmp/x.mtx")" 1e-3 "and writes them in order"
done
run "$program" "${all[@]}" -ksp_type gmres -ksp_guess_type fischer
below "$(awk '$1 == 3 && $NF == "converged" { print $2 }' <<<"$out")" 5 "one KSP serves them all, so its guess knows the third from the first"
run "$program" "${all[@]}" -ksp_max_it 1 -csv
like "$status $(wc -l <<<"$out") $(grep -c ',converged,,' <<<"$out")" '^1 4 1$' "one column that misses the tolerance makes the status 1"
printf '%s\n' '%%MatrixMarket matrix coordinate real general' '30 2 2' '1 1 1e-300' '1 2 1e10' >"$tmp/two.mtx"
run "$program" solve "$tmp/a.mtx" -rhs "$tmp/two.mtx" -rhs_column all -pc_type none -ksp_type richardson:scale=1e300:max_it=1:norm_type=none -out "$tmp/x.mtx"
like "$status $(awk 'NR == 3 || NR == 33 { printf "%.1f ", $1 }' "$tmp/x.mtx")$err" '^1 1.0 0.0 kspshadow: column 2 of .* holds zeros' "a column that overflows does not cost the others"
sed -i '2s/.*/30 2000000 2/' "$tmp/two.mtx"
run "$program" solve "$tmp/a.mtx" -rhs "$tmp/two.mtx" -rhs_column all
like "$status $err" '^2 .*cannot fill the 2000000 columns' "a file that only claims its columns is refused"
run "$program" compare "${all[@]:1}"
like "$status $err" "^2 .*must be a number from 1 up, not 'all'" "compare takes one column"

# The same x, with its first and last entries imposed by a penalty
for penalty in 1e10 1e30; do
  awk -v p=$penalty 'NR == 2 { $3++ } NR == 3 { $3 = p } { print } END { print 30, 30, p }' "$tmp/a.mtx" >"$tmp/penalty.mtx"
  awk -v p=$penalty 'NR == 3 { $1 = sprintf("%.17g", p - 2) } NR == 32 { $1 = sprintf("%.17g", 30 * p - 58) } { print }' "$tmp/b.mtx" >"$tmp/penalty_b.mtx"
  penalised=("$tmp/penalty.mtx" -rhs "$tmp/penalty_b.mtx" -pc_type jacobi)
  for type in shadow idrs gpbicg; do
    run "$program" solve "${penalised[@]}" -ksp_type $type -out "$tmp/x.mtx" -json
    is "$status $(field verdict) [$(field message)]" "0 converged []" "$type solves a system with a penalty of $penalty"
    below "$(error_of_x)" 1e-4 "and finds x in the other rows too"
  done
done
run "$program" solve "${penalised[@]}" -ksp_max_it 4 -json
is "$status $(field verdict)" "1 iteration limit" "the small residual of an unfinished solve is no success"
run "$program" solve "${penalised[@]}" -ksp_pc_side right
like "$status $(tail -n 1 <<<"$out")" '^0 note .*may mislead' "a user who chose the side gets that test, and a warning"
run "$program" compare "${penalised[@]}" -types shadow,idrs,gmres
is "$(grep -c 'may mislead' <<<"$out")" 1 "so does compare, where all test the same residual"

run "$program" solve "$tmp/a.mtx"
like "$out" '^preconditioner +ilu' "the report names the preconditioner"
like "$out" '1 zero stored' "and the zero added on the diagonal"

run "$program" solve gallery:tilted -ksp_max_it 2 -json
is "$status $(field converged) $(field reason) $(field iterations)" "1 false DIVERGED_ITS 2" "a missed tolerance is status 1"
run "$program" solve gallery:tilted:m=10 -ksp_type bcgs -ksp_rtol 1e-20 -json
is "$status $(field converged) $(field false_convergence)" "1 false true" "also when the solver claims success"
run "$program" solve gallery:tilted -ksp_max_it 2 -ksp_error_if_not_converged
is "$status $(wc -l <<<"$err")" "1 1" "and when PETSc makes an error of it"
run "$program" solve gallery:tilted:m=10 -ksp_diagonal_scale -json
# shellcheck disable=SC2046 # several flags
if $(package --variable=ccompiler) $(package --variable=petsc_cflags) -E -include petscksp.h -x c /dev/null | grep -q KSPSetDiagonalScale; then
  below "$(field true_relative_residual)" 1e-7 "the residual is that of the given system, also under -ksp_diagonal_scale"
else
  like "$status $err" '^2 kspshadow: unknown option -ksp_diagonal_scale' "-ksp_diagonal_scale is named where PETSc has dropped it"
fi

printf '%s\n' '%%MatrixMarket matrix coordinate real general' '4 4 4' '1 1 1' '2 2 1' '3 4 1' '4 3 1' >"$tmp/swap.mtx"
for pc in ilu sor; do
  run "$program" solve "$tmp/swap.mtx" -pc_type $pc -mat_no_inode
  like "$status $(wc -l <<<"$err") $err" "^1 1 kspshadow: the preconditioner $pc .*; try " "a failed $pc gives one line of advice"
done
run mpi 2 "$program" solve "$tmp/swap.mtx" -json
is "$status $(field reason) $(grep -c 'kspshadow: \|PETSC ERROR' <<<"$err")" "1 DIVERGED_PC_FAILED 1" "also when it fails on one rank of two"
like "$err" '-ksp_shadow_fallback' "the advice names the fallback"
for ranks in 1 2; do
  run mpi $ranks "$program" solve "$tmp/swap.mtx" -ksp_shadow_fallback -out "$tmp/swapped.mtx"
  is "$status $(tail -n 4 "$tmp/swapped.mtx" | awk '{ printf "%.6f ", $1 }')[$err]" "0 1.000000 1.000000 1.000000 1.000000 []" "which solves that system on $ranks ranks"
done
run "$program" solve gallery:tilted:m=8 -ksp_max_it 2 -ksp_type gmres
like "$out" '^try +-ksp_type shadow -ksp_shadow_fallback' "any other failure suggests it too"
run mpi 3 "$program" solve gallery:blocks-pivot:n=2,eps=1 -pc_type none
is "$status" 0 "more ranks than rows"

run "$program" solve gallery:tilted:m=6 -ksp_view_mat "binary:$tmp/saved" -ksp_view_rhs "binary:$tmp/saved::append" -out "$tmp/first.mtx"
run "$program" solve "$tmp/saved" -out "$tmp/second.mtx"
ok "a system that PETSc saved has the same solution" cmp "$tmp/first.mtx" "$tmp/second.mtx"
run "$program" solve gallery:tilted:m=6 -rhs "$tmp/first.mtx" -ksp_type richardson -ksp_max_it 1 -pc_type none -out "$tmp/second.mtx"
ok "a written vector reads back to the last bit" cmp "$tmp/first.mtx" "$tmp/second.mtx"

mkdir "$tmp/out"
echo precious >"$tmp/out/x"
chmod 640 "$tmp/out/x"
run "$program" solve "$tmp/swap.mtx" -out "$tmp/out/x"
is "$(cat "$tmp/out/x")" precious "without a solution the old file stays"
run "$program" solve gallery:tilted:m=6 -out /dev/full
like "$status $err" '^2 kspshadow: cannot write /dev/full: ' "a failed write is reported"
ln "$tmp/out/x" "$tmp/old"
ln -s x "$tmp/out/link"
run "$program" solve gallery:tilted:m=6 -out "$tmp/out/link"
ok "a link's target gets the solution" cmp "$tmp/first.mtx" "$tmp/out/x"
is "$(cat "$tmp/old")" precious "by replacement, not by writing into the old file"
is "$(cd "$tmp/out" && stat -c %a x && echo *)" $'640\nlink x' "with its permissions, and nothing left behind"
run "$program" solve "$tmp/a.mtx" -out "$tmp/a.mtx"
like "$status $err" '^2 .*it is an input' "the matrix is not overwritten"
run "$program" solve "$tmp/a.mtx" -out "$tmp/absent/x" -ksp_monitor
like "$status [$out] $err" '^2 \[\] kspshadow: cannot write' "a path that cannot be written is refused before the solve"

done_testing
