/* The words and numbers on a line of text */
#ifndef KSPSHADOW_TOOL_FIELDS_H
#define KSPSHADOW_TOOL_FIELDS_H

#include "text.h"
#include <ctype.h>

typedef struct {
  double *value; /* the owner frees it */
  size_t  count, capacity;
} Numbers;

static inline const char *SkipBlanks(const char *p)
{
  while (*p == ' ' || *p == '\t' || *p == '\f' || *p == '\v') p++;
  return p;
}

/* The line ends here or a comment starts. 0x1a ends the files of some DOS programs. */
static inline bool EndsData(char c)
{
  return c == '\n' || c == '%' || c == '#' || c == 0x1a;
}

/* The letters are upper case, and c either */
static inline bool IsOneOf(char c, const char letters[])
{
  return c && strchr(letters, toupper((unsigned char)c));
}

size_t WordLength(const char text[]);
/* Copies the word that text starts with, in a form that is safe to print */
const char *QuoteWord(const char text[], char word[], size_t size);
/* Whether text starts with a NaN or an infinity; with a cell such as #DIV/0!, which would pass for a comment */
bool IsNonFinite(const char text[]);
bool IsErrorCell(const char text[]);
/* Says why the word that text starts with is no number */
bool RefuseWord(const char text[], Refusal *refusal);

bool NumbersGrow(Numbers *numbers, Refusal *refusal);

static inline bool NumbersAdd(Numbers *numbers, double value, Refusal *refusal)
{
  if (numbers->count == numbers->capacity && !NumbersGrow(numbers, refusal)) return false;
  numbers->value[numbers->count++] = value;
  return true;
}

/* Both append a line's numbers. Cells may also be quoted, and separated by commas or semicolons. */
bool SplitAtBlanks(const char line[], Numbers *numbers, Refusal *refusal);
bool SplitCells(const char line[], Numbers *numbers, Refusal *refusal);
/* The same for numbers at blanks, and then complex ones as C++ prints them: (re,im) */
bool SplitPairs(const char line[], Numbers *numbers, Refusal *refusal);

/* Replaces the numbers by those of the next line that has any, or at the end of the file by none */
bool NextNumbers(Text *text, Numbers *numbers, Refusal *refusal);

#endif
