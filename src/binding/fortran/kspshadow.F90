! The functions and constants of kspshadow.h in PETSc's calling style: subroutines whose last argument is the error code.
! generate.awk writes the two included parts.
#include "petsc/finclude/petscksp.h"
module kspshadow
  use, intrinsic :: iso_c_binding
  use petsckspdef
  implicit none
  private

  ! C's PetscBool has four bytes in some versions of PETSc and one in others, and its truth is 1 whatever Fortran's is
  PetscBool, parameter :: anyBool = .false.
  integer, parameter :: boolInC = merge(c_int8_t, c_int, storage_size(anyBool) == 8)

  type, public :: KSPShadowTypeInfo
    character(:), allocatable :: name, summary
    PetscBool :: needsTranspose
  end type

  public :: KSPShadowGetTypes
#include "declarations.inc"

contains

#include "procedures.inc"

  subroutine KSPShadowGetTypes(n, types, ierr)
    PetscInt, intent(out) :: n
    type(KSPShadowTypeInfo), allocatable, intent(out) :: types(:)
    PetscErrorCode, intent(out) :: ierr
    type, bind(C) :: InfoInC
      type(c_ptr) :: name, summary
      integer(boolInC) :: needsTranspose
    end type
    type(InfoInC), pointer :: infos(:)
    type(c_ptr) :: address
    PetscInt :: i
    interface
      integer(c_int) function InC(n, types) bind(C, name='KSPShadowGetTypes')
        import
        PetscInt :: n
        type(c_ptr) :: types
      end function
    end interface

    ierr = InC(n, address)
    if (ierr /= 0) return
    call c_f_pointer(address, infos, [n])
    allocate (types(n))
    do i = 1, n
      allocate (character(StringLength(infos(i)%name)) :: types(i)%name)
      allocate (character(StringLength(infos(i)%summary)) :: types(i)%summary)
      call CopyString(infos(i)%name, types(i)%name)
      call CopyString(infos(i)%summary, types(i)%summary)
      types(i)%needsTranspose = infos(i)%needsTranspose /= 0
    end do
  end subroutine

  integer function StringLength(address)
    type(c_ptr), intent(in) :: address
    interface
      integer(c_size_t) function strlen(text) bind(C, name='strlen')
        import
        type(c_ptr), value :: text
      end function
    end interface

    StringLength = 0
    if (c_associated(address)) StringLength = int(strlen(address))
  end function

  ! As an assignment does, this cuts the string or pads it with blanks
  subroutine CopyString(address, text)
    type(c_ptr), intent(in) :: address
    character(*), intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i, length

    text = ''
    length = min(StringLength(address), len(text))
    if (length > 0) call c_f_pointer(address, letters, [length])
    do i = 1, length
      text(i:i) = letters(i)
    end do
  end subroutine
end module
