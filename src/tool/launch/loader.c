#include "loader.h"
#include "text/words.h"
#include <strings.h>
#include <sys/stat.h>

enum {
  MOST_NESTED = 8 /* options files */
};

typedef struct {
  Loader loaders[2];
  bool   late;
} Search;

static void ReadFile(Search *search, const char path[], int depth);

static void Meet(Search *search, const char word[], const char next[], int depth)
{
  for (Loader *loader = search->loaders; loader < search->loaders + 2; loader++) {
    if (strcasecmp(word, loader->option) != 0) continue;
    loader->late         = search->late;
    loader->libraries[0] = '\0';
    if (next && next[0] != '-') Append(loader->libraries, sizeof(loader->libraries), "%s", next);
  }
  if (next && StartsWith(word, "-options_file")) ReadFile(search, next, depth + 1);
}

static char *CutWord(char **text)
{
  char      *word   = *text + strspn(*text, " \t\r\n"), *end;
  const bool quoted = *word == '"';

  if (!*word) return NULL;
  word += quoted;
  end   = word + strcspn(word, quoted ? "\"" : " \t\r\n");
  *text = *end ? end + 1 : end;
  *end  = '\0';
  return word;
}

/* YAML's "name: value" is read as "-name value" */
static void ReadText(Search *search, const char text[], int depth)
{
  char *const copy = strdup(text ? text : "");
  char       *rest = copy, *next;

  for (char *word = copy ? CutWord(&rest) : NULL; word; word = next) {
    char option[64] = "";

    if (EndsWith(word, ":")) Append(option, sizeof(option), "-%.*s", (int)strlen(word) - 1, word);
    next = CutWord(&rest);
    Meet(search, option[0] ? option : word, next, depth);
  }
  free(copy);
}

static void ReadFile(Search *search, const char path[], int depth)
{
  struct stat about;
  /* A pipe can be read only once, and that is for the program */
  FILE  *file = depth < MOST_NESTED && stat(path, &about) == 0 && S_ISREG(about.st_mode) ? fopen(path, "r") : NULL;
  char  *line = NULL;
  size_t size = 0;

  while (file && getline(&line, &size, file) >= 0) {
    line[strcspn(line, "#")] = '\0';
    ReadText(search, line, depth);
  }
  free(line);
  if (file) (void)fclose(file);
}

bool LoaderChoose(const char inherited[], char *const words[], char *const argv[], bool appendFirst, Loader *loader)
{
  Search search = {{{.option = appendFirst ? "-dll_append" : "-dll_prepend"}, {.option = appendFirst ? "-dll_prepend" : "-dll_append"}}, false};
  char   home[PETSC_MAX_PATH_LEN] = "";
  bool   skipped                  = false;
  int    cost[2];

  for (char *const *word = argv; *word; word++) skipped = skipped || strcmp(*word, "-skip_petscrc") == 0;
  if (!skipped) {
    if (getenv("HOME")) Append(home, sizeof(home), "%s/.petscrc", getenv("HOME"));
    ReadFile(&search, home, 0);
    ReadFile(&search, ".petscrc", 0);
    ReadFile(&search, "petscrc", 0);
  }
  ReadText(&search, inherited, 0);
  for (char *const *word = words; *word; word++) Meet(&search, word[0], word[1], 0);
  search.late = true;
  ReadText(&search, getenv("PETSC_OPTIONS_YAML"), 0);
  for (char *const *word = argv; *word; word++) {
    Meet(&search, word[0], word[1], 0);
    /* As in sh -c 'app -dll_append ...' */
    if (strchr(*word, ' ')) ReadText(&search, *word, 0);
  }
  for (int i = 0; i < 2; i++) cost[i] = search.loaders[i].late ? 2 : search.loaders[i].libraries[0] != '\0';
  *loader = search.loaders[cost[1] < cost[0]];
  return !loader->late;
}
