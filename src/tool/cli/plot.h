/* Plots of a comparison, drawn by the embedded plot.py */
#ifndef KSPSHADOW_TOOL_PLOT_H
#define KSPSHADOW_TOOL_PLOT_H

#include "arguments.h"
#include "text/record.h"

typedef struct {
  const char *path, *format;
  const char *python; /* known on rank 0 */
} Plot;

/* Checks the file's name and finds a Python with matplotlib, before anything is solved */
PetscErrorCode PlotPrepare(const Arguments *arguments, Plot *plot);
PetscErrorCode PlotDraw(const Plot *plot, RecordSource source, const void *list, int count);

#endif
