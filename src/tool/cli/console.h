/* Lines for people, on the standard output of rank 0 */
#ifndef KSPSHADOW_TOOL_CONSOLE_H
#define KSPSHADOW_TOOL_CONSOLE_H

#include <petscversions.h>

/* Blanks out control characters, since file names and solver names are the user's text */
void Line(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);
/* "s", unless the count is 1 */
const char *Plural(long long count);

#endif
