/* What became of a run, in words */
#ifndef KSPSHADOW_TOOL_ADVICE_H
#define KSPSHADOW_TOOL_ADVICE_H

#include "launch.h"

enum {
  ADVICE_SIZE = 900
};

/* Whether a solver with the prefix asked for solved anything with the type asked for */
bool UsedSolver(const Outcome *outcome, const char prefix[], const char type[]);
/* Appends why the program did not use that solver, and what to do */
void ExplainUnused(const Outcome *outcome, const char prefix[], const char type[], char text[ADVICE_SIZE]);
/* Appends the signal or the exit status that ended the program */
void ExplainEnding(const Ending *ending, char text[ADVICE_SIZE]);

#endif
