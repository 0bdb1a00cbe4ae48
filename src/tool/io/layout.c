#include "layout.h"
#include "number.h"
#include <ctype.h>

enum {
  WIDEST_FIELD   = 64,
  LARGEST_NUMBER = 9999 /* in a format */
};

static int TakeDigits(const char **p)
{
  int number = 0;

  for (; isdigit((unsigned char)**p); ++*p) number = PetscMin(10 * number + (**p - '0'), LARGEST_NUMBER);
  return number;
}

/* What follows the letter, as in F10.3, ES16.8 or E16.8E3 */
static void TakeWidths(const char **p, bool integer, Layout *layout)
{
  *p = SkipBlanks(*p + IsOneOf(**p, "SN"));
  layout->width += (size_t)TakeDigits(p);
  if (**p == '.') ++*p;
  layout->decimals = TakeDigits(p) * !integer;
  if (IsOneOf(**p, "E")) ++*p;
  (void)TakeDigits(p);
}

const char *LayoutParse(const char format[], Layout *layout)
{
  const char *p     = format;
  int         depth = 0, descriptors = 0;

  *layout = (Layout){.perLine = 1};
  do {
    const int sign = *p == '-' ? -1 : 1;
    int       count;
    char      letter;

    p += *p == '-' || *p == '+';
    count  = TakeDigits(&p);
    p      = SkipBlanks(p);
    letter = *p;
    if (letter == '\n') break;
    p++;
    depth += (letter == '(') - (letter == ')');
    if (IsOneOf(letter, "P")) layout->scale = sign * count;
    if (IsOneOf(letter, "X") && depth > 1) layout->width += (size_t)count;
    if (IsOneOf(letter, "(IEDFG")) layout->perLine = PetscMin(layout->perLine * (size_t)PetscMax(count, 1), LARGEST_NUMBER);
    if (IsOneOf(letter, "IEDFG")) {
      descriptors++;
      layout->fixedPoint = IsOneOf(letter, "F");
      TakeWidths(&p, IsOneOf(letter, "I"), layout);
      if (IsOneOf(letter, "I")) layout->scale = 0;
    }
  } while (depth > 0);
  if (descriptors != 1 || layout->width > WIDEST_FIELD) layout->width = 0;
  return p;
}

/* The power of ten by which Fortran divides the number that is written from start to end */
static int Shift(const Layout *layout, const char start[], const char end[])
{
  bool point = false, exponent = false;

  for (const char *p = start; p < end; p++) {
    point |= *p == '.';
    exponent |= p > start && *p != '.' && !isdigit((unsigned char)*p);
  }
  return (point ? 0 : layout->decimals) + (exponent ? 0 : layout->scale);
}

static bool AddField(const Layout *layout, const char start[], Numbers *numbers, Rescaled *rescaled, Refusal *refusal)
{
  char        field[WIDEST_FIELD + 1 + TEXT_PADDING] = {0};
  const char *end;
  double      value;
  int         shift;

  /* Old compilers print a blank for the exponent's plus */
  for (size_t k = 0; k < layout->width; k++) field[k] = (char)(k > 0 && start[k] == ' ' && IsOneOf(start[k - 1], "ED") ? '+' : start[k]);
  field[layout->width] = '\n';
  end                  = ParseNumber(SkipBlanks(field), &value);
  if (!end || *SkipBlanks(end) != '\n') return RefuseWord(SkipBlanks(field), refusal);
  shift = value == 0 ? 0 : Shift(layout, SkipBlanks(field), end);
  if (shift) {
    value = shift > 0 ? value / pow(10, shift) : value * pow(10, -shift);
    rescaled->inFields++;
  }
  return NumbersAdd(numbers, value, refusal);
}

static bool SplitAstray(const Layout *layout, const char line[], Numbers *numbers, Rescaled *rescaled, Refusal *refusal)
{
  const char *word = SkipBlanks(line);
  size_t      k    = numbers->count;

  if (!SplitAtBlanks(line, numbers, refusal)) return false;
  for (; k < numbers->count; k++, word = SkipBlanks(word + WordLength(word)))
    rescaled->astray += numbers->value[k] != 0 && Shift(layout, word, word + WordLength(word)) != 0;
  return true;
}

bool LayoutSplit(const Layout *layout, const char line[], Numbers *numbers, Rescaled *rescaled, Refusal *refusal)
{
  size_t length = 0;

  while (line[length] != '\n' && length < layout->perLine * layout->width) length++;
  while (length > 0 && line[length - 1] == ' ') length--;
  /* Fields may touch. But some writers, SciPy for one, do not keep to the width that they declare. */
  if (layout->width == 0 || length % layout->width != 0) return SplitAstray(layout, line, numbers, rescaled, refusal);
  for (size_t at = 0; at < length; at += layout->width) {
    if (!AddField(layout, line + at, numbers, rescaled, refusal)) return false;
  }
  return true;
}
