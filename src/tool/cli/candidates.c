#include "candidates.h"
#include "text/words.h"

/* What a solver's systems, or its preconditioner, can offer */
enum {
  ENTRIES   = 1 << 0, /* and its preconditioner may be replaced */
  AIJ       = 1 << 1,
  SERIAL    = 1 << 2,
  PARALLEL  = 1 << 3,
  DIAGONAL  = 1 << 4, /* with no zero */
  SYMMETRIC = 1 << 5,
  POSITIVE  = 1 << 6, /* symmetric with a positive diagonal, so perhaps definite */
  GENERAL   = 1 << 7, /* not that */
  DIRECT    = 1 << 8, /* regular, and small enough to factorise */
  CHANGES   = 1 << 9,
  APPLY     = 1 << 10, /* one application of the preconditioner is the solve */
  INEXACT   = 1 << 11,
  LINEAR    = 1 << 12, /* the preconditioner is sure not to vary */
  VARYING   = 1 << 13,
  KEEPABLE  = 1 << 14,
  GRIDS     = 1 << 15,
  TRIANGLES = 1 << 16, /* it may store both, as LU needs */
  BLOCKED   = 1 << 17, /* not AIJ */
  MISSING   = 1 << 18  /* from this PETSc, so never offered */
};

#define PACKAGE(name) (PetscDefined(HAVE_##name) ? AIJ : MISSING)
#define HYPRE_AMG     (PetscDefined(USE_COMPLEX) ? MISSING : PACKAGE(HYPRE) | DIAGONAL)
#define SUITESPARSE   (PACKAGE(SUITESPARSE) | SERIAL | DIRECT)
#define BY            " -pc_factor_mat_solver_type "
#define LEAN_HYPRE    "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4"

/* A factorisation of more could exhaust the memory before its time is up */
static const int64_t mostRowsToFactorise = 2000000;

static const Candidate preconditioners[] = {
    {"mg", "-pc_type mg -pc_mg_galerkin both", ENTRIES | GRIDS | DIAGONAL, NULL},
    {"hypre (HMIS)", LEAN_HYPRE, ENTRIES | HYPRE_AMG, NULL},
    {"cholesky (cholmod)", "-pc_type cholesky" BY "cholmod", ENTRIES | SUITESPARSE | POSITIVE, NULL},
    {"lu", "-pc_type lu", ENTRIES | SERIAL | DIRECT | DIAGONAL | TRIANGLES, NULL},
    {"cholesky", "-pc_type cholesky", ENTRIES | SERIAL | DIRECT | POSITIVE | BLOCKED, NULL},
    {"ilu (1)", "-pc_type ilu -pc_factor_levels 1", ENTRIES | SERIAL | GENERAL, NULL},
    {"icc (0)", "-pc_type icc", ENTRIES | SERIAL | POSITIVE, NULL},
    {"bjacobi, icc (0)", "-pc_type bjacobi -sub_pc_type icc", ENTRIES | PARALLEL | POSITIVE, NULL},
    {"asm, ilu (1)", "-pc_type asm -sub_pc_factor_levels 1", ENTRIES | PARALLEL, NULL},
    {"its own", "", 0, NULL},
    {"gamg", "-pc_type gamg", ENTRIES | AIJ | DIAGONAL, NULL},
    {"cholesky (mumps)", "-pc_type cholesky" BY "mumps", ENTRIES | PACKAGE(MUMPS) | DIRECT | SYMMETRIC | (PetscDefined(USE_COMPLEX) ? MISSING : 0), NULL},
    {"lu (mumps)", "-pc_type lu" BY "mumps", ENTRIES | PACKAGE(MUMPS) | DIRECT | GENERAL, NULL},
    {"jacobi", "-pc_type jacobi", ENTRIES | DIAGONAL, NULL},
    {"ilu (0)", "-pc_type ilu", ENTRIES | SERIAL | GENERAL, NULL},
    {"bjacobi, ilu (0)", "-pc_type bjacobi", ENTRIES | PARALLEL | GENERAL, NULL},
    {"mg (rediscretised)", "-pc_type mg", ENTRIES, "mg"},
    {"hypre (aggressive)", LEAN_HYPRE " -pc_hypre_boomeramg_agg_nl 1", ENTRIES | HYPRE_AMG, "hypre (HMIS)"},
    {"hypre", "-pc_type hypre", ENTRIES | HYPRE_AMG, "hypre (HMIS)"},
    {"ilu (2)", "-pc_type ilu -pc_factor_levels 2", ENTRIES, "ilu (1)"},
    {"ilu (4)", "-pc_type ilu -pc_factor_levels 4", ENTRIES, "ilu (2)"},
    {"icc (1)", "-pc_type icc -pc_factor_levels 1", ENTRIES, "icc (0)"},
    {"icc (3)", "-pc_type icc -pc_factor_levels 3", ENTRIES, "icc (1)"},
    {"asm, ilu (3)", "-pc_type asm -sub_pc_factor_levels 3", ENTRIES, "asm, ilu (1)"},
    {"asm, lu", "-pc_type asm -pc_asm_overlap 2 -sub_pc_type lu", ENTRIES | DIRECT, "asm, ilu (1)"},
    {"sor", "-pc_type sor", ENTRIES, "jacobi"},
    {"lu (umfpack)", "-pc_type lu" BY "umfpack", ENTRIES | SUITESPARSE, "lu (mumps)"},
    {"lu (superlu_dist)", "-pc_type lu" BY "superlu_dist", ENTRIES | PACKAGE(SUPERLU_DIST) | PARALLEL | DIRECT, "lu (mumps)"},
    {"cholesky", "-pc_type cholesky -pc_factor_mat_ordering_type nd", ENTRIES | AIJ | SERIAL | DIRECT | POSITIVE, "lu"},
};

