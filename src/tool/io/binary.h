/* The reader of PETSc's binary files */
#ifndef KSPSHADOW_TOOL_BINARY_H
#define KSPSHADOW_TOOL_BINARY_H

#include "stream.h"

bool BinaryRecognise(const Stream *stream);
/* Reads the file's first matrix and first vector */
bool BinaryRead(Stream *stream, Contents *contents, Refusal *refusal);

#endif
