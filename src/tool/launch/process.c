#include "process.h"
#include "family.h"
#include "text/words.h"
#include <errno.h>
#include <fcntl.h>
#include <kspshadow/private/tally.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  WATCH_MILLISECONDS = 25,
  SIGNAL_COUNT       = 5
};

/* How long a program may take to end once it has been told to */
static const double graceSeconds = 10;

static const int        held[SIGNAL_COUNT] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP, SIGQUIT};
static struct sigaction before[SIGNAL_COUNT];

static volatile sig_atomic_t interrupt, fromTerminal;
static int                   bell[2] = {-1, -1}; /* a pipe that wakes the wait, whichever thread gets the signal */

static void Note(int number, siginfo_t *info, void *context)
{
  const int saved = errno;

  (void)context;
  if (number != SIGCHLD) {
    fromTerminal = number != SIGHUP && info->si_code != SI_USER && info->si_code != SI_QUEUE;
    interrupt    = number;
  }
  if (write(bell[1], "", 1) < 0) errno = saved;
}

void InterruptsHold(void)
{
  struct sigaction action = {.sa_sigaction = Note, .sa_flags = SA_SIGINFO | SA_RESTART | SA_NOCLDSTOP};

  if (bell[0] < 0 && pipe(bell) == 0) {
    for (int i = 0; i < 2; i++) {
      (void)fcntl(bell[i], F_SETFD, FD_CLOEXEC);
      (void)fcntl(bell[i], F_SETFL, O_NONBLOCK);
    }
  }
  interrupt = 0;
  (void)sigemptyset(&action.sa_mask);
  for (int i = 0; i < SIGNAL_COUNT; i++) {
    (void)sigaction(held[i], NULL, &before[i]);
    /* What nohup ignores stays ignored */
    if (held[i] == SIGCHLD || before[i].sa_handler != SIG_IGN) (void)sigaction(held[i], &action, NULL);
  }
}

int InterruptsRelease(void)
{
  for (int i = 0; i < SIGNAL_COUNT; i++) (void)sigaction(held[i], &before[i], NULL);
  return interrupt;
}

_Noreturn void InterruptsObey(int number)
{
  Complain("interrupted by signal %d (%s); the program has been stopped", number, strsignal(number));
  (void)fflush(NULL);
  (void)signal(number, SIG_DFL);
  (void)raise(number);
  _exit(128 + number);
}

static int Spawn(const Job *job, pid_t *child)
{
  const int                  streams[] = {job->input, job->output, job->output};
  posix_spawn_file_actions_t actions;
  int                        error = posix_spawn_file_actions_init(&actions);

  if (error) return error;
  for (int i = 0; i < 3 && !error; i++) {
    if (streams[i] >= 0) error = posix_spawn_file_actions_adddup2(&actions, streams[i], i);
  }
  if (!error) error = posix_spawnp(child, job->argv[0], &actions, NULL, job->argv, job->environment);
  (void)posix_spawn_file_actions_destroy(&actions);
  return error;
}

/* Returns the status from waitpid() */
static int Await(const Job *job, const Family *family, pid_t child, double start, Ending *ending)
{
  struct pollfd wake     = {.fd = bell[0], .events = POLLIN};
  double        deadline = 0;
  int           status   = 0;
  char          rings[64];

  while (waitpid(child, &status, WNOHANG) == 0) {
    if (deadline == 0 && (interrupt || (job->watch && !job->watch(job->context, TallyClock() - start)))) {
      const int number = interrupt ? interrupt : SIGTERM;

      ending->stopped = !interrupt;
      deadline        = TallyClock() + graceSeconds;
      /* A terminal has told the whole group already, and mpiexec does not clean up if it is told twice */
      if (!interrupt || !fromTerminal) {
        (void)FamilySignal(family, number, child, true);
        (void)kill(child, number);
      }
    }
    if (deadline > 0 && TallyClock() > deadline) (void)kill(child, SIGKILL);
    if (poll(&wake, 1, (job->watch ? 1 : 10) * WATCH_MILLISECONDS) > 0 && read(bell[0], rings, sizeof(rings)) < 0) continue;
  }
  return status;
}

Ending ProcessRun(const Job *job)
{
  Ending ending = {0};
  Family family;
  pid_t  child = 0;
  double start;
  int    status;

  FamilyFound(&family);
  (void)fflush(NULL);
  start        = TallyClock();
  ending.error = Spawn(job, &child);
  if (ending.error) {
    ending.status = ending.error == ENOENT ? 127 : 126;
    return ending;
  }
  status         = Await(job, &family, child, start, &ending);
  ending.seconds = TallyClock() - start;
  ending.signal  = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
  ending.status  = ending.signal ? 128 + ending.signal : WEXITSTATUS(status);
  /* A program that ends by itself may mean to leave something running */
  if (interrupt || ending.stopped || ending.status > 128) FamilyEnd(&family);
  return ending;
}
