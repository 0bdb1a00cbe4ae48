#include <kspshadow/private/plan.h>
#include <kspshadow/private/tally.h>
#include <ctype.h>

#define BLANKS " \t\r"

/* Cuts the next word out of the line. A comment ends it. */
static char *NextWord(char **line, bool *unclosed)
{
  char      *word   = *line + strspn(*line, BLANKS), *end;
  const bool quoted = *word == '"';

  if (!*word || *word == '#') return NULL;
  word += quoted;
  end = word + strcspn(word, quoted ? "\"" : BLANKS);
  if (quoted && !*end) *unclosed = true;
  *line = *end ? end + 1 : end;
  *end  = '\0';
  return word;
}

/* Returns NULL, or what is wrong with the word */
static const char *TakeWord(Plan *plan, char word[], PlanEntry **lastOfLine)
{
  PlanEntry *const next   = &plan->entries[plan->count];
  const size_t     length = strlen(word);

  if (word[0] == '-' && isalpha((unsigned char)word[1])) *next = (PlanEntry){plan->count ? next[-1].heading : NULL, word + 1, NULL};
  else if (*lastOfLine && (*lastOfLine)->name && !(*lastOfLine)->value) {
    (*lastOfLine)->value = word;
    return NULL;
  } else if (word[0] == '[' && length > 2 && word[length - 1] == ']') {
    word[length - 1] = '\0';
    *next            = (PlanEntry){word + 1, NULL, NULL};
  } else return "is neither an option, nor its value, nor a solver's name in brackets";
  *lastOfLine = &plan->entries[plan->count++];
  return NULL;
}

static bool LacksValue(const PlanEntry *entry)
{
  return entry->name && !entry->value && strlen(entry->name) > 5 && strcmp(entry->name + strlen(entry->name) - 5, "_type") == 0;
}

static bool ParseLine(Plan *plan, char line[], int number)
{
  const int   first = plan->count;
  PlanEntry  *last  = NULL;
  const char *fault = NULL, *culprit = "";
  bool        unclosed = false;

  for (char *word; !fault && (word = NextWord(&line, &unclosed));) {
    culprit = word;
    fault   = unclosed ? "lacks its closing quote" : TakeWord(plan, word, &last);
  }
  for (int i = first; !fault && i < plan->count; i++) {
    if (!LacksValue(&plan->entries[i])) continue;
    culprit = plan->entries[i].name - 1;
    fault   = "needs a value";
  }
  if (fault) (void)snprintf(plan->mistake, sizeof(plan->mistake), "line %d: '%.60s' %s", number, culprit, fault);
  return !fault;
}

bool PlanParse(const char text[], Plan *plan)
{
  char *rest;

  *plan = (Plan){strdup(text), calloc(strlen(text) / 2 + 1, sizeof(PlanEntry)), 0, "out of memory"};
  if (!plan->text || !plan->entries) return false;
  rest = plan->text;
  for (int number = 1; rest; number++) {
    if (!ParseLine(plan, strsep(&rest, "\n"), number)) return false;
  }
  plan->mistake[0] = '\0';
  return true;
}

void PlanDestroy(Plan *plan)
{
  free(plan->text);
  free(plan->entries);
  *plan = (Plan){0};
}

bool OrdersNext(const Orders *orders, int *position, const char **name, const char **value)
{
  while (orders->found && *position < orders->plan->count) {
    const PlanEntry *entry = &orders->plan->entries[(*position)++];
    const size_t     skip  = orders->heading ? 0 : strlen(orders->prefix);

    if (!entry->name || !entry->heading != !orders->heading) continue;
    if (orders->heading ? strcmp(entry->heading, orders->heading) != 0 : strncmp(entry->name, orders->prefix, skip) != 0) continue;
    *name  = entry->name + skip;
    *value = entry->value;
    return true;
  }
  return false;
}

const char *OrdersGet(const Orders *orders, const char name[])
{
  const char *key, *value, *last = NULL;

  for (int position = 0; OrdersNext(orders, &position, &key, &value);) {
    if (strcmp(key, name) == 0) last = value ? value : "";
  }
  return last;
}

static const char *FindHeading(const Plan *plan, const char heading[])
{
  for (int i = 0; i < plan->count; i++) {
    if (!plan->entries[i].name && strcmp(plan->entries[i].heading, heading) == 0) return plan->entries[i].heading;
  }
  return NULL;
}

Orders PlanFind(const Plan *plan, const char prefix[], int ordinal)
{
  Orders      orders = {plan, NULL, prefix, true, true};
  char        name[TALLY_NAME_SIZE];
  const char *key, *value;

  TallyName(prefix, ordinal, name);
  if ((orders.heading = FindHeading(plan, name))) return orders;
  (void)snprintf(name, sizeof(name), "%s#%d", prefix, ordinal);
  if ((orders.heading = FindHeading(plan, name))) return orders;
  for (int position = 0; OrdersNext(&orders, &position, &key, &value);) {
    if (strncmp(key, "ksp_", 4) == 0 || strncmp(key, "pc_", 3) == 0) return orders;
  }
  (void)snprintf(name, sizeof(name), "%s#*", prefix);
  orders.named   = false;
  orders.heading = FindHeading(plan, name);
  if (!orders.heading) orders.heading = FindHeading(plan, "*");
  orders.found = orders.heading != NULL;
  return orders;
}

/* As in a URL. The word starts with a colon, or PETSc would take it for an option. */
bool PlanEncode(const char text[], char word[], size_t size)
{
  size_t used = (size_t)snprintf(word, size, ":");

  for (const unsigned char *c = (const unsigned char *)text; *c && used < size; c++)
    used += (size_t)snprintf(word + used, size - used, *c < 128 && (isalnum(*c) || strchr("-_.", *c)) ? "%c" : "%%%02x", *c);
  return used < size;
}

void PlanDecode(char word[])
{
  const char *from = word + (word[0] == ':');

  for (; *from; word++) {
    if (from[0] == '%' && from[1] && from[2]) {
      const char digits[] = {from[1], from[2], '\0'};

      *word = (char)strtol(digits, NULL, 16);
      from += 3;
    } else *word = *from++;
  }
  *word = '\0';
}
