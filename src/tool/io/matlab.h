/* The MATLAB text that PETSc's viewer format ascii_matlab writes */
#ifndef KSPSHADOW_TOOL_MATLAB_H
#define KSPSHADOW_TOOL_MATLAB_H

#include "text.h"

/* Whether the first line that is no comment starts such a file */
bool MatlabRecognise(const char line[]);
bool MatlabRead(Text *text, Contents *contents, Refusal *refusal);

#endif
