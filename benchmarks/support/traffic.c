#include "traffic.h"
#include <kspshadow/private/sweep.h>

enum {
  MOST_ARRAYS = 4096
};

static Traffic *account;

static size_t AddDistinct(const void *seen[], size_t n, const void *array)
{
  for (size_t i = 0; i < n; i++)
    if (seen[i] == array) return n;
  seen[n] = array;
  return n + 1;
}

static void RunCounted(const Sweep *sweep, size_t rows)
{
  static const void *touched[MOST_ARRAYS], *written[MOST_ARRAYS];
  size_t             ntouched = 0, nwritten = 0, unread = 0, columns = 0;

  for (const SweepOp *op = sweep->ops; op < sweep->ops + sweep->nops && ntouched + (size_t)op->count + 2 < MOST_ARRAYS; op++) {
    size_t read;

    account->terms += (double)op->count;
    if (op->kind == SWEEP_PROJECT) columns = PetscMax(columns, (size_t)op->count);
    else
      for (PetscInt t = 0; t < op->count; t++) ntouched = AddDistinct(touched, ntouched, sweep->arrays[op->first + t]);
    read     = ntouched;
    ntouched = AddDistinct(touched, ntouched, op->array);
    if (op->kind != SWEEP_COMBINE) continue;
    unread += ntouched - read;
    nwritten = AddDistinct(written, nwritten, op->array);
  }
  account->sweeps++;
  account->read += (double)(rows * (ntouched - unread) * sizeof(PetscScalar));
  account->read += (double)(rows * columns * (sweep->space->packed ? SCALAR_PARTS * sizeof(int16_t) : sizeof(PetscScalar)));
  account->written += (double)(rows * nwritten * sizeof(PetscScalar));
  account->seconds -= MPI_Wtime();
  sweep->kernel->run(sweep, rows);
  account->seconds += MPI_Wtime();
}

void TrafficCount(Traffic *traffic)
{
  account    = traffic;
  SweepMeter = traffic ? RunCounted : NULL;
}