/* The first that suits is the one under which the preconditioners are compared */
static const Candidate solvers[] = {
    {"shadow, keeping", "-ksp_type shadow -ksp_shadow_keep_pc", CHANGES | KEEPABLE, NULL},
    {"preonly", "-ksp_type preonly", APPLY, NULL},
    {"shadow", "-ksp_type shadow", 0, NULL},
    {"cg", "-ksp_type cg", POSITIVE | INEXACT, NULL},
    {"gmres", "-ksp_type gmres", INEXACT | LINEAR, NULL},
    {"fgmres", "-ksp_type fgmres", INEXACT | VARYING, NULL},
    {"bcgs", "-ksp_type bcgs", GENERAL | INEXACT, NULL},
    {"minres", "-ksp_type minres", SYMMETRIC | INEXACT, NULL},
};

bool CandidatePCStays(const TallyRow *solver)
{
  static const char *const algebraic[] = {"none",     "jacobi",  "pbjacobi", "sor",  "eisenstat", "ilu",   "icc", "lu",
                                          "cholesky", "bjacobi", "asm",      "gasm", "gamg",      "hypre", "ml",  "redundant"};

  for (int i = 0; i < LENGTH(algebraic) && !solver->system.opaque; i++) {
    if (strcmp(solver->fate.was.pc, algebraic[i]) == 0) return false;
  }
  return true;
}

static unsigned Offers(const TallyRow *solver)
{
  const TallySystem *system = &solver->system;
  unsigned           offers = system->ranks > 1 ? PARALLEL : SERIAL;

  if (!CandidatePCStays(solver)) offers |= ENTRIES;
  offers |= system->notAIJ ? BLOCKED : AIJ;
  if (!system->notAIJ || system->unsymmetric) offers |= TRIANGLES;
  if (!system->zeroDiagonal) offers |= DIAGONAL;
  if (!system->unsymmetric) offers |= SYMMETRIC;
  offers |= system->unsymmetric || system->zeroDiagonal || system->negativeDiagonal ? GENERAL : POSITIVE;
  if (!system->singular && system->rows / PetscMax(system->ranks, 1) <= mostRowsToFactorise) offers |= DIRECT;
  if (system->refined) offers |= GRIDS;
  if (system->changes) offers |= CHANGES;
  return offers;
}

/* A candidate that says no more than the name of the program's own is that one again */
static bool IsOwn(const TallyRow *solver, const Candidate *pc)
{
  const TallyMethod *own       = &solver->fate.was;
  char               name[128] = "";

  Append(name, sizeof(name), own->package[0] ? "%s (%s)" : "%s%s", own->pc, own->package);
  return strcmp(name, pc->name) == 0 && (pc->needs & DIRECT || strcmp(name, "jacobi") == 0);
}

const Candidate *CandidateNextPC(const TallyRow *solver, const Candidate *last)
{
  const unsigned offers = Offers(solver);

  for (const Candidate *pc = last ? last + 1 : preconditioners; pc < preconditioners + LENGTH(preconditioners); pc++) {
    if (!(pc->needs & ~offers) && !IsOwn(solver, pc)) return pc;
  }
  return NULL;
}

const Candidate *CandidateOwnPC(void)
{
  const Candidate *pc = preconditioners;

  while (pc->options[0]) pc++;
  return pc;
}

const Candidate *CandidateNextKSP(const TallyRow *solver, const Candidate *pc, const Candidate *last)
{
  const char *own = solver->fate.was.pc, *type = pc->options[0] ? pc->name : own;
  const bool  exact  = (StartsWith(type, "lu") || StartsWith(type, "cholesky")) && !solver->system.otherOperator;
  unsigned    offers = Offers(solver);

  offers |= !exact ? INEXACT : solver->system.guess ? 0 : APPLY;
  offers |= CandidatePCStays(solver) ? VARYING : LINEAR;
  /* Programs read the inertia of their Cholesky factors, and Jacobi has no set-up to spare */
  if (!(strcmp(own, "cholesky") == 0 && StartsWith(type, "cholesky")) && strcmp(type, "jacobi") != 0 && strcmp(type, "none") != 0 && strcmp(type, "sor") != 0)
    offers |= KEEPABLE;
  if (StartsWith(type, "asm")) offers = (offers & ~(unsigned)(SYMMETRIC | POSITIVE)) | GENERAL;
  for (const Candidate *ksp = last ? last + 1 : solvers; ksp < solvers + LENGTH(solvers); ksp++) {
    if (!(ksp->needs & ~offers)) return ksp;
  }
  return NULL;
}
