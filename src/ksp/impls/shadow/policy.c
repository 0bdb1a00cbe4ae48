/*
  The choices of the automatic solver. They rest on counts and residuals, never on the clock or the number of ranks.
  Costs are in vector updates. docs/methods.md has the rules in words.
*/
#include "shadow.h"

/* Steps of the opening that every solve gets, that it gets where they cost little, and that a correction is learned from */
#define FIRST_STEPS   9
#define PATIENT_STEPS 30
#define LESSON_STEPS  60

/* In a solve of up to so many steps, IDR(s) would waste over a quarter of the products */
#define SHORT_SOLVE 20

/* In one of up to twice as many it does so with a lower s than this */
#define SHORT_S 6

/* A solve that promises more steps is unlikely to speed up enough to end in the patient ones */
#define SURELY_LONG 60

/* The most that the rounding errors and the small matrices of the opening allow */
#define MOST_STEPS 1200

/* The most pairs of the flexible mode */
#define FLEXIBLE_PAIRS 10

/* From here on the vector work of degree 2 hardly shows */
#define DEAR_PRODUCT 20

/* Products that take the residual to the tolerance, if each multiplies it by the rate. A smoother has a fixed number. */
static PetscReal ProductsLeft(Run *run, PetscReal norm, PetscReal rate)
{
  const Status    status = RunStatus(run);
  const PetscReal ratio  = PetscMax(status.target / norm, PETSC_MACHINE_EPSILON);

  if (!status.tested) return (PetscReal)PetscMax(RunStatus(run).maxIterations - RunStatus(run).products, 0);
  return rate < 1 ? PetscMax(PetscLogReal(ratio) / PetscLogReal(rate), 0) : PETSC_MAX_INT;
}

/* The most shadow vectors that there is room for now */
static PetscInt MostS(const KSP_Shadow *shadow)
{
  return PetscClipInterval(PolicyMostColumns(shadow, shadow->cycle.run, shadow->cycles[2] ? 2 : 1), 1, shadow->cycle.maxS);
}

/* Somewhat less than the balanced value, since s can grow at no loss. A restart keeps its s. */
static PetscInt FirstS(const KSP_Shadow *shadow)
{
  const PetscReal wanted = PetscMax((PetscReal)0.7 * PolicyBalancedS(shadow), (PetscReal)PetscMax(shadow->s, (shadow->learnedS + 1) / 2));

  return (PetscInt)PetscMin(wanted + (PetscReal)0.5, (PetscReal)MostS(shadow));
}

/* Beside V, the hand-over takes U, G, the best iterate and the shadow space */
static PetscInt RoomAfterHandOver(const KSP_Shadow *shadow, PetscInt s)
{
  return BudgetRoom(BudgetOf(shadow->cycle.run), s) - 2 * s - 1;
}

/* Whether the opening has vectors for another step, and then for a hand-over once it has dropped its images */
static PetscBool HasRoomForStep(const KSP_Shadow *shadow)
{
  const Opening *o = &shadow->opening;
  const PetscInt s = PetscMin(FirstS(shadow), (o->steps + 2) / 2);

  if (o->steps >= MOST_STEPS || o->share == 0) return PETSC_FALSE;
  return (PetscBool)(RoomAfterHandOver(shadow, s) + (o->direct ? o->steps - o->first : 0) > 0);
}

/* Of GMRES, at the better of its latest rate and its mean one, since it often speeds up */
static PetscReal StepsLeft(const KSP_Shadow *shadow)
{
  const Opening  *o     = &shadow->opening;
  const PetscReal share = PetscAbsReal(o->share), latest = o->rotations[o->steps - 1].s, mean = PetscPowReal(share, 1 / (PetscReal)o->steps);

  return ProductsLeft(o->run, o->norm * share, PetscMin(latest, (latest + mean) / 2));
}

/* Past its first digit, and at no less than half its mean speed, so on no plateau, the solve promises to outlast the patient steps by far */
static PetscBool IsSurelyLong(const KSP_Shadow *shadow)
{
  const Opening  *o = &shadow->opening;
  const PetscReal k = (PetscReal)o->steps, share = PetscAbsReal(o->share);

  return (PetscBool)(share < 0.1 && PetscPowReal(o->rotations[o->steps - 1].s, 2 * k) < share && k + StepsLeft(shadow) > SURELY_LONG);
}

