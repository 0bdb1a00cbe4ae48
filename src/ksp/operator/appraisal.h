/* Whether a preconditioner can outlive its matrix, and what its set-up costs. Both come from types and sizes: most set-ups log no flops. */
#ifndef KSPSHADOW_APPRAISAL_H
#define KSPSHADOW_APPRAISAL_H

#include "parts.h"

/* Why a preconditioner cannot be kept */
typedef enum {
  OBSTACLE_NONE,
  OBSTACLE_POINTWISE,
  OBSTACLE_UNKNOWN_TYPE,
  OBSTACLE_USERS_CODE,
  OBSTACLE_READS_MATRIX,
  OBSTACLE_IN_PLACE,
  OBSTACLE_FAILED
} Obstacle;

typedef struct {
  Obstacle  obstacle;
  PetscReal cost; /* of a set-up after the first, in products */
} Appraisal;

PetscErrorCode AppraisePC(PC, PetscReal matrixCost, Appraisal *);
PetscErrorCode AppraiseApplication(PC, PetscReal *entries);
const char    *ObstacleInWords(Obstacle);

#endif
