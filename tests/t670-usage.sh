#!/usr/bin/env bash
# The command line: help, list, and one line with the nearest right name for each mistake.
. tests/tap.sh

program=$BUILD/bin/kspshadow
small=gallery:tilted:m=4

# mistake REGEX ARGUMENT...
mistake() {
  local pattern=$1
  shift
  run "$program" "$@"
  like "$status $(wc -l <<<"$err") [$out] $err" "^2 1 \[\] kspshadow: .*$pattern" "refuses: ${*//$tmp/}"
}

run mpi 2 "$program" --version
like "$status $(wc -l <<<"$out") $out" '^0 1 kspshadow [0-9.]+ \(PETSc 3' "--version prints once"
run "$program" compare --help
like "$status $(grep usage: <<<"$out")" '^0 usage: kspshadow solve' "--help"
for option in $(grep -o '^  -[a-z_]*' <<<"$out") -csv -version; do
  ok "both manuals describe $option" test "$(sed 's/\\-/-/g' docs/kspshadow.1 | grep -qF -e "$option" && grep -cF -e "$option" docs/program.md)" -gt 0
done
run "$program" solve -ksp_type idrs -help
like "$out" '^ +-ksp_idrs_s[ :]' "-help with a solver shows its options"
run "$program" list
like "$out" '^  idrs ' "list has the solvers"
like "$out" 'm=50,wind=1000: 125000 unknowns' "and the problems with their defaults"
is "$(sed -n 's/^  \([a-z][^ ]*\) .*/\1/p' <<<"${out#*Problems}" | while read -r name; do grep -qF "\`$name\`" docs/program.md || echo "$name"; done)" "" "the manual has every problem"

mistake 'see kspshadow --help'
mistake 'did you mean compare\?' comapre
mistake 'a command must come first' a.mtx
mistake 'did you mean idrs\?' solve $small -ksp_type idrss
mistake 'did you mean gbicgstab\?' compare $small -types gmres,gbicgstb
mistake "no parameter 'kapa'; did you mean kappa\?" compare $small -types idrs:kapa=0
mistake 'expected key=value' compare $small -types idrs:8
mistake '-3' compare $small -types gmres,idrs:s=-3
mistake 'did you mean jacobi\?' solve $small -pc_type jacobbi
mistake 'did you mean -ksp_rtol\?' solve $small -ksp_rtoll 1e-3
mistake 'did you mean -ksp_rtol\?' solve $small --rtol 1e-3
mistake 'did you mean -ksp_idrs_s\?' solve $small -ksp_type idrs -ksp_idr_ss 3
mistake 'did you mean -sub_pc_factor_levels\?' solve $small -pc_type asm -sub_pc_factor_level 1
mistake 'did you mean -json\?' compare $small -jsn
mistake 'unknown option -frobnicate, or' solve $small -frobnicate
mistake 'did you mean -ksp_converged_reason\?' solve $small -ksp_converged_reasn
mistake '-1e-0?8|-1\.e-08' solve $small -ksp_rtol -1e-8
mistake 'abc' solve $small -ksp_rtol abc
mistake '-ksp_rtol needs a value' solve $small -ksp_rtol
mistake '-rhs needs a file' solve $small -rhs -json
mistake '-plot is not an option of solve' solve $small -plot a.png
mistake '\.png or \.svg' compare $small -plot a.pdf
mistake 'one of -json and -csv' compare $small -json -csv
mistake 'from -types' compare $small -ksp_type gmres
mistake 'goes after -rhs' solve a.mtx b.mtx
mistake 'did you mean markov\?' solve gallery:markow
mistake "no parameter 'n'; it has m, eps" solve gallery:tilted:n=3
mistake 'positive integer' solve gallery:tilted:m=2.5
mistake 'too many' solve gallery:easy:m=1e7
mistake 'multiple of 2' solve gallery:skew:n=3
is_complex || mistake 'is complex' solve gallery:toeplitz

echo precious >"$tmp/a.mtx"
mistake 'put the matrix before the options' solve -ksp_monitor "$tmp/a.mtx"
is "$(cat "$tmp/a.mtx")" precious "and the monitor has not overwritten it"

run "$program" solve $small -ksp_type gmres -ksp_idrs_s 8
like "$status $err" '^0 kspshadow: warning: -ksp_idrs_s has no effect' "a right option that nothing reads is only a warning"
run "$program" solve $small -ksp_view -ksp_monitor_true_residual -ksp_converged_reason -ksp_view_final_residual -log_view -options_left 0
is "$status $err" "0 " "PETSc's viewers pass"

for arguments in "-ksp_rtol abc" "-pc_type ilu" "-ksp_rtoll 1"; do
  # shellcheck disable=SC2086 # several words
  run mpi 2 "$program" solve $small $arguments
  is "$status $(grep -c 'kspshadow: \|PETSC ERROR\|MPI_ABORT' <<<"$err")" "2 1" "one line on two ranks for $arguments"
done

done_testing
