/* Decides what becomes of one outermost solver. The functions that take a KSP's place in PETSc's order of calls are collective. */
#ifndef KSPSHADOW_TAKEOVER_H
#define KSPSHADOW_TAKEOVER_H

#include "nature.h"
#include <kspshadow/private/plan.h>

typedef struct {
  const Plan *plan; /* NULL: only watch */
  PetscReal   directRtol;
} Policy;

typedef struct {
  PetscReal rtol, atol;
  PetscInt  maxIterations;
} Tolerances;

/* A solver goes back to its own type for a while if shadow fails, and a direct one also if keeping gains nothing */
typedef struct {
  PetscObjectId    id; /* of the last matrix, and its state */
  PetscObjectState state;
  PetscInt         wait, nextWait; /* new matrices until shadow gets its turn */
  PetscInt         idle;           /* solves in a row with a factorisation of their own matrix */
} Turns;

typedef struct {
  KSP           ksp;
  const Policy *policy;
  const char   *prefix;
  int           ordinal;
  TallyFate    *fate;
  Orders        orders;
  Caller        caller;
  /* What the program has set */
  TallyMethod own;
  Tolerances  asked;
  PCSide      side;
  KSPNormType norm;
  PetscInt    restart; /* of GMRES and its kin, or 0 */
  bool        exact;   /* its preconditioner solves the system */
  /* What we have set in its place, each if its flag says so. pcType is empty if only the preconditioner's options changed. */
  char       type[TALLY_TYPE_SIZE], pcType[TALLY_TYPE_SIZE];
  Tolerances imposed;
  bool       taken, ownsPC, imposes;
  /* What has happened */
  bool      solved, checked; /* once; and once under its orders */
  bool      cut;             /* its first solve used up a short limit */
  bool      lags;            /* the program has asked for an old preconditioner */
  Turns     turns;
  PetscReal firstNorm, fall; /* of the residual in the present run of Newton's method, and by what factor it has fallen */
} Takeover;

/* The prefix and the fate must last as long as the KSP */
void TakeoverStart(Takeover *takeover, KSP ksp, const Policy *policy, const char prefix[], int ordinal, TallyFate *fate);
/* Around each SNESSolve() of its caller. These may come before the start. */
void TakeoverMeetSNES(Takeover *takeover, SNES snes);
void TakeoverLeaveSNES(Takeover *takeover);

/* Before any set-up or solve */
PetscErrorCode TakeoverSteerPC(Takeover *takeover);
/* As KSPSetUp() is about to call the type, or else as KSPSolve() has finished setting up */
PetscErrorCode TakeoverSteerKSP(Takeover *takeover, bool settingUp);
/* As the type's own KSPMatSolve() begins */
PetscErrorCode TakeoverMeetBlock(Takeover *takeover);
/* In place of the type's solve */
PetscErrorCode TakeoverSolve(Takeover *takeover);

/* What the program expects of the present solve */
void TakeoverGetRequest(const Takeover *takeover, PetscReal *rtol, PetscReal *atol);

#endif
