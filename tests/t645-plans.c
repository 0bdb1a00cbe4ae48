/* The texts of a take-over: which options a plan gives to which solver, and when the numbers of two outputs agree. */
#include "tap.h"
#include "text/numbers.h"
#include "text/words.h"
#include <kspshadow/private/plan.h>

static void ExpectOrders(const Plan *plan, const char prefix[], int ordinal, const char expected[])
{
  const Orders orders    = PlanFind(plan, prefix, ordinal);
  char         text[256] = "";
  const char  *name, *value;

  Append(text, sizeof(text), "%s", !orders.found ? "nothing" : orders.named ? "named" : "wildcard");
  for (int position = 0; OrdersNext(&orders, &position, &name, &value);) Append(text, sizeof(text), " %s=%s", name, value ? value : "");
  Expect(strcmp(text, expected) == 0, "solver %d with the prefix '%s' gets: %s", ordinal, prefix, text);
}

static void CheckPlans(void)
{
  static const char text[] = "-a_pc_type lu -a_ksp_rtol -1e-3 # mine\r\n[a_#2] -ksp_type cg\n\n[#1]\n[b_#*]\n-x \"y # z\" -flag\n[c_#1]\n-ksp_type bcgs\n";
  static const char *const bad[] = {"ksp_type cg", "-ksp_type\ncg", "-x 1 2", "[]", "-x \"y", "-pc_type"};
  char                     word[3 * sizeof(text)];
  Plan                     plan;

  Expect(PlanEncode(text, word, sizeof(word)) && !strpbrk(word, " \n\"#"), "a plan becomes one word");
  PlanDecode(word);
  Expect(strcmp(word, text) == 0, "and comes back");
  Expect(!PlanEncode(text, word, sizeof(text)), "unless there is no room");
  Expect(PlanParse(text, &plan), "it parses");
  ExpectOrders(&plan, "a_", 1, "named pc_type=lu ksp_rtol=-1e-3");
  ExpectOrders(&plan, "a_", 2, "named ksp_type=cg");
  ExpectOrders(&plan, "", 1, "named");
  ExpectOrders(&plan, "", 2, "nothing");
  ExpectOrders(&plan, "b_", 3, "wildcard x=y # z flag=");
  ExpectOrders(&plan, "c_", 1, "named ksp_type=bcgs");
  PlanDestroy(&plan);
  for (int i = 0; i < LENGTH(bad); i++) {
    const bool parsed = PlanParse(bad[i], &plan);

    Expect(!parsed && StartsWith(plan.mistake, "line 1: "), "bad plan %d is refused: %s", i, plan.mistake);
    PlanDestroy(&plan);
  }
}

static bool Read(const char text[], const regex_t *pattern, Numbers *numbers)
{
  FILE      *file = tmpfile();
  const bool read = file && fputs(text, file) >= 0 && NumbersRead(file, LLONG_MAX, pattern, numbers);

  if (file) (void)fclose(file);
  return read;
}

static void CheckNumbers(void)
{
  static const struct {
    const char *original, *other;
    bool        agree;
  } cases[] = {
      {"E 1.0000001 info\ntime 3", "E 1.0000002 info\ntime 4", true},
      {"E 1.0000001", "E 1.0000101", false},
      {"E=-2.3454e+02", "E=-2.3455e+02", true}, /* rounding may change the last digit */
      {"E=-2.3454e+02", "E=-2.3456e+02", false},
      {"E 0.5", "E 0.6", false},
      {"E 12345", "E 12346", false},
      {"E 1.5D+02", "E 150", true},
      {"E 1", "E nan", false},
      {"E inf", "E 1", false},
      {"E 1\nE 2", "E 1", false},
  };
  regex_t pattern;

  Expect(regcomp(&pattern, "^E", REG_EXTENDED | REG_NOSUB) == 0, "the pattern compiles");
  for (int i = 0; i < LENGTH(cases); i++) {
    Numbers    original = {0}, other = {0};
    char       why[128] = "";
    const bool read     = Read(cases[i].original, &pattern, &original) && Read(cases[i].other, &pattern, &other);
    const bool agree    = NumbersAgree(&original, &other, 6, why, sizeof(why));

    Expect(read && original.count && agree == cases[i].agree, "outputs %d %s %s", i, agree ? "agree" : "differ:", why);
    NumbersFree(&original);
    NumbersFree(&other);
  }
  regfree(&pattern);
}

static PetscErrorCode Checks(void)
{
  CheckPlans();
  CheckNumbers();
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
