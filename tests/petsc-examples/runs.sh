# shellcheck shell=bash
# The runs of PETSc's examples, and what each must print. A function run_NAME takes the type under test as $1.
# t710-petsc-examples.sh defines example, prints, small and the needs_ conditions.

converged='Linear solve converged due to CONVERGED_'

run_laplacian() {
  example 1 ksp/ksp/tutorials/ex2 -m 30 -n 30 -ksp_type "$1" -ksp_rtol 1e-10 -ksp_converged_reason
  prints "$converged"
  small 'Norm of error' 1e-6
}

run_left_schwarz() {
  example 3 ksp/ksp/tutorials/ex2 -m 31 -n 23 -ksp_type "$1" -ksp_rtol 1e-10 -ksp_pc_side left -pc_type asm -ksp_converged_reason
  prints "$converged"
  small 'Norm of error' 1e-6
}

run_true_residual_monitor() {
  example 2 ksp/ksp/tutorials/ex2 -m 30 -n 30 -ksp_type "$1" -ksp_rtol 1e-9 -ksp_pc_side right -pc_type bjacobi \
    -ksp_monitor_true_residual -ksp_converged_reason
  solves_end_below 1 1e-8
  small 'Norm of error' 1e-5
}

run_inner_solver() {
  example 1 ksp/ksp/tutorials/ex2 -m 24 -n 24 -ksp_type fgmres -ksp_rtol 1e-10 -ksp_converged_reason \
    -pc_type ksp -ksp_ksp_type "$1" -ksp_ksp_rtol 1e-3 -ksp_pc_type jacobi -ksp_ksp_converged_reason
  prints 'Linear ksp_ solve converged due to CONVERGED_'
  prints "$converged"
  small 'Norm of error' 1e-6
}

run_new_matrix_and_guess() {
  example 2 ksp/ksp/tutorials/ex5 -m 20 -mat_nonsym -ksp_type "$1" -ksp_rtol 1e-10 -ksp_pc_side right -pc_type jacobi \
    -ksp_initial_guess_nonzero -ksp_monitor_true_residual -ksp_converged_reason
  solves_end_below 2 1e-8
  small 'Relative norm of the residual' 1e-4 2
}

# The errors are those of the discretisation, so every solver must arrive at them
neumann_solution() {
  prints "$converged"
  small 'Residual norm' 1e-6
  prints '^Error norm 0\.02087'
  prints '^Error norm 0\.006185'
}

run_null_space() {
  example 2 ksp/ksp/tutorials/ex34 -ksp_type "$1" -ksp_rtol 1e-9 -pc_type jacobi -ksp_converged_reason
  neumann_solution
}

run_multigrid_smoother() {
  tolerated=DIVERGED_ITS example 1 ksp/ksp/tutorials/ex34 -ksp_type fgmres -ksp_rtol 1e-9 -ksp_converged_reason -pc_type mg -pc_mg_levels 3 \
    -mg_levels_ksp_type "$1" -mg_levels_ksp_max_it 4 -mg_levels_pc_type jacobi -mg_levels_ksp_converged_reason -mg_coarse_pc_type svd
  prints 'Linear mg_levels_2_ solve '
  neumann_solution
}

run_singular_nonsymmetric() {
  example 1 ksp/ksp/tutorials/ex67 -symmetric 0 -M 20 -ksp_type "$1" -ksp_rtol 1e-9 -ksp_pc_side left -pc_type none \
    -ksp_monitor_true_residual -ksp_converged_reason
  solves_end_below 2 1e-7
}

run_nest() {
  example 2 ksp/ksp/tests/ex22 -ksp_type "$1" -ksp_rtol 1e-9 -ksp_view_final_residual -ksp_converged_reason
  prints "$converged"
  small 'KSP final norm of residual' 1e-6 2
}

bratu_solution() {
  prints "$converged"
  prints 'Nonlinear solve converged due to CONVERGED_(FNORM|SNORM)'
  small 'error L2' 1e-6
}

run_inexact_newton() {
  example 2 snes/tutorials/ex5 -mms 1 -da_refine 3 -snes_ksp_ew -snes_rtol 1e-10 -snes_converged_reason -ksp_type "$1" -ksp_converged_reason
  bratu_solution
}

run_matrix_free() {
  needs_no_transpose || return
  example 1 snes/tutorials/ex5 -mms 1 -da_refine 2 -snes_mf -snes_rtol 1e-10 -snes_converged_reason \
    -ksp_type "$1" -ksp_rtol 1e-4 -ksp_converged_reason
  bratu_solution
}

run_matrix_free_hypre() {
  needs_no_transpose && needs_hypre || return
  example 2 snes/tutorials/ex5 -mms 1 -da_refine 3 -snes_mf_operator -snes_rtol 1e-10 -snes_converged_reason \
    -ksp_type "$1" -ksp_rtol 1e-4 -pc_type hypre -ksp_converged_reason
  bratu_solution
}

run_fieldsplit() {
  example 2 snes/tutorials/ex19 -da_refine 2 -lidvelocity 10 -grashof 100 -snes_rtol 1e-10 -snes_monitor -snes_converged_reason \
    -ksp_type fgmres -pc_type fieldsplit -pc_fieldsplit_block_size 4 -pc_fieldsplit_0_fields 0,1 -pc_fieldsplit_1_fields 2,3 \
    -fieldsplit_0_ksp_type "$1" -fieldsplit_0_ksp_pc_side left -fieldsplit_0_ksp_rtol 1e-4 \
    -fieldsplit_1_ksp_type "$1" -fieldsplit_1_ksp_pc_side left -fieldsplit_1_ksp_rtol 1e-4 -fieldsplit_1_ksp_converged_reason
  prints 'Linear fieldsplit_1_ solve converged due to CONVERGED_'
  prints 'Nonlinear solve converged due to CONVERGED_(FNORM|SNORM)'
  small 'SNES Function norm' 1e-6
}

run_time_stepping() {
  example 2 ts/tutorials/ex2 -nox -mymonitor -ts_type beuler -ts_max_steps 5 -ksp_type "$1" -ksp_rtol 1e-8 -ksp_converged_reason
  prints "$converged"
  small 'Timestep 5: time = 0\.04237[0-9]*,? 2-norm error =' 1e-7
}
