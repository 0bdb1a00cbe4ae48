#include "follow.h"
#include "events.h"
#include "relay.h"
#include "roster.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>
#include <petsc/private/snesimpl.h>
#include <unistd.h>

enum {
  WAIT_SECONDS = 30 /* to be stopped, before the program goes on after all */
};

typedef enum {
  WORK_NONE,
  WORK_PRODUCT,
  WORK_APPLICATION,
  WORK_SETUP,
  WORK_PREPARATION, /* KSPSetUp() without its preconditioner */
  WORK_SOLVE,
  WORK_BLOCK_SOLVE
} Work;

/* The outermost work, while it lasts */
typedef struct {
  Work         work;
  PetscObject  object, rhs, solution;
  Member      *member; /* NULL for a preconditioner with no KSP */
  TallyCounts *counts, uncounted;
  int          depth, setupDepth; /* of the work that is open inside it */
  double       start, setupStart, otherSeconds;
  bool         auditing;
} Open;

static struct {
  Tally        *tally; /* NULL unless following */
  const Policy *policy;
  bool          audits;
  PetscInt      solvesLeft;
  PetscLogEvent events[8]; /* that must be heard during a solve */
  Open          open;
} state;

static Work Classify(PetscLogEvent event)
{
  if (event == MAT_Mult || event == MAT_MultTranspose) return WORK_PRODUCT;
  if (event == PC_Apply || event == PC_MatApply) return WORK_APPLICATION;
  if (event == KSP_Solve || event == KSP_SolveTranspose) return WORK_SOLVE;
  if (event == PC_SetUp || event == PC_SetUpOnBlocks) return WORK_SETUP;
  if (event == KSP_SetUp) return WORK_PREPARATION;
  if (IsBlockSolveEvent(event)) return WORK_BLOCK_SOLVE;
  return WORK_NONE;
}

static void NoteSolver(PetscObject ksp, bool outermost)
{
  const Member *member = state.open.member;

  if (ksp->type_name)
    TallyAddSolver(state.tally, ksp->prefix ? ksp->prefix : "", ksp->type_name, outermost, member ? (uint64_t)1 << (member->row - state.tally->rows) : 0);
}

static void Close(bool failed)
{
  Open *const  open    = &state.open;
  const double seconds = TallyClock() - open->start - open->otherSeconds;

  RelayDisarm();
  if (open->work == WORK_SETUP) open->counts->setupSeconds += seconds;
  if (open->work >= WORK_SOLVE) {
    open->counts->seconds += seconds;
    open->counts->failed += failed;
  }
  if (open->member) open->member->row->busySince = 0;
  open->work   = WORK_NONE;
  open->member = NULL;
}

static PetscErrorCode Abandon(PetscErrorCode error)
{
  Close(true);
  (void)EventsRest();
  return error;
}

static PetscErrorCode RelayPlainly(const Call *call)
{
  const PetscErrorCode error = CallMake(call);

  return error ? Abandon(error) : PETSC_SUCCESS;
}

/* Off the clock, and out of the program's log */
static PetscErrorCode RunAudit(bool solved)
{
  Open *const    open   = &state.open;
  Member *const  member = open->member;
  KSP            ksp    = (KSP)open->object;
  const double   start  = TallyClock();
  PetscReal      rtol, atol;
  PetscErrorCode error;
  double         seconds;

  if (!state.audits || !member || member->row->fate.essential || (solved && ksp->reason < 0)) return PETSC_SUCCESS;
  TakeoverGetRequest(&member->takeover, &rtol, &atol);
  open->auditing = true;
  EventsHide();
  if (!solved) error = AuditSystem(&member->audit, ksp, rtol, &member->row->system);
  else if (open->work == WORK_SOLVE) error = AuditSolution(ksp, ksp->vec_rhs, ksp->vec_sol, rtol, atol, open->counts);
  else error = AuditSolutions(ksp, (Mat)open->rhs, (Mat)open->solution, rtol, atol, open->counts);
  EventsShow();
  open->auditing = false;
  seconds        = TallyClock() - start;
  open->otherSeconds += seconds;
  member->row->busySince += seconds;
  state.tally->auditSeconds += seconds;
  return error;
}

/* Here b and x are those that the type sees: scaled, and with the null space removed */
static PetscErrorCode RelaySolve(PETSC_UNUSED const Call *call)
{
  PetscErrorCode error = TakeoverSolve(&state.open.member->takeover);

  if (!error) error = RunAudit(true);
  return error ? Abandon(error) : PETSC_SUCCESS;
}

