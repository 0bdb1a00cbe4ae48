#include "fields.h"
#include "number.h"
#include "text/words.h"
#include <ctype.h>
#include <strings.h>

size_t WordLength(const char text[])
{
  size_t length = 0;

  while (text[length] != '\n' && SkipBlanks(text + length) == text + length) length++;
  return length;
}

const char *QuoteWord(const char text[], char word[], size_t size)
{
  const size_t length = PetscMin(WordLength(text), size - 1);

  for (size_t i = 0; i < length; i++) word[i] = (char)(text[i] > ' ' && text[i] <= '~' ? text[i] : '?');
  word[length] = '\0';
  return word;
}

static bool IsAscii(const char word[])
{
  for (size_t i = 0, length = WordLength(word); i < length; i++) {
    if ((unsigned char)word[i] > 0x7f) return false;
  }
  return true;
}

bool IsNonFinite(const char text[])
{
  const char *bare = text + (*text == '-' || *text == '+');

  return strncasecmp(bare, "infinity", 8) == 0 || ((strncasecmp(bare, "nan", 3) == 0 || strncasecmp(bare, "inf", 3) == 0) && !isalpha((unsigned char)bare[3]));
}

bool IsErrorCell(const char text[])
{
  static const char *const errors[] = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};

  for (int k = 0; *text == '#' && k < LENGTH(errors); k++) {
    if (StartsWith(text, errors[k])) return true;
  }
  return false;
}

bool RefuseWord(const char text[], Refusal *refusal)
{
  char word[40];

  QuoteWord(text, word, sizeof(word));
  if (IsErrorCell(text)) return Refuse(refusal, "'%s' is a spreadsheet's error, not a number", word);
  if (IsNonFinite(text)) return Refuse(refusal, "the value '%s' is not finite", word);
  if (!IsAscii(text)) return Refuse(refusal, "'%s' is not a number: it has a character beyond ASCII, such as a typographic minus or a no-break space", word);
  if (strpbrk(word, ",;")) return Refuse(refusal, "'%s' is not a number; use a decimal point, and one kind of separator between numbers", word);
  return Refuse(refusal, "'%s' is not a number", word);
}

bool NumbersGrow(Numbers *numbers, Refusal *refusal)
{
  const size_t capacity = PetscMax(2 * numbers->capacity, 16);
  double      *grown    = realloc(numbers->value, capacity * sizeof(double));

  if (!grown) return Refuse(refusal, "out of memory after %zu numbers", numbers->count);
  numbers->value    = grown;
  numbers->capacity = capacity;
  return true;
}

bool SplitAtBlanks(const char line[], Numbers *numbers, Refusal *refusal)
{
  for (const char *p = SkipBlanks(line); !EndsData(*p);) {
    double      value;
    const char *end = ParseNumber(p, &value);

    /* Not any comment: 1.#INF is how some C libraries print infinity */
    if (!end || (SkipBlanks(end) == end && (!EndsData(*end) || *end == '#'))) return RefuseWord(p, refusal);
    if (!NumbersAdd(numbers, value, refusal)) return false;
    p = SkipBlanks(end);
  }
  return true;
}

static bool SplitAtMark(const char line[], char mark, Numbers *numbers, Refusal *refusal)
{
  bool gap = false; /* spreadsheets end rows with empty cells, but one before a number would shift it */

  for (const char *p = SkipBlanks(line); !EndsData(*p); p = SkipBlanks(p + (*p == mark))) {
    const bool  quoted = *p == '"';
    const char *end;
    double      value;

    if (*p == mark) {
      gap = true;
      continue;
    }
    end = ParseNumber(SkipBlanks(p + quoted), &value);
    if (end && quoted) end = *end == '"' ? end + 1 : NULL;
    if (!end || *end == '#' || (*SkipBlanks(end) != mark && !EndsData(*SkipBlanks(end)))) return RefuseWord(p, refusal);
    if (gap) return Refuse(refusal, "a cell is empty");
    if (!NumbersAdd(numbers, value, refusal)) return false;
    p = SkipBlanks(end);
  }
  return true;
}

bool SplitCells(const char line[], Numbers *numbers, Refusal *refusal)
{
  const char *p = SkipBlanks(line), *end = line + strcspn(line, "%#\n");

  if (IsErrorCell(end)) return RefuseWord(end, refusal);
  /* The first separator is the line's, so a decimal comma among blanks or semicolons is never taken for one */
  while (!EndsData(*p) && *p != ',' && *p != ';' && SkipBlanks(p) == p) p++;
  p = SkipBlanks(p);
  if (*p == ',' || *p == ';') return SplitAtMark(line, *p, numbers, refusal);
  return *SkipBlanks(line) == '"' ? SplitAtMark(line, ',', numbers, refusal) : SplitAtBlanks(line, numbers, refusal);
}

bool SplitPairs(const char line[], Numbers *numbers, Refusal *refusal)
{
  bool pair = false;

  for (const char *p = SkipBlanks(line); !EndsData(*p);) {
    const char *end;
    double      re = 0, im = 0;

    pair |= *p == '(';
    end = pair && *p != '(' ? NULL : ParseNumber(p + pair, &re);
    if (end && pair) end = *end == ',' ? ParseNumber(SkipBlanks(end + 1), &im) : NULL;
    if (end && pair) end = *end == ')' ? end + 1 : NULL;
    if (!end || WordLength(end) > 0) return RefuseWord(p, refusal);
    if (!NumbersAdd(numbers, re, refusal) || (pair && !NumbersAdd(numbers, im, refusal))) return false;
    p = SkipBlanks(end);
  }
  return true;
}

bool NextNumbers(Text *text, Numbers *numbers, Refusal *refusal)
{
  const char *line;

  for (numbers->count = 0; numbers->count == 0;) {
    if (!TextNextLine(text, &line, refusal)) return false;
    if (!line) break;
    if (!SplitAtBlanks(line, numbers, refusal)) return false;
  }
  return true;
}
