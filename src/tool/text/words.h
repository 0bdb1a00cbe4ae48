/* Small helpers for the words that users type */
#ifndef KSPSHADOW_TOOL_WORDS_H
#define KSPSHADOW_TOOL_WORDS_H

#include <petscversions.h>

#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Finds the right word nearest to a mistyped one: start from {.typed = word} and offer each right word */
typedef struct {
  const char *typed;
  int         distance;
  char        hint[160]; /* "; did you mean X?", or empty while nothing is near */
} Nearest;

void NearestOffer(Nearest *nearest, const char word[]);

PetscBool StartsWith(const char text[], const char prefix[]);
PetscBool EndsWith(const char text[], const char suffix[]); /* ignoring case */

/* Replaces control characters by blanks, so that the text is one line and cannot steer a terminal */
void MakePrintable(char text[]);

/* Appends to the string in a buffer, as much as fits */
void Append(char buffer[], size_t size, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);

#endif
