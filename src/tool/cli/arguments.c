#include "arguments.h"
#include "system/system.h"
#include <ctype.h>

enum {
  FOR_SOLVE   = 1 << COMMAND_SOLVE,
  FOR_COMPARE = 1 << COMMAND_COMPARE,
  FOR_RUN     = 1 << COMMAND_RUN,
  FOR_TUNE    = 1 << COMMAND_TUNE,
  FOR_CONTEST = 1 << (COMMAND_VERSION + 1), /* compare, given a program */
  FOR_TRIALS  = FOR_CONTEST | FOR_TUNE
};

static const char *const commands[] = {"solve", "compare", "run", "tune", "list", "help", "version"};

static const struct {
  const char *name, *value;
  int         commands;
} options[OPTION_COUNT] = {
    [OPTION_RHS]         = {"-rhs", "a file", FOR_SOLVE | FOR_COMPARE},
    [OPTION_RHS_COLUMN]  = {"-rhs_column", "a number", FOR_SOLVE | FOR_COMPARE},
    [OPTION_OUT]         = {"-out", "a file", FOR_SOLVE | FOR_TUNE},
    [OPTION_TYPES]       = {"-types", "a list of solvers", FOR_COMPARE | FOR_CONTEST},
    [OPTION_PCS]         = {"-pcs", "a list of preconditioners", FOR_COMPARE | FOR_CONTEST},
    [OPTION_PLOT]        = {"-plot", "a .png or .svg file", FOR_COMPARE | FOR_TRIALS},
    [OPTION_JSON]        = {"-json", NULL, FOR_SOLVE | FOR_COMPARE | FOR_TRIALS},
    [OPTION_CSV]         = {"-csv", NULL, FOR_SOLVE | FOR_COMPARE | FOR_TRIALS},
    [OPTION_PREFIX]      = {"-prefix", "an options prefix", FOR_RUN | FOR_CONTEST},
    [OPTION_LOGS]        = {"-logs", "a folder", FOR_TRIALS},
    [OPTION_PATIENCE]    = {"-patience", "a factor", FOR_TRIALS},
    [OPTION_ALL]         = {"-all", NULL, FOR_RUN},
    [OPTION_OPTIONS]     = {"-options", "a file", FOR_RUN},
    [OPTION_DIRECT_RTOL] = {"-direct_rtol", "a tolerance", FOR_RUN | FOR_TRIALS},
    [OPTION_BUDGET]      = {"-budget", "a number of seconds", FOR_TUNE},
    [OPTION_SOLVES]      = {"-solves", "a number", FOR_TRIALS},
    [OPTION_SAME]        = {"-same", "a regular expression", FOR_TRIALS},
    [OPTION_DIGITS]      = {"-digits", "a number", FOR_TRIALS},
};

#define Mistake(arguments, ...) ((arguments)->mistake[0] ? (void)0 : Append((arguments)->mistake, sizeof((arguments)->mistake), __VA_ARGS__))

PetscBool IsOption(const char word[])
{
  return (PetscBool)(word[0] == '-' && isalpha((unsigned char)word[word[1] == '-' ? 2 : 1]));
}

PetscBool IsTypeOption(const Arguments *arguments, const char word[])
{
  const char *prefix = arguments->own[OPTION_PREFIX] ? arguments->own[OPTION_PREFIX] : "";

  return (PetscBool)(strcmp(word, "-ksp_type") == 0 || (word[0] == '-' && StartsWith(word + 1, prefix) && strcmp(word + 1 + strlen(prefix), "ksp_type") == 0));
}

void OfferOwnOptions(Nearest *nearest)
{
  for (int k = 0; k < OPTION_COUNT; k++) NearestOffer(nearest, options[k].name);
  NearestOffer(nearest, "-help");
  NearestOffer(nearest, "-version");
}

static PetscBool LooksLikeMatrix(const char word[])
{
  return (PetscBool)(StartsWith(word, "gallery:") || EndsWith(word, ".mtx") || EndsWith(word, ".mtx.gz") || EndsWith(word, ".mm"));
}

static void TakeCommand(Arguments *arguments, const char word[])
{
  Nearest nearest = {.typed = word};

  for (int k = 0; k < LENGTH(commands); k++) {
    if (strcmp(word, commands[k]) == 0) {
      arguments->command = (Command)k;
      return;
    }
    NearestOffer(&nearest, commands[k]);
  }
  if (LooksLikeMatrix(word)) Mistake(arguments, "a command must come first, as in: kspshadow compare %s", word);
  Mistake(arguments, "unknown command '%s'%s", word, nearest.hint[0] ? nearest.hint : "; see kspshadow --help");
}

