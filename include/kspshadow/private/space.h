/* The shadow space P. An entry is a function of the seed, the column and the global row, so the number of ranks does not change it. */
#ifndef KSPSHADOW_SPACE_H
#define KSPSHADOW_SPACE_H

#include <stdint.h>
#include <kspshadow.h>
#include <petscversions.h>

/* How many real numbers make a PetscScalar */
#define SCALAR_PARTS ((PetscInt)(sizeof(PetscScalar) / sizeof(PetscReal)))

/* A packed value k stands for k * SPACE_UNIT */
#define SPACE_UNIT ((PetscReal)1 / 32768)

/* Zeros after a packed column, so that a kernel can load a whole register at its end */
#define SPACE_PADDING 8

typedef struct {
  KSPShadowSpaceType type;
  uint64_t           key;      /* the seed and the draw, hashed */
  PetscInt           capacity; /* columns allocated */
  PetscInt           drawn;    /* columns that hold the values of this key and type */
  PetscBool          frugal;   /* even short columns are to be packed */
  PetscBool          packed;   /* the arrays hold int16_t, not PetscScalar */
  void             **columns;  /* the columns as arrays, for the fused back end */
  Vec               *vectors;  /* the columns, for the plain back end */
  Vec                residual; /* stands in for column 0 unless NULL; not owned */
} Space;

PetscErrorCode SpaceSelect(Space *, KSPShadowSpaceType, PetscInt seed, PetscInt draw);
void           SpaceBeFrugal(Space *);
PetscErrorCode SpaceGrow(Space *, Vec model, PetscBool fused, PetscInt columns);
PetscErrorCode SpaceGetColumn(const Space *, PetscInt column, Vec);
PetscErrorCode SpaceShrink(Space *, PetscInt columns);
PetscErrorCode SpaceReset(Space *);
PetscErrorCode VecFlipSigns(Vec, PetscInt seed);

#endif