static PetscErrorCode Enlist(Work work, PetscObject object, Member **member)
{
  PetscFunctionBegin;
  if (work >= WORK_PREPARATION) PetscCall(RosterGet((KSP)object, member));
  else *member = RosterFindOwner((PC)object);
  if (!*member || work == WORK_APPLICATION) {
    *member = NULL;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!(*member)->row) {
    PetscCall(RosterName(*member, state.tally));
    TakeoverStart(&(*member)->takeover, (*member)->ksp, state.policy, (*member)->prefix, (*member)->ordinal, &(*member)->row->fate);
  }
  if (work == WORK_SOLVE) (*member)->outermost = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A KSP that has only been set up may turn out to be an inner one, so its type waits for its first solve */
static PetscErrorCode Steer(Work work, PetscLogEvent event, Member *member)
{
  PetscFunctionBegin;
  if (event == PC_SetUpOnBlocks) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeoverSteerPC(&member->takeover));
  if (work == WORK_BLOCK_SOLVE) PetscCall(TakeoverMeetBlock(&member->takeover));
  else if (work != WORK_SETUP && member->outermost) PetscCall(TakeoverSteerKSP(&member->takeover, work == WORK_PREPARATION));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginOutermost(Work work, PetscLogEvent event, PetscObject object, PetscObject rhs, PetscObject solution)
{
  Open *const    open = &state.open;
  Member        *member;
  PetscInt       columns = 1;
  PetscErrorCode error   = PETSC_SUCCESS;

  PetscFunctionBegin;
  PetscCall(Enlist(work, object, &member));
  if (work == WORK_BLOCK_SOLVE) PetscCall(MatGetSize((Mat)rhs, NULL, &columns));
  *open        = (Open){.work = work, .object = object, .rhs = rhs, .solution = solution, .member = member, .start = TallyClock()};
  open->counts = member && member->leads ? &member->row->counts : &open->uncounted;
  if (member) {
    member->row->busySince = open->start;
    error                  = Steer(work, event, member);
  }
  if (!error && work >= WORK_SOLVE) error = RunAudit(false);
  if (error) PetscFunctionReturn(Abandon(error));
  open->counts->setups += event == PC_SetUp;
  if (work >= WORK_SOLVE) {
    open->counts->solves += columns;
    NoteSolver(object, true);
  }
  if (work == WORK_SOLVE) RelayArmSolve((KSP)object, RelaySolve);
  else if (work == WORK_BLOCK_SOLVE) RelayArmMatSolve((KSP)object, RelayPlainly);
  else if (work == WORK_PREPARATION) RelayArmSetUp((KSP)object, RelayPlainly);
  else if (work == WORK_SETUP) RelayArmPCSetUp((PC)object, (PetscBool)(event == PC_SetUpOnBlocks), RelayPlainly);
  else RelayArmPCApply((PC)object, RelayPlainly);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether an error that no relay saw has ended the open work: its operation never ran, or its solver begins again */
static bool IsStale(Work work, PetscObject object)
{
  const Open *open = &state.open;

  return open->work < WORK_SOLVE ? RelayIsArmed() : work >= WORK_PREPARATION && object == open->object && RelayIsArmed();
}

static PetscErrorCode FollowSNES(SNES snes, bool begins)
{
  Member *member;

  PetscFunctionBegin;
  if (!begins && state.tally->rank == 0) state.tally->nonlinearFailed += snes->reason < 0;
  if (!snes->ksp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RosterGet(snes->ksp, &member));
  if (begins) TakeoverMeetSNES(&member->takeover, snes);
  else TakeoverLeaveSNES(&member->takeover);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(PetscLogEvent event, PETSC_UNUSED int thread, PetscObject object, PetscObject b, PetscObject c, PETSC_UNUSED PetscObject d)
{
  Open *const open = &state.open;
  const Work  work = Classify(event);

  if (!state.tally || open->auditing) return PETSC_SUCCESS;
  if (event == SNES_Solve && !open->work) return FollowSNES((SNES)object, true);
  if (!work) return PETSC_SUCCESS;
  if (open->work && IsStale(work, object)) Close(true);
  /* A product does not make the solves within it inner ones: that is how SLEPc applies a shift and invert */
  if (!open->work) return work == WORK_PRODUCT || event == PC_MatApply ? PETSC_SUCCESS : BeginOutermost(work, event, object, b, c);
  if (work >= WORK_SOLVE) NoteSolver(object, false);
  if (open->work >= WORK_PREPARATION && work == WORK_SETUP && open->setupDepth++ == 0) open->setupStart = TallyClock();
  if (open->work >= WORK_PREPARATION && open->depth == 0) {
    open->counts->products += work == WORK_PRODUCT;
    open->counts->applications += work == WORK_APPLICATION;
    open->counts->setups += event == PC_SetUp;
  }
  open->depth++;
  return PETSC_SUCCESS;
}

/* So that what it has printed and counted by now is all that there is */
static void WaitToBeStopped(void)
{
  (void)fflush(NULL);
  state.tally->waiting = true;
  (void)sleep(WAIT_SECONDS);
}

static PetscErrorCode EndOutermost(void)
{
  Open *const    open   = &state.open;
  KSP            solver = open->work >= WORK_SOLVE ? (KSP)open->object : NULL;
  PetscErrorCode error  = open->work == WORK_BLOCK_SOLVE ? RunAudit(true) : PETSC_SUCCESS;

  if (solver) open->counts->iterations += solver->its;
  Close(solver && solver->reason < 0);
  if (solver && state.solvesLeft > 0 && --state.solvesLeft == 0) WaitToBeStopped();
  return error;
}

static PetscErrorCode End(PetscLogEvent event, PETSC_UNUSED int thread, PetscObject object, PETSC_UNUSED PetscObject b, PETSC_UNUSED PetscObject c,
                          PETSC_UNUSED PetscObject d)
{
  Open *const open = &state.open;
  const Work  work = Classify(event);

  if (!state.tally || open->auditing) return PETSC_SUCCESS;
  if (event == SNES_Solve && !open->work) return FollowSNES((SNES)object, false);
  if (!work || !open->work) return PETSC_SUCCESS;
  if (work == open->work && object == open->object) return EndOutermost();
  if (open->depth > 0) open->depth--;
  if (work == WORK_SETUP && open->setupDepth > 0 && --open->setupDepth == 0) {
    const double seconds = TallyClock() - open->setupStart;

    open->otherSeconds += seconds;
    open->counts->setupSeconds += seconds;
    if (open->member) open->member->row->busySince += seconds;
  }
  return PETSC_SUCCESS;
}

/* A KSP that is made inside other work is an inner one, until an event shows otherwise */
static PetscErrorCode Create(PetscObject object)
{
  Member *member;

  if (!state.tally || state.open.work) return PETSC_SUCCESS;
  RosterRenewHooks();
  return object->classid == KSP_CLASSID ? RosterGet((KSP)object, &member) : PETSC_SUCCESS;
}

static PetscErrorCode Destroy(PetscObject object)
{
  const Open *open = &state.open;

  if (!state.tally) return PETSC_SUCCESS;
  if (open->work && (object == open->object || (open->member && object == (PetscObject)open->member->ksp))) Close(true);
  if (object->classid == KSP_CLASSID) RosterRemove((KSP)object);
  return PETSC_SUCCESS;
}

static PetscErrorCode BeforeSolve(Member *member)
{
  if (state.open.work && !state.open.auditing && IsStale(WORK_SOLVE, (PetscObject)member->ksp)) Close(true);
  if (state.open.work) return PETSC_SUCCESS;
  member->outermost = true;
  return EventsWake((int)PETSC_STATIC_ARRAY_LENGTH(state.events), state.events);
}

static PetscErrorCode AfterSolve(PETSC_UNUSED Member *member)
{
  return state.open.work ? PETSC_SUCCESS : EventsRest();
}

PetscErrorCode FollowStart(Tally *tally, const Policy *policy, bool audits, PetscInt solves)
{
  static const Listener listener = {Begin, End, Create, Destroy};

  PetscFunctionBegin;
  /* These give the events their numbers */
  PetscCall(MatInitializePackage());
  PetscCall(PCInitializePackage());
  PetscCall(KSPInitializePackage());
  PetscCall(SNESInitializePackage());
  {
    const PetscLogEvent events[] = {KSP_SetUp, KSP_Solve, KSP_SolveTranspose, PC_SetUp, PC_SetUpOnBlocks, PC_Apply, MAT_Mult, MAT_MultTranspose};

    PetscCall(PetscArraycpy(state.events, events, PETSC_STATIC_ARRAY_LENGTH(events)));
  }
  state.tally      = tally;
  state.policy     = policy;
  state.audits     = audits;
  state.solvesLeft = solves;
  RosterOpen(BeforeSolve, AfterSolve);
  PetscCall(EventsListen(&listener));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FollowStop(void)
{
  if (state.open.work) Close(true);
  RosterClose();
  state.tally = NULL;
  return EventsRest();
}
