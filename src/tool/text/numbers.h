/* The numbers on some lines of a program's output, for telling whether two runs agree */
#ifndef KSPSHADOW_TOOL_NUMBERS_H
#define KSPSHADOW_TOOL_NUMBERS_H

#include <regex.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
  double value;
  double unit; /* of its last printed digit, which rounding may change; 0 if it has too few digits for that to be harmless */
} Number;

typedef struct {
  Number *number;
  size_t  count, capacity;
} Numbers;

/* From the lines that match, among the file's first so many bytes. Fails only for lack of memory. */
bool NumbersRead(FILE *file, long long bytes, const regex_t *pattern, Numbers *numbers);
void NumbersFree(Numbers *numbers);
/* To so many significant digits. If not, appends the first difference to the text. */
bool NumbersAgree(const Numbers *expected, const Numbers *found, int digits, char text[], size_t size);

#endif
