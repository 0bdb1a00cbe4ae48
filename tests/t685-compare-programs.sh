#!/usr/bin/env bash
# kspshadow compare -- PROGRAM: its counts against -log_view, its verdicts, and the line to paste.
# shellcheck disable=SC2016 # the dollars are for Perl and for the shells that the tests start
. tests/tap.sh
. tests/t680-programs/common.sh

# The runs, by solver, whose counts differ from those of -log_view in their own output. A line search makes one product of its own.
differing='map $_->{solver}, grep { my %n = $_->{output} =~ /^(KSPSolve|MatMult|PCApply|SNESLineSearch) +(\d+) /mg; $n{MatMult} -= $n{SNESLineSearch};
  "@n{qw(KSPSolve MatMult PCApply)}" ne "@$_{qw(solves products pc_applications)}" } @r'

if sources=$(scripts/find-examples.sh "$(package --variable=petsc_prefix)") && ! is_complex; then
  # shellcheck disable=SC2046 # several flags
  compile "$sources/snes/tutorials/ex19.c" "$tmp/ex19" -w $(package --variable=petsc_cflags) $(package --variable=petsc_libs)
  for ranks in 1 2; do
    ex19=("${launcher[@]}" -n "$ranks" "$tmp/ex19" -da_refine 3)
    run "$program" run -ksp_view -- "${ex19[@]}"
    is "$status $(grep -c '^  type: shadow' <<<"$out") [$err]" "0 2 []" "run gives ex19 shadow on $ranks ranks"
    run "$program" compare -types shadow,gmres -json -- "${ex19[@]}" -log_view
    is "$status $(json 'sort map "@$_{qw(type solves failed ranks)}", @r')" "0 gmres 2 0 $ranks gmres 2 0 $ranks shadow 2 0 $ranks" "ex19 makes two solves on $ranks ranks"
    is "[$(json "$differing")]" "[]" "with the counts of -log_view"
  done
  for pc in mg fieldsplit; do
    run "$program" compare -types fgmres -json -- "$tmp/ex19" -da_refine 2 -pc_type $pc -ksp_converged_reason
    iterations=$(json '$r[0]{output} =~ /iterations (\d+)\n.*iterations (\d+)\n/ && $1 + $2')
    is "$(json '@{$r[0]}{qw(solves iterations products pc_applications)}')" "2 $iterations $iterations $iterations" "the work inside $pc is not counted"
  done
elif is_complex; then
  skip ex19 "it is real"
else
  skip_missing ex19 "the package of PETSc's examples"
fi

run "$program" compare -types idrs:s=2,bcgs -pc_type jacobi -json -- "$app" -own_log
is "$(json 'scalar @r') [$(json "$differing")]" "3 []" "a program that starts PETSc's log itself is counted, and keeps its log"
is "$(json 'scalar grep 0 < $_->{seconds} && $_->{seconds} + $_->{setup_seconds} < $_->{total_seconds}, @r')" 3 "the solves are a part of the whole run"
like "$(head -n 1 <<<"$err")" 'will run 3 times' "the user is told beforehand"
run "$program" compare -types gmres -json -- "${launcher[@]}" -n 2 "$app" -each_rank -transposed
is "$(json '$r[0]{solves}')" 6 "transposed solves count, and so do those of each rank alone"

if python=$(python_for_build); then
  for ranks in 1 2; do
    script=("${launcher[@]}" -n "$ranks" "$python" tests/t680-programs/app.py)
    run "$program" run -ksp_view -- "${script[@]}"
    is "$status $(grep -c '^  type: shadow' <<<"$out") [$err]" "0 2 []" "a petsc4py script that keeps its arguments from PETSc gets shadow on $ranks ranks"
    run "$program" compare -types shadow,gmres -json -- "${script[@]}"
    is "$status $(json 'map $_->{solves}, @r') [$(json "$differing")]" "0 2 2 2 []" "and is counted"
  done
elif [[ -n $(python_with petsc4py) || -n ${PETSC_DIR:-} ]]; then
  skip petsc4py "there is none for this build"
else
  skip_missing petsc4py python3-petsc4py
fi

moody='case $PETSC_OPTIONS in *bcgs*) echo last words; ulimit -c 0; kill -SEGV $$ ;; *tfqmr*) exec "$0" -solves 4 ;; *cgs*) exec "$0" -own_prefix other_ ;; esac; exec "$0"'
run "$program" compare -types bcgs,gmres:max_it=1,shadow,cgs,tfqmr,gmres -pc_type none -patience 0 -logs "$tmp/logs" -- sh -c "$moody" "$app"
is "$status $(sed -En 's/^ +([a-z]+[^ ]*) +PETSc .*[0-9]  //p' <<<"$out" | paste -sd/)" "0 solves failed/crashed/solver not used" "failures are marked, and come last"
like "$out" '^ +[1-4]  tfqmr +PETSc +4 .*OTHER NUMBER OF SOLVES$' "so is another number of solves"
like "$out" '^ +\| last words$' "a crash shows its last lines"
is "$(cat "$tmp/logs/1-bcgs.log") $(find "$tmp/logs" -type f | wc -l)" "last words 7" "-logs keeps every run's output"

