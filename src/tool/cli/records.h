/* Results for scripts, as JSON or CSV. Only rank 0 prints. */
#ifndef KSPSHADOW_TOOL_RECORDS_H
#define KSPSHADOW_TOOL_RECORDS_H

#include "study.h"
#include "text/record.h"

/* As CSV if that was asked for, and otherwise as a JSON list or as one object */
void RecordsPrint(const Results *results, PetscBool asList);
/* A RecordSource of Results, as the plot script reads them */
void ResultRecordWithHistory(Record *record, const void *list, int index);

#endif
