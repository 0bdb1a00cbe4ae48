/* Formats that are known but not read */
#ifndef KSPSHADOW_TOOL_FOREIGN_H
#define KSPSHADOW_TOOL_FOREIGN_H

#include "stream.h"

/* Refuses such a file by its name, with the way to convert it */
bool CheckNotForeign(const Stream *stream, Refusal *refusal);

#endif
