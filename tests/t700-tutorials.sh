#!/usr/bin/env bash
# The C and Fortran tutorials build as their README says and find the known solutions of their problems.
. tests/tap.sh

PKG_CONFIG_PATH=$(cd "$BUILD/lib/pkgconfig" && pwd)
export PKG_CONFIG_PATH
cp tutorials/makefile tutorials/*.c tutorials/*.F90 "$tmp"

build() {
  ok "make $*" env -u MAKEFLAGS make -C "$tmp" "$@"
}

# solves NAME BOUND RANKS COMMAND...: the program prints an error below the bound, and frees what it allocated
solves() {
  local name=$1 bound=$2
  shift 2
  run mpi "$@" -malloc_dump
  is "$status" 0 "$name runs" || diag "$err"
  below "$(field error)" "$bound" "$name finds the solution"
  unlike "$out" '^\[ *[0-9]+\] *[0-9]+ bytes' "$name leaks nothing"
}

build all || done_testing

unlike "$(readelf -d "$tmp/unchanged")" 'NEEDED.*kspshadow' "unchanged is not linked with the library"
solves unchanged 1e-7 2 "$tmp/unchanged" -dll_append "$(package --variable=plugin)" -ksp_type idrs -ksp_rtol 1e-10 -pc_type jacobi
is "$(field solver)" idrs "unchanged takes the plugin's solver"

solves convection 1e-6 3 "$tmp/convection" -ksp_view
like "$out" 'type: gbicgstab' "convection chooses its solver in code"
below "$(field 'true residual')" 1e-7 "convection reports the true residual"
run mpi 1 "$tmp/convection" -ksp_max_it 3
is "$(field reason)" DIVERGED_ITS "convection fails in three iterations"
like "$(field advice)" '[a-z]+ [a-z]+' "convection then gives advice"

for ranks in 1 2; do
  run mpi $ranks "$tmp/sequence" -malloc_dump
  is "$status" 0 "sequence runs on $ranks ranks" || diag "$err"
  below "$(field difference)" 1e-6 "sequence ends at the same solution with and without memory"
  without=$(field 'products without')
  below "$(field 'products with memory')" $((${without:-0} * 9 / 10)) "and the memory saves over a tenth of the products"
  unlike "$out" '^\[ *[0-9]+\] *[0-9]+ bytes' "sequence leaks nothing"
done

run mpi 1 "$tmp/sweep"
direct=$(field 'mean response')
run mpi 1 "$tmp/sweep" -dll_append "$(package --variable=plugin)" -ksp_type shadow -ksp_shadow_keep_pc -ksp_view
like "$(field 'mean response')" "^${direct:0:7}[0-9]e" "sweep gives the response of a direct solver, $direct, with kept factors"
like "$out" ' [1-8] set-ups made and 3[0-9] saved' "and needs at most 8 for 40 frequencies"

# The errors of these two are the discretisation's
solves newton 4e-3 2 "$tmp/newton"
solves "matrix-free newton" 4e-3 1 "$tmp/newton" -snes_mf_operator
if is_complex; then
  solves helmholtz 5e-2 2 "$tmp/helmholtz"
else
  run mpi 1 "$tmp/helmholtz"
  like "$err" 'needs a PETSc with complex scalars' "helmholtz refuses a real PETSc"
fi

if ! has_fortran; then
  skip_fortran fortran
elif build fortran; then
  solves fortran 1e-7 2 "$tmp/fortran" -ksp_rtol 1e-10 -pc_type jacobi -ksp_view
  like "$out" 'type: idrs' "fortran takes the plugin's solver"
  below "$(field 'true residual')" 1e-8 "fortran reports the true residual"
  run mpi 1 "$tmp/fortran" -pc_type none -ksp_max_it 3
  like "$(field advice)" '[a-z]+ [a-z]+' "fortran gives advice after a failure"
fi
done_testing
