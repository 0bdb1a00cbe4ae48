/* The search for one solver's fastest method: preconditioners first, then solvers under the best of them */
#ifndef KSPSHADOW_TOOL_SEARCH_H
#define KSPSHADOW_TOOL_SEARCH_H

#include "contest.h"

enum {
  SEARCH_MAX_TRIALS = 80
};

/* A gain of less is taken for noise */
#define SEARCH_LEAST_GAIN 1.1

typedef struct {
  Contest        *contest;
  const TallyRow *solver;   /* in the original's tally */
  const char     *settled;  /* the plan for the solvers that have been searched */
  double          deadline; /* by TallyClock() */
  int            *runs;     /* so far, in all searches */
  /* The results. The standings have room for SEARCH_MAX_TRIALS, begin empty and end ranked, with the original among them. */
  Standings standings;
  char      options[512]; /* of the winner, without the prefix; empty if there is none */
  bool      cut;          /* the deadline ended it */
} Search;

PetscErrorCode SearchRun(Search *search);
/* Appends the options with the solver's prefix before each name */
void AppendPrefixedOptions(char text[], size_t size, const char prefix[], const char options[]);

#endif
