#!/usr/bin/env bash
# The Python package and its tutorials, laid out as pip would. .ci/check-pip.sh covers pip itself, which needs a network.
. tests/tap.sh

if [[ ${CFLAGS:-} == *-fsanitize=* ]]; then
  skip petsc4py "Python cannot load a sanitized library"
  done_testing
elif ! python=$(python_with petsc4py); then
  if [[ -n ${PETSC_DIR:-} ]]; then skip petsc4py "there is none for this PETSc"; else skip_missing petsc4py petsc4py; fi
  done_testing
fi
ok "the build finds petsc4py's PETSc" "$python" src/binding/python/kspshadow/_petsc4py.py
if [[ ! $("$python" src/binding/python/kspshadow/_petsc4py.py) -ef $(package --variable=petsc_prefix) ]]; then
  skip petsc4py "it was built against another PETSc"
  done_testing
fi

cp -r src/binding/python/kspshadow "$tmp"
ln -s "$(realpath "$BUILD/lib")" "$tmp/lib"
export PYTHONPATH=$tmp${PYTHONPATH:+:$PYTHONPATH}

# starts NAME CODE SEEN: after the code, the types are known and the option -seen has this value
starts() {
  run env PETSC_OPTIONS="-seen no" "$python" -c "$2
print(PETSc.KSP().create().setType('shadow') or PETSc.Options()['seen'])"
  is "$out" "$3" "import $1" || diag "$err"
}
starts "before PETSc starts" "import kspshadow; from petsc4py import PETSc" no
starts "before petsc4py.init(), whose arguments still count" "import kspshadow, petsc4py; petsc4py.init('-seen yes'); from petsc4py import PETSc" yes
starts "between loading and starting" "import petsc4py.lib; PETSc = petsc4py.lib.ImportPETSc(); import kspshadow; petsc4py.init('-seen yes')" yes
starts "after PETSc has started" "from petsc4py import PETSc; import kspshadow" no

for ranks in 1 2; do ok "the functions, on $ranks ranks" mpi $ranks "$python" tests/t750-python/facts.py; done

simulation=("$python" tests/t680-programs/three.py)
run "${simulation[@]}"
expected=$(field result | cut -c1-8)
ranks=1
if petsc_has HAVE_MUMPS; then ranks=2; fi
run mpi $ranks "${simulation[@]}" -take_over -log_view
is "$(field types) $(field result | cut -c1-8)" "shadow shadow preonly $expected" "take_over() takes the solvers that exist already" || diag "$err"
is "$(grep -c '^heat_ .* 24 .*shadow$' <<<"$err")" 1 "and prints its table once"
echo '-heat_ksp_type cg' >"$tmp/forced"
run "${simulation[@]}" -take_over -forced "$tmp/forced"
is "$(field types)" "shadow cg preonly" "it forces a file's options"
run "$BUILD/bin/kspshadow" run -all -- "${simulation[@]}" -take_over -forced "$tmp/forced"
is "$(field types) $(grep -c '^heat_' <<<"$err")" "shadow shadow preonly 1" "and yields to run -all"
echo 'heat_ksp_type cg' >"$tmp/forced"
run "${simulation[@]}" -take_over -forced "$tmp/forced"
like "$err" "line 1: 'heat_ksp_type' is neither" "a bad file is an error"
run "$python" -c 'import kspshadow; kspshadow.take_over(); from petsc4py import PETSc'
like "$status $err" '^0 kspshadow: .*no call of KSPSolve' "it may come before PETSc starts"

run mpi 2 "$python" tutorials/python.py -ksp_rtol 1e-10 -pc_type jacobi -ksp_view
below "$(field error)" 1e-7 "the petsc4py tutorial finds the solution" || diag "$err"
like "$out" 'type: idrs' "with the plugin's solver"

if "$python" -c 'import dolfinx, sys; sys.exit(tuple(map(int, dolfinx.__version__.split(".")[:2])) < (0, 10))' 2>/dev/null; then
  for ranks in 1 2; do
    XDG_CACHE_HOME=$tmp run mpi $ranks "$python" tutorials/dolfinx_convection.py
    below "$(field error)" 1e-8 "the DOLFINx tutorial agrees with a direct solve on $ranks ranks" || diag "$err"
    is "$(field solver)" shadow "with the plugin's solver"
  done
  XDG_CACHE_HOME=$tmp run "$python" tutorials/dolfinx_cahn_hilliard.py 24
  expected=$(field result)
  XDG_CACHE_HOME=$tmp run mpi 2 "$BUILD/bin/kspshadow" run -all -- "$python" tutorials/dolfinx_cahn_hilliard.py 24
  below "$(awk -v a="$(field result)" -v b="$expected" 'BEGIN { print (a / b - 1) ^ 2 }')" 1e-12 "Cahn-Hilliard keeps its result under run -all" || diag "$err"
  like "$err" '^phases_ .*shadow, keeping the PC' "which takes its solver over"
else
  skip DOLFINx "version 0.10 or later is not installed"
fi

# Debian's petsc4py follows PETSC_DIR
other=/usr/lib/petscdir/petsc-complex
if is_complex; then other=/usr/lib/petscdir/petsc-real; fi
if [[ $python == /usr/bin/* && -d $other/lib/python3/dist-packages/petsc4py ]]; then
  for code in "import kspshadow" "from petsc4py import PETSc; import kspshadow"; do
    PETSC_DIR=$other run "$python" -c "$code"
    like "$status $(tr '\n' ' ' <<<"$err")" '^1 .*ImportError: kspshadow was built for another PETSc.* pip install --force-reinstall' "another PETSc is refused: $code"
  done
else
  skip "another PETSc is refused" "there is no second petsc4py"
fi
done_testing
