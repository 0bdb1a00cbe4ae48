#include "labels.h"
#include "symmetry.h"

/* The nodes that Abaqus adds inside elements are negative */
static bool IsLabel(const double number[])
{
  return IsCount(fabs(number[0])) && fabs(number[0]) <= INT_MAX && IsCount(number[1]) && number[1] >= 1 && number[1] <= INT_MAX;
}

static Label MakeLabel(const double number[])
{
  return (Label){(int)number[0], (int)number[1]};
}

static int CompareLabels(const void *first, const void *second)
{
  const Label *a = first, *b = second;

  return a->node != b->node ? (a->node > b->node) - (a->node < b->node) : (a->dof > b->dof) - (a->dof < b->dof);
}

static bool IsDiagonalOf(const double line[], const double label[])
{
  return line[0] == label[0] && line[1] == label[1] && line[2] == label[0] && line[3] == label[1];
}

bool IsLabelled(const Table *table)
{
  bool diagonal = table->abaqus;

  if (table->firstWidth != 5 || table->width != 5 || table->pairs) return false;
  for (size_t k = 0; k < table->lines; k++) {
    const double *line = TableLine(table, k);

    if (!IsLabel(line) || !IsLabel(line + 2)) return false;
    diagonal |= IsDiagonalOf(line, line);
  }
  return diagonal;
}

bool ListsWholeDiagonal(const Table *table)
{
  for (size_t k = 0; k < 2 * table->lines; k++) {
    size_t line = 0;

    while (line < table->lines && !IsDiagonalOf(TableLine(table, line), TableLine(table, k / 2) + 2 * (k % 2))) line++;
    if (line == table->lines) return false;
  }
  return true;
}

/* The index of the unknown, or -1 */
static PetscInt Find(const Unknowns *unknowns, const double number[])
{
  const Label  key   = IsLabel(number) ? MakeLabel(number) : (Label){0};
  const Label *found = bsearch(&key, unknowns->label, (size_t)unknowns->count, sizeof(Label), CompareLabels);

  return found ? (PetscInt)(found - unknowns->label) : -1;
}

/* Sorts the labels of all rows and columns, and keeps each once */
static bool CollectLabels(const Table *table, Contents *contents, Refusal *refusal)
{
  const size_t listed = 2 * table->lines;
  Label       *label  = malloc(listed * sizeof(Label));
  size_t       count  = 1;

  if (!label) return Refuse(refusal, "out of memory");
  for (size_t k = 0; k < listed; k++) label[k] = MakeLabel(TableLine(table, k / 2) + 2 * (k % 2));
  qsort(label, listed, sizeof(Label), CompareLabels);
  for (size_t k = 1; k < listed; k++) {
    if (CompareLabels(&label[count - 1], &label[k]) != 0) label[count++] = label[k];
  }
  contents->label = malloc(count * sizeof(Label));
  if (contents->label) memcpy(contents->label, label, count * sizeof(Label));
  free(label);
  return contents->label ? EntriesSetSize(&contents->matrix, (double)count, (double)count, refusal) : Refuse(refusal, "out of memory");
}

/* The number of unknowns at a node, if all nodes have the same degrees of freedom, or else 1 */
static PetscInt BlockSize(const Unknowns *unknowns)
{
  const Label *label = unknowns->label;
  PetscInt     size  = 1;

  while (size < unknowns->count && label[size].node == label[0].node) size++;
  for (PetscInt i = size; i < unknowns->count; i++) {
    if (label[i].dof != label[i % size].dof || (label[i].node == label[i - 1].node) != (i % size > 0)) return 1;
  }
  return unknowns->count % size == 0 ? size : 1;
}

bool LabelsReadMatrix(const Table *table, Contents *contents, Refusal *refusal)
{
  Unknowns unknowns;

  if (!IsLabelled(table)) return Refuse(refusal, "the heading is Abaqus's, but not every line is '" ABAQUS_HEADING "'");
  refusal->line = 0;
  if (!CollectLabels(table, contents, refusal) || !contents->label) return false;
  unknowns              = (Unknowns){contents->matrix.rows, contents->label};
  contents->blockSize   = BlockSize(&unknowns);
  contents->blockSource = "its nodes";
  for (size_t k = 0; k < table->lines; k++) {
    const double *number = TableLine(table, k);
    Entry         entry  = {.row = Find(&unknowns, number), .column = Find(&unknowns, number + 2)};

    if (!MakeScalar(number[4], 0, &entry.value, refusal) || !EntriesAdd(&contents->matrix, entry, refusal)) return false;
  }
  return ExpandSymmetry(&contents->matrix, SYMMETRY_IF_HALF, refusal);
}

bool LabelsReadLoads(const Table *table, const Unknowns *unknowns, Entries *vector, Refusal *refusal)
{
  const size_t width = table->width;

  if (!unknowns) return Refuse(refusal, "the file holds Abaqus's loads but no matrix; a right-hand side goes after -rhs");
  if (table->pairs || table->firstWidth != width || width != (unknowns->label ? 3U : 2U))
    return Refuse(refusal, "for this matrix, each of Abaqus's loads must be '%s'; write both files with the same FORMAT",
                  unknowns->label ? "node, dof, value" : "row value");
  refusal->line = 0;
  if (!EntriesSetSize(vector, (double)unknowns->count, 1, refusal)) return false;
  for (size_t k = 0; k < table->lines; k++) {
    const double *number = TableLine(table, k);
    Entry         entry  = {.row = unknowns->label ? Find(unknowns, number) : 0};

    if (entry.row < 0) return Refuse(refusal, "the matrix has no degree of freedom %.15g at node %.15g", number[1], number[0]);
    if (!unknowns->label && !MakeIndex(number[0], 1, unknowns->count, "row", &entry.row, refusal)) return false;
    if (!MakeScalar(number[width - 1], 0, &entry.value, refusal) || !EntriesAdd(vector, entry, refusal)) return false;
  }
  return true;
}
