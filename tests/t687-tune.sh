#!/usr/bin/env bash
# kspshadow tune. Which method is fastest depends on the machine, so this checks what holds for any winner.
# shellcheck disable=SC2016 # the dollars are for Perl and for the shells that the tests start
. tests/tap.sh
. tests/t680-programs/common.sh

# The original's solves fail, so any sound method beats it
run "$program" tune -json -out "$tmp/options" -- "$app" -pc_type none -ksp_type richardson -ksp_max_it 50
is "$status $(json '@{$r[0]}{qw(solver winner failed)}, @{$r[1]}{qw(solver failed)}')" "0 tuned 1 0 original 3" "a solver that fails is mended"
is "$(json 'scalar grep $_->{type} =~ /^(cg|minres)$/ || $_->{pc} =~ /icc|cholesky/, @r')" 0 "with nothing that needs a symmetric matrix"
is "$(json 'scalar(grep $_->{pc} eq "ilu", @r) > 0, scalar(grep $_->{pc} eq "gamg", @r) > 0')" "1 1" "and with several preconditioners"
pasted=$(json '$r[0]{options}')
run sh -c "$(json '$r[0]{command}') -ksp_converged_reason"
is "$status $(grep -c 'solve converged' <<<"$out")" "0 3" "its command forces the winner"
# shellcheck disable=SC2086 # several options
run "$app" -dll_append "$(package --variable=plugin)" $pasted -ksp_converged_reason
is "$status $(grep -c 'solve converged' <<<"$out")" "0 3" "and its options can be pasted"

# Only the original sleeps, so that its repeat outlasts any patience
run "$program" tune -json -patience 1 -budget 20 -- sh -c 'case $PETSC_OPTIONS in *_plan*) ;; *) sleep 1.5 ;; esac; exec "$0" "$@"' "$app" -pc_type fieldsplit \
  -pc_fieldsplit_block_size 2 -ksp_type richardson -ksp_rtol 1e-12 -ksp_max_it 31 -ksp_richardson_scale 0.1
is "$(json '@{$r[1]}{qw(solver verdict solves)}')" "original solves failed 3" "the original is never stopped"

# Whatever changes, this program prints another number
run "$program" tune -budget 4 -same '^n' -out "$tmp/options" -- sh -c 'case $PETSC_OPTIONS in *_plan*) echo n 1.001000 ;; *) echo n 1.000000 ;; esac; exec "$0"' "$app"
like "$out" "it printed 1.001 for the original's 1$" "-same notices another result"
like "$status $(tail -n 1 <<<"$out") $(grep -c ksp_ "$tmp/options")" '^0 Nothing beats the original.* 0$' "which never wins"
run "$program" tune -budget 0.01 -- "$app"
like "$out" 'larger -budget' "-budget ends the search"

plot=()
if python_with matplotlib >/dev/null; then plot=(-plot "$tmp/plot.svg"); else skip_missing -plot python3-matplotlib; fi
run "$program" tune -json -solves 5 "${plot[@]}" -- "$app" -solves 100000000 -symmetric -own_prefix a_ -a_pc_type fieldsplit -a_pc_fieldsplit_block_size 2
is "$status $(json 'my %n = map { $_->{solves} => 1 } grep $_->{verdict} eq "finished", @r; keys %n')" "0 5" "-solves ends every run of a long program"
is "$(json 'my %n = map { $_->{pc} => 1 } grep $_->{target}, @r; keys %n')" fieldsplit "a structured preconditioner stays"
like "$(json 'sort map $_->{options}, grep $_->{target} eq "a_", @r')" '-a_ksp_type cg .*-a_ksp_type minres' "a symmetric matrix gets cg and minres, under the prefix"
((${#plot[@]} == 0)) || like "$(tr -d '\n' <"$tmp/plot.svg")" 'a_ gmres \+ fieldsplit \(as it is\)' "-plot draws the trials"
run "$program" tune -csv -budget 0.01 -- "$app"
like "$status $(wc -l <<<"$out") $out" '^0 3 type,solver,.*,winner,target,options$' "-csv, here with no time for a trial"

# refuses STATUS REGEX ARGUMENT...
refuses() {
  run "$program" tune "${@:3}"
  like "$status $(tail -n 1 <<<"$err")" "^$1 kspshadow: .*$2" "refuses: $2"
}
refuses 2 'needs a program after --' "$app"
refuses 2 'not a PETSc program' -- true
refuses 2 '-budget must be' -budget soon -- "$app"
refuses 2 '-solves must be' -solves 1.5 -- "$app"
refuses 2 'needs a regular expression' -same '(' -- "$app"
refuses 2 'no line .* matches -same' -same energy -- "$app"
refuses 2 'is .*input' -out "$app" -- "$app"
refuses 1 'exit status 3, and tune needs a run' -- sh -c '"$0"; exit 3' "$app"
done_testing