/* The steps that are made without weighing them. No rate foretells the end of a plateau, so there are many wherever they cost little. */
static PetscInt SureSteps(const KSP_Shadow *shadow)
{
  const PetscBool cheap = (PetscBool)(PolicyProductIsDear(shadow) || (PolicyVectorsAreShort(shadow) && !IsSurelyLong(shadow)));

  return RunStatus(shadow->cycle.run).wantsSpectrum || (cheap && !shadow->plan.columns) ? PATIENT_STEPS : FIRST_STEPS;
}

/* Two vectors are left for the check of the preconditioner, or for a pair. A run that has resumed can no longer change to V. */
PetscBool PolicyKeepsImages(const KSP_Shadow *shadow)
{
  const Opening *o = &shadow->opening;

  if (!o->direct || BudgetRoom(BudgetOf(o->run), 0) < 4 || !HasRoomForStep(shadow)) return PETSC_FALSE;
  return (PetscBool)(o->steps - o->first < (PolicyProductIsDear(shadow) ? SureSteps(shadow) : FIRST_STEPS) ||
                     (RunStatus(o->run).resumed && PolicyKeepsOpening(shadow)));
}

/* GMRES goes on while a step costs little more than one of IDR(s) and memory is ample, or while it looks like the cheaper way to the end */
PetscBool PolicyKeepsOpening(const KSP_Shadow *shadow)
{
  Run            *run = shadow->cycle.run;
  const Opening  *o   = &shadow->opening;
  const PetscReal k = (PetscReal)o->steps, s = (PetscReal)FirstS(shadow), room = (PetscReal)BudgetRoom(BudgetOf(run), 0);

  if (!HasRoomForStep(shadow)) return PETSC_FALSE;
  if (o->steps < SureSteps(shadow) || k < s || shadow->exhaustive) return PETSC_TRUE;
  if (shadow->plan.columns) return PETSC_FALSE;
  if (shadow->plan.rank && k < LESSON_STEPS && room > 4 * (PetscReal)shadow->plan.rank + 2 * s) return PETSC_TRUE;
  if (PolicyStepCost(shadow, k) < 1.3 * PolicyCycleCost(shadow, s) && k + room > 256) return PETSC_TRUE;

  const PetscReal left     = StepsLeft(shadow);
  const PetscReal handOver = (2 + k / s) * PolicyCycleCost(shadow, s) + k * s * shadow->columnCost;

  if (k + left <= SHORT_SOLVE || (k + left <= 2 * SHORT_SOLVE && o->steps <= 2 * SHORT_S)) return PETSC_TRUE;
  return (PetscBool)(left <= room - 2 * s && left * PolicyStepCost(shadow, k + left / 2) < handOver + left * (1 + 1 / s) * PolicyCycleCost(shadow, s));
}

static PetscInt MostPairs(const KSP_Shadow *shadow)
{
  return PetscMin(BudgetSpare(BudgetOf(shadow->cycle.run)) / 5, FLEXIBLE_PAIRS);
}

/* The flexible mode restarts when its vectors run out, or when their work costs as much as a product */
PetscBool PolicyKeepsFlexibleCycle(const KSP_Shadow *shadow)
{
  const Opening *o = &shadow->opening;

  if (o->share == 0 || o->steps >= MOST_STEPS || BudgetRoom(BudgetOf(o->run), 0) < (o->first < MostPairs(shadow) ? 4 : 2)) return PETSC_FALSE;
  return (PetscBool)(o->steps - o->first < PATIENT_STEPS || PolicyStepCost(shadow, (PetscReal)o->steps) < 2 * RunStatus(o->run).productCost);
}

/* Where the next pair goes: beside the others, or in place of the oldest. It is negative if there is no room for any. */
PetscInt PolicyPlacePair(KSP_Shadow *shadow)
{
  const Opening *o = &shadow->opening;

  if (o->first < MostPairs(shadow) && BudgetRoom(BudgetOf(o->run), 0) >= 2) {
    shadow->oldestPair = 0;
    return o->first;
  }
  if (!o->first) return -1;
  shadow->oldestPair = shadow->oldestPair % o->first + 1;
  return shadow->oldestPair - 1;
}

