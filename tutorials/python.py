"""petsc4py: import kspshadow, choose and tune its solvers by name, and ask what a solve did.

mpiexec -n 2 python3 python.py -ksp_converged_reason
"""

import sys

import kspshadow
import petsc4py

petsc4py.init(sys.argv)

from petsc4py import PETSc  # noqa: E402 - importing it earlier would start PETSc without the command line

n = 1000
A = PETSc.Mat().createAIJ([n, n], nnz=(3, 2))
for i in range(*A.getOwnershipRange()):
    for j, value in (i - 1, -1.5), (i, 2.5), (i + 1, -0.5):
        if 0 <= j < n:
            A[i, j] = value
A.assemble()

# The solution is all ones
x, b = A.createVecs()
x.set(1)
A.mult(x, b)

ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setType("idrs")
PETSc.Options()["ksp_idrs_s"] = 8
ksp.setFromOptions()
ksp.solve(b, x)

PETSc.Sys.Print(f"products: {kspshadow.products(ksp)}\ntrue residual: {kspshadow.true_residual_norm(ksp)}")
if diagnosis := kspshadow.diagnosis(ksp):
    PETSc.Sys.Print(f"cause: {diagnosis.cause}\nadvice: {diagnosis.advice}")

x.shift(-1)
PETSc.Sys.Print(f"error: {x.norm(PETSc.NormType.INFINITY):.2e}")
