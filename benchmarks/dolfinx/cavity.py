"""A lid drives the flow in a cavity. Each step solves a Taylor-Hood system with the last velocity, by MUMPS."""

import numpy as np
import ufl
from basix.ufl import element, mixed_element
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from petsc4py import PETSc

square = mesh.create_unit_square(MPI.COMM_WORLD, 48, 48)
cell = square.basix_cell()
space = fem.functionspace(square, mixed_element([element("P", cell, 2, shape=(2,)), element("P", cell, 1)]))
velocities, pressures = space.sub(0).collapse()[0], space.sub(1).collapse()[0]

lid = fem.Function(velocities)
lid.interpolate(lambda x: np.stack([np.isclose(x[1], 1) * 4 * x[0] * (1 - x[0]), 0 * x[0]]))
square.topology.create_connectivity(1, 2)
walls = fem.locate_dofs_topological((space.sub(0), velocities), 1, mesh.exterior_facet_indices(square.topology))
corner = fem.locate_dofs_geometrical((space.sub(1), pressures), lambda x: np.isclose(x[0] + x[1], 0))
conditions = [fem.dirichletbc(lid, walls, space.sub(0)), fem.dirichletbc(fem.Function(pressures), corner, space.sub(1))]

steps, dt, viscosity = 20, 0.05, 0.005
(u, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
before = fem.Function(space)
wind = ufl.split(before)[0]
form = (ufl.dot(u / dt + ufl.grad(u) * wind, v) + viscosity * ufl.inner(ufl.grad(u), ufl.grad(v))) * ufl.dx
form -= (p * ufl.div(v) + q * ufl.div(u)) * ufl.dx
load = ufl.dot(wind / dt, v) * ufl.dx

options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
problem = LinearProblem(form, load, bcs=conditions, petsc_options_prefix="flow_", petsc_options=options)
for _ in range(steps):
    before.x.array[:] = problem.solve().x.array

energy = fem.assemble_scalar(fem.form(ufl.dot(wind, wind) / 2 * ufl.dx))
PETSc.Sys.Print(f"result: {square.comm.allreduce(energy):.10e}")
