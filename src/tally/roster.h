/* The KSPs that may be outermost, each with its row in the tally */
#ifndef KSPSHADOW_TALLY_ROSTER_H
#define KSPSHADOW_TALLY_ROSTER_H

#include "../takeover/takeover.h"
#include "audit.h"

typedef PetscErrorCode (*SolveHook)(KSP, Vec, Vec, void *);

typedef struct Member {
  struct Member *next;
  KSP            ksp;
  SolveHook      presolve, postsolve; /* the program's, whose place ours have taken */
  void          *precontext, *postcontext;
  TallyRow      *row; /* NULL until it is named */
  char           prefix[TALLY_PREFIX_SIZE];
  int            ordinal;
  bool           leads;     /* this rank is its first */
  bool           outermost; /* it has been called on to solve outside any other work */
  Takeover       takeover;
  Audit          audit;
} Member;

/* The two are called around each KSPSolve() of a member, whether or not PETSc logs it */
void RosterOpen(PetscErrorCode (*before)(Member *), PetscErrorCode (*after)(Member *));
void RosterClose(void);

/* Enlists the KSP if it is new */
PetscErrorCode RosterGet(KSP ksp, Member **member);
/* The member whose preconditioner this is, or NULL */
Member *RosterFindOwner(PC pc);
void    RosterRemove(KSP ksp);
/* KSPSetPreSolve() displaces our hooks, as SNES does on a new KSP. This puts them back on the newest members. */
void RosterRenewHooks(void);
/* Gives the member its row, unless it has one. Collective. */
PetscErrorCode RosterName(Member *member, Tally *tally);

#endif
