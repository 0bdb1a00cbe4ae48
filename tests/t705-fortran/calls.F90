! Calls each function of the module. It prints the line of each check that fails, and then "done".
#include <kspshadow/finclude/kspshadow.h>
#define Expect(condition) if (.not. (condition)) print '(a, i0)', 'failed at line ', __LINE__
program calls
  use petscksp
  use kspshadow
  implicit none

  PetscInt, parameter :: n = 200, two = 2, three = 3, five = 5
  PetscReal, parameter :: quarter = 0.25, half = 0.5
  PetscScalar, parameter :: lower = -1.5, diagonal = 2.5, upper = -0.5, one = 1
  Mat :: A
  Vec :: x, b
  KSP :: ksp
  PetscInt :: i, j, k
  PetscReal :: r
  PetscBool :: flag
  PetscMPIInt :: rank
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(KSPShadowInitializePackage(ierr))
  call CreateSystem()
  call CheckTypes()
  call CheckCommonSettings()
  call CheckShadow()
  call CheckMethods()
  call CheckFacts()
  PetscCallA(KSPShadowTakeOver('', quarter, PETSC_FALSE, ierr))
  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallMPIA(MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr))
  if (rank == 0) print '(a)', 'done'
  PetscCallA(PetscFinalize(ierr))

