/* Reads a file in any of the formats of docs/files.md. Reading is serial and calls nothing in PETSc, so it can be fuzzed on its own. */
#ifndef KSPSHADOW_TOOL_CONTENTS_H
#define KSPSHADOW_TOOL_CONTENTS_H

#include "entries.h"

/* Free the contents whatever the result */
bool ContentsRead(const char path[], Contents *contents, Refusal *refusal);
/* The same for a file that is given as the right-hand sides for these unknowns, which settles some tables */
bool ContentsReadRHS(const char path[], const Unknowns *unknowns, Contents *contents, Refusal *refusal);
void ContentsFree(Contents *contents);

#endif