build_three
run "$program" compare -types gmres,cg -prefix heat_ -pcs sor,ilu:levels=1 -json -- "$three" -steps 4 -catch
is "$(json 'sort map "@$_{qw(type pc solves setups)}", @r')" "bcgs jacobi 4 1 cg ilu 4 1 cg sor 4 1 gmres ilu 4 1 gmres sor 4 1" "-pcs; only the changed solver counts"
is "$(json '@{$r[-1]}{qw(solver original)}')" "original 1" "the program as it is comes last in the records"
run sh -c "$(json '(grep $_->{type} eq "cg", @r)[0]{command}')"
is "$(field types)" "preonly cg preonly" "the command of a solver that had to be forced does so"
run "$program" compare -types gmres -pcs jacobi -json -- "$app" -scaled -pc_type lu
is "$(json 'map $_->{verdict}, @r')" "worse answer finished" "a solver that misses the true residual is marked"

mkdir "$tmp/cwd"
run env -C "$tmp/cwd" "$program" compare -types idrs:s=3 -prefix st_ -say 'two words' -- "$app" -own_prefix st_ -st_ksp_view
is "$(find "$tmp/cwd" "$TMPDIR" -type f)" "" "otherwise no file is left"
run sh -c "$(tail -n 1 <<<"$out")"
is "$status $(grep -c '^  type: idrs\|^says \[two words\]' <<<"$out")" "0 4" "the last line runs the program with the winner"

printf '%s\n' '=1+"$\frac{$"' >"$tmp/input"
out=$("$program" compare -types gmres,bcgs -json -- sh -c 'cat; exec "$0" >/dev/null' "$app" <"$tmp/input" 2>/dev/null)
is "$(json 'map $_->{output} =~ s/\n//r, @r')" "$(cat "$tmp/input") $(cat "$tmp/input") $(cat "$tmp/input")" "every run reads the same input, and its output stays text"
run "$program" compare -types gmres:max_it=1 -pc_type none -csv -- "$app"
like "$status $(wc -l <<<"$out") $out" '^1 3 type,solver,.*,solves,failed,' "-csv, and status 1 if no run is sound"
if python=$(python_with matplotlib); then
  run env KSPSHADOW_PYTHON="$python" "$program" compare -types gmres -plot "$tmp/plot.svg" -- "$app" -say '$\frac{$<b>'
  like "$status $(tr -d '\n' <"$tmp/plot.svg")" '^0 .*gmres \(PETSc\).*\$\\frac\{\$&lt;b&gt;' "-plot draws the runs, with the command as text"
else
  skip_missing -plot python3-matplotlib
fi

# refuses REGEX ARGUMENT...
refuses() {
  run "$program" compare "${@:2}"
  like "$status [$out] $(grep -c '\[2/' <<<"$err") $(tail -n 1 <<<"$err")" "^2 \[\] 0 kspshadow: .*$1" "refuses: $1"
}
refuses 'cannot run' -- "$tmp/absent"
refuses 'not a PETSc program' -- true
refuses 'Try -prefix flow_' -- "$app" -own_prefix flow_
refuses '-3' -types gmres,idrs:s=-3 -- "$app"
refuses '-patience must be' -patience 0.5 -- "$app"
refuses '-rhs is not an option of compare with a program' -rhs b.mtx -- "$app"
run mpi 2 "$program" compare -- "$app"
like "$status $err" '^2 kspshadow: put mpiexec after the --' "mpiexec belongs to the program"

if [[ -d /proc/self ]]; then
  run "$program" compare -types gmres,bcgs -patience 1 -json -- sh -c 'case $PETSC_OPTIONS in *bcgs*) exec "$@" ;; esac; exec "$0"' "$app" "${leaver[@]}" wait
  is "$status $(json 'map $_->{verdict}, @r')" "0 finished stopped finished" "a run that does not end is stopped"
  nothing_left "and leaves nothing behind"
  interrupted INT "$program" compare -- "${leaver[@]}" wait
  like "$status $(tail -n 1 <<<"$err")" '^130 kspshadow: interrupted' "an interrupt ends the comparison"
  nothing_left "and leaves nothing behind"
else
  skip "stops and interrupts" "there is no /proc"
fi
done_testing
