#!/usr/bin/env bash
# kspshadow run -all: what it takes, what it leaves, what it forces, and that the program's result stays.
. tests/tap.sh
. tests/t680-programs/common.sh
build_three || done_testing

# row NAME: that line of the table, with single blanks and no times
row() {
  awk -v name="$1" '$1 == name' <<<"$err" | sed -E 's/ +/ /g; s/ [0-9.]+ [0-9.]+ [0-9]+%//'
}

# expect COMMAND...: the result of the program as it is
expect() {
  run "$@"
  expected=$(field result)
}

# takes NAME TYPES OPTION... -- COMMAND...: under run -all the solvers have these types, and the result is the expected one
takes() {
  local name=$1 types=$2 options=()
  shift 2
  while [[ $1 != -- ]]; do options+=("$1") && shift; done
  run "$program" run -all "${options[@]}" "$@"
  is "$status $(field types) $(agree "$(field result)" "$expected")" "0 $types agree" "$name" || diag "$out" "$err"
}

# three_solvers NAME COMMAND...
three_solvers() {
  takes "$1 keeps its result" "shadow shadow preonly" -- "${@:2}" -log_view
  like "$(row '#1')" ' preonly \+ lu.* 24 0 [1-8] shadow, keeping the PC$' "with at most a third of its factorisations"
  is "$(awk '$1 == "MatLUFactorNum" { print $2 }' <<<"$out")" "$(row '#1' | grep -Eo '[0-9]+ shadow' | cut -d' ' -f1)" "as its own log confirms"
  like "$(row heat_)" '^heat_ bcgs \+ jacobi 24 0 1 shadow$' "the table shows what became of a solver"
  like "$(row '#2')" 'preonly \+ jacobi 24 0 1 left: it only applies' "or why it was left"
  like "$out" '^KSPSolve +72 ' "and its own log is whole"
}

ranks=(1)
if petsc_has HAVE_MUMPS; then ranks+=(2); fi
if python=$(python_for_build); then
  expect "$python" tests/t680-programs/three.py
  for n in "${ranks[@]}"; do three_solvers "a Python program on $n ranks" "${launcher[@]}" -n "$n" "$python" tests/t680-programs/three.py; done
else
  skip petsc4py "there is none for this build"
fi
expect "$three"
for n in "${ranks[@]}"; do three_solvers "a C program on $n ranks" "${launcher[@]}" -n "$n" "$three"; done

takes "a program may set the type again in every step" "shadow shadow preonly" -- "$three" -retype
takes "or make a new KSP" "preonly shadow preonly" -- "$three" -anew
is "$(grep -c '^#' <<<"$err") $(row '#1' | cut -d' ' -f5)" "2 24" "which keeps one row"
takes "an inactive log stage hides nothing" "shadow shadow preonly" -- "$three" -inactive -log_view
is "$(row heat_ | cut -d' ' -f5) $(grep -c '^KSPSolve' <<<"$out")" "24 0" "from us, and stays out of the program's log"
takes "nor does -log_exclude" "shadow shadow preonly" -- "$three" -log_exclude ksp,pc
takes "nor do errors that the program catches" "shadow shadow preonly" -- "$three" -catch
is "$(field caught) $(row failing_ | cut -d' ' -f5,6) $(row heat_ | cut -d' ' -f5,6)" "3 1 1 24 0" "which count as failures"

small=("$three" -m 16 -steps 4)
expect "${small[@]}" -drift 0
takes "a direct solver with one matrix stays" "preonly shadow preonly" -- "${small[@]}" -drift 0
expect "${small[@]}" -drift 0.01 -ksp_reuse_preconditioner
takes "and one whose factorisation the program reuses itself" "preonly shadow preonly" -- "${small[@]}" -drift 0.01 -ksp_reuse_preconditioner
expect "${small[@]}" -block
takes "and so does a block solve" "preonly shadow preonly" -- "${small[@]}" -block
like "$(row '#1')" ' 12 0 4 left: .*block' "whose columns are counted"
expect "${small[@]}" -singular
takes "a singular matrix gets the factorisation's answer" "preonly shadow preonly" -- "${small[@]}" -singular -ksp_error_if_not_converged
like "$(row '#1')" ' 4 0 .*given back where it failed' "and no failure"
for third in fixed:gmres:fixed cut:gmres:fixed lsqr:lsqr:least stcg:stcg:trust; do
  IFS=: read -r kind type why <<<"$third"
  if [[ $kind == stcg ]] && is_complex; then skip "$kind" "PETSc has it only for real scalars" && continue; fi
  run "$program" run -all -- "${small[@]}" -third "$kind"
  like "$(field types) $(row '#2')" "^shadow shadow $type .*left: .*$why" "a solver of the kind $kind stays"
