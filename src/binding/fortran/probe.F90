! Compiles only where PETSc has its Fortran modules, and this compiler can read them
subroutine probe()
  use petsckspdef
end subroutine
