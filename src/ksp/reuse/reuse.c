/* The table of the kinds of reuse. A new kind is a file that defines a Kind, a name in Kept, and a line here. */
#include "memory.h"

static const Kind *const kinds[KEPT_KINDS] = {
    [KEPT_COLUMNS]   = &keptColumns,
    [KEPT_DEFLATION] = &keptDeflation,
    [KEPT_PAIRS]     = &keptPairs,
    [KEPT_SOLUTIONS] = &keptSolutions,
};

PetscErrorCode ReuseCreate(Engine *engine, Memory **memory)
{
  static const MemoryHooks hooks = {MemoryBeginRun, MemoryEndSolve, MemoryReset};

  PetscFunctionBegin;
  PetscCall(PetscNew(memory));
  **memory = (Memory){.engine = engine, .op = &engine->op, .use.aid = KEPT_KINDS};
  for (int k = 0; k < KEPT_KINDS; k++) {
    (*memory)->stores[k] = (Store){.kind = kinds[k], .shelf.single = kinds[k]->single};
    PetscCall(PetscCalloc(kinds[k]->dataSize, &(*memory)->stores[k].data));
  }
  EngineAttachMemory(engine, *memory, &hooks);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After the engine has reset it */
PetscErrorCode ReuseDestroy(Memory **memory)
{
  PetscFunctionBegin;
  for (int k = 0; k < KEPT_KINDS; k++) PetscCall(PetscFree((*memory)->stores[k].data));
  PetscCall(PetscFree(*memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* First in a run, which it may end */
PetscErrorCode ReuseOffer(Memory *memory, Kept kind, Site site, Offer *offer)
{
  PetscBool suits = MemoryIsOn(memory);

  PetscFunctionBegin;
  if (suits && kinds[kind]->offer) PetscCall(kinds[kind]->offer(memory, site, &suits));
  *offer = !suits ? OFFER_NOTHING : kind >= AIDS || MemoryMayUse(memory, kind) ? OFFER_READY : OFFER_TO_LEARN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is ready, before the first product of the run */
PetscErrorCode ReuseApply(Memory *memory, Kept kind, Site site)
{
  PetscFunctionBegin;
  if (kind < AIDS) PetscCall(MemoryUse(memory, kind, site.price));
  if (kinds[kind]->exact) OperatorKeepScale(memory->op);
  if (kinds[kind]->apply) PetscCall(kinds[kind]->apply(memory, site));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReuseLearn(Memory *memory, Kept kind, Site site)
{
  return kinds[kind]->learn(memory, site);
}

/* In place of CycleStart(), for a method with a fixed s */
PetscErrorCode ReuseStartCycle(Memory *memory, Cycle *cycle, PetscInt s)
{
  const Site site = {.cycle = cycle, .size = s, .price = 1};
  Offer      offer;

  PetscFunctionBegin;
  RunCall(cycle->run, ReuseOffer(memory, KEPT_COLUMNS, site, &offer));
  if (offer == OFFER_READY) PetscFunctionReturn(ReuseApply(memory, KEPT_COLUMNS, site));
  if (MemoryIsOn(memory)) PetscCall(MemoryLimit(memory, KEPT_COLUMNS, 0));
  PetscCall(CycleStart(cycle, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReuseView(const Memory *memory, PetscViewer viewer)
{
  const Use *use = &memory->use;

  PetscFunctionBegin;
  if (!memory->solves) PetscFunctionReturn(PetscViewerASCIIPrintf(viewer, "  recycling, with nothing kept\n"));
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "  recycling after %" PetscInt_FMT " solves, kept: %" PetscInt_FMT " solutions, %" PetscInt_FMT
                                   " columns, a correction of rank %" PetscInt_FMT ", %" PetscInt_FMT " pairs\n",
                                   memory->solves, MemoryCount(memory, KEPT_SOLUTIONS), MemoryCount(memory, KEPT_COLUMNS), MemoryCount(memory, KEPT_DEFLATION),
                                   MemoryCount(memory, KEPT_PAIRS)));
  if (use->solutions)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  used %" PetscInt_FMT " earlier solutions, which lowered the residual %.3g times\n", use->solutions,
                                     (double)use->gain));
  if (use->spanned) PetscCall(PetscViewerASCIIPrintf(viewer, "  minimised over %" PetscInt_FMT " earlier solutions\n", use->spanned));
  if (use->aid < AIDS)
    PetscCall(
        PetscViewerASCIIPrintf(viewer, "  used %" PetscInt_FMT " %s%s\n", use->aidSize, kinds[use->aid]->name, use->abandoned ? ", and gave them up" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}