done

expect "${small[@]}"
run "$program" run -all -- "$app" -ksp_type fgmres -pc_type ksp -ksp_ksp_type bcgs -ksp_view -solves 1
is "$(grep -Eo 'type: (shadow|bcgs|fgmres)' <<<"$out" | xargs)" "type: shadow type: bcgs" "an inner solver stays"
run "$program" run -all -- "$app" -ksp_type cg -ksp_norm_type natural -ksp_rtol 1e-7 -ksp_view -solves 1 -ksp_shadow_seed 77
is "$status $(grep -Ec 'type: shadow|relative=1e-07|seed.*77' <<<"$out")" "0 3" "the tolerance and shadow's options hold, and a norm that it lacks goes"
applications() {
  "$program" run -all -- "$app" -ksp_type "$1" -pc_type jacobi -solves 1 -ksp_rtol 1e-2 -log_view 2>/dev/null | awk '$1 == "PCApply" { print $2 }'
}
below "$(applications fgmres)" "$(applications gmres)" "in place of fgmres, shadow spends nothing on a second norm"
# Full GMRES takes 50 iterations, and a short recurrence more
run "$program" run -all -- "$app" -pc_type jacobi -solves 2 -ksp_gmres_restart 77 -ksp_rtol 1e-12 -ksp_max_it 51 -ksp_error_if_not_converged -ksp_view \
  -ksp_shadow_max_vectors 8
like "$status $(grep -c 'restart=77' <<<"$out") $(row '#1')" '^0 2 .* 2 0 .*given back where it failed' "where shadow fails, the program's solver and options step in"
# PETSc's shared memory has fixed keys, which may be taken
server=("${launcher[@]}" -n 2 "$app" -mpi_linear_solver_server -mpi_linear_solver_server_use_shared_memory false -ksp_type preonly -pc_type mpi
  -pc_mpi_minimum_count_per_rank 5 -mpi_linear_solver_server_minimum_count_per_rank 5)
if timeout 60 "${server[@]}" >/dev/null 2>&1; then
  run timeout 60 "$program" run -all -- "${server[@]}"
  like "$status $(tail -n 1 <<<"$err" | tr -s ' ')" '^0 .* preonly \+ mpi 3 0' "PETSc's solver server goes on working"
else
  skip "the solver server" "this PETSc does not start it with these options"
fi
run "$program" run -all -direct_rtol 1e-6 -- "$three" -steps 2 -ksp_view
like "$out" 'relative=1e-06' "-direct_rtol sets a direct solver's tolerance"
takes "a type before -- is forced on all that may change" "idrs idrs preonly" -ksp_type idrs -- "${small[@]}"
takes "or on those of -prefix" "preonly gmres preonly" -prefix heat_ -ksp_type gmres -- "${small[@]}"

printf '%s\n' '# mine' '-heat_ksp_type cg -heat_pc_type sor # a comment' '[#1]' '-ksp_type gmres' '-ksp_gmres_restart 77 -pc_type asm -sub_pc_factor_levels 3' \
  '-pc_asm_overlab 2' '[#7]' '-pc_type lu' >"$tmp/options"
takes "-options forces its own, and tells solvers with one prefix apart" "gmres cg preonly" -options "$tmp/options" -- "${small[@]}" -ksp_view
like "$(row '#1') $(row heat_)" 'gmres \+ asm .* cg \+ sor$' "with their preconditioners"
like "$(xargs -0 <<<"$out" | tr '\n' ' ')" 'restart=77.* 3 levels of fill' "and their parameters"
is "$(grep -c 'pc_asm_overlab had no effect\|no solver \[#7\]' <<<"$err")" 2 "what has no effect is named"

# refuses REGEX ARGUMENT...
refuses() {
  run "$program" run "${@:2}" -- "$three"
  like "$status [$out] $err" "^2 \[\] kspshadow: .*$1" "refuses: $1"
}
printf '%s\n' '-ksp_type cg' 'pc_type lu' >"$tmp/bad"
refuses "line 2: 'pc_type' is neither" -all -options "$tmp/bad"
refuses 'absent: No such file' -all -options "$tmp/absent"
refuses 'not a text file' -all -options "$three"
refuses '-options needs -all' -options "$tmp/options"
refuses '-direct_rtol must' -all -direct_rtol 0
echo '-heat_pc_type gamq' >"$tmp/bad"
run "$program" run -all -options "$tmp/bad" -- "$three"
like "$(tail -n 1 <<<"$err")" "no preconditioner 'gamq'; did you mean gamg" "a mistyped type in the file gets the nearest"
done_testing
