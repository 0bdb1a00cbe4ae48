/* What the types of a preconditioner and of those inside it tell, and its flop counts do not */
#ifndef KSPSHADOW_SURVEY_H
#define KSPSHADOW_SURVEY_H

#include <petscksp.h>
#include <petscversions.h>

typedef struct {
  PetscReal unloggedRows; /* of this rank, in parts that log no flops or only some, each counted as often as it is applied */
  PetscBool mayVary;      /* it has an inner solve, or a part whose workings are not known */
  PetscBool opaque;       /* it has the user's code, which can change with no new set-up */
  PetscBool misleads;     /* its flops are not to be trusted, */
  PetscReal entries;      /* and an application is as much work as a product with so many entries */
} Survey;

PetscErrorCode SurveyPC(PC, Survey *);

#endif
