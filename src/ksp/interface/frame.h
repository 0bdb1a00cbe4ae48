/* What a KSP of any of the suite's types holds, and the way to it */
#ifndef KSPSHADOW_FRAME_H
#define KSPSHADOW_FRAME_H

#include <solve/driver.h>
#include <solve/fallback.h>
#include <reuse/preconditioner.h>
#include <reuse/reuse.h>

typedef struct {
  Settings settings;
  Engine   engine;
  Memory  *memory;
  Keeper   keeper;
  Fallback fallback;
  struct {
    PetscInt products, restarts;
  } earlier; /* attempts of this solve */
  Ending    ending;
  Diagnosis diagnosis;
} Frame;

static inline const char *TypeNameOf(KSP ksp)
{
  return ((PetscObject)ksp)->type_name ? ((PetscObject)ksp)->type_name : "(not set)";
}

/* frame.c */
PetscErrorCode KSPSolve_Frame(KSP);
PetscErrorCode FrameFind(KSP, Frame **);
PetscErrorCode FrameGet(KSP, Frame **);

/* attempts.c */
PetscErrorCode FrameBeforeSetUp(Frame *);
PetscErrorCode FrameSolve(Frame *);

/* settings.c */
extern const Parameter *const commonParameters[];
PetscErrorCode                FrameViewSettings(const Frame *, PetscViewer);

/* recycle.c */
PetscErrorCode FrameViewRecycling(const Frame *, PetscViewer);

/* type.c */
PetscErrorCode FrameCreate(KSP, const Method *);

#endif
