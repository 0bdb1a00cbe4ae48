/* kspshadow: short-recurrence Krylov solvers for PETSc. docs/reference.md describes every name here. */
#ifndef KSPSHADOW_H
#define KSPSHADOW_H

#include <petscksp.h>

#define KSPSHADOW_VERSION "0.3.0"

#define KSPSHADOW            "shadow"
#define KSPSHADOW_IDRS       "idrs"
#define KSPSHADOW_GBICGSTAB  "gbicgstab"
#define KSPSHADOW_MLBICGSTAB "mlbicgstab"
#define KSPSHADOW_GPBICG     "gpbicg"
#define KSPSHADOW_BICGSTAB2  "bicgstab2"
#define KSPSHADOW_QMR        "qmr"
#define KSPSHADOW_QMRS       "qmrs"
#define KSPSHADOW_QMRCGSTAB  "qmrcgstab"
#define KSPSHADOW_QMRCGSTAB2 "qmrcgstab2"
#define KSPSHADOW_CSBCG      "csbcg"
#define KSPSHADOW_CSCGS      "cscgs"
#define KSPSHADOW_CSCGSTAB   "cscgstab"
#define KSPSHADOW_CSCGSTAB2  "cscgstab2"

/*S
  KSPShadowTypeInfo - One solver of the suite

  Level: intermediate

.seealso: `KSPShadowGetTypes()`
S*/
typedef struct {
  const char *name;           /* the KSPType */
  const char *summary;        /* the method and its paper, in one line */
  PetscBool   needsTranspose; /* applies the adjoints of the operator and the preconditioner */
} KSPShadowTypeInfo;

/*E
  KSPShadowSpaceType - How the shadow vectors are drawn

  Values:
+ `KSP_SHADOW_SPACE_UNIFORM`  - 16-bit values, uniform in (-1, 1)
. `KSP_SHADOW_SPACE_SIGNS`    - random signs
. `KSP_SHADOW_SPACE_GAUSSIAN` - 16-bit values, normally distributed
- `KSP_SHADOW_SPACE_RESIDUAL` - the first vector is the initial residual, the others are uniform

  Level: advanced

.seealso: `KSPShadowSetSpace()`
E*/
typedef enum {
  KSP_SHADOW_SPACE_UNIFORM,
  KSP_SHADOW_SPACE_SIGNS,
  KSP_SHADOW_SPACE_GAUSSIAN,
  KSP_SHADOW_SPACE_RESIDUAL
} KSPShadowSpaceType;

/*E
  KSPShadowSmoothingType - Whether the iterates are smoothed

  Values:
+ `KSP_SHADOW_SMOOTHING_NONE` - the method's own iterates
- `KSP_SHADOW_SMOOTHING_MR`   - minimal residual smoothing

  Level: advanced

.seealso: `KSPShadowSetSmoothing()`
E*/
typedef enum {
  KSP_SHADOW_SMOOTHING_NONE,
  KSP_SHADOW_SMOOTHING_MR
} KSPShadowSmoothingType;

/*E
  KSPShadowFlexibleType - Whether `KSPSHADOW` treats the preconditioner as one that varies

  Values:
+ `KSP_SHADOW_FLEXIBLE_AUTO`  - if it finds that it does
. `KSP_SHADOW_FLEXIBLE_TRUE`  - always
- `KSP_SHADOW_FLEXIBLE_FALSE` - never

  Level: intermediate

.seealso: `KSPShadowSetFlexible()`
E*/
typedef enum {
  KSP_SHADOW_FLEXIBLE_AUTO,
  KSP_SHADOW_FLEXIBLE_TRUE,
  KSP_SHADOW_FLEXIBLE_FALSE
} KSPShadowFlexibleType;

/*E
  KSPShadowMLVariant - Which of Yeung's two algorithms `KSPSHADOW_MLBICGSTAB` runs

  Values:
+ `KSP_SHADOW_ML_STABLE` - Algorithm 9.1
- `KSP_SHADOW_ML_LEAN`   - Algorithm 9.2

  Level: advanced

.seealso: `KSPShadowMLBiCGStabSetVariant()`
E*/
typedef enum {
  KSP_SHADOW_ML_STABLE,
  KSP_SHADOW_ML_LEAN
} KSPShadowMLVariant;

/*E
  KSPShadowCSCGSStep - How `KSPSHADOW_CSCGS` chooses between a 1x1 and a 2x2 step

  Values:
+ `KSP_SHADOW_CSCGS_ESTIMATE` - from an estimate of the residual after the 2x2 step (Szeto's Table 6.2)
- `KSP_SHADOW_CSCGS_EXACT`    - from that residual itself, at two more products (Szeto's CSCGS*)

  Level: advanced

.seealso: `KSPShadowCSCGSSetStep()`
E*/
typedef enum {
  KSP_SHADOW_CSCGS_ESTIMATE,
  KSP_SHADOW_CSCGS_EXACT
} KSPShadowCSCGSStep;

