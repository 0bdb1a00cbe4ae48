"""DOLFINx 0.10 or later: a convection-diffusion problem, solved with `shadow` and checked against a direct solve.

    mpiexec -n 2 python3 dolfinx_convection.py

The problem is -0.01 laplace(u) + w . grad(u) = 1 on the unit square, with a rotating wind w and u = 0 on the boundary.
"""

import kspshadow
import ufl
from dolfinx import default_scalar_type, fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from petsc4py import PETSc

square = mesh.create_unit_square(MPI.COMM_WORLD, 96, 96)
space = fem.functionspace(square, ("Lagrange", 1))

square.topology.create_connectivity(1, 2)
boundary = fem.locate_dofs_topological(space, 1, mesh.exterior_facet_indices(square.topology))
conditions = [fem.dirichletbc(default_scalar_type(0), boundary, space)]

u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
x, y = ufl.SpatialCoordinate(square)
wind = ufl.as_vector([0.5 - y, x - 0.5])
form = (0.01 * ufl.inner(ufl.grad(u), ufl.grad(v)) + ufl.inner(ufl.dot(wind, ufl.grad(u)), v)) * ufl.dx
load = ufl.inner(fem.Constant(square, default_scalar_type(1)), v) * ufl.dx

# Beside the import, the name in these options is all that it takes
options = {"ksp_type": "shadow", "pc_type": "bjacobi", "ksp_rtol": 1e-10}
problem = LinearProblem(form, load, bcs=conditions, petsc_options_prefix="iterative_", petsc_options=options)
solution = problem.solve()

PETSc.Sys.Print(f"solver: {problem.solver.getType()}\nproducts: {kspshadow.products(problem.solver)}")
if diagnosis := kspshadow.diagnosis(problem.solver):
    PETSc.Sys.Print(f"cause: {diagnosis.cause}\nadvice: {diagnosis.advice}")

# redundant gives every rank the whole matrix, so PETSc's own LU serves on any number of them
options = {"ksp_type": "preonly", "pc_type": "redundant", "ksp_error_if_not_converged": True}
direct = LinearProblem(form, load, bcs=conditions, petsc_options_prefix="direct_", petsc_options=options)
reference = direct.solve().x.petsc_vec
PETSc.Sys.Print(f"error: {(solution.x.petsc_vec - reference).norm() / reference.norm():.2e}")
