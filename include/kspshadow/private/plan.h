/*
  A plan tells a take-over which options to force on which solver. It is the text that kspshadow run -all -options reads:

    -flow_pc_type gamg    before any heading: PETSc's options, for every solver with their prefix
    [flow_#2]             the second solver with the prefix flow_; [#1] is the first with none
    -ksp_type cg          its options, without the prefix
    [flow_#*]             any other with that prefix, unless the program depends on its type
    [*]                   likewise any other at all. A heading with no options leaves its solvers as they are.

  Nothing here needs PetscInitialize(), and it is linked into the program too.
*/
#ifndef KSPSHADOW_PLAN_H
#define KSPSHADOW_PLAN_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  const char *heading;      /* without its brackets, or NULL before the first */
  const char *name, *value; /* the name has no dash, and is NULL for the heading itself; the value is NULL for a flag */
} PlanEntry;

typedef struct {
  char      *text;
  PlanEntry *entries;
  int        count;
  char       mistake[200]; /* why it could not be parsed */
} Plan;

/* The part of a plan that holds for one solver */
typedef struct {
  const Plan *plan;
  const char *heading, *prefix;
  bool        found, named; /* the plan has something for it; and not just under a wildcard */
} Orders;

/* Destroy the plan even after a failure */
bool PlanParse(const char text[], Plan *plan);
void PlanDestroy(Plan *plan);

Orders PlanFind(const Plan *plan, const char prefix[], int ordinal);
/* Gives the options in turn, without dash and prefix. Start with *position = 0. */
bool OrdersNext(const Orders *orders, int *position, const char **name, const char **value);
/* The option's last value, which is empty for a flag, or NULL */
const char *OrdersGet(const Orders *orders, const char name[]);

/* To and from one word that PETSC_OPTIONS can hold. The first fails if there is no room. */
bool PlanEncode(const char text[], char word[], size_t size);
void PlanDecode(char word[]);

#endif
