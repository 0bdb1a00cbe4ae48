#!/usr/bin/env bash
# PETSc's own examples, compiled unchanged, give the right answer with the plugin's types.
# make test takes a share in which every run and every type occurs; make test-examples takes every pair.
. tests/tap.sh
. tests/petsc-examples/runs.sh

if ! sources=$(scripts/find-examples.sh "$(package --variable=petsc_prefix)"); then
  skip_missing "PETSc's examples" "the package of PETSc's examples"
  done_testing
fi

# example RANKS SOURCE OPTION...: must succeed, and no solve may diverge but for the reason in $tolerated
example() {
  local ranks=$1 source=$2 program=$tmp/${2//\//-}
  shift 2
  command="mpiexec -n $ranks $source $*"
  # shellcheck disable=SC2046 # several flags
  [[ -x $program ]] || compile "$sources/$source.c" "$program" -w $(package --variable=petsc_cflags) $(package --variable=petsc_libs)
  run mpi "$ranks" "$program" -dll_append "$(package --variable=plugin)" "$@"
  [[ $status -eq 0 ]] || unmet+=("exit status 0, not $status")
  if grep -o 'DIVERGED_[A-Z_]*' <<<"$out" | grep -qvx "${tolerated:-}"; then unmet+=("no divergence"); fi
}

# prints REGEX
prints() {
  grep -Eq -e "$1" <<<"$out" || unmet+=("a line like: $1")
}

# all_below COUNT BOUND WHAT NUMBERS: there are COUNT numbers, all below the bound
all_below() {
  local number count=0
  for number in $4; do less_than "$number" "$2" && count=$((count + 1)); done
  [[ $count -eq $1 ]] || unmet+=("$1 times $3 below $2, not: ${4//$'\n'/ }")
}

# small REGEX BOUND [COUNT]: the last COUNT numbers that follow the regular expression are below the bound
small() {
  all_below "${3:-1}" "$2" "'$1'" "$(sed -En "s/.*$1 +([^ ,]+).*/\1/p" <<<"$out" | tail -n "${3:-1}")"
}

# solves_end_below COUNT BOUND: so many solves converge, each at a true relative residual below the bound
solves_end_below() {
  all_below "$1" "$2" "a final true residual" "$(awk '/true resid norm/ { last = $NF } /Linear solve converged/ { print last }' <<<"$out" | tail -n "$1")"
}

needs_no_transpose() {
  [[ $products == forward ]] || { inapplicable="the operator has no transpose" && false; }
}

needs_hypre() {
  petsc_has HAVE_HYPRE || { inapplicable="this PETSc has no hypre" && false; }
}

# shellcheck disable=SC2046
ok "the list of types compiles" compile tests/petsc-examples/types.c "$tmp/types" $(package --cflags --libs) || done_testing
mapfile -t types < <(mpi 1 "$tmp/types" </dev/null)
mapfile -t runs < <(compgen -A function run_)
like "${types[*]}" '\<idrs:forward\>' "the suite lists its types"

for i in "${!runs[@]}"; do
  for j in "${!types[@]}"; do
    [[ -n ${ALL_EXAMPLES:-} ]] || (((i - j) % 7 == 0)) || continue
    IFS=: read -r type products <<<"${types[j]}"
    name="${runs[i]#run_} with $type" unmet=() inapplicable=
    "${runs[i]}" "$type"
    if [[ -n $inapplicable ]]; then
      skip "$name" "$inapplicable"
    elif [[ ${#unmet[@]} -eq 0 ]]; then
      pass "$name"
    else
      fail "$name" "$command" "${unmet[@]/#/expected }" "$(tail -n 8 <<<"$out")" "$(head -n 8 <<<"$err")"
    fi
  done
done
done_testing
