/* Lines of numbers with no banner. Only the shape of the whole table tells what it holds, so all of them are read first. */
#ifndef KSPSHADOW_TOOL_TABLE_H
#define KSPSHADOW_TOOL_TABLE_H

#include "fields.h"

#define ADD_BANNER     "a Matrix Market banner and size line would settle it"
#define ABAQUS_HEADING "node,dof,node,dof,value"

/* The first line may differ in width, since it may give sizes. After a lone length, the last may be shorter. */
typedef struct {
  Numbers   numbers; /* the caller frees them, whatever the result */
  size_t    lines, firstWidth, width;
  long long firstLine; /* its number in the file */
  bool      pairs;     /* values are written (re,im), and count as two numbers */
  bool      commas;    /* some line has commas between its numbers, which may be decimal ones */
  bool      abaqus;    /* the heading says so */
  bool      loads;     /* the heading is Abaqus's *CLOAD */
} Table;

bool TableRead(Text *text, Table *table, Refusal *refusal);
/* Refuses unless the line starts with two indices */
bool CheckIndices(const double number[], Refusal *refusal);

static inline const double *TableLine(const Table *table, size_t k)
{
  return table->numbers.value + (k ? table->firstWidth + (k - 1) * table->width : 0);
}

static inline bool IsTriplet(size_t width)
{
  return width == 3 || width == 4;
}

#endif
