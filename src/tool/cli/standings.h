/* The runs of one program with several methods: their order, and their reports */
#ifndef KSPSHADOW_TOOL_STANDINGS_H
#define KSPSHADOW_TOOL_STANDINGS_H

#include "launch/advice.h"
#include "text/record.h"

/* From the best to the worst */
typedef enum {
  FATE_FINISHED,
  FATE_WORSE,
  FATE_SOLVES_FAILED,
  FATE_STOPPED,
  FATE_CRASHED,
  FATE_UNUSED
} Fate;

enum {
  ENTRANT_NAME_SIZE = 2 * SOLVER_MAX_NAME + 8
};

typedef struct {
  char        name[ENTRANT_NAME_SIZE];
  char        type[64], pc[64];
  char        target[TALLY_NAME_SIZE]; /* the solver that tune changed */
  PetscBool   ours, original, winner;
  char       *options, *command; /* that give a program this method, and that runs it so; either may be NULL */
  Fate        fate;
  Ending      ending;
  uint64_t    rows; /* of its run's tally that are counted */
  TallyCounts counts;
  int         ranks;
  double      shortfall;   /* of a worse answer: by what factor a tighter tolerance might mend it, or 0 */
  PetscBool   otherSolves; /* it ran to the end, with another number of solves than most */
  char        message[ADVICE_SIZE];
  char       *output; /* the end of what the program printed */
} Entrant;

typedef struct {
  const Program *program;
  Entrant       *entrant;
  int            count;
} Standings;

const char *FateName(Fate fate);
/* Seconds in set-up and in solves */
double         Cost(const TallyCounts *counts);
PetscErrorCode EntrantSetMethod(Entrant *entrant, const TallyMethod *method);
PetscErrorCode EntrantDestroy(Entrant *entrant);
PetscErrorCode StandingsDestroy(Standings *standings);
/* Sorts by fate and then by cost, and marks the runs with another number of solves */
void StandingsRank(Standings *standings);
/* The table, and the messages. With lastLines a crash shows how the program's output ended. */
void StandingsPrint(const Standings *standings, bool lastLines);
void PrintLastLines(const char output[]);
/* A RecordSource */
void StandingsRecord(Record *record, const void *context, int index);

#endif
