/* Tables that name each unknown by a node and a degree of freedom, as Abaqus's do. The unknowns are numbered by node, and there by degree. */
#ifndef KSPSHADOW_TOOL_LABELS_H
#define KSPSHADOW_TOOL_LABELS_H

#include "table.h"

/* Whether each line could be 'node, dof, node, dof, value', and a heading or an entry on the diagonal speaks for that */
bool IsLabelled(const Table *table);
/* Of a short such table: whether each unknown has an entry on the diagonal */
bool ListsWholeDiagonal(const Table *table);

bool LabelsReadMatrix(const Table *table, Contents *contents, Refusal *refusal);
/* Lines 'node, dof, value' or 'row value', for the unknowns that are not zero */
bool LabelsReadLoads(const Table *table, const Unknowns *unknowns, Entries *vector, Refusal *refusal);

#endif
