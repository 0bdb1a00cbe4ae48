#include "takeover.h"
#include "force.h"
#include <kspshadow.h>
#include <operator/setup.h>
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

enum {
  SHORT_LIMIT       = 30,  /* iterations: a solver with no more may be meant to use them all, which its first solve shows */
  DIRECT_ITERATIONS = 200, /* after which a factorisation solves by itself again */
  IDLE_SOLVES       = 8
};

/* So that a Newton step gains digits however tight its own test is */
static const PetscReal loosestInNewton = (PetscReal)1e-3;

void TakeoverStart(Takeover *takeover, KSP ksp, const Policy *policy, const char prefix[], int ordinal, TallyFate *fate)
{
  *takeover = (Takeover){.ksp = ksp, .policy = policy, .prefix = prefix, .ordinal = ordinal, .fate = fate, .caller = takeover->caller};
  /* The first matrix is no change */
  takeover->turns = (Turns){.wait = 2, .nextWait = 2};
}

void TakeoverMeetSNES(Takeover *takeover, SNES snes)
{
  takeover->caller    = NatureOfSNES(snes);
  takeover->firstNorm = 0;
}

void TakeoverLeaveSNES(Takeover *takeover)
{
  if (takeover->caller == CALLER_NEWTON) takeover->caller = CALLER_PLAIN;
}

/* A program may adopt its plan after a solver has started */
static Orders GetOrders(Takeover *takeover)
{
  const Plan *plan = takeover->policy->plan;

  if (plan != takeover->orders.plan) takeover->orders = PlanFind(plan, takeover->prefix, takeover->ordinal);
  return takeover->orders;
}

static bool IsToStay(const Takeover *takeover, const Orders *orders)
{
  const char *name, *value;
  int         position = 0;

  return !takeover->policy->plan || (orders->found && !OrdersNext(orders, &position, &name, &value));
}

static void Explain(Takeover *takeover, const char why[])
{
  if (strcmp(takeover->fate->why, why) != 0) (void)snprintf(takeover->fate->why, sizeof(takeover->fate->why), "%s", why);
}

/* A Krylov method around a factorisation is as accurate as preonly, whatever its tolerance. Only Newton's method does not rely on that. */
static bool IsDirect(const Takeover *takeover)
{
  return takeover->exact && (NatureIsPreonly(takeover->own.ksp) || takeover->caller != CALLER_NEWTON);
}

void TakeoverGetRequest(const Takeover *takeover, PetscReal *rtol, PetscReal *atol)
{
  const bool       preonly = NatureIsPreonly(takeover->own.ksp), direct = IsDirect(takeover);
  const Tolerances asked = takeover->asked;

  *rtol = !direct ? asked.rtol : preonly ? takeover->policy->directRtol : PetscMin(asked.rtol, takeover->policy->directRtol);
  if (direct && takeover->caller == CALLER_NEWTON) *rtol = PetscMax(*rtol, PetscMin(*rtol * takeover->fall, loosestInNewton));
  *atol = direct && preonly ? 0 : asked.atol;
}

