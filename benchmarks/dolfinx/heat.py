"""A moving source heats a cube whose conductivity rises with the temperature. Each step is solved by cg under hypre."""

import numpy as np
import ufl
from dolfinx import default_scalar_type, fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from petsc4py import PETSc

cube = mesh.create_unit_cube(MPI.COMM_WORLD, 28, 28, 28)
space = fem.functionspace(cube, ("Lagrange", 1))
floor = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[2], 0))
cooled = fem.dirichletbc(default_scalar_type(0), floor, space)

steps, dt = 20, 0.01
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
before, source = fem.Function(space), fem.Function(space)
form = (u * v + dt * (1 + before) * ufl.dot(ufl.grad(u), ufl.grad(v))) * ufl.dx
load = (before + dt * source) * v * ufl.dx

options = {"ksp_type": "cg", "pc_type": "hypre", "ksp_rtol": 1e-9, "ksp_error_if_not_converged": True}
problem = LinearProblem(form, load, bcs=[cooled], petsc_options_prefix="heat_", petsc_options=options)
for step in range(steps):
    centre = np.array([[0.2 + 0.6 * step / steps], [0.5], [0.8]])
    source.interpolate(lambda x, centre=centre: 50 * np.exp(-40 * ((x - centre) ** 2).sum(axis=0)))
    before.x.array[:] = problem.solve().x.array

PETSc.Sys.Print(f"result: {before.x.petsc_vec.norm():.10e}")
