/* strtod() would take most of the time of reading a matrix, so it gets only the numbers that are hard to round */
#include "number.h"
#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  MAX_DIGITS = 19,  /* fit in 64 bits */
  MAX_POWER  = 27,  /* of ten that is exact in 64 bits */
  MAX_LENGTH = 1100 /* of a mantissa: enough for any double written out in full */
};

static const long double powers[MAX_POWER + 1] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                                  1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};

static inline bool IsDigit(char c)
{
  return c >= '0' && c <= '9';
}

/* Appends a run of digits to an integer, which wraps around if there are too many */
static inline const char *TakeDigits(const char *p, uint64_t *digits)
{
  uint64_t sum = *digits;

  for (; IsDigit(*p); p++) sum = 10 * sum + (uint64_t)(*p - '0');
  *digits = sum;
  return p;
}

/* The same for long runs, eight digits at a time: neighbours are merged into pairs, then fours, then the whole */
static inline const char *TakeManyDigits(const char *p, uint64_t *digits)
{
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  for (;; p += 8) {
    uint64_t word;

    memcpy(&word, p, sizeof(word));
    word ^= 0x3030303030303030U;
    if ((word | (word + 0x0606060606060606U)) & 0xf0f0f0f0f0f0f0f0U) break;
    word    = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffU;
    word    = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffU;
    *digits = *digits * 100000000 + ((word * 10000 + (word >> 32)) & 0xffffffffU);
  }
#endif
  return TakeDigits(p, digits);
}

static const char *TakeExponent(const char *p, bool afterPoint, int *exponent)
{
  const char  letter = (char)(*p | 0x20);
  const bool  marked = letter == 'e' || letter == 'd' || letter == 'q';
  const char *sign = p + marked, *first = sign + (*sign == '+' || *sign == '-'), *end = first;
  int         size = 0;

  if (first == p) return p;
  for (; IsDigit(*end); end++) size = size < 100000 ? 10 * size + (*end - '0') : size;
  if (marked ? end == first : !afterPoint || end - first != 3) return p;
  *exponent = *sign == '-' ? -size : size;
  return end;
}

/* digits * 10^power in extended precision. That settles the double unless the result is within its own error of a tie. */
static bool RoundQuickly(uint64_t digits, long power, double *value)
{
  long double x    = (long double)digits, error;
  long        size = labs(power);

  if (size > 2L * MAX_POWER) return false;
  if (size > MAX_POWER) {
    x = power < 0 ? x / powers[MAX_POWER] : x * powers[MAX_POWER];
    size -= MAX_POWER;
  }
  x      = power < 0 ? x / powers[size] : x * powers[size];
  error  = x * (4 * LDBL_EPSILON);
  *value = (double)(x - error);
  return *value == (double)(x + error);
}

static bool RoundSlowly(const char mantissa[], long length, int exponent, double *value)
{
  char copy[MAX_LENGTH + 16];

  if (length > MAX_LENGTH) return false;
  (void)snprintf(copy, sizeof(copy), "%.*se%d", (int)length, mantissa, exponent);
  *value = strtod(copy, NULL);
  return true;
}

const char *ParseNumber(const char text[], double *value)
{
  const char *mantissa = text + (*text == '-' || *text == '+'), *p, *end;
  uint64_t    digits   = 0;
  long        count, decimals = 0;
  int         exponent = 0;
  bool        point;

  p     = TakeDigits(mantissa, &digits);
  count = p - mantissa;
  /* Two numbers in three are indices */
  if (*p == ' ' && mantissa == text && count > 0 && count <= DBL_DIG) {
    *value = (double)(int64_t)digits;
    return p;
  }
  point = *p == '.';
  if (point) {
    const char *fraction = p + 1;

    p        = TakeManyDigits(fraction, &digits);
    decimals = p - fraction;
    count += decimals;
  }
  if (count == 0) return NULL;
  end = TakeExponent(p, point, &exponent);
  for (const char *zero = mantissa; count > MAX_DIGITS && (*zero == '0' || *zero == '.'); zero++) count -= *zero == '0';

  if (count <= DBL_DIG && exponent == decimals) *value = (double)(int64_t)digits;
  else if (count > MAX_DIGITS || !RoundQuickly(digits, exponent - decimals, value)) {
    if (!RoundSlowly(mantissa, p - mantissa, exponent, value)) return NULL;
  }
  *value *= 1 - 2 * (*text == '-');
  return end;
}
