"""petsc4py: load the plugin when PETSc starts, then choose and tune its solvers by name.

    mpiexec -n 2 python3 python.py -ksp_converged_reason

petsc4py and kspshadow must be built against the same PETSc.
"""

import subprocess
import sys

import petsc4py

plugin = subprocess.check_output(["pkg-config", "--variable=plugin", "kspshadow"], text=True).strip()
petsc4py.init([*sys.argv, "-dll_append", plugin])

from petsc4py import PETSc  # noqa: E402 - importing it earlier would start PETSc without the plugin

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

x.shift(-1)
PETSc.Sys.Print(f"error: {x.norm(PETSc.NormType.INFINITY):.2e}")
