#include "words.h"
#include <ctype.h>
#include <strings.h>

enum {
  LONGEST_WORD = 96
};

/* Edits that turn a into b, ignoring case. Exchanging two neighbours is one edit. */
static int EditDistance(const char a[], const char b[])
{
  const int m = (int)PetscMin(strlen(a), LONGEST_WORD), n = (int)PetscMin(strlen(b), LONGEST_WORD);
  int       d[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};

  for (int i = 0; i <= m; i++) d[i][0] = i;
  for (int j = 0; j <= n; j++) d[0][j] = j;
  for (int i = 1; i <= m; i++) {
    for (int j = 1; j <= n; j++) {
      const int differ = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);

      d[i][j] = PetscMin(PetscMin(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + differ);
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) d[i][j] = PetscMin(d[i][j], d[i - 2][j - 2] + 1);
    }
  }
  return d[m][n];
}

void NearestOffer(Nearest *nearest, const char word[])
{
  const char *stem   = nearest->typed + strspn(nearest->typed, "-");
  const int   length = (int)strlen(stem),
            limit    = PetscMin(1 + (length - (StartsWith(stem, "ksp_") ? 4 : 0)) / 3, 4); /* so many share ksp_ that it is no likeness */
  int distance       = EditDistance(nearest->typed, word);

  /* A part of the right word, such as -rtol for -ksp_rtol, is the last resort */
  if (distance > limit && !(length >= 4 && strstr(word, stem))) return;
  if (nearest->hint[0] && distance >= nearest->distance) return;
  nearest->distance = distance;
  nearest->hint[0]  = '\0';
  Append(nearest->hint, sizeof(nearest->hint), "; did you mean %s?", word);
}

PetscBool StartsWith(const char text[], const char prefix[])
{
  return (PetscBool)(strncmp(text, prefix, strlen(prefix)) == 0);
}

PetscBool EndsWith(const char text[], const char suffix[])
{
  const size_t length = strlen(text), tail = strlen(suffix);

  return (PetscBool)(length >= tail && strcasecmp(text + length - tail, suffix) == 0);
}

void MakePrintable(char text[])
{
  for (char *c = text; *c; c++) {
    if (iscntrl((unsigned char)*c)) *c = ' ';
  }
}

void Complain(const char format[], ...)
{
  char    line[1024];
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(line, sizeof(line), format, arguments);
  va_end(arguments);
  MakePrintable(line);
  (void)fflush(stdout);
  (void)fprintf(stderr, "kspshadow: %s\n", line);
}

void Append(char buffer[], size_t size, const char format[], ...)
{
  const size_t used = strlen(buffer);
  va_list      arguments;

  va_start(arguments, format);
  (void)vsnprintf(buffer + used, size - used, format, arguments);
  va_end(arguments);
}

void AppendQuoted(char buffer[], size_t size, const char word[])
{
  static const char safe[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./:=@_";
  const char       *quote  = word[0] && !word[strspn(word, safe)] ? "" : "'";

  Append(buffer, size, "%s", quote);
  for (const char *c = word; *c; c++) Append(buffer, size, *c == '\'' ? "%c\\''" : "%c", *c);
  Append(buffer, size, "%s", quote);
}

void AppendShellWord(char buffer[], size_t size, const char word[])
{
  if (buffer[0]) Append(buffer, size, " ");
  AppendQuoted(buffer, size, word);
}
