"""The simulation of three.c in Python. With -take_over it takes its solvers over itself."""

import sys

import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402 - PETSc must get the arguments first

M, STEPS = 40, 24


def fill(A: PETSc.Mat, wind: float, reaction: float) -> None:
    for i in range(*A.getOwnershipRange()):
        columns = [i - M, i - 1 if i % M else -1, i, i + 1 if (i + 1) % M else -1, i + M if i + M < M * M else -1]
        A.setValues(i, columns, [-1, -1 - wind, 4 + reaction, -1 + wind, -1])
    A.assemble()


def make_solver(A: PETSc.Mat, kind: str, preconditioner: str) -> PETSc.KSP:
    ksp = PETSc.KSP().create()
    ksp.setOperators(A)
    ksp.setType(kind)
    ksp.getPC().setType(preconditioner)
    return ksp


A = PETSc.Mat().createAIJ([M * M, M * M], nnz=(5, 4))
fill(A, 0, 0.5)
B = A.copy()
u, v = A.createVecs()
solvers = make_solver(A, "preonly", "lu"), make_solver(B, "bcgs", "jacobi"), make_solver(B, "preonly", "jacobi")
solvers[1].setOptionsPrefix("heat_")
solvers[1].setTolerances(rtol=1e-10)

if PETSc.Options().hasName("take_over"):
    import kspshadow

    kspshadow.take_over(PETSc.Options().getString("forced", "") or None)

for step in range(STEPS):
    fill(A, 0.3 + 1e-4 * step, 0.01)
    u.shift(1)
    solvers[0].solve(u, v)
    v.normalize()
    solvers[1].solve(v, u)
    solvers[2].solve(u, v)
    v.copy(u)
PETSc.Sys.Print(f"types: {' '.join(ksp.getType() for ksp in solvers)}\nresult: {u.norm():.12e}")
