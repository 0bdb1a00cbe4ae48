/* The Harwell-Boeing format, and its successor Rutherford-Boeing */
#ifndef KSPSHADOW_TOOL_HARWELL_H
#define KSPSHADOW_TOOL_HARWELL_H

#include "text.h"

/* Both start after the first line, which is a title */
bool HarwellRecognise(const Text *text);
bool HarwellRead(Text *text, Contents *contents, Refusal *refusal);

#endif