/* The library */
PETSC_EXTERN PetscErrorCode KSPShadowInitializePackage(void);
PETSC_EXTERN PetscErrorCode KSPShadowGetTypes(PetscInt *, const KSPShadowTypeInfo *[]);
PETSC_EXTERN PetscErrorCode KSPShadowTakeOver(const char[], PetscReal, PetscBool);

/* Settings of every type. As in PETSc, a setter does nothing to a KSP of another type, and a getter fails. */
PETSC_EXTERN PetscErrorCode KSPShadowSetSpace(KSP, KSPShadowSpaceType);
PETSC_EXTERN PetscErrorCode KSPShadowGetSpace(KSP, KSPShadowSpaceType *);
PETSC_EXTERN PetscErrorCode KSPShadowSetSeed(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowGetSeed(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowSetSmoothing(KSP, KSPShadowSmoothingType);
PETSC_EXTERN PetscErrorCode KSPShadowGetSmoothing(KSP, KSPShadowSmoothingType *);
PETSC_EXTERN PetscErrorCode KSPShadowSetVerify(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPShadowGetVerify(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPShadowSetMaxRestarts(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowGetMaxRestarts(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowSetFused(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPShadowGetFused(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPShadowSetPipeline(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPShadowGetPipeline(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPShadowSetFlexible(KSP, KSPShadowFlexibleType);
PETSC_EXTERN PetscErrorCode KSPShadowGetFlexible(KSP, KSPShadowFlexibleType *);
PETSC_EXTERN PetscErrorCode KSPShadowSetRecycle(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPShadowGetRecycle(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPShadowForget(KSP);
PETSC_EXTERN PetscErrorCode KSPShadowSetProductCost(KSP, PetscReal);
PETSC_EXTERN PetscErrorCode KSPShadowGetProductCost(KSP, PetscReal *);

/* Facts about the last solve, for every type */
PETSC_EXTERN PetscErrorCode KSPShadowGetProducts(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowGetRestarts(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowGetWorkVectors(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowGetTrueResidualNorm(KSP, PetscReal *);
PETSC_EXTERN PetscErrorCode KSPShadowGetDiagnosis(KSP, const char *[], const char *[]);

/* shadow */
PETSC_EXTERN PetscErrorCode KSPShadowSetMaxVectors(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowGetMaxVectors(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowGetChoice(KSP, PetscInt *, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowSetKeepPC(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPShadowGetKeepPC(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPShadowSetSetupCost(KSP, PetscReal);
PETSC_EXTERN PetscErrorCode KSPShadowGetSetupCost(KSP, PetscReal *);
PETSC_EXTERN PetscErrorCode KSPShadowSetFallback(KSP, PetscBool);
PETSC_EXTERN PetscErrorCode KSPShadowGetFallback(KSP, PetscBool *);
PETSC_EXTERN PetscErrorCode KSPShadowGetFallbackPC(KSP, PC *);

/* idrs */
PETSC_EXTERN PetscErrorCode KSPShadowIDRSSetS(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowIDRSGetS(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowIDRSSetKappa(KSP, PetscReal);
PETSC_EXTERN PetscErrorCode KSPShadowIDRSGetKappa(KSP, PetscReal *);

/* gbicgstab */
PETSC_EXTERN PetscErrorCode KSPShadowGBiCGStabSetS(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowGBiCGStabGetS(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowGBiCGStabSetEll(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowGBiCGStabGetEll(KSP, PetscInt *);

/* mlbicgstab */
PETSC_EXTERN PetscErrorCode KSPShadowMLBiCGStabSetN(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowMLBiCGStabGetN(KSP, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowMLBiCGStabSetVariant(KSP, KSPShadowMLVariant);
PETSC_EXTERN PetscErrorCode KSPShadowMLBiCGStabGetVariant(KSP, KSPShadowMLVariant *);
PETSC_EXTERN PetscErrorCode KSPShadowMLBiCGStabSetKappa(KSP, PetscReal);
PETSC_EXTERN PetscErrorCode KSPShadowMLBiCGStabGetKappa(KSP, PetscReal *);

/* gpbicg */
PETSC_EXTERN PetscErrorCode KSPShadowGPBiCGSetOmega(KSP, PetscBool, PetscReal);
PETSC_EXTERN PetscErrorCode KSPShadowGPBiCGGetOmega(KSP, PetscBool *, PetscReal *);
PETSC_EXTERN PetscErrorCode KSPShadowGPBiCGSetHybrid(KSP, PetscInt, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowGPBiCGGetHybrid(KSP, PetscInt *, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowGPBiCGSetCGSAfter(KSP, PetscInt);
PETSC_EXTERN PetscErrorCode KSPShadowGPBiCGGetCGSAfter(KSP, PetscInt *);

/* csbcg, cscgs, cscgstab and cscgstab2 */
PETSC_EXTERN PetscErrorCode KSPShadowGetCompositeSteps(KSP, PetscInt *, PetscInt *, PetscInt *);
PETSC_EXTERN PetscErrorCode KSPShadowCSCGSSetStep(KSP, KSPShadowCSCGSStep);
PETSC_EXTERN PetscErrorCode KSPShadowCSCGSGetStep(KSP, KSPShadowCSCGSStep *);

#endif
