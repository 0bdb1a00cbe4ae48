/* Catches mistyped PETSc options, which PETSc itself ignores */
#ifndef KSPSHADOW_TOOL_SPELLING_H
#define KSPSHADOW_TOOL_SPELLING_H

#include "arguments.h"
#include "system.h"

/* The values of -pc_type and of nested options such as -sub_pc_type, before PETSc meets them */
PetscErrorCode SpellingCheckTypes(const Arguments *arguments);
/* Once everything is configured: an option that nothing has read is an error if it is unknown, and otherwise gets a warning */
PetscErrorCode SpellingCheckOptions(const Arguments *arguments, PC pc);

#endif
