/* The names that this PETSc and the suite accept, learned from the libraries themselves. Nothing here communicates. */
#ifndef KSPSHADOW_TOOL_VOCABULARY_H
#define KSPSHADOW_TOOL_VOCABULARY_H

#include "system/system.h"

/* The options of a KSP type and a PC type, each with its dash, are added to those known so far */
PetscErrorCode VocabularyLearn(KSPType kspType, PCType pcType);
/* The known options in turn, and NULL after the last */
const char *VocabularyOption(int index);
PetscBool   VocabularyHas(const char option[]);

/* Fails, with the nearest right name, unless the name is registered in KSPList or PCList */
PetscErrorCode VocabularyCheckType(MPI_Comm comm, PetscFunctionList list, const char kind[], const char name[]);

#endif
