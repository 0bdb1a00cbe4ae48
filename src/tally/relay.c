#include "relay.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

struct Call {
  KSP ksp;
  PC  pc;
  Vec x, y;
  Mat B, X;
  PetscErrorCode (*ofKSP)(KSP);
  PetscErrorCode (*ofBlock)(KSP, Mat, Mat);
  PetscErrorCode (*ofPC)(PC);
  PetscErrorCode (*ofVectors)(PC, Vec, Vec);
};

/* The object, and its operations as they were */
static struct {
  Relay          relay;
  KSP            ksp;
  PC             pc;
  struct _KSPOps kspOps;
  struct _PCOps  pcOps;
} armed;

PetscErrorCode CallMake(const Call *call)
{
  if (call->ofKSP) return call->ofKSP(call->ksp);
  if (call->ofBlock) return call->ofBlock(call->ksp, call->B, call->X);
  if (call->ofPC) return call->ofPC(call->pc);
  return call->ofVectors(call->pc, call->x, call->y);
}

static PetscErrorCode Pass(Call call)
{
  const Relay relay = armed.relay;

  RelayDisarm();
  return relay(&call);
}

static PetscErrorCode Solve(KSP ksp)
{
  return Pass((Call){.ksp = ksp, .ofKSP = armed.kspOps.solve});
}

static PetscErrorCode MatSolveBlock(KSP ksp, Mat B, Mat X)
{
  return Pass((Call){.ksp = ksp, .B = B, .X = X, .ofBlock = armed.kspOps.matsolve});
}

static PetscErrorCode SetUp(KSP ksp)
{
  return Pass((Call){.ksp = ksp, .ofKSP = armed.kspOps.setup});
}

static PetscErrorCode SetUpPC(PC pc)
{
  return Pass((Call){.pc = pc, .ofPC = armed.pcOps.setup});
}

static PetscErrorCode SetUpBlocks(PC pc)
{
  return Pass((Call){.pc = pc, .ofPC = armed.pcOps.setuponblocks});
}

static PetscErrorCode Apply(PC pc, Vec x, Vec y)
{
  return Pass((Call){.pc = pc, .x = x, .y = y, .ofVectors = armed.pcOps.apply});
}

static PetscErrorCode ApplyTranspose(PC pc, Vec x, Vec y)
{
  return Pass((Call){.pc = pc, .x = x, .y = y, .ofVectors = armed.pcOps.applytranspose});
}

/* After an error the program may have given the object another type, whose operations must stay */
void RelayDisarm(void)
{
  struct _KSPOps *ksp = armed.ksp ? armed.ksp->ops : NULL;
  struct _PCOps  *pc  = armed.pc ? armed.pc->ops : NULL;

  if (ksp && ksp->solve == Solve) ksp->solve = armed.kspOps.solve;
  if (ksp && ksp->matsolve == MatSolveBlock) ksp->matsolve = armed.kspOps.matsolve;
  if (ksp && ksp->setup == SetUp) ksp->setup = armed.kspOps.setup;
  if (pc && pc->setup == SetUpPC) pc->setup = armed.pcOps.setup;
  if (pc && pc->setuponblocks == SetUpBlocks) pc->setuponblocks = armed.pcOps.setuponblocks;
  if (pc && pc->apply == Apply) pc->apply = armed.pcOps.apply;
  if (pc && pc->applytranspose == ApplyTranspose) pc->applytranspose = armed.pcOps.applytranspose;
  armed.ksp = NULL;
  armed.pc  = NULL;
}

PetscBool RelayIsArmed(void)
{
  return (PetscBool)(armed.ksp || armed.pc);
}

static void Arm(KSP ksp, PC pc, Relay relay)
{
  RelayDisarm();
  armed.relay = relay;
  armed.ksp   = ksp;
  armed.pc    = pc;
  if (ksp) armed.kspOps = *ksp->ops;
  if (pc) armed.pcOps = *pc->ops;
}

void RelayArmSolve(KSP ksp, Relay relay)
{
  Arm(ksp, NULL, relay);
  if (ksp->ops->solve) ksp->ops->solve = Solve;
}

void RelayArmMatSolve(KSP ksp, Relay relay)
{
  Arm(ksp, NULL, relay);
  if (ksp->ops->matsolve) ksp->ops->matsolve = MatSolveBlock;
}

void RelayArmSetUp(KSP ksp, Relay relay)
{
  Arm(ksp, NULL, relay);
  if (ksp->ops->setup) ksp->ops->setup = SetUp;
}

void RelayArmPCSetUp(PC pc, PetscBool onBlocks, Relay relay)
{
  Arm(NULL, pc, relay);
  if (!onBlocks && pc->ops->setup) pc->ops->setup = SetUpPC;
  if (onBlocks && pc->ops->setuponblocks) pc->ops->setuponblocks = SetUpBlocks;
}

void RelayArmPCApply(PC pc, Relay relay)
{
  Arm(NULL, pc, relay);
  if (pc->ops->apply) pc->ops->apply = Apply;
  if (pc->ops->applytranspose) pc->ops->applytranspose = ApplyTranspose;
}
