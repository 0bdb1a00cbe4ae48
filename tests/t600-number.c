/* The reader's numbers are bit for bit those of strtod(), in C's and Fortran's spellings */
#include "io/number.h"
#include "tap.h"
#include "text/words.h"

static uint64_t Random(void)
{
  static uint64_t state = 88172645463325252U;

  state ^= state << 13;
  state ^= state >> 7;
  state ^= state << 17;
  return state;
}

static int ReadsAs(const char text[], const char plain[])
{
  const double expected    = strtod(plain, NULL);
  char         padded[160] = "";
  double       value       = 0;

  Append(padded, sizeof(padded) - 8, "%s", text);
  return ParseNumber(padded, &value) == padded + strlen(text) && value == expected && !signbit(value) == !signbit(expected);
}

static void CheckRandomDoubles(const char format[], int exponents)
{
  char text[128] = "";
  int  ok        = 1;

  for (int k = 0; k < 50000 && ok; k++) {
    const double x = ldexp((double)(int64_t)Random(), (int)(Random() % (2 * exponents)) - exponents - 63);

    (void)snprintf(text, sizeof(text), format, x);
    ok = ReadsAs(text, text);
  }
  Expect(ok, "random doubles printed with %s, up to %s", format, text);
}

/* Halfway between two doubles, to 19 digits: where rounding twice goes wrong */
static void CheckNearTies(void)
{
  char text[128] = "";
  int  ok        = 1;

  for (int k = 0; k < 100000 && ok; k++) {
    const double x = ldexp((double)Random(), (int)(Random() % 200) - 164);

    (void)snprintf(text, sizeof(text), "%.18Le", ((long double)x + nextafter(x, 0)) / 2);
    ok = ReadsAs(text, text);
  }
  Expect(ok, "numbers next to a tie, up to %s", text);
}

static PetscErrorCode Checks(void)
{
  static const char *const same[]       = {"0",
                                           "-0.0",
                                           "+5",
                                           ".5",
                                           "5.",
                                           "9007199254740993",
                                           "18446744073709551617",
                                           "0.000000000000000000000012345",
                                           "4.9e-324",
                                           "1.7976931348623157e308",
                                           "1e-400",
                                           "1e99999999999"};
  static const char *const fortran[][2] = {{"1.5D+02", "150"}, {"1.5d-2", "0.015"}, {"-.25Q1", "-2.5"}, {"0.125-100", "0.125e-100"}, {"0.5+101", "0.5e101"}};
  static const char *const broken[]     = {"-", ".", "e5", "1e", "1e+", "1.5-2", "1-100", "0x10", "1,5", "1.2.3", "nan", "--1"};

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(same); i++) Expect(ReadsAs(same[i], same[i]), "%s", same[i]);
  for (int i = 0; i < LENGTH(fortran); i++) Expect(ReadsAs(fortran[i][0], fortran[i][1]), "%s is %s", fortran[i][0], fortran[i][1]);
  for (int i = 0; i < LENGTH(broken); i++) {
    char   padded[32] = "";
    double value;

    Append(padded, sizeof(padded), "%s", broken[i]);
    Expect(ParseNumber(padded, &value) != padded + strlen(padded), "%s is not a number", broken[i]);
  }
  CheckRandomDoubles("%.17g", 100);
  CheckRandomDoubles("%.16e", 1000);
  CheckRandomDoubles("%.6g", 100);
  CheckRandomDoubles("%.25f", 40);
  CheckNearTies();
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
