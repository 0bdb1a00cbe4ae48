#include "banner.h"
#include "fields.h"
#include "number.h"
#include "text/words.h"
#include <strings.h>

typedef enum {
  SLOT_OBJECT,
  SLOT_FORMAT,
  SLOT_FIELD,
  SLOT_SYMMETRY,
  SLOT_COUNT
} Slot;

static const struct {
  const char *word;
  Slot        slot;
  int         value;
} keywords[] = {
    {"matrix", SLOT_OBJECT, false},
    {"vector", SLOT_OBJECT, true},
    {"coordinate", SLOT_FORMAT, FORMAT_COORDINATE},
    {"array", SLOT_FORMAT, FORMAT_ARRAY},
    {"real", SLOT_FIELD, FIELD_REAL},
    {"double", SLOT_FIELD, FIELD_REAL},
    {"float", SLOT_FIELD, FIELD_REAL},
    {"integer", SLOT_FIELD, FIELD_REAL},
    {"unsigned-integer", SLOT_FIELD, FIELD_REAL},
    {"complex", SLOT_FIELD, FIELD_COMPLEX},
    {"pattern", SLOT_FIELD, FIELD_PATTERN},
    {"general", SLOT_SYMMETRY, SYMMETRY_GENERAL},
    {"unsymmetric", SLOT_SYMMETRY, SYMMETRY_GENERAL},
    {"symmetric", SLOT_SYMMETRY, SYMMETRY_SYMMETRIC},
    {"skew-symmetric", SLOT_SYMMETRY, SYMMETRY_SKEW},
    {"hermitian", SLOT_SYMMETRY, SYMMETRY_HERMITIAN},
};

static int FindKeyword(const char word[], Nearest *nearest)
{
  for (int k = 0; k < LENGTH(keywords); k++) {
    if (strcasecmp(word, keywords[k].word) == 0) return k;
    NearestOffer(nearest, keywords[k].word);
  }
  return -1;
}

bool BannerParse(const char line[], Banner *banner, Refusal *refusal)
{
  const char *p                  = SkipBlanks(line);
  int         values[SLOT_COUNT] = {0}, seen[SLOT_COUNT] = {0}, count = 0;
  char        word[32];

  while (*p == '%') p++;
  p = SkipBlanks(p);
  if (strncasecmp(p, "MatrixMarket\xc2\xa0", 14) == 0) return Refuse(refusal, "the banner has no-break spaces, as in text from a web page; use plain ones");
  if (strcasecmp(QuoteWord(p, word, sizeof(word)), "MatrixMarket") != 0) return true;
  /* Words after the fourth are ignored */
  for (; count < SLOT_COUNT && *(p = SkipBlanks(p + WordLength(p))) != '\n'; count++) {
    Nearest   nearest = {.typed = QuoteWord(p, word, sizeof(word))};
    const int k       = FindKeyword(word, &nearest);

    /* A comment may well begin "% MatrixMarket file written by" */
    if (k < 0 && count == 0 && !StartsWith(SkipBlanks(line), "%%")) return true;
    if (k < 0) return Refuse(refusal, "unknown word '%s' in the banner%s", word, nearest.hint);
    if (seen[keywords[k].slot]++) return Refuse(refusal, "'%s' contradicts an earlier word of the banner", word);
    values[keywords[k].slot] = keywords[k].value;
  }
  *banner = (Banner){true, values[SLOT_OBJECT], (Format)values[SLOT_FORMAT], (Field)values[SLOT_FIELD], (Symmetry)values[SLOT_SYMMETRY]};
  return true;
}

static bool IsWord(const char text[], const char word[])
{
  return WordLength(text) == strlen(word) && strncasecmp(text, word, strlen(word)) == 0;
}

bool RemarksParse(const char line[], Remarks *remarks, Refusal *refusal)
{
  const char *p    = SkipBlanks(line + strspn(line, " \t%"));
  const bool  amgx = StartsWith(SkipBlanks(line), "%%") && (IsWord(p, "AMGX") || IsWord(p, "NVAMG"));
  double      block[2];
  int         count = 0;

  if (!amgx && !IsWord(p, "ISTL_STRUCT")) return true;
  while (*(p = SkipBlanks(p + WordLength(p))) != '\n') {
    if (count < 2 && ParseNumber(p, &block[count])) count++;
    remarks->from0 |= amgx && IsWord(p, "base0");
    remarks->diagonal |= amgx && IsWord(p, "diagonal");
    remarks->rhs |= amgx && IsWord(p, "rhs");
    remarks->solution |= amgx && IsWord(p, "solution");
  }
  /* The blocks of a vector are not square, and say nothing of the matrix */
  if (count == 0 || block[0] != block[count - 1]) return !(count && remarks->diagonal) || Refuse(refusal, "a separate diagonal needs square blocks");
  if (!IsCount(block[0]) || block[0] < 1 || block[0] >= (double)PETSC_MAX_INT) return Refuse(refusal, "the block size %g is not a positive integer", block[0]);
  remarks->blockSize   = (PetscInt)block[0];
  remarks->blockSource = amgx ? "its AMGX line" : "its ISTL_STRUCT line";
  return true;
}
