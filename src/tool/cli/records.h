/* Results for scripts, as JSON or CSV. Only rank 0 prints. */
#ifndef KSPSHADOW_TOOL_RECORDS_H
#define KSPSHADOW_TOOL_RECORDS_H

#include "study.h"

void RecordsPrintObject(const Study *study, const Result *result);
void RecordsPrintList(const Study *study, const Result results[], int count);
void RecordsPrintCSV(const Study *study, const Result results[], int count);
/* The same list with each solver's history, as the plot script reads it */
void RecordsWriteHistories(FILE *file, const Study *study, const Result results[], int count);

#endif
