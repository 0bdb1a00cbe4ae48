#include "family.h"
#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#if defined(__linux__)
  #include <sys/prctl.h>
#endif

enum {
  MAX_GENERATIONS    = 256,
  PAUSE_MICROSECONDS = 20000,
  PAUSES_BEFORE_KILL = 100
};

typedef struct {
  pid_t id, parent, group;
  bool  dead;
} Process;

static bool Describe(pid_t id, Process *process)
{
  char  text[512], *field = NULL;
  FILE *file;

  (void)snprintf(text, sizeof(text), "/proc/%ld/stat", (long)id);
  if (!(file = fopen(text, "r"))) return false;
  text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
  (void)fclose(file);
  /* id (name) state parent group, where the name may hold anything */
  if (!(field = strrchr(text, ')')) || strlen(field) < 4) return false;
  process->id     = id;
  process->dead   = field[2] == 'Z';
  process->parent = (pid_t)strtol(field + 3, &field, 10);
  process->group  = (pid_t)strtol(field, NULL, 10);
  return true;
}

/* Closes the folder after the last */
static bool NextProcess(DIR *folder, Process *process)
{
  const struct dirent *entry;

  while (folder && (entry = readdir(folder))) {
    const long id = strtol(entry->d_name, NULL, 10);

    if (id > 0 && Describe((pid_t)id, process)) return true;
  }
  if (folder) (void)closedir(folder);
  return false;
}

void FamilyFound(Family *family)
{
  const int room   = (int)(sizeof(family->stranger) / sizeof(pid_t));
  DIR      *folder = opendir("/proc");
  Process   process;

#if defined(__linux__)
  /* Orphans become our children, so that they can still be found */
  (void)prctl(PR_SET_CHILD_SUBREAPER, 1L, 0L, 0L, 0L);
#endif
  family->count = 0;
  while (NextProcess(folder, &process)) {
    if (process.parent == getpid() && family->count < room) family->stranger[family->count++] = process.id;
  }
}

static bool IsMember(const Family *family, Process process)
{
  for (int generation = 0; process.parent != getpid(); generation++) {
    if (generation == MAX_GENERATIONS || process.parent < 1 || !Describe(process.parent, &process)) return false;
  }
  for (int i = 0; i < family->count; i++) {
    if (family->stranger[i] == process.id) return false;
  }
  return true;
}

int FamilySignal(const Family *family, int number, pid_t except, bool groupOnly)
{
  DIR    *folder = opendir("/proc");
  Process process;
  int     alive = 0;

  while (NextProcess(folder, &process)) {
    if (process.id == except || !IsMember(family, process)) continue;
    if (process.dead) (void)waitpid(process.id, NULL, WNOHANG);
    else alive++;
    if (!process.dead && (!groupOnly || process.group == getpgrp())) (void)kill(process.id, number);
  }
  return alive;
}

void FamilyEnd(const Family *family)
{
  for (int pause = 0; pause < 2 * PAUSES_BEFORE_KILL; pause++) {
    if (!FamilySignal(family, pause == 0 ? SIGTERM : pause < PAUSES_BEFORE_KILL ? 0 : SIGKILL, 0, false)) return;
    (void)usleep(PAUSE_MICROSECONDS);
  }
}
