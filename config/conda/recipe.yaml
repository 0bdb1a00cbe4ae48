# For rattler-build. `make conda-package` gives it the version from include/kspshadow.h; variants.yaml lists what is built.
context:
  version: ${{ env.get("KSPSHADOW_VERSION") }}

package:
  name: kspshadow
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  string: ${{ scalar }}_${{ mpi }}_py${{ python | version_to_buildstring }}h${{ hash }}_0
  skip: not linux
  # The wheel holds all that `make install` installs. The makefile takes its compiler from PETSc.
  script: ${{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ stdlib("c") }}
    - make
    - pkg-config
  host:
    - python
    - pip
    - hatchling
    - ${{ mpi }}
    - petsc * ${{ scalar }}_*
    - petsc4py
    - zlib
  # petsc and the MPI pin themselves to the versions built against
  run:
    - python
    - petsc * ${{ scalar }}_*
    - petsc4py

tests:
  - script:
      - kspshadow solve gallery:tilted
      - mpiexec -n 2 python tutorials/python.py -ksp_type shadow -ksp_error_if_not_converged
      - python tests/t750-python/facts.py
      - test -f $PREFIX/include/kspshadow.h
    files:
      source:
        - tutorials/python.py
        - tests/t750-python/facts.py

about:
  summary: Short-recurrence Krylov solvers for PETSc and petsc4py
  license: BSD-2-Clause
  license_file: LICENSE