/* Whatever differs from what we left is the program's doing. It may set its type and tolerances anew before every solve. */
static PetscErrorCode Observe(Takeover *takeover)
{
  KSP         ksp = takeover->ksp;
  TallyMethod now;

  PetscFunctionBegin;
  PetscCall(NatureGetMethod(ksp, &now));
  if (takeover->taken && strcmp(now.ksp, takeover->type) != 0) takeover->taken = false;
  if (!takeover->taken) {
    PetscCall(PetscStrncpy(takeover->own.ksp, now.ksp, sizeof(now.ksp)));
    takeover->side = ksp->pc_side_set;
    takeover->norm = ksp->normtype_set;
  }
  if (takeover->ownsPC && takeover->pcType[0] && strcmp(now.pc, takeover->pcType) != 0) takeover->ownsPC = false;
  if (!takeover->ownsPC || !takeover->pcType[0]) {
    PetscCall(PetscStrncpy(takeover->own.pc, now.pc, sizeof(now.pc)));
    PetscCall(PetscStrncpy(takeover->own.package, now.package, sizeof(now.package)));
    takeover->exact = NatureIsExact(ksp);
  }
  if (!takeover->imposes || ksp->rtol != takeover->imposed.rtol) takeover->asked.rtol = ksp->rtol;
  if (!takeover->imposes || ksp->abstol != takeover->imposed.atol) takeover->asked.atol = ksp->abstol;
  if (!takeover->imposes || ksp->max_it != takeover->imposed.maxIterations) takeover->asked.maxIterations = ksp->max_it;
  takeover->fate->was    = takeover->own;
  takeover->fate->direct = IsDirect(takeover);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Impose(Takeover *takeover, Tolerances tolerances)
{
  takeover->ksp->rtol   = tolerances.rtol;
  takeover->ksp->abstol = tolerances.atol;
  takeover->ksp->max_it = tolerances.maxIterations;
  takeover->imposed     = tolerances;
  takeover->imposes     = true;
}

static const char *WhyEssential(const Takeover *takeover)
{
  if (takeover->taken) return NULL;
  return takeover->cut ? "a fixed number of iterations" : NatureWhyEssential(takeover->ksp, takeover->caller, takeover->exact);
}

PetscErrorCode TakeoverSteerPC(Takeover *takeover)
{
  const Orders orders = GetOrders(takeover);
  const char  *type   = OrdersGet(&orders, "pc_type");

  PetscFunctionBegin;
  PetscCall(Observe(takeover));
  if (takeover->ownsPC || !orders.found || (!orders.named && WhyEssential(takeover))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ForcePC(takeover->ksp, &orders));
  PetscCall(PetscStrncpy(takeover->pcType, type ? type : "", sizeof(takeover->pcType)));
  takeover->ownsPC = true;
  if (type) takeover->fate->forced = takeover->fate->changed = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountMatrix(Takeover *takeover)
{
  const PetscObject matrix = (PetscObject)takeover->ksp->pc->pmat;
  Turns *const      turns  = &takeover->turns;
  PetscObjectState  state;

  PetscFunctionBegin;
  PetscCall(PetscObjectStateGet(matrix, &state));
  if (turns->wait > 0 && (matrix->id != turns->id || state != turns->state)) turns->wait--;
  turns->id    = matrix->id;
  turns->state = state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton's steps correct each other, so the tolerance of a direct solve refers to the first residual of them all */
static PetscErrorCode MeasureFall(Takeover *takeover)
{
  PetscReal norm;

  PetscFunctionBegin;
  if (!takeover->policy->plan || takeover->caller != CALLER_NEWTON || !IsDirect(takeover)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(takeover->ksp->vec_rhs, NORM_2, &norm));
  if (takeover->firstNorm == 0) takeover->firstNorm = norm;
  takeover->fall = PetscIsNormalReal(norm) ? takeover->firstNorm / norm : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Why a solver that could be replaced is better left for now, or NULL */
static const char *WhyNotYet(const Takeover *takeover, const Orders *orders)
{
  const bool preonly = NatureIsPreonly(takeover->own.ksp);

  if (OrdersGet(orders, "ksp_type") || OrdersGet(orders, "pc_type")) return NULL;
  if (preonly && strcmp(takeover->own.pc, PCCHOLESKY) == 0 && !OrdersGet(orders, "ksp_shadow_keep_pc")) return "programs read the inertia of a Cholesky factor";
  if (preonly && takeover->lags) return "the program itself reuses its factorisation";
  if (takeover->turns.wait > 0 && takeover->fate->changed) return takeover->fate->why;
  if (takeover->turns.wait > 0 && preonly) return "direct, and its KSP met only one matrix";
  if (!preonly && !takeover->exact && !takeover->solved && takeover->asked.maxIterations <= SHORT_LIMIT) return "it allows only a few iterations";
  return NULL;
}

static PetscErrorCode Take(Takeover *takeover, const Orders *orders, bool settingUp)
{
  const char *ordered = OrdersGet(orders, "ksp_type"), *type = ordered ? ordered : KSPSHADOW;
  const bool  keep = !ordered && strcmp(takeover->own.pc, PCCHOLESKY) != 0;
  TallyFate  *fate = takeover->fate;

  PetscFunctionBegin;
  if (strcmp(type, takeover->own.ksp) != 0) fate->forced = true;
  /* A type such as fgmres has tested the true residual alone, so shadow need not spend an application on the other norm */
  if (!ordered && !takeover->exact && !takeover->pcType[0] && strcmp(type, takeover->own.ksp) != 0 && takeover->ksp->pc_side == PC_RIGHT &&
      takeover->ksp->normtype == KSP_NORM_UNPRECONDITIONED)
    PetscCall(KSPSetPCSide(takeover->ksp, PC_RIGHT));
  takeover->restart = 0;
  PetscTryMethod(takeover->ksp, "KSPGMRESGetRestart_C", (KSP, PetscInt *), (takeover->ksp, &takeover->restart));
  PetscCall(ForceKSP(takeover->ksp, type, orders, keep, settingUp));
  PetscCall(NatureGetMethod(takeover->ksp, &fate->became));
  PetscCall(PetscStrncpy(takeover->type, type, sizeof(takeover->type)));
  takeover->taken      = true;
  takeover->turns.idle = takeover->turns.wait = 0;
  fate->changed                               = true;
  Explain(takeover, "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TakeoverSteerKSP(Takeover *takeover, bool settingUp)
{
  const Orders orders    = GetOrders(takeover);
  const char  *essential = WhyEssential(takeover), *why = NULL;
  Tolerances   wanted = takeover->asked;

  PetscFunctionBegin;
  if (!takeover->ksp->pc || !takeover->ksp->pc->pmat) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CountMatrix(takeover));
  if (!settingUp) PetscCall(MeasureFall(takeover));
  if (!takeover->taken && takeover->ksp->pc->reusepreconditioner) takeover->lags = true;
  takeover->fate->essential = essential != NULL;
  if (IsToStay(takeover, &orders)) why = essential ? essential : "as the options ask";
  else if (essential && !(orders.named && OrdersGet(&orders, "ksp_type"))) why = essential;
  else if (!takeover->taken) why = WhyNotYet(takeover, &orders);
  if (why) {
    Explain(takeover, why);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!takeover->taken) PetscCall(Take(takeover, &orders, settingUp));
  TakeoverGetRequest(takeover, &wanted.rtol, &wanted.atol);
  if (IsDirect(takeover))
    wanted.maxIterations = OrdersGet(&orders, "ksp_type") || takeover->pcType[0] ? PetscMax(wanted.maxIterations, 10000) : DIRECT_ITERATIONS;
  PetscCall(ForceGetTolerances(takeover->ksp, &orders, &wanted.rtol, &wanted.atol, &wanted.maxIterations));
  Impose(takeover, wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TakeoverMeetBlock(Takeover *takeover)
{
  const char *essential = WhyEssential(takeover);

  PetscFunctionBegin;
  if (takeover->taken) PetscFunctionReturn(PETSC_SUCCESS);
  takeover->fate->essential = essential != NULL;
  takeover->turns.wait      = PetscMax(takeover->turns.wait, 2);
  Explain(takeover, essential ? essential : "it solves for a block of columns at once");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the preconditioner was built for the matrix of this solve */
static bool IsFresh(const Takeover *takeover)
{
  return PCValuesState(takeover->ksp->pc) >= takeover->turns.state;
}

/* Until so many new matrices have come, twice as many each time */
static PetscErrorCode GiveBack(Takeover *takeover, const char why[])
{
  KSP    ksp   = takeover->ksp;
  Turns *turns = &takeover->turns;

  PetscFunctionBegin;
  ksp->pc_side_set  = takeover->side;
  ksp->normtype_set = takeover->norm;
  PetscCall(ForceBack(ksp, takeover->own.ksp, takeover->restart));
  Impose(takeover, takeover->asked);
  takeover->taken = false;
  turns->wait     = turns->nextWait - 1;
  if (turns->nextWait < PETSC_MAX_INT / 2) turns->nextWait *= 2;
  Explain(takeover, why);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* shadow leaves its best iterate, which stands in for the program's guess unless it is Inf */
static PetscErrorCode SolveByOwnType(Takeover *takeover)
{
  KSP             ksp     = takeover->ksp;
  const PetscBool wasZero = ksp->guess_zero;
  PetscReal       norm;

  PetscFunctionBegin;
  PetscCall(GiveBack(takeover, "given back where it failed"));
  PetscCall(VecNorm(ksp->vec_sol, NORM_1, &norm));
  if (PetscIsInfOrNanReal(norm)) ksp->guess_zero = PETSC_TRUE;
  if (ksp->guess_zero) PetscCall(VecZeroEntries(ksp->vec_sol));
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(SetUpForgiveSolves(ksp->pc));
  PetscUseTypeMethod(ksp, solve);
  ksp->guess_zero = wasZero;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where shadow fails, the program gets what it would have got. A direct solver, for one, never fails for want of accuracy. */
static PetscErrorCode SolveOnLoan(Takeover *takeover)
{
  KSP             ksp    = takeover->ksp;
  const PetscBool raises = ksp->errorifnotconverged;
  Hold            mute   = {0};
  PetscErrorCode  error;

  PetscFunctionBegin;
  if (raises && !takeover->exact) PetscCall(SetUpMute(ksp->pc, &mute));
  ksp->errorifnotconverged = PETSC_FALSE;
  error                    = ksp->ops->solve(ksp);
  ksp->errorifnotconverged = raises;
  PetscCall(SetUpRelease(&mute));
  PetscCall(error);
  if (ksp->reason < 0) PetscCall(SolveByOwnType(takeover));
  else takeover->turns.idle = IsFresh(takeover) ? takeover->turns.idle + 1 : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TakeoverSolve(Takeover *takeover)
{
  const Orders orders = GetOrders(takeover);
  const bool   onLoan = takeover->taken && strcmp(takeover->own.ksp, KSPSHADOW) != 0 && !OrdersGet(&orders, "ksp_type") && !takeover->pcType[0];
  KSP          ksp    = takeover->ksp;
  const char  *unused = NULL;

  PetscFunctionBegin;
  if (takeover->taken || takeover->pcType[0]) PetscCall(NatureGetMethod(ksp, &takeover->fate->became));
  if (onLoan) PetscCall(SolveOnLoan(takeover));
  else PetscUseTypeMethod(ksp, solve);
  if (takeover->taken && !IsFresh(takeover) && !ksp->pc->reusepreconditioner) takeover->fate->kept = true;
  if (!takeover->solved && !takeover->taken) takeover->cut = ksp->reason == KSP_DIVERGED_ITS && ksp->max_it <= SHORT_LIMIT;
  if (takeover->cut && !takeover->taken) {
    takeover->fate->essential = true;
    Explain(takeover, WhyEssential(takeover));
  }
  takeover->solved = true;
  if (takeover->taken && !takeover->checked) PetscCall(ForceFindUnused(ksp, &orders, &unused));
  if (unused) PetscCall(PetscStrncpy(takeover->fate->unused, unused, sizeof(takeover->fate->unused)));
  takeover->checked = takeover->checked || takeover->taken;
  /* With a fresh factorisation shadow only adds work */
  if (onLoan && takeover->taken && NatureIsPreonly(takeover->own.ksp) && takeover->turns.idle >= IDLE_SOLVES)
    PetscCall(GiveBack(takeover, "given back where keeping gained nothing"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
