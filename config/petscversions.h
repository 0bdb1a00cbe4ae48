/* Every difference between the PETSc versions that kspshadow builds against. */
#ifndef KSPSHADOW_PETSCVERSIONS_H
#define KSPSHADOW_PETSCVERSIONS_H

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 18, 0)
  #error "kspshadow needs PETSc 3.18 or later"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 20, 0)
  #define PetscAssertPointer(pointer, argument) PetscValidPointer(pointer, argument)
#endif

/* Several listeners to the log events, in place of one */
#define HAS_LOG_HANDLERS PETSC_VERSION_GE(3, 20, 0)

/* The event of KSPMatSolveTranspose(), and a test that ends a solve at negative curvature */
#if PETSC_VERSION_LT(3, 19, 0)
  #define IsBlockSolveEvent(event)         ((event) == KSP_MatSolve)
  #define KSPStopsAtNegativeCurvature(ksp) PETSC_FALSE
#else
  #define IsBlockSolveEvent(event)         ((event) == KSP_MatSolve || (event) == KSP_MatSolveTranspose)
  #define KSPStopsAtNegativeCurvature(ksp) ((ksp)->converged_neg_curve)
#endif

/* Before, KSPMatSolve() leaves the flag of the last transposed solve standing */
#define HAS_MAT_SOLVE_TRANSPOSE PETSC_VERSION_GE(3, 19, 0)

/* KSPGetNestLevel() tells a solver inside a preconditioner */
#define HAS_NEST_LEVEL PETSC_VERSION_GE(3, 20, 0)

/* A debugging build keeps a stack of the functions entered, which an error does not unwind, and newer releases check it */
#if defined(PETSC_USE_DEBUG) && !defined(PETSC_HAVE_THREADSAFETY)
  #define STACK_DEPTH         petscstack.currentsize
  #define UNWIND_STACK(depth) (petscstack.currentsize = (depth))
#else
  #define STACK_DEPTH         0
  #define UNWIND_STACK(depth) ((void)(depth))
#endif

/* The type of the PetscOptionsObject parameter */
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *OptionItems;
#else
typedef PetscOptionItems OptionItems;
#endif

/* -ksp_diagonal_scale and PCSetDiagonalScale() are gone, so nothing scales */
#define HAS_DIAGONAL_SCALE PETSC_VERSION_LT(3, 26, 0)
#if !HAS_DIAGONAL_SCALE
  #define PCGetDiagonalScale(pc, scaled) (*(scaled) = PETSC_FALSE, PETSC_SUCCESS)
#endif

/* What a PC has noted of the matrix of its last set-up, pc->matstate, and the two states in that */
#if PETSC_VERSION_LT(3, 26, 0)
  #define SetUpRecord                       PetscObjectState
  #define MatGetSetUpRecord(matrix, record) PetscObjectStateGet((PetscObject)(matrix), record)
  #define PCValuesState(pc)                 (pc)->matstate
  #define PCPatternState(pc)                (pc)->matnonzerostate
#else
  #define SetUpRecord                       MatState
  #define MatGetSetUpRecord(matrix, record) MatGetState(matrix, record)
  #define PCValuesState(pc)                 (pc)->matstate.state
  #define PCPatternState(pc)                (pc)->matstate.nonzerostate
#endif

/* The parameter that makes the program's gmres orthogonalise twice */
#if PETSC_VERSION_LT(3, 26, 0)
  #define GMRES_REFINED "cgs_refinement_type=refine_always"
#else
  #define GMRES_REFINED "orthogonalization_cgs_refinement_type=refine_always"
#endif

#endif
