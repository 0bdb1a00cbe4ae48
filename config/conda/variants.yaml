# One package is built for each combination. PETSc also comes with the scalar complex and with openmpi.
scalar: [real]
mpi: [mpich]
python: ["3.14"]
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
