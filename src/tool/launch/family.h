/*
  The processes that descend from a program that we start. On Linux that includes those whose parent has died, and those that
  mpiexec puts in groups of their own. Elsewhere none are found.
*/
#ifndef KSPSHADOW_TOOL_FAMILY_H
#define KSPSHADOW_TOOL_FAMILY_H

#include <stdbool.h>
#include <sys/types.h>

/* The children that we had before, such as an MPI daemon or the reader of a pipe, which are no part of the family */
typedef struct {
  int   count;
  pid_t stranger[256];
} Family;

/* Just before the program starts */
void FamilyFound(Family *family);
/* Signals the members but one, or only those in our process group, as a terminal does. Returns how many members are alive. */
int FamilySignal(const Family *family, int number, pid_t except, bool groupOnly);
/* Asks the members to end, and kills those that have not after a moment */
void FamilyEnd(const Family *family);

#endif