contains

  subroutine CreateSystem()
    PetscInt :: first, last

    PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
    PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, n, n, ierr))
    PetscCallA(MatSetUp(A, ierr))
    PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
    do i = first, last - 1
      PetscCallA(MatSetValue(A, i, modulo(i - 1, n), lower, INSERT_VALUES, ierr))
      PetscCallA(MatSetValue(A, i, i, diagonal + i, INSERT_VALUES, ierr))
      PetscCallA(MatSetValue(A, i, modulo(i + 1, n), upper, INSERT_VALUES, ierr))
    end do
    PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
    PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))
    PetscCallA(MatCreateVecs(A, x, b, ierr))
    PetscCallA(VecSet(b, one, ierr))
    PetscCallA(PetscOptionsSetValue(PETSC_NULL_OPTIONS, '-pc_type', 'none', ierr))
    PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  end subroutine

  subroutine Renew(name)
    character(*), intent(in) :: name

    PetscCallA(KSPDestroy(ksp, ierr))
    PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
    PetscCallA(KSPSetOperators(ksp, A, A, ierr))
    PetscCallA(KSPSetType(ksp, name, ierr))
    PetscCallA(KSPSetFromOptions(ksp, ierr))
  end subroutine

  subroutine CheckTypes()
    type(KSPShadowTypeInfo), allocatable :: types(:)

    PetscCallA(KSPShadowGetTypes(k, types, ierr))
    Expect(k == size(types) .and. k >= 14)
    do i = 1, k
      call Renew(types(i)%name)
      Expect(len(types(i)%summary) > 10)
      Expect(types(i)%needsTranspose .eqv. (types(i)%name == KSPSHADOW_QMR .or. types(i)%name == KSPSHADOW_CSBCG))
    end do
  end subroutine

  ! No value is the default
  subroutine CheckCommonSettings()
    KSPShadowSpaceType :: space
    KSPShadowSmoothingType :: smoothing

    call Renew(KSPSHADOW_IDRS)
    PetscCallA(KSPShadowSetSpace(ksp, KSP_SHADOW_SPACE_GAUSSIAN, ierr))
    PetscCallA(KSPShadowGetSpace(ksp, space, ierr))
    Expect(space == KSP_SHADOW_SPACE_GAUSSIAN)
    PetscCallA(KSPShadowSetSeed(ksp, n, ierr))
    PetscCallA(KSPShadowGetSeed(ksp, i, ierr))
    Expect(i == n)
    PetscCallA(KSPShadowSetSmoothing(ksp, KSP_SHADOW_SMOOTHING_MR, ierr))
    PetscCallA(KSPShadowGetSmoothing(ksp, smoothing, ierr))
    Expect(smoothing == KSP_SHADOW_SMOOTHING_MR)
    PetscCallA(KSPShadowSetVerify(ksp, PETSC_FALSE, ierr))
    PetscCallA(KSPShadowGetVerify(ksp, flag, ierr))
    Expect(.not. flag)
    PetscCallA(KSPShadowSetPipeline(ksp, PETSC_TRUE, ierr))
    PetscCallA(KSPShadowGetPipeline(ksp, flag, ierr))
    Expect(flag)
    PetscCallA(KSPShadowSetFused(ksp, PETSC_FALSE, ierr))
    PetscCallA(KSPShadowGetFused(ksp, flag, ierr))
    Expect(.not. flag)
    PetscCallA(KSPShadowSetMaxRestarts(ksp, three, ierr))
    PetscCallA(KSPShadowGetMaxRestarts(ksp, i, ierr))
    Expect(i == three)
  end subroutine

  subroutine CheckShadow()
    KSPShadowFlexibleType :: flexible
    PC :: fallback

    call Renew(KSPSHADOW)
    PetscCallA(KSPSolve(ksp, b, x, ierr))
    PetscCallA(KSPShadowGetProducts(ksp, k, ierr))
    PetscCallA(KSPShadowGetChoice(ksp, i, j, ierr))
    Expect(i >= 0 .and. j >= 0 .and. j <= 2)
    PetscCallA(KSPSolve(ksp, b, x, ierr))
    PetscCallA(KSPShadowGetProducts(ksp, i, ierr))
    PetscCallA(KSPShadowForget(ksp, ierr))
    PetscCallA(KSPSolve(ksp, b, x, ierr))
    PetscCallA(KSPShadowGetProducts(ksp, j, ierr))
    Expect(i < k .and. j == k)

    PetscCallA(KSPShadowSetFlexible(ksp, KSP_SHADOW_FLEXIBLE_FALSE, ierr))
    PetscCallA(KSPShadowGetFlexible(ksp, flexible, ierr))
    Expect(flexible == KSP_SHADOW_FLEXIBLE_FALSE)
    PetscCallA(KSPShadowSetRecycle(ksp, PETSC_FALSE, ierr))
    PetscCallA(KSPShadowGetRecycle(ksp, flag, ierr))
    Expect(.not. flag)
    PetscCallA(KSPShadowSetProductCost(ksp, quarter, ierr))
    PetscCallA(KSPShadowGetProductCost(ksp, r, ierr))
    Expect(r == quarter)
    PetscCallA(KSPShadowSetMaxVectors(ksp, n, ierr))
    PetscCallA(KSPShadowGetMaxVectors(ksp, i, ierr))
    Expect(i == n)
    PetscCallA(KSPShadowSetKeepPC(ksp, PETSC_TRUE, ierr))
    PetscCallA(KSPShadowGetKeepPC(ksp, flag, ierr))
    Expect(flag)
    PetscCallA(KSPShadowSetSetupCost(ksp, half, ierr))
    PetscCallA(KSPShadowGetSetupCost(ksp, r, ierr))
    Expect(r == half)
    PetscCallA(KSPShadowSetFallback(ksp, PETSC_TRUE, ierr))
    PetscCallA(KSPShadowGetFallback(ksp, flag, ierr))
    Expect(flag)
    PetscCallA(KSPShadowGetFallbackPC(ksp, fallback, ierr))
    PetscCallA(PCSetType(fallback, PCJACOBI, ierr))
  end subroutine

  subroutine CheckMethods()
    KSPShadowMLVariant :: variant
    KSPShadowCSCGSStep :: step

    call Renew(KSPSHADOW_IDRS)
    PetscCallA(KSPShadowIDRSSetS(ksp, five, ierr))
    PetscCallA(KSPShadowIDRSGetS(ksp, i, ierr))
    PetscCallA(KSPShadowIDRSSetKappa(ksp, quarter, ierr))
    PetscCallA(KSPShadowIDRSGetKappa(ksp, r, ierr))
    Expect(i == five .and. r == quarter)

    call Renew(KSPSHADOW_GBICGSTAB)
    PetscCallA(KSPShadowGBiCGStabSetS(ksp, five, ierr))
    PetscCallA(KSPShadowGBiCGStabSetEll(ksp, three, ierr))
    PetscCallA(KSPShadowGBiCGStabGetS(ksp, i, ierr))
    PetscCallA(KSPShadowGBiCGStabGetEll(ksp, j, ierr))
    Expect(i == five .and. j == three)

    call Renew(KSPSHADOW_MLBICGSTAB)
    PetscCallA(KSPShadowMLBiCGStabSetN(ksp, three, ierr))
    PetscCallA(KSPShadowMLBiCGStabSetVariant(ksp, KSP_SHADOW_ML_LEAN, ierr))
    PetscCallA(KSPShadowMLBiCGStabSetKappa(ksp, half, ierr))
    PetscCallA(KSPShadowMLBiCGStabGetN(ksp, i, ierr))
    PetscCallA(KSPShadowMLBiCGStabGetVariant(ksp, variant, ierr))
    PetscCallA(KSPShadowMLBiCGStabGetKappa(ksp, r, ierr))
    Expect(i == three .and. variant == KSP_SHADOW_ML_LEAN .and. r == half)

    call Renew(KSPSHADOW_GPBICG)
    PetscCallA(KSPShadowGPBiCGSetOmega(ksp, PETSC_TRUE, quarter, ierr))
    PetscCallA(KSPShadowGPBiCGGetOmega(ksp, flag, r, ierr))
    Expect(flag .and. r == quarter)
    PetscCallA(KSPShadowGPBiCGSetHybrid(ksp, two, three, ierr))
    PetscCallA(KSPShadowGPBiCGGetHybrid(ksp, i, j, ierr))
    PetscCallA(KSPShadowGPBiCGSetCGSAfter(ksp, five, ierr))
    PetscCallA(KSPShadowGPBiCGGetCGSAfter(ksp, k, ierr))
    Expect(i == two .and. j == three .and. k == five)

    call Renew(KSPSHADOW_CSCGS)
    PetscCallA(KSPShadowCSCGSSetStep(ksp, KSP_SHADOW_CSCGS_EXACT, ierr))
    PetscCallA(KSPShadowCSCGSGetStep(ksp, step, ierr))
    Expect(step == KSP_SHADOW_CSCGS_EXACT)
  end subroutine

  subroutine CheckFacts()
    character(300) :: cause, advice
    character(4) :: short
    Vec :: residual
    PetscInt :: iterations
    PetscReal :: norm

    call Renew(KSPSHADOW_CSCGSTAB)
    PetscCallA(KSPSolve(ksp, b, x, ierr))
    PetscCallA(KSPGetIterationNumber(ksp, iterations, ierr))
    PetscCallA(KSPShadowGetCompositeSteps(ksp, i, j, k, ierr))
    Expect(i + j == iterations .and. k <= i)
    PetscCallA(KSPShadowGetRestarts(ksp, i, ierr))
    PetscCallA(KSPShadowGetWorkVectors(ksp, j, ierr))
    Expect(i == 0 .and. j > 3 .and. j < 30)
    PetscCallA(VecDuplicate(b, residual, ierr))
    PetscCallA(MatMult(A, x, residual, ierr))
    PetscCallA(VecAXPY(residual, -one, b, ierr))
    PetscCallA(VecNorm(residual, NORM_2, norm, ierr))
    PetscCallA(VecDestroy(residual, ierr))
    PetscCallA(KSPShadowGetTrueResidualNorm(ksp, r, ierr))
    Expect(abs(r - norm) < 1e-3*norm)
    cause = 'stale'
    PetscCallA(KSPShadowGetDiagnosis(ksp, cause, advice, ierr))
    Expect(cause == '' .and. advice == '')

    PetscCallA(PetscOptionsSetValue(PETSC_NULL_OPTIONS, '-ksp_max_it', '2', ierr))
    call Renew(KSPSHADOW_IDRS)
    PetscCallA(KSPSolve(ksp, b, x, ierr))
    PetscCallA(KSPShadowGetDiagnosis(ksp, cause, advice, ierr))
    Expect(len_trim(cause) > 10 .and. len_trim(advice) > 10 .and. index(cause//advice, char(0)) == 0)
    PetscCallA(KSPShadowGetDiagnosis(ksp, short, advice, ierr))
    Expect(short == cause(1:4))

    PetscCallA(PetscOptionsHasName(PETSC_NULL_OPTIONS, PETSC_NULL_CHARACTER, '-wrong_getter', flag, ierr))
    if (flag) then
      call KSPShadowMLBiCGStabGetN(ksp, i, ierr)
      if (ierr /= 0) print '(a)', 'refused'
    end if
  end subroutine
end program
