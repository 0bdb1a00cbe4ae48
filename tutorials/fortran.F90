! Fortran: the module kspshadow has the functions of the C header, as subroutines that end in an error code.
!
!   mpiexec -n 2 ./fortran -ksp_converged_reason
!
! A Fortran program that is run with -dll_append needs neither the module nor the library.
program fortran
#include <kspshadow/finclude/kspshadow.h>
  use petscksp
  use kspshadow
  implicit none

  PetscInt, parameter :: n = 1000, s = 8
  PetscScalar, parameter :: lower = -1.5, diagonal = 2.5, upper = -0.5, one = 1
  Mat :: A
  Vec :: x, b
  KSP :: ksp
  PetscInt :: i, first, last, products
  PetscReal :: error, residual
  character(256) :: cause, advice
  PetscMPIInt :: rank
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(KSPShadowInitializePackage(ierr))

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
  PetscCallA(KSPSetType(ksp, KSPSHADOW_IDRS, ierr))
  PetscCallA(KSPShadowIDRSSetS(ksp, s, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))

  ! These fail if an option has chosen a solver that is not kspshadow's
  PetscCallA(KSPShadowGetProducts(ksp, products, ierr))
  PetscCallA(KSPShadowGetTrueResidualNorm(ksp, residual, ierr))
  PetscCallA(KSPShadowGetDiagnosis(ksp, cause, advice, ierr))

  PetscCallA(VecShift(x, -one, ierr))
  PetscCallA(VecNorm(x, NORM_INFINITY, error, ierr))
  PetscCallMPIA(MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr))
  if (rank == 0) then
    print '(a, i0)', 'products: ', products
    print '(a, es8.2)', 'true residual: ', residual
    print '(a, es8.2)', 'error: ', error
    if (cause /= '') print '(2a)', 'cause: ', trim(cause), 'advice: ', trim(advice)
  end if

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(PetscFinalize(ierr))
end program
