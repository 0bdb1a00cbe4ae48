/* Runs of one program, each judged against the program as it is: what compare and tune share */
#ifndef KSPSHADOW_TOOL_CONTEST_H
#define KSPSHADOW_TOOL_CONTEST_H

#include "arguments.h"
#include "standings.h"
#include "text/numbers.h"

typedef struct {
  const Arguments *arguments;
  const Program   *program;
  double           patience, bestSeconds; /* of a whole run; 0 while none has finished */
  off_t            inputStart;            /* of a standard input that is a file, or -1 */
  PetscBool        terminal;
  regex_t          same;
  int              digits;
  Outcome          original, latest;
  Numbers          expected; /* under -same */
} Contest;

/* What to run, and what to count */
typedef struct {
  const char     *label;
  int             number;  /* of its log */
  const Solver   *solver;  /* for PETSC_OPTIONS; its type's solves are counted. May be NULL. */
  const char     *plan;    /* NULL with no solver: the program as it is. The first such run is the original. */
  const TallyRow *target;  /* if set, this solver's solves are counted, and a failed one ends the run */
  double          limit;   /* on the target's seconds, or 0 */
  double          timeout; /* on the run's, or 0 */
} Heat;

/* Whatever can be refused is refused here, before the first run */
PetscErrorCode ContestOpen(const Arguments *arguments, const Program *program, Contest **contest);
PetscErrorCode ContestClose(Contest **contest);
/* Fills in the entrant's results, and leaves the outcome in contest->latest */
PetscErrorCode ContestRun(Contest *contest, const Heat *heat, Entrant *entrant);
/* The bit of the row with the same name, or 0 */
uint64_t RowNamedAs(const Tally *tally, const TallyRow *row);

#endif
