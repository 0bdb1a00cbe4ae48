/* Catches mistyped PETSc options, which PETSc itself ignores */
#ifndef KSPSHADOW_TOOL_SPELLING_H
#define KSPSHADOW_TOOL_SPELLING_H

#include "arguments.h"
#include "system/system.h"

/* The values of -pc_type and of nested options such as -sub_pc_type, before PETSc meets them */
PetscErrorCode SpellingCheckTypes(const Arguments *arguments);
/*
  An option that nothing has read is an error if it is unknown, and otherwise gets a warning. PETSc reads some options only as
  it solves, so until then only a near miss of a known option counts.
*/
PetscErrorCode SpellingCheckOptions(const Arguments *arguments, PC pc, PetscBool solved);

#endif
