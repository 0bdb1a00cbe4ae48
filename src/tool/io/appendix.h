/* What AMGX puts after the entries of a Matrix Market file: the diagonal blocks, b and a starting guess */
#ifndef KSPSHADOW_TOOL_APPENDIX_H
#define KSPSHADOW_TOOL_APPENDIX_H

#include "banner.h"
#include "text.h"

/* Reads the rest of the file. The contents have the other entries already. */
bool AppendixRead(Text *text, const Banner *banner, const Remarks *remarks, Contents *contents, Refusal *refusal);

#endif
