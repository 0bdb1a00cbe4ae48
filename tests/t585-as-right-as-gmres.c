/*
  Wherever default gmres is right, changing only the type gives a positive reason and about as small an error.
  It draws 80 sequences of three solves; -draws 1000 makes the full check, -first N starts at another seed, and -verbose shows each solve.
*/
/* ranks: 1 2 */
#include "plate.h"
#include "probe.h"

#define SOLVES 3

static const char *const preconditioners[] = {
    "jacobi", "bjacobi", "bjacobi", "sor", "asm", "gamg", "redundant",
#if defined(PETSC_HAVE_HYPRE) && !defined(PETSC_USE_COMPLEX)
    "hypre",
#endif
};
static const char *const styles[] = {"identity rows", "lifted", "penalty"}, *const forms[] = {"aij", "nest", "shell"};
static const char *const guesses[] = {"no guess", "boundary guess", "last solution"};

typedef struct {
  Plate       plate;
  Load        loads[SOLVES];
  const char *type, *pc;
  int         form, guess;
  PetscReal   rtol;
} Draw;

typedef struct {
  int      judged, missed; /* sequences */
  PetscInt products, gmresProducts;
} Score;

static PetscReal Uniform(uint64_t *state, double least, double most)
{
  uint64_t z = *state += 0x9e3779b97f4a7c15U;

  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return (PetscReal)(least + (most - least) * (double)((z ^ (z >> 31)) >> 11) / 9007199254740992.0);
}

static int Choice(uint64_t *state, size_t choices)
{
  return (int)Uniform(state, 0, (double)choices);
}

static PetscErrorCode MakeDraw(uint64_t seed, Draw *draw)
{
  const KSPShadowTypeInfo *types;
  uint64_t                 state = seed << 20;
  PetscInt                 count;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&count, &types));
  draw->plate.m       = 10 + Choice(&state, 25);
  draw->plate.units   = PetscPowReal(10, Uniform(&state, -7, 11));
  draw->plate.wind    = Choice(&state, 2) ? Uniform(&state, 0, 0.8) : 0;
  draw->plate.mass    = Choice(&state, 2) ? PetscPowReal(10, Uniform(&state, -2, 1)) : 0;
  draw->plate.penalty = draw->plate.units * PetscPowReal(10, Choice(&state, 4) ? Uniform(&state, 4, 14) : 30);
  draw->plate.style   = (BoundaryStyle)Choice(&state, 3);
  draw->pc            = preconditioners[Choice(&state, PETSC_STATIC_ARRAY_LENGTH(preconditioners))];
  draw->form          = Choice(&state, 3);
  draw->guess         = Choice(&state, 3);
  draw->rtol          = Choice(&state, 3) ? 1e-5 : 1e-8;

  const KSPShadowTypeInfo *type    = &types[Choice(&state, 2) ? 0 : Choice(&state, (size_t)count)];
  const PetscBool          oneWall = (PetscBool)Choice(&state, 2);

  draw->type = type->name;
  if (type->needsTranspose) draw->pc = Choice(&state, 2) ? PCJACOBI : PCBJACOBI;
  for (int i = 0; i < SOLVES; i++) {
    draw->loads[i].oneWall = oneWall;
    draw->loads[i].level   = Choice(&state, 4) ? PetscPowReal(10, Uniform(&state, -1, 2.5)) : 0;
    draw->loads[i].source  = Choice(&state, 2) || draw->loads[i].level == 0 ? Uniform(&state, 1, 20) : 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOperator(const Draw *draw, Probe *probe, Mat *A)
{
  PetscFunctionBeginUser;
  if (draw->form == 1) PetscCall(MatCreateNest(PETSC_COMM_WORLD, 1, NULL, 1, NULL, &probe->A, A));
  else if (draw->form == 2) PetscCall(ProbeCreateMat(probe, A));
  else PetscCall(MatDuplicate(probe->A, MAT_COPY_VALUES, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each solver has its own x, and so its own last solution */
static PetscErrorCode SolveFrom(const Draw *draw, Load load, KSP ksp, Small system, Vec x, Outcome *outcome)
{
  PetscFunctionBeginUser;
  system.x = x;
  if (draw->guess == 1) PetscCall(PlateGuessBoundary(draw->plate, load, x));
  PetscCall(SolveWith(ksp, &system, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Play(PetscInt seed, PetscBool verbose, Score *score)
{
  PetscBool judged = PETSC_FALSE, missed = PETSC_FALSE;
  char      options[128];
  Draw      draw;
  Small     system;
  Outcome   ours, gmres;
  KSP       ksp[2];
  Vec       x[2];
  Mat       A;

  PetscFunctionBeginUser;
  PetscCall(MakeDraw((uint64_t)seed, &draw));
  PetscCall(PlateCreate(draw.plate, &system));

  Probe probe = {.A = system.A, .hasTranspose = PETSC_TRUE};

  PetscCall(CreateOperator(&draw, &probe, &A));
  PetscCall(PetscSNPrintf(options, sizeof(options), "-pc_type %s -ksp_rtol %g -ksp_atol 1e-50 -ksp_initial_guess_nonzero %d", draw.pc, (double)draw.rtol,
                          draw.guess > 0));
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateSolver(system.A, k ? draw.type : KSPGMRES, options, &ksp[k]));
    PetscCall(KSPSetOperators(ksp[k], A, system.A));
    PetscCall(VecDuplicate(system.x, &x[k]));
    PetscCall(VecZeroEntries(x[k]));
  }
  for (int i = 0; i < SOLVES; i++) {
    PetscCall(PlateLoad(draw.plate, draw.loads[i], i ? system.u : NULL, &system));
    PetscCall(SolveFrom(&draw, draw.loads[i], ksp[0], system, x[0], &gmres));
    PetscCall(SolveFrom(&draw, draw.loads[i], ksp[1], system, x[1], &ours));
    if (gmres.reason < 0 || gmres.error > 1000 * draw.rtol) continue;

    const PetscBool right =
        (PetscBool)(ours.reason > 0 && ours.error <= PetscMax(30 * gmres.error, 100 * draw.rtol) && (!Claimed(&ours) || ours.residual <= 1.01 * draw.rtol));

    judged = PETSC_TRUE;
    if (!right) missed = PETSC_TRUE;
    score->products += ours.products;
    score->gmresProducts += gmres.iterations;
    if (right && !verbose) continue;
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "# %s %d.%d: %s, %s, units %.0e, %s, %s, %s, rtol %g: %s; gmres: %d iterations, error %g\n",
                          right ? "draw" : "MISS", (int)seed, i, draw.type, draw.pc, (double)draw.plate.units, styles[draw.plate.style], forms[draw.form],
                          guesses[draw.guess], (double)draw.rtol, ours.text, (int)gmres.iterations, (double)gmres.error));
  }
  score->judged += judged;
  score->missed += missed;
  for (int k = 0; k < 2; k++) {
    PetscCall(KSPDestroy(&ksp[k]));
    PetscCall(VecDestroy(&x[k]));
  }
  PetscCall(MatDestroy(&A));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  PetscInt  first = 0, draws = 80;
  PetscBool verbose = PETSC_FALSE;
  Score     score   = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-draws", &draws, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-verbose", &verbose, NULL));
  for (PetscInt seed = first; seed < first + draws; seed++) PetscCall(Play(seed, verbose, &score));
  Expect(10 * score.judged >= 9 * draws, "gmres is right in %d of %d draws", score.judged, (int)draws);
  Expect(100 * score.missed <= score.judged, "%d of them are missed, with %d products against %d iterations of gmres", score.missed, (int)score.products,
         (int)score.gmresProducts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
