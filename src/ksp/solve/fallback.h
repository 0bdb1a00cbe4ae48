/* The second preconditioner, for a solve that has failed with the first */
#ifndef KSPSHADOW_FALLBACK_H
#define KSPSHADOW_FALLBACK_H

#include <operator/change.h>
#include "diagnosis.h"

typedef struct {
  PC        pc;     /* NULL until someone asks for it */
  PetscBool built;  /* when that was last tried */
  Cause     cause;  /* of the first preconditioner's failure then */
  PetscBool serves; /* it has solved the last system */
  Stamps    seen;   /* of the first preconditioner, after that */
} Fallback;

PetscErrorCode FallbackGetPC(Fallback *, KSP, PC *);
PetscErrorCode FallbackSetFromOptions(Fallback *, KSP);
PetscErrorCode FallbackBeginSolve(Fallback *, KSP, PetscBool *serves);
PetscErrorCode FallbackBuild(Fallback *, KSP, Cause);
PetscErrorCode FallbackEndSolve(Fallback *, KSP);
void           FallbackForget(Fallback *);
PetscErrorCode FallbackView(const Fallback *, PetscViewer);
PetscErrorCode FallbackReset(Fallback *);
PetscErrorCode FallbackDestroy(Fallback *);

#endif
