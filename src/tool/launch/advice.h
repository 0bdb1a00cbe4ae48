/* What became of a run, in words */
#ifndef KSPSHADOW_TOOL_ADVICE_H
#define KSPSHADOW_TOOL_ADVICE_H

#include "launch.h"

enum {
  ADVICE_SIZE = 900
};

/* Whether a solver with the prefix solved anything with the type. NULL stands for any. */
bool UsedSolver(const Outcome *outcome, const char prefix[], const char type[]);
/* The rows of the outermost solvers that are such a solver, or hold one */
uint64_t RowsServedBy(const Tally *tally, const char prefix[], const char type[]);
/* Appends why the program did not use that solver, and what to do */
void ExplainUnused(const Program *program, const Outcome *outcome, const char prefix[], const char type[], bool suggestAll, char text[ADVICE_SIZE]);
/* Appends a sentence if an option names a type that the program's PETSc does not have */
bool BlameTypes(const Program *program, const char planText[], const Tally *tally, char text[ADVICE_SIZE]);
/* Appends why it solved nothing at all */
void ExplainNoSolve(const Program *program, const char planText[], const Outcome *outcome, char text[ADVICE_SIZE]);
/* Appends the signal or the exit status that ended the program */
void ExplainEnding(const Ending *ending, char text[ADVICE_SIZE]);

#endif
