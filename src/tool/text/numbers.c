#include "numbers.h"
#include "words.h"
#include <ctype.h>

enum {
  LEAST_ROUNDED = 4 /* significant digits */
};

static double LastUnit(const char *start, const char *end, double value)
{
  int  digits   = 0;
  bool fraction = false;

  for (const char *c = start; c < end && !isalpha((unsigned char)*c); c++) {
    fraction = fraction || *c == '.';
    digits += isdigit((unsigned char)*c) && (digits > 0 || *c != '0');
  }
  return fraction && digits >= LEAST_ROUNDED && isnormal(value) ? pow(10, floor(log10(fabs(value))) + 1 - digits) : 0;
}

static bool Add(Numbers *numbers, Number number)
{
  if (numbers->count == numbers->capacity) {
    Number *larger = realloc(numbers->number, (2 * numbers->capacity + 64) * sizeof(Number));

    if (!larger) return false;
    numbers->number   = larger;
    numbers->capacity = 2 * numbers->capacity + 64;
  }
  numbers->number[numbers->count++] = number;
  return true;
}

static bool ReadLine(char line[], Numbers *numbers)
{
  /* Fortran's exponent */
  for (char *c = line + 1; line[0] && c[0]; c++) {
    if (strchr("dD", c[0]) && isdigit((unsigned char)c[-1]) && (c[1] == '+' || c[1] == '-')) c[0] = 'e';
  }
  for (char *c = line, *end; *c; c = end) {
    const double value = strtod(c, &end);

    /* Not the 2 of L2, nor the inf of info */
    if (end == c || isspace((unsigned char)*c) || (!isfinite(value) && isalpha((unsigned char)*end))) {
      for (end = c + 1; isalpha((unsigned char)*c) && isalnum((unsigned char)*end);) end++;
    } else if (!Add(numbers, (Number){value, LastUnit(c, end, value)})) return false;
  }
  return true;
}

bool NumbersRead(FILE *file, long long bytes, const regex_t *pattern, Numbers *numbers)
{
  char   *line = NULL;
  size_t  size = 0;
  ssize_t length;
  bool    fits = true;

  rewind(file);
  while (fits && (length = getline(&line, &size, file)) > 0 && (bytes -= length) >= 0) {
    line[strcspn(line, "\n")] = '\0';
    if (regexec(pattern, line, 0, NULL, 0) == 0) fits = ReadLine(line, numbers);
  }
  free(line);
  return fits;
}

void NumbersFree(Numbers *numbers)
{
  free(numbers->number);
  *numbers = (Numbers){0};
}

bool NumbersAgree(const Numbers *expected, const Numbers *found, int digits, char text[], size_t size)
{
  for (size_t i = 0; i < expected->count && i < found->count; i++) {
    const Number a = expected->number[i], b = found->number[i];
    const double slack = fmax(pow(10, -digits) * fabs(a.value), 1.001 * fmin(a.unit, b.unit));

    if (a.value == b.value || (isnan(a.value) && isnan(b.value)) || (isfinite(a.value) && fabs(a.value - b.value) <= slack)) continue;
    Append(text, size, "it printed %.12g for the original's %.12g", b.value, a.value);
    return false;
  }
  if (expected->count != found->count) Append(text, size, "it printed %zu numbers on those lines for the original's %zu", found->count, expected->count);
  return expected->count == found->count;
}
