/* Runs a program, without a shell, and sees to it that a crash or an interrupt leaves nothing running */
#ifndef KSPSHADOW_TOOL_PROCESS_H
#define KSPSHADOW_TOOL_PROCESS_H

#include <stdbool.h>

typedef struct {
  char *const *argv, *const *environment;
  int input, output; /* descriptors, or -1 for our own; output takes the standard error too */
  /* If set, called many times a second. The program is stopped when it returns false. */
  bool (*watch)(void *context, double seconds);
  void *context;
} Job;

typedef struct {
  int    error;     /* the errno that kept the program from starting */
  int    status;    /* as a shell gives it: the exit status, 128 plus a signal, 127 if not found, or 126 if not runnable */
  int    signal;    /* that ended the program */
  int    interrupt; /* the signal that we ourselves got */
  bool   stopped;   /* by the watch */
  double seconds;
} Ending;

/* Between these two, a signal that would end us is passed on to the program. The second returns it, or 0. */
void InterruptsHold(void);
int  InterruptsRelease(void);
/* Says so and ends us by that signal, so that a calling shell stops too */
_Noreturn void InterruptsObey(int number);

/* Interrupts must be held */
Ending ProcessRun(const Job *job);

#endif
