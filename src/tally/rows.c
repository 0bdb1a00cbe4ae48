/* A Tally as plain data, and as a table */
#include <kspshadow/private/tally.h>
#include <ctype.h>
#include <time.h>

enum {
  MOST_SHOWN  = 12,
  METHOD_SIZE = 3 * TALLY_TYPE_SIZE + 8
};

double TallyClock(void)
{
  struct timespec now;

  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

TallyRow *TallyGetRow(Tally *tally, const char prefix[], int ordinal)
{
  TallyRow *row = tally->rows;

  for (; row < tally->rows + tally->rowCount; row++) {
    if (row->ordinal == ordinal && (!ordinal || strcmp(row->prefix, prefix) == 0)) return row;
  }
  if (tally->rowCount == TALLY_MAX_SOLVERS) return row - 1;
  if (ordinal && tally->rowCount < TALLY_MAX_SOLVERS - 1) {
    (void)snprintf(row->prefix, sizeof(row->prefix), "%s", prefix);
    row->ordinal = ordinal;
  }
  tally->rowCount++;
  return row;
}

void TallyAddSolver(Tally *tally, const char prefix[], const char type[], bool outermost, uint64_t rows)
{
  TallySolver *place = NULL;

  for (TallySolver *known = tally->solvers; known < tally->solvers + tally->solverCount; known++) {
    if (strncmp(known->prefix, prefix, sizeof(known->prefix) - 1) == 0 && strncmp(known->type, type, sizeof(known->type) - 1) == 0) {
      known->outermost = known->outermost || outermost;
      known->rows |= rows;
      return;
    }
    if (outermost && !known->outermost) place = known;
  }
  if (tally->solverCount < TALLY_MAX_SOLVERS) place = &tally->solvers[tally->solverCount++];
  if (!place) return;
  (void)snprintf(place->prefix, sizeof(place->prefix), "%s", prefix);
  (void)snprintf(place->type, sizeof(place->type), "%s", type);
  place->outermost = outermost;
  place->rows      = rows;
}

void TallyAddCounts(TallyCounts *sum, const TallyCounts *part)
{
  sum->solves += part->solves;
  sum->failed += part->failed;
  sum->iterations += part->iterations;
  sum->setups += part->setups;
  sum->products += part->products;
  sum->applications += part->applications;
  sum->seconds += part->seconds;
  sum->setupSeconds += part->setupSeconds;
  sum->residual = PetscMax(sum->residual, part->residual);
  sum->excess   = PetscMax(sum->excess, part->excess);
}

TallyCounts TallySum(const Tally *tally, uint64_t rows)
{
  TallyCounts sum = {0};

  for (int i = 0; i < tally->rowCount; i++) {
    if (rows >> i & 1) TallyAddCounts(&sum, &tally->rows[i].counts);
  }
  return sum;
}

void TallyName(const char prefix[], int ordinal, char name[TALLY_NAME_SIZE])
{
  if (!ordinal) (void)snprintf(name, TALLY_NAME_SIZE, "others");
  else if (ordinal == 1 && prefix[0]) (void)snprintf(name, TALLY_NAME_SIZE, "%s", prefix);
  else (void)snprintf(name, TALLY_NAME_SIZE, "%s#%d", prefix, ordinal);
  for (char *c = name; *c; c++) {
    if (iscntrl((unsigned char)*c) || *c == ' ') *c = '?';
  }
}

void TallyDescribe(const TallyMethod *method, char text[METHOD_SIZE])
{
  const bool package = method->package[0];

  (void)snprintf(text, METHOD_SIZE, "%s + %s%s%s%s", method->ksp, method->pc, package ? " (" : "", method->package, package ? ")" : "");
}

typedef struct {
  char        name[TALLY_NAME_SIZE], was[METHOD_SIZE], became[METHOD_SIZE + 96];
  TallyCounts counts;
} Line;

static void Fill(Line *line, const TallyRow *row)
{
  const TallyFate *fate   = &row->fate;
  const bool       samePC = strcmp(fate->was.pc, fate->became.pc) == 0 && strcmp(fate->was.package, fate->became.package) == 0;
  char             method[METHOD_SIZE];

  TallyName(row->prefix, row->ordinal, line->name);
  TallyDescribe(&fate->was, line->was);
  TallyDescribe(&fate->became, method);
  if (fate->changed)
    (void)snprintf(line->became, sizeof(line->became), "%s%s%s%s", samePC ? fate->became.ksp : method, fate->kept ? ", keeping the PC" : "",
                   fate->why[0] ? "; " : "", fate->why);
  else (void)snprintf(line->became, sizeof(line->became), "left: %s", fate->why[0] ? fate->why : "it never solved by itself");
  line->counts = row->counts;
}

static double Cost(const TallyRow *row)
{
  return row->counts.seconds + row->counts.setupSeconds;
}

/* The dearest in their own order, and one line for the rest */
static int Select(const Tally *tally, Line lines[MOST_SHOWN + 1])
{
  int count = 0, hidden = 0;

  lines[MOST_SHOWN] = (Line){0};
  for (const TallyRow *row = tally->rows; row < tally->rows + tally->rowCount; row++) {
    int dearer = 0;

    if (!row->counts.solves && !row->counts.setups) continue;
    for (int i = 0; i < tally->rowCount; i++) dearer += Cost(&tally->rows[i]) > Cost(row);
    if (dearer < MOST_SHOWN && count < MOST_SHOWN) Fill(&lines[count++], row);
    else {
      TallyAddCounts(&lines[MOST_SHOWN].counts, &row->counts);
      (void)snprintf(lines[MOST_SHOWN].name, sizeof(lines->name), "%d more", ++hidden);
    }
  }
  if (hidden) lines[count++] = lines[MOST_SHOWN];
  return count;
}

void TallyPrint(FILE *file, const Tally *tally, double seconds, bool fates)
{
  Line      lines[MOST_SHOWN + 1];
  const int count = Select(tally, lines);
  int       name = 6, was = 3;

  for (int i = 0; i < count; i++) {
    name = PetscMax(name, (int)strlen(lines[i].name));
    was  = PetscMax(was, (int)strlen(lines[i].was));
  }
  (void)fprintf(file, "%-*s  %-*s  solves failed set-ups  set-up s  solve s  of run%s\n", name, "solver", was, fates ? "was" : "is", fates ? "  became" : "");
  for (const Line *line = lines; line < lines + count; line++) {
    const TallyCounts *counts = &line->counts;

    (void)fprintf(file, "%-*s  %-*s %7lld %6lld %7lld %9.3f %8.3f %6.0f%%%s%s\n", name, line->name, was, line->was, (long long)counts->solves,
                  (long long)counts->failed, (long long)counts->setups, counts->setupSeconds, counts->seconds,
                  100 * (counts->seconds + counts->setupSeconds) / PetscMax(seconds, 1e-9), fates ? "  " : "", fates ? line->became : "");
  }
  for (const TallyRow *row = tally->rows; fates && row < tally->rows + tally->rowCount; row++) {
    char label[TALLY_NAME_SIZE];

    TallyName(row->prefix, row->ordinal, label);
    if (row->fate.unused[0]) (void)fprintf(file, "kspshadow: -%s had no effect on the solver %s\n", row->fate.unused, label);
  }
}
