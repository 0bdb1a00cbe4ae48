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

/* One printable line on the standard error, with the name of the program */
void Complain(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);

/* Appends to the string in a buffer, as much as fits */
void Append(char buffer[], size_t size, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
/* Appends the word so that a shell reads it back unchanged; the second puts a blank between it and what is there */
void AppendQuoted(char buffer[], size_t size, const char word[]);
void AppendShellWord(char buffer[], size_t size, const char word[]);

/* A format, and its arguments, that tell which PETSc this is */
#define PETSC_IN_WORDS "PETSc %d.%d.%d, %s scalars, %d-bit indices"
#define PETSC_IN_WORDS_ARGUMENTS \
  PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, PetscDefined(USE_COMPLEX) ? "complex" : "real", 8 * (int)sizeof(PetscInt)

#endif
