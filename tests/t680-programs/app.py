"""A user's script, which gives PETSc none of its arguments and logs by itself."""

from petsc4py import PETSc

PETSc.Log.begin()
n = 64
A = PETSc.Mat().createAIJ([n, n], nnz=3)
for i in range(*A.getOwnershipRange()):
    A[i, i] = 4
    A[i, (i + 1) % n] = -1
    A[i, (i - 1) % n] = -2
A.assemble()
x, b = A.createVecs()
ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setFromOptions()
for _ in range(2):
    b.setRandom()
    ksp.solve(b, x)
PETSc.Log.view()
