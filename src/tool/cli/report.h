/* Results for people, on the standard output of rank 0 */
#ifndef KSPSHADOW_TOOL_REPORT_H
#define KSPSHADOW_TOOL_REPORT_H

#include "study.h"

/* The system and its preconditioner */
void ReportSetting(const Study *study);
void ReportSolve(const Study *study, const Result *result);
/* One solver on every column of a file */
void ReportColumns(const Results *results);
/* The results are ranked already */
void ReportRanking(const Study *study, const Result results[], int count);

#endif
