"""DOLFINx 0.10 or later: a simulation that knows nothing of kspshadow, and is faster under it.

    python3 dolfinx_cahn_hilliard.py
    kspshadow run -all -- python3 dolfinx_cahn_hilliard.py
    kspshadow tune -same result -- python3 dolfinx_cahn_hilliard.py

Two phases separate by the Cahn-Hilliard equation. Newton's method solves each time step, and MUMPS factorises each
matrix. An optional argument gives the cells in each direction.
"""

import sys

import numpy as np
import ufl
from basix.ufl import element, mixed_element
from dolfinx import default_real_type, fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI
from petsc4py import PETSc

cells = int(sys.argv[1]) if len(sys.argv) > 1 else 96
steps, dt, interface = 10, 5e-6, 1e-2

square = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)
linear = element("Lagrange", square.basix_cell(), 1, dtype=default_real_type)
space = fem.functionspace(square, mixed_element([linear, linear]))

state, previous = fem.Function(space), fem.Function(space)
state.sub(0).interpolate(lambda x: 0.63 + 0.01 * np.cos(19 * x[0] + 7 * x[1] ** 2) * np.cos(23 * x[1] - 5 * x[0]))
state.x.scatter_forward()

c, potential = ufl.split(state)
c_before, potential_before = ufl.split(previous)
q, v = ufl.TestFunctions(space)
well = 100 * c**2 * (1 - c) ** 2
slope = 200 * c * (1 - c) * (1 - 2 * c)
flux = ufl.grad(potential + potential_before) / 2
residual = (ufl.inner(c - c_before, q) + dt * ufl.inner(flux, ufl.grad(q))) * ufl.dx
residual += (ufl.inner(potential - slope, v) - interface * ufl.inner(ufl.grad(c), ufl.grad(v))) * ufl.dx

options = {
    "snes_linesearch_type": "none",
    "snes_rtol": 1e-9,
    "snes_error_if_not_converged": True,
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
}
problem = NonlinearProblem(residual, state, petsc_options_prefix="phases_", petsc_options=options)
for _ in range(steps):
    previous.x.array[:] = state.x.array
    problem.solve()

energy = fem.form((well + interface / 2 * ufl.inner(ufl.grad(c), ufl.grad(c))) * ufl.dx)
PETSc.Sys.Print(f"result: {square.comm.allreduce(fem.assemble_scalar(energy)).real:.10e}")
