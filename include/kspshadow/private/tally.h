/*
  The count of a program's solves, for kspshadow run, compare and tune. Given TALLY_OPTION FOLDER, a process that loads the plugin
  maps a new file in that folder and keeps a Tally in it. So the count can be read while the program runs, and after it has crashed.
*/
#ifndef KSPSHADOW_TALLY_H
#define KSPSHADOW_TALLY_H

#include <petscversions.h>
#include <stdbool.h>
#include <stdint.h>

#define TALLY_OPTION             "-kspshadow_tally"
#define TALLY_OPTION_PLAN        "-kspshadow_plan"        /* takes the solvers over; the value is from PlanEncode() */
#define TALLY_OPTION_DIRECT_RTOL "-kspshadow_direct_rtol" /* what stands for the tolerance of a direct solve */
#define TALLY_OPTION_AUDIT       "-kspshadow_audit"       /* recomputes each residual, and describes the matrices */
#define TALLY_OPTION_SOLVES      "-kspshadow_solves"      /* after so many the program waits to be stopped */
#define TALLY_FILE               "tally."
#define TALLY_DIRECT_RTOL        1e-10

enum {
  TALLY_MAX_SOLVERS = 64,
  TALLY_PREFIX_SIZE = 128,
  TALLY_NAME_SIZE   = TALLY_PREFIX_SIZE + 16,
  TALLY_TYPE_SIZE   = 40
};

/* Of outermost solves. Each is counted by the first rank of its communicator. */
typedef struct {
  int64_t solves, failed, iterations, setups;
  int64_t products, applications; /* of the operator outside the preconditioner, and of the preconditioner */
  double  seconds, setupSeconds;  /* in the solves without the preconditioner's set-up, and in that */
  double  residual, excess;       /* audit: the largest |b - Ax| of a converged solve, over |b| and over what the program asked for */
} TallyCounts;

typedef struct {
  char ksp[TALLY_TYPE_SIZE], pc[TALLY_TYPE_SIZE], package[TALLY_TYPE_SIZE]; /* the last is that of a factorisation, unless it is PETSc */
} TallyMethod;

/* What an audit has found in any of a solver's systems */
typedef struct {
  int64_t rows;
  int32_t ranks;
  bool    opaque; /* not a sparse matrix with entries */
  bool    notAIJ, unsymmetric, zeroDiagonal, negativeDiagonal, singular, changes;
  bool    otherOperator; /* than the preconditioner's matrix */
  bool    refined;       /* its DM has coarser grids */
  bool    guess;         /* nonzero */
  double  rtol;          /* the tightest that was asked for */
} TallySystem;

/* What the take-over has to say of a solver */
typedef struct {
  TallyMethod was, became;
  bool        changed;
  bool        kept;      /* it has solved with the preconditioner of an earlier matrix */
  bool        forced;    /* the options alone would not have given it this method */
  bool        direct;    /* it was a direct solver, with no tolerance to inherit */
  bool        essential; /* the program depends on its type */
  char        why[80];   /* it was left */
  char        unused[64];
} TallyFate;

/* An outermost solver, or a succession of alike ones */
typedef struct {
  char        prefix[TALLY_PREFIX_SIZE];
  int32_t     ordinal; /* among those with the prefix, from 1; 0 in the last row, which takes all that find no room */
  TallyFate   fate;
  TallySystem system;
  TallyCounts counts;
  double      busySince; /* by TallyClock(), while it works */
} TallyRow;

/* A prefix and a type that have solved, at any depth */
typedef struct {
  char     prefix[TALLY_PREFIX_SIZE], type[TALLY_TYPE_SIZE];
  bool     outermost;
  uint64_t rows; /* a bit for each row that it worked for */
} TallySolver;

typedef struct {
  int32_t     rank, ranks;     /* in PETSC_COMM_WORLD */
  int64_t     nonlinearFailed; /* calls of SNESSolve() */
  double      auditSeconds;
  bool        waiting;                       /* after TALLY_OPTION_SOLVES */
  char        kspTypes[2048], pcTypes[2048]; /* that its PETSc has, with blanks between */
  int32_t     rowCount, solverCount;
  TallyRow    rows[TALLY_MAX_SOLVERS];
  TallySolver solvers[TALLY_MAX_SOLVERS];
} Tally;

/* For the load hook. Without TALLY_OPTION it does nothing. */
PetscErrorCode TallyStartFromOptions(void);
/* For KSPShadowTakeOver() */
PetscErrorCode TallyTakeOver(const char options[], PetscReal directRtol, PetscBool report);

/* The rest needs no PetscInitialize(), and is linked into the program too */

/* Seconds, the same in all processes */
double TallyClock(void);
/* Finds the row or adds it */
TallyRow *TallyGetRow(Tally *tally, const char prefix[], int ordinal);
/* Lists the solver unless it is listed. In a full list an outermost solver takes the place of an inner one. */
void TallyAddSolver(Tally *tally, const char prefix[], const char type[], bool outermost, uint64_t rows);
void TallyAddCounts(TallyCounts *sum, const TallyCounts *part);
/* Of the rows whose bits are set */
TallyCounts TallySum(const Tally *tally, uint64_t rows);
#define TALLY_ALL_ROWS UINT64_MAX

/* flow_ for the first solver with that prefix, flow_#2 for the second, and #1 for the first with none */
void TallyName(const char prefix[], int ordinal, char name[TALLY_NAME_SIZE]);
/* As in preonly + lu (mumps) */
void TallyDescribe(const TallyMethod *method, char text[3 * TALLY_TYPE_SIZE + 8]);
/* A row for each solver, with its share of a run of so many seconds. With fates it also shows what each became. */
void TallyPrint(FILE *file, const Tally *tally, double seconds, bool fates);

#endif
