#include "console.h"
#include "text/words.h"

void Line(const char format[], ...)
{
  static char line[1 << 17];
  va_list     arguments;

  va_start(arguments, format);
  (void)vsnprintf(line, sizeof(line), format, arguments);
  va_end(arguments);
  MakePrintable(line);
  if (PetscGlobalRank == 0) (void)puts(line);
}

const char *Plural(long long count)
{
  return count == 1 ? "" : "s";
}
