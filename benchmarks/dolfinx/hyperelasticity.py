"""A clamped neo-Hookean beam bends under a growing load. Newton's method with MUMPS solves each load step."""

import numpy as np
import ufl
from dolfinx import default_scalar_type, fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI
from petsc4py import PETSc

beam = mesh.create_box(MPI.COMM_WORLD, [np.zeros(3), np.array([4.0, 1, 1])], [28, 9, 9])
space = fem.functionspace(beam, ("Lagrange", 1, (3,)))
wall = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0))
clamp = fem.dirichletbc(np.zeros(3, dtype=default_scalar_type), wall, space)

u, load = fem.Function(space), fem.Constant(beam, np.zeros(3, dtype=default_scalar_type))
young, poisson = 1e4, 0.3
mu, lame = young / (2 + 2 * poisson), young * poisson / ((1 + poisson) * (1 - 2 * poisson))
F = ufl.Identity(3) + ufl.grad(u)
stretch, volume = ufl.tr(F.T * F), ufl.ln(ufl.det(F))
energy = (mu / 2 * (stretch - 3) - mu * volume + lame / 2 * volume**2 - ufl.dot(load, u)) * ufl.dx

options = {
    "snes_linesearch_type": "none",
    "snes_rtol": 1e-8,
    "snes_error_if_not_converged": True,
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
}
residual = ufl.derivative(energy, u, ufl.TestFunction(space))
problem = NonlinearProblem(residual, u, bcs=[clamp], petsc_options_prefix="beam_", petsc_options=options)
for step in range(1, 6):
    load.value[2] = -4.0 * step
    problem.solve()

PETSc.Sys.Print(f"result: {u.x.petsc_vec.norm():.10e}")
