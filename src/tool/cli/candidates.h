/* The methods that are worth a trial on a solver, given what the audit found in its systems */
#ifndef KSPSHADOW_TOOL_CANDIDATES_H
#define KSPSHADOW_TOOL_CANDIDATES_H

#include <kspshadow/private/tally.h>

typedef struct {
  const char *name, *options;
  unsigned    needs;
  const char *after; /* it is tried only if that one came near the best */
} Candidate;

/* The likely winners come first, so that the others can be stopped sooner. Each returns NULL after the last. */
const Candidate *CandidateNextPC(const TallyRow *solver, const Candidate *last);
const Candidate *CandidateNextKSP(const TallyRow *solver, const Candidate *pc, const Candidate *last);
/* The program's, which has no options */
const Candidate *CandidateOwnPC(void);

/* Whether the preconditioner holds knowledge of the problem, or the matrix has no entries to build another from */
bool CandidatePCStays(const TallyRow *solver);

#endif
