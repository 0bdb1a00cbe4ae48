/* Lines of numbers with no banner: a vector, triplets, a dense matrix, hypre's IJ, or Matrix Market that has lost its banner */
#ifndef KSPSHADOW_TOOL_TABLE_H
#define KSPSHADOW_TOOL_TABLE_H

#include "text.h"

bool TableRead(Text *text, Entries *entries, Refusal *refusal);

#endif
