#ifndef _GNU_SOURCE
  #define _GNU_SOURCE /* NOLINT: the C library's name for what declares dladdr() */
#endif
#include "options.h"
#include "loader.h"
#include "text/words.h"
#include <ctype.h>
#include <dlfcn.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): only some C libraries declare it */

bool ProgramCreate(char *const argv[], char *const words[], const char prefix[], Program *program)
{
  static const char name[] = "PETSC_OPTIONS=";
  size_t            count = 0, kept = 1;

  while (environ[count]) count++;
  *program = (Program){argv, words, prefix ? prefix : "", "", calloc(count + 2, sizeof(char *))};
  for (size_t i = 0; program->environment && i < count; i++) {
    if (StartsWith(environ[i], name)) program->inherited = environ[i] + strlen(name);
    else program->environment[kept++] = environ[i];
  }
  return program->environment != NULL;
}

void ProgramDestroy(Program *program)
{
  free(program->environment);
}

bool FindOwnFile(const char name[], char path[PETSC_MAX_PATH_LEN])
{
  static const char anchor = 0;
  Dl_info           info;
  char             *self = realpath("/proc/self/exe", NULL), *slash;

  path[0] = '\0';
  if (!self && dladdr(&anchor, &info)) self = realpath(info.dli_fname, NULL);
  if (!self) return false;
  for (int up = 0; up < 2 && (slash = strrchr(self, '/')); up++) *slash = '\0';
  Append(path, PETSC_MAX_PATH_LEN, "%s/%s", self, name);
  free(self);
  return true;
}

bool FindPlugin(char path[PETSC_MAX_PATH_LEN])
{
  return FindOwnFile("lib/libkspshadow.so", path);
}

bool IsLoadablePath(const char path[])
{
  return !strpbrk(path, ",:$\"");
}

bool OptionsAppend(char text[OPTIONS_SIZE], const char word[])
{
  const bool  quoted = !word[0] || strpbrk(word, " \t\n") || strchr("\"'", word[0]);
  const char *quote  = quoted ? "\"" : "";

  Append(text, OPTIONS_SIZE, "%s%s%s%s", text[0] ? " " : "", quote, word, quote);
  return !(quoted && strchr(word, '"'));
}

/* The prefix goes before the options of a solver and of its preconditioner */
static bool AppendPrefixed(char text[OPTIONS_SIZE], const char prefix[], const char word[])
{
  char option[512] = "";

  if (!prefix[0] || !(StartsWith(word, "-ksp_") || StartsWith(word, "-pc_"))) return OptionsAppend(text, word);
  Append(option, sizeof(option), "-%s%s", prefix, word + 1);
  return OptionsAppend(text, option);
}

const char *OptionsCompose(const Program *program, const char plugin[], bool forPeople, const Solver *solver, char text[OPTIONS_SIZE])
{
  Loader loader;
  bool   sayable = true;

  text[0] = '\0';
  Append(text, OPTIONS_SIZE, "%s", program->inherited);
  for (char *const *word = program->words; *word; word++) sayable = sayable && AppendPrefixed(text, program->prefix, *word);
  if (plugin) {
    if (!LoaderChoose(program->inherited, program->words, program->argv, forPeople, &loader))
      return "the program's arguments use both -dll_append and -dll_prepend, and the plugin needs one of them; put one before the --";
    Append(loader.libraries, sizeof(loader.libraries), "%s%s", loader.libraries[0] ? "," : "", plugin);
    sayable = sayable && OptionsAppend(text, loader.option) && OptionsAppend(text, loader.libraries);
  }
  for (int i = 0; i < solver->count; i++)
    sayable = sayable && AppendPrefixed(text, program->prefix, solver->settings[i].option) && OptionsAppend(text, solver->settings[i].value);
  if (!sayable) return "PETSC_OPTIONS cannot hold a value with both blanks and double quotes; put that option after the program";
  return strlen(text) + 2 * PETSC_MAX_PATH_LEN < OPTIONS_SIZE ? NULL : "the options are too long for PETSC_OPTIONS; put them in an -options_file";
}

void OptionsAppendAssignment(const Program *program, char line[OPTIONS_SIZE])
{
  const Solver none = {0};
  char         options[OPTIONS_SIZE];

  if (!program->words[0] || OptionsCompose(program, NULL, true, &none, options)) return;
  Append(line, OPTIONS_SIZE, "PETSC_OPTIONS=");
  AppendQuoted(line, OPTIONS_SIZE, options);
}

void PlanAppendOption(char plan[PLAN_SIZE], char *const word[])
{
  static const char *const starts[] = {"-ksp_", "-pc_", "-sub_", "-mg_", "-mat_mumps_", "-mat_superlu_", "-fallback_"};
  const bool               valued   = word[1] && !(word[1][0] == '-' && isalpha((unsigned char)word[1][1]));

  for (int i = 0; i < LENGTH(starts); i++) {
    if (!StartsWith(word[0], starts[i]) || (valued && strpbrk(word[1], "\"\n"))) continue;
    Append(plan, PLAN_SIZE, "\n%s", word[0]);
    if (valued) Append(plan, PLAN_SIZE, " \"%s\"", word[1]);
  }
}
