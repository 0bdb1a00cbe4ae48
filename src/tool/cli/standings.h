/* The runs of one program with several solvers: their order, and their reports */
#ifndef KSPSHADOW_TOOL_STANDINGS_H
#define KSPSHADOW_TOOL_STANDINGS_H

#include "launch/advice.h"
#include "text/record.h"

/* From the best to the worst */
typedef enum {
  FATE_FINISHED,
  FATE_SOLVES_FAILED,
  FATE_STOPPED,
  FATE_CRASHED,
  FATE_UNUSED
} Fate;

typedef struct {
  const char *name; /* as the user gave it */
  Solver      solver;
  PetscBool   ours;
  Fate        fate;
  Ending      ending;
  TallyCounts counts;
  int         ranks;
  PetscBool   otherSolves; /* it ran to the end, with another number of solves than most */
  char        message[ADVICE_SIZE];
  char       *output; /* the end of what the program printed */
} Entrant;

typedef struct {
  const Program *program;
  const char    *self; /* how kspshadow was called */
  Entrant       *entrant;
  int            count;
} Standings;

const char *FateName(Fate fate);
/* Sorts by fate and then by the seconds in solves, and marks the runs with another number of solves */
void StandingsRank(Standings *standings);
void StandingsReport(const Standings *standings);
/* A RecordSource */
void StandingsRecord(Record *record, const void *context, int index);

#endif
