/* What kind of solver a KSP is. Nothing here changes it or communicates. */
#ifndef KSPSHADOW_TAKEOVER_NATURE_H
#define KSPSHADOW_TAKEOVER_NATURE_H

#include <kspshadow/private/tally.h>
#include <petscsnes.h>

typedef enum {
  CALLER_PLAIN,
  CALLER_NEWTON, /* checks its own residual */
  CALLER_TRUST_REGION
} Caller;

Caller NatureOfSNES(SNES snes);

PetscErrorCode NatureGetMethod(KSP ksp, TallyMethod *method);
/* Whether its preconditioner is a complete factorisation of its operator */
bool NatureIsExact(KSP ksp);
bool NatureIsPreonly(const char type[]);
/* Why another type would not do what the program means, or NULL. exact is that of the program's own preconditioner. */
const char *NatureWhyEssential(KSP ksp, Caller caller, bool exact);

#endif
