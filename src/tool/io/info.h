/* The .info file that PETSc writes beside a binary file */
#ifndef KSPSHADOW_TOOL_INFO_H
#define KSPSHADOW_TOOL_INFO_H

#include "entries.h"

/* Sets the block size of the matrix that was read from the path, if such a file gives one */
bool InfoRead(const char path[], Contents *contents, Refusal *refusal);

#endif