/* value is what follows '=', and next the following word unless that is an option. Returns whether next was taken. */
static PetscBool TakeOwnOption(Arguments *arguments, int k, const char value[], const char next[])
{
  const char     *name    = options[k].name;
  const PetscBool compare = (PetscBool)(arguments->command == COMMAND_COMPARE);

  if (!(options[k].commands & (compare && arguments->program ? FOR_CONTEST : 1 << arguments->command)))
    Mistake(arguments, "%s is not an option of %s%s", name, commands[arguments->command],
            !compare             ? ""
            : arguments->program ? " with a program"
                                 : " with a matrix");
  if (arguments->own[k] && options[k].value) Mistake(arguments, "%s is given twice", name);
  if (!options[k].value) {
    if (value) Mistake(arguments, "%s takes no value", name);
    arguments->own[k] = "";
    return PETSC_FALSE;
  }
  arguments->own[k] = value ? value : next;
  /* Under -all the empty prefix means the solvers that have none */
  if (!arguments->own[k] || (!arguments->own[k][0] && k != OPTION_PREFIX)) Mistake(arguments, "%s needs %s", name, options[k].value);
  return (PetscBool)(!value && next);
}

static PetscBool TakeOption(Arguments *arguments, char word[], char next[])
{
  char *name = word + (word[1] == '-'), *value = strchr(name, '=');

  if (value) *value++ = '\0';
  for (int k = 0; k < OPTION_COUNT; k++) {
    if (strcmp(name, options[k].name) == 0) return TakeOwnOption(arguments, k, value, next);
  }
  /* PETSc would take the matrix for the value, and -ksp_monitor would then overwrite the file */
  if (!value && next && LooksLikeMatrix(next) && !arguments->matrix && !arguments->program)
    Mistake(arguments, "'%s' would be the value of %s; put the matrix before the options", next, name);
  arguments->petsc[arguments->petscCount++] = name;
  if (value || next) arguments->petsc[arguments->petscCount++] = value ? value : next;
  return (PetscBool)(!value && next);
}

