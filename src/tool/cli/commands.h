#ifndef KSPSHADOW_TOOL_COMMANDS_H
#define KSPSHADOW_TOOL_COMMANDS_H

#include "arguments.h"
#include "failure.h"
#include "system/system.h"

PetscErrorCode CommandSolve(const Arguments *arguments, ExitStatus *status);
PetscErrorCode CommandCompare(const Arguments *arguments, ExitStatus *status);
PetscErrorCode CommandList(void);
PetscErrorCode CommandHelp(const Arguments *arguments);
PetscErrorCode CommandVersion(void);

#endif
