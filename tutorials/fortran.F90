! Fortran: register the solvers with one C call, then choose and tune them by name, through PETSc's own interface.
!
!   mpiexec -n 2 ./fortran -ksp_converged_reason
!
! A Fortran program that is run with -dll_append needs neither the call nor the library at link time.
program fortran
#include <petsc/finclude/petscksp.h>
  use petscksp
  implicit none

  interface
    function KSPShadowInitializePackage() bind(C, name='KSPShadowInitializePackage')
      use, intrinsic :: iso_c_binding, only: c_int
      integer(c_int) :: KSPShadowInitializePackage
    end function
  end interface

  PetscInt, parameter :: n = 1000
  PetscScalar, parameter :: lower = -1.5, diagonal = 2.5, upper = -0.5, one = 1
  Mat :: A
  Vec :: x, b
  KSP :: ksp
  PetscInt :: i, first, last
  PetscReal :: error
  PetscMPIInt :: rank
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  ierr = KSPShadowInitializePackage()
  CHKERRA(ierr)

  PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
  PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, n, n, ierr))
  PetscCallA(MatSetUp(A, ierr))
  PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
  do i = first, last - 1
    if (i > 0) then
      PetscCallA(MatSetValue(A, i, i - 1, lower, INSERT_VALUES, ierr))
    end if
    PetscCallA(MatSetValue(A, i, i, diagonal, INSERT_VALUES, ierr))
    if (i < n - 1) then
      PetscCallA(MatSetValue(A, i, i + 1, upper, INSERT_VALUES, ierr))
    end if
  end do
  PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))

  ! The solution is all ones
  PetscCallA(MatCreateVecs(A, x, b, ierr))
  PetscCallA(VecSet(x, one, ierr))
  PetscCallA(MatMult(A, x, b, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPSetType(ksp, 'idrs', ierr))
  PetscCallA(PetscOptionsSetValue(PETSC_NULL_OPTIONS, '-ksp_idrs_s', '8', ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))

  PetscCallA(VecShift(x, -one, ierr))
  PetscCallA(VecNorm(x, NORM_INFINITY, error, ierr))
  PetscCallMPIA(MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr))
  if (rank == 0) print '(a, es8.2)', 'error: ', error

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(PetscFinalize(ierr))
end program