/* -help and -version win over everything else, wherever they stand */
static PetscBool AsksFor(const char word[], Command *command)
{
  const char *name = word + strspn(word, "-");

  if (name == word) return PETSC_FALSE;
  if (strcmp(name, "help") == 0 || strcmp(name, "h") == 0) *command = COMMAND_HELP;
  else if (strcmp(name, "version") == 0) *command = COMMAND_VERSION;
  else return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscBool NeedsProgram(const Arguments *arguments)
{
  return (PetscBool)(arguments->command == COMMAND_RUN || arguments->command == COMMAND_TUNE);
}

double ArgumentsGetNumber(const Arguments *arguments, OwnOption option, double otherwise)
{
  char        *end    = NULL;
  const double number = arguments->own[option] ? strtod(arguments->own[option], &end) : otherwise;

  return end && *end ? NAN : number;
}

static void CheckNumbers(Arguments *arguments)
{
  const char *const *own      = arguments->own;
  const double       patience = ArgumentsGetNumber(arguments, OPTION_PATIENCE, 0), rtol = ArgumentsGetNumber(arguments, OPTION_DIRECT_RTOL, 0.5);
  const double       solves = ArgumentsGetNumber(arguments, OPTION_SOLVES, 1), digits = ArgumentsGetNumber(arguments, OPTION_DIGITS, 1);

  if (!(patience == 0 || patience >= 1)) Mistake(arguments, "-patience must be 0 or a factor from 1 up, not '%s'", own[OPTION_PATIENCE]);
  if (!(rtol > 0 && rtol < 1)) Mistake(arguments, "-direct_rtol must lie between 0 and 1, not be '%s'", own[OPTION_DIRECT_RTOL]);
  if (!(ArgumentsGetNumber(arguments, OPTION_BUDGET, 1) > 0)) Mistake(arguments, "-budget must be a positive number of seconds, not '%s'", own[OPTION_BUDGET]);
  if (own[OPTION_SOLVES] && (!(solves >= 1 && solves < 1e9) || own[OPTION_SOLVES][strspn(own[OPTION_SOLVES], "0123456789")]))
    Mistake(arguments, "-solves must be a whole number from 1 up, not '%s'", own[OPTION_SOLVES]);
  if (!(digits >= 1 && digits <= 17 && digits == floor(digits)))
    Mistake(arguments, "-digits must be a whole number from 1 to 17, not '%s'", own[OPTION_DIGITS]);
}

static void CheckProgram(Arguments *arguments)
{
  const char *prefix = arguments->own[OPTION_PREFIX], *command = commands[arguments->command];

  if (!NeedsProgram(arguments) && arguments->command != COMMAND_COMPARE) Mistake(arguments, "only run, tune and compare take a program after --");
  if (prefix && !prefix[0] && !arguments->own[OPTION_ALL]) Mistake(arguments, "-prefix needs an options prefix");
  if (!arguments->program || !arguments->program[0]) Mistake(arguments, "%s needs a program after --, as in: kspshadow %s -- ./app", command, command);
  if (arguments->matrix) Mistake(arguments, "unexpected '%s' before --; the program and its arguments go after it", arguments->matrix);
  for (const char *c = prefix; c && *c; c++) {
    if (!isalnum((unsigned char)*c) && *c != '_' && (c == prefix || !strchr("-.", *c)))
      Mistake(arguments, "-prefix needs an options prefix such as st_, not '%s'", prefix);
  }
  for (int i = 1; i < arguments->petscCount; i++) {
    const char *value = arguments->petsc[i + 1];

    if (!IsTypeOption(arguments, arguments->petsc[i])) continue;
    if (i + 1 == arguments->petscCount || IsOption(value)) Mistake(arguments, "%s needs a value", arguments->petsc[i]);
    else if (strchr(value, ':')) Mistake(arguments, "give the parameters of '%s' as options, as in: -ksp_type idrs -ksp_idrs_s 8", value);
  }
}

static void CheckCombination(Arguments *arguments)
{
  const char *const *own = arguments->own;

  if (own[OPTION_JSON] && own[OPTION_CSV]) Mistake(arguments, "choose one of -json and -csv");
  if (own[OPTION_RHS_COLUMN] && !own[OPTION_RHS]) Mistake(arguments, "-rhs_column needs -rhs");
  if (arguments->command == COMMAND_LIST && (arguments->matrix || arguments->petscCount > 1)) Mistake(arguments, "list takes no arguments");
  for (int i = 1; i < arguments->petscCount && arguments->command == COMMAND_COMPARE; i++) {
    if (IsTypeOption(arguments, arguments->petsc[i])) Mistake(arguments, "compare takes its solvers from -types, not from -ksp_type");
    if (own[OPTION_PCS] && strcmp(arguments->petsc[i], "-pc_type") == 0) Mistake(arguments, "choose one of -pcs and -pc_type");
  }
  if (own[OPTION_DIGITS] && !own[OPTION_SAME]) Mistake(arguments, "-digits needs -same");
  if (arguments->command == COMMAND_RUN && !own[OPTION_ALL] && (own[OPTION_OPTIONS] || own[OPTION_DIRECT_RTOL]))
    Mistake(arguments, "%s needs -all", own[OPTION_OPTIONS] ? "-options" : "-direct_rtol");
  if (!arguments->mistake[0]) CheckNumbers(arguments);
  if (arguments->program || NeedsProgram(arguments)) CheckProgram(arguments);
}

PetscBool ArgumentsParse(int argc, char **argv, Arguments *arguments)
{
  Command   asked = COMMAND_SOLVE;
  const int first = argc > 1 && argv[1][0] != '-' ? 2 : 1;
  int       end   = first;

  /* --option=value becomes two words */
  *arguments = (Arguments){.petsc = calloc(2 * (size_t)argc + 1, sizeof(char *))};
  if (!arguments->petsc) return PETSC_FALSE;
  arguments->petsc[arguments->petscCount++] = argv[0];
  if (first == 2) TakeCommand(arguments, argv[1]);
  else Mistake(arguments, "expected the command run, tune, compare, solve or list first; see kspshadow --help");

  while (end < argc && strcmp(argv[end], "--") != 0) end++;
  if (end < argc) arguments->program = argv + end + 1;
  for (int i = first; i < end; i++) {
    if (AsksFor(argv[i], &asked)) continue;
    if (IsOption(argv[i])) i += TakeOption(arguments, argv[i], i + 1 < end && !IsOption(argv[i + 1]) ? argv[i + 1] : NULL);
    else if (arguments->matrix && (arguments->program || NeedsProgram(arguments))) continue;
    else if (arguments->matrix) Mistake(arguments, "unexpected '%s' after the matrix; a right-hand side goes after -rhs", argv[i]);
    else arguments->matrix = argv[i];
  }
  CheckCombination(arguments);
  if (!arguments->matrix) arguments->matrix = SYSTEM_DEFAULT;
  /* PETSc opens some files as it starts, so it gets no part of a command line that has a mistake */
  if (arguments->mistake[0] && asked != COMMAND_HELP) arguments->petsc[arguments->petscCount = 1] = NULL;
  if (asked != COMMAND_SOLVE) {
    arguments->command    = asked;
    arguments->mistake[0] = '\0';
    arguments->program    = NULL;
  }
  return PETSC_TRUE;
}

void ArgumentsFree(Arguments *arguments)
{
  free(arguments->petsc);
}
