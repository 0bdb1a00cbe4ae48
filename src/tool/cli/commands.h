#ifndef KSPSHADOW_TOOL_COMMANDS_H
#define KSPSHADOW_TOOL_COMMANDS_H

#include "arguments.h"
#include "failure.h"
#include "launch/options.h"

PetscErrorCode CommandSolve(const Arguments *arguments, ExitStatus *status);
PetscErrorCode CommandCompare(const Arguments *arguments, ExitStatus *status);
PetscErrorCode CommandComparePrograms(const Arguments *arguments, const Program *program, ExitStatus *status);
PetscErrorCode CommandTune(const Arguments *arguments, const Program *program, ExitStatus *status);
/* Needs no PetscInitialize(), and returns the exit status */
int            CommandRun(const Arguments *arguments, const Program *program);
PetscErrorCode CommandList(void);
PetscErrorCode CommandHelp(const Arguments *arguments);
PetscErrorCode CommandVersion(void);

#endif