static PetscErrorCode ChooseS(KSP_Shadow *shadow, PetscInt s, const char why[])
{
  Run *run = shadow->cycle.run;

  PetscFunctionBegin;
  shadow->s   = s;
  shadow->why = why;
  PetscCall(PetscInfo(run->ksp, "s = %" PetscInt_FMT " after %" PetscInt_FMT " products, each worth %.1f vector updates, because %s\n", s,
                      RunStatus(run).products, (double)RunStatus(run).productCost, why));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The products of the opening are shared among so many cycles that s comes out near its first value, and fits */
PetscErrorCode PolicyChooseHandOver(KSP_Shadow *shadow, PetscInt *cycles)
{
  const PetscInt k      = shadow->opening.steps;
  const PetscInt wanted = FirstS(shadow);
  const char    *why    = "it suits the cost of a product";

  PetscFunctionBegin;
  *cycles = PetscMax((k + 1 + wanted / 2) / (wanted + 1), 1);
  while (2 * (*cycles + 1) <= k + 2 && (HandOverWidth(k, *cycles) > MostS(shadow) || RoomAfterHandOver(shadow, HandOverWidth(k, *cycles)) < 0)) ++*cycles;
  if (wanted == MostS(shadow)) why = "there is no room for more";
  else if (wanted == shadow->s) why = shadow->why;
  else if (2 * wanted <= shadow->learnedS + 1) why = "the last solve was long";
  PetscCall(ChooseS(shadow, HandOverWidth(k, *cycles), why));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Kept columns save the more products the more there are, so a sequence earns a larger s than one solve */
static PetscInt SequenceS(const KSP_Shadow *shadow)
{
  const PetscReal length = MemoryExpectedProducts(shadow->cycle.run->memory);

  return (PetscInt)PetscMin(PetscMin((PetscReal)3.5 * PolicyBalancedS(shadow), length / 3), (PetscReal)MostS(shadow));
}

/* The price of a product is half way to its cost with that s, since the columns go on improving after they are first judged */
PetscErrorCode PolicyChooseResumedS(KSP_Shadow *shadow, PetscReal *price)
{
  const PetscInt kept = MemoryCount(shadow->cycle.run->memory, KEPT_COLUMNS), wanted = SequenceS(shadow);

  PetscFunctionBegin;
  if (4 * wanted >= 5 * kept) PetscCall(ChooseS(shadow, wanted, "the sequence is long"));
  else PetscCall(ChooseS(shadow, kept, "as many columns were kept"));
  *price = PetscSqrtReal(PolicyCycleCost(shadow, (PetscReal)shadow->s) / PolicyCycleCost(shadow, PetscMin(PolicyBalancedS(shadow), (PetscReal)shadow->s)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no opening to show how long the solve is, s starts at its balanced value, and high enough to waste few products */
PetscErrorCode PolicyChoosePipelinedS(KSP_Shadow *shadow)
{
  const PetscReal wanted = PetscMax(PolicyBalancedS(shadow), (PetscReal)PetscMax(shadow->s, 4));

  return ChooseS(shadow, (PetscInt)PetscMin(wanted, (PetscReal)MostS(shadow)), "it suits the cost of a product");
}

/*
  Most solves waste less than 1/s of their products, so s stays below its balanced value. One that is long for the size of its system
  loses dimensions to rounding, and more shadow vectors lose fewer, with a falling return.
  s at most doubles in a cycle, and grows only while some ten cycles are left to repay it.
*/
PetscErrorCode PolicyChooseNextS(KSP_Shadow *shadow)
{
  Run            *run  = shadow->cycle.run;
  const PetscInt  room = MostS(shadow);
  const PetscReal made = (PetscReal)RunStatus(run).products, norm = RunStatus(run).bestNorm;
  const PetscReal rate   = PetscPowReal(norm / RunStatus(run).initialNorm, 1 / made);
  const PetscReal left   = PetscMin(ProductsLeft(run, norm, rate), 3 * made);
  const PetscReal wanted = PolicyBalancedS(shadow) * (0.5 + 4 * PetscPowReal((made + left) / (PetscReal)PetscMin(run->size, 100000), (PetscReal)0.6));
  const PetscInt  s      = (PetscInt)PetscMin(PetscMin(wanted, left / 10), (PetscReal)PetscMin(2 * shadow->s, room));

  PetscFunctionBegin;
  if (4 * s >= 5 * shadow->s) PetscCall(ChooseS(shadow, s, "the solve is long"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Where r and B r are nearly orthogonal, steps of degree 1 shrink P^H r against r until rounding spoils it (Sleijpen and van der Vorst, 1995).
  Degree 2 costs half as much vector work again, so it waits until that has begun, and longer where vector work is much of the cost.
  It does not wait where the cosine has never been large, since B is then nearly skew and degree 1 will never do well.
*/
static PetscBool NeedsDegreeTwo(const KSP_Shadow *shadow, PetscReal cosine)
{
  Run *run = shadow->cycle.run;

  if (cosine >= 0.5) return PETSC_FALSE;
  if (cosine < 0.3 && shadow->course.largestCosine < 0.6) return PETSC_TRUE;
  if (RunStatus(run).productCost >= DEAR_PRODUCT) return (PetscBool)(RunStatus(run).lanczosCosine < 1e-3);
  return (PetscBool)(RunStatus(run).lanczosCosine < (cosine < 0.2 ? 1e-4 : 1e-7));
}

PetscErrorCode PolicyChooseDegree(KSP_Shadow *shadow)
{
  const Cycle    *cycle  = &shadow->cycle;
  const PetscReal cosine = CycleCosine(cycle);

  PetscFunctionBegin;
  shadow->course.largestCosine = PetscMax(shadow->course.largestCosine, cosine);
  shadow->ell                  = NeedsDegreeTwo(shadow, cosine) && cycle->s <= PolicyMostColumns(shadow, cycle->run, 2) ? 2 : 1;
  shadow->work += (PetscReal)(shadow->ell * (cycle->s + 1)) * PolicyCycleCost(shadow, (PetscReal)cycle->s);
  if (++shadow->cycles[shadow->ell] == 1 && shadow->ell == 2)
    PetscCall(PetscInfo(cycle->run->ksp, "L = 2 for the first time, because the cosine of r and Ar is %.2g\n", (double)cosine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The angle safeguard lets the residual rise. Many shadow vectors win that back within a cycle, and few may not. */
PetscReal PolicyKappa(const KSP_Shadow *shadow)
{
  return shadow->cycle.s < 12 ? 0 : 0.7;
}

/* GMRES ends within n steps. If those fit in memory, it takes over when the cycles have spent half their cost, or half the iterations. */
PetscBool PolicyWantsWholeSpace(const KSP_Shadow *shadow)
{
  Run           *run = shadow->cycle.run;
  const PetscInt n = run->size, iterationsLeft = RunStatus(run).maxIterations - RunStatus(run).iterations;

  if (shadow->exhaustive || n > PetscMin(BudgetOf(run)->total - 144, MOST_STEPS) || n > iterationsLeft || RunStatus(run).products < n + n / 2)
    return PETSC_FALSE;
  return (PetscBool)(2 * shadow->work > (PetscReal)n * PolicyStepCost(shadow, (PetscReal)n / 2) || iterationsLeft < RunStatus(run).iterations);
}

/*
  Rounding can turn a run that has converged for a while into one that slowly diverges. Peaks pass, so a run goes back to its best
  iterate only if it has gained a digit, and has spent its last sixth far above that.
*/
PetscBool PolicyHasStrayed(KSP_Shadow *shadow, PetscReal norm)
{
  Course *const course = &shadow->course;

  course->cycles++;
  course->lowest = PetscMin(course->lowest, norm);
  course->away   = norm > 100 * course->lowest ? course->away + 1 : 0;
  return (PetscBool)(10 * course->lowest < shadow->startNorm && course->away >= 10 && 6 * course->away >= course->cycles);
}
