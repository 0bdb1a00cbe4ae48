/* One run of a user's program with the plugin loaded, and what its solves came to. Nothing here needs PETSc to be initialized. */
#ifndef KSPSHADOW_TOOL_LAUNCH_H
#define KSPSHADOW_TOOL_LAUNCH_H

#include "options.h"
#include "process.h"
#include <kspshadow/private/tally.h>

typedef struct {
  const Program *program;
  const Solver  *solver;
  const char    *plan;                /* of a take-over, or NULL */
  const char    *directRtol, *solves; /* values for the tally's options, or NULL */
  bool           audit;
  int            input, output; /* as in a Job */
  /* If set, called many times a second with the solves so far. The program is stopped when it returns false. */
  bool (*watch)(void *context, double seconds, const Tally *tally);
  void *context;
} Launch;

typedef struct {
  Ending ending;
  Tally  tally;        /* of all the program's processes; it has no ranks if none loaded the plugin */
  char   refusal[512]; /* why the program was not started, if it was not */
} Outcome;

void LaunchRun(const Launch *launch, Outcome *outcome);

#endif
