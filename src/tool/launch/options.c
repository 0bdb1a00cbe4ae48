#ifndef _GNU_SOURCE
  #define _GNU_SOURCE /* NOLINT: the C library's name for what declares dladdr() */
#endif
#include "options.h"
#include "text/words.h"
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

bool FindPlugin(char path[PETSC_MAX_PATH_LEN])
{
  const KSPShadowTypeInfo *types;
  Dl_info                  info;
  char                    *loaded;

  path[0] = '\0';
  if (KSPShadowGetTypes(NULL, &types) || !dladdr(types, &info) || !(loaded = realpath(info.dli_fname, NULL))) return false;
  Append(path, PETSC_MAX_PATH_LEN, "%.*s/libkspshadow.so", (int)(strrchr(loaded, '/') - loaded), loaded);
  free(loaded);
  return true;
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

static bool Mentions(const Program *program, const char option[])
{
  bool found = strstr(program->inherited, option) != NULL;

  for (char *const *word = program->words; *word; word++) found = found || strcmp(*word, option) == 0;
  for (char *const *word = program->argv; *word; word++) found = found || strcmp(*word, option) == 0;
  return found;
}

const char *OptionsCompose(const Program *program, const char plugin[], const Solver *solver, char text[OPTIONS_SIZE])
{
  /* Of two equal options only the last counts, so ours must differ from the user's */
  const char *loader  = Mentions(program, "-dll_append") ? "-dll_prepend" : "-dll_append";
  bool        sayable = true;

  text[0] = '\0';
  Append(text, OPTIONS_SIZE, "%s", program->inherited);
  if (plugin && Mentions(program, loader)) return "both -dll_append and -dll_prepend are in use, and the plugin needs one of them";
  if (plugin) sayable = OptionsAppend(text, loader) && OptionsAppend(text, plugin);
  for (char *const *word = program->words; *word; word++) sayable = sayable && AppendPrefixed(text, program->prefix, *word);
  for (int i = 0; i < solver->count; i++)
    sayable = sayable && AppendPrefixed(text, program->prefix, solver->settings[i].option) && OptionsAppend(text, solver->settings[i].value);
  if (!sayable) return "PETSC_OPTIONS cannot hold a value with both blanks and double quotes; put that option after the program";
  return strlen(text) + 2 * PETSC_MAX_PATH_LEN < OPTIONS_SIZE ? NULL : "the options are too long for PETSC_OPTIONS; put them in an -options_file";
}
