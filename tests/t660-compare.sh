#!/usr/bin/env bash
# kspshadow compare: the ranking, failures, the options line, and user's text in JSON, CSV and plots.
. tests/tap.sh

program=$(realpath "$BUILD/bin/kspshadow")
small=gallery:tilted:m=12

# shellcheck disable=SC2016 # the dollars are Perl's
check_records() {
  run mpi 2 "$program" compare $small -json
  is "$status $(json 'sort map $_->{type}, @r')" "0 $({ "$program" list | sed -n '2,/^$/s/^  \([^ ]*\).*/\1/p' && printf '%s\n' gmres bcgs bcgsl tfqmr; } | LC_ALL=C sort | xargs)" "by default the suite meets four of PETSc's"
  is "$(json 'map $_->{type}, grep !$_->{builtin} && !$_->{converged}, @r')" "" "and all of the suite converges"
  is "$(json 'map $_->{type}, grep $_->{side} ne "right" || $_->{pc} ne "bjacobi" || !$_->{reductions} || !$_->{work_vectors}, @r')" "" "under one preconditioner, with everything counted"
  is "$(json 'grep $r[$_]{converged} && $r[$_]{seconds} < $r[$_ - 1]{seconds}, 1 .. $#r')" "" "the list is ranked"

  run "$program" compare $small -pc_type none -types idrs:s=1,idrs:s=8,seed=3,gpbicg:hybrid=2,1 -json
  is "$(json 'sort map $_->{solver}, @r')" "gpbicg:hybrid=2,1 idrs:s=1 idrs:s=8:seed=3" "commas separate solvers, but not their parameters"
  is "$(json 'map $_->{solver}, sort { $b->{work_vectors} <=> $a->{work_vectors} } grep $_->{type} eq "idrs", @r')" "idrs:s=8:seed=3 idrs:s=1" "which reach the solver"

  # stcg cannot precondition on the right, which PETSc finds out only when it solves
  run "$program" compare $small -pc_type none -types bcgs:rtol=1e-20,bcgs:max_it=1,stcg:pc_side=right,gmres -json
  is "$status $(json 'map $_->{verdict} =~ s/ /_/r, @r')" "0 converged FALSE_CONVERGENCE iteration_limit error" "failures come last and do not end the run"

  hostile=$'=1+"$\\frac{$",\t<b>\xff.mtx'
  printf '%s\n' '%%MatrixMarket matrix coordinate real general' '2 2 3' '1 1 2' '2 1 1' '2 2 3' >"$tmp/$hostile"
  run env -C "$tmp" "$program" compare "$hostile" -types gmres -json
  is "$(json '$r[0]{matrix}')" "${hostile/$'\xff'/$'\xef\xbf\xbd'}" "a file name stays text in JSON"
}
check_records

run env -C "$tmp" "$program" compare "$hostile" -types gmres,idrs -csv
is "$(LC_ALL=C grep -cF ",\"'${hostile//\"/\"\"}\"," <<<"$out") $(wc -l <<<"$out")" "2 3" "and in CSV, where it is no formula"
like "$out" '^type,solver,.*,true_relative_residual,seconds,' "the CSV has a header"

run mpi 2 "$program" compare $small -types bcgs:max_it=1,stcg:pc_side=right
is "$status [$(grep 'kspshadow: \|PETSC ERROR' <<<"$err")]" "1 []" "status 1 if nothing converges"
like "$out" '^No solver met the tolerance' "and nothing is recommended"

run "$program" compare $small -pc_type jacobi -ksp_rtol 1e-6 -ksp_converged_reason -types bcgs:rtol=1e-20,idrs:s=3
like "$out" ' bcgs:rtol=1e-20 .*FALSE CONVERGENCE$' "the table marks false convergence"
read -r options < <(tail -n 1 <<<"$out")
like "$options" '^-dll_append .*/libkspshadow\.so.? -ksp_type idrs -ksp_idrs_s 3 -pc_type jacobi -ksp_rtol 1e-06$' "it ends with the winner's options"
products=$(awk '$2 == "idrs:s=3" { print $4 }' <<<"$out")
run xargs -a <(echo "$options") "$program" solve $small
like "$status $(grep '^work' <<<"$out")" "^0 work +$products products" "which repeat its solve"

# The monitor fills a pipe whose reader pauses, so the solve lasts long enough however fast the machine is
printf -v slow '%q compare %s -types richardson:scale=1e-9 -ksp_max_it 4000 -ksp_monitor | { grep -q "KSP Residual" && sleep 0.4 && cat; } >/dev/null' "$program" $small
run bash -c "$slow"
is "$status $err" "0 " "no progress where the standard error is not a terminal"
if command -v script >/dev/null; then
  run script -qec "$slow" /dev/null
  like "$out" '\[1/1\] richardson:scale=1e-9: [0-9]+ products, residual' "progress on a terminal"
else
  skip_missing "progress on a terminal" bsdutils
fi

if python=$(python_with matplotlib); then
  echo 'raise SystemExit("imported from the current folder")' >"$tmp/json.py"
  run env -C "$tmp" KSPSHADOW_PYTHON="$python" "$program" compare "$hostile" -types idrs,gmres,stcg:pc_side=right -plot plot.svg
  is "$status $err" "0 " "-plot draws an SVG"
  like "$(cat "$tmp/plot.svg")" '=1\+.*\$\\frac\{\$.*&lt;b&gt;' "with the file name as text"
  like "$(cat "$tmp/plot.svg")" 'gmres \(PETSc\)' "and a legend"
  run mpi 2 "$program" compare $small -types idrs,bcgs -plot "$tmp/plot.png"
  is "$status $(head -c 4 "$tmp/plot.png" | tail -c 3)" "0 PNG" "and a PNG, on two ranks"
else
  skip_missing "-plot" python3-matplotlib
fi
run env KSPSHADOW_PYTHON=false "$program" compare $small -plot "$tmp/none.png"
like "$status [$out] $err" '^2 \[\] kspshadow: -plot needs Python 3 with matplotlib' "without matplotlib -plot is refused before the solves"


run "$BUILD/bin/kspshadow" compare gallery:tilted -pcs ilu,ilu:levels=2,fieldsplit -types gmres -json
# shellcheck disable=SC2016 # the dollars are for Perl
{
  is "$status $(json 'sort map "@$_{qw(pc verdict)}", @r')" "0 fieldsplit error ilu converged ilu:levels=2 converged" "-pcs tries each preconditioner, and outlives one's error"
  is "$(json 'my %p = map { $_->{pc} => $_->{products} } @r; $p{"ilu:levels=2"} < 0.7 * $p{ilu}')" 1 "with its parameters"
  like "$(json '$r[0]{options}')" '-pc_type ilu' "which the options name"
}
run "$BUILD/bin/kspshadow" compare gallery:tilted -pcs ilu:level=2
like "$status $err" "^2 .*ilu has no parameter 'level'; did you mean levels" "a mistyped one gets the nearest"
done_testing
