/* What the fused sweeps do on this rank */
#ifndef KSPSHADOW_BENCHMARKS_TRAFFIC_H
#define KSPSHADOW_BENCHMARKS_TRAFFIC_H

typedef struct {
  double sweeps;
  double terms;         /* of combinations and inner products */
  double read, written; /* bytes, counted as STREAM does: each array of a sweep once if it is read before it is written, and once if it is written */
  double seconds;       /* in the kernel */
} Traffic;

/* Adds the sweeps to this account from now on, or to none */
void TrafficCount(Traffic *);

#endif
