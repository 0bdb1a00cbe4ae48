/* The work vectors and the shadow space. Both are kept from one solve to the next. */
#include "internal.h"

/* Hands out n vectors of unknown content, which stay the method's until its next prepare() */
PetscErrorCode FrameTake(Frame *frame, PetscInt n, Vec vectors[])
{
  Pool *const    pool   = &frame->pool;
  const PetscInt needed = pool->taken + n;

  PetscFunctionBegin;
  if (needed > pool->allocated) {
    PetscCall(PetscRealloc(sizeof(Vec) * (size_t)needed, &pool->vectors));
    PetscCall(PetscRealloc(sizeof(Term) * (size_t)needed, &frame->iterate.deferred));
    PetscCall(PetscRealloc(sizeof(Term) * (size_t)needed, &frame->best.terms));
    PetscCall(SweepReserve(frame->sweep, needed));
    for (; pool->allocated < needed; pool->allocated++) PetscCall(VecDuplicate(pool->model, &pool->vectors[pool->allocated]));
  }
  for (PetscInt i = 0; i < n; i++) vectors[i] = pool->vectors[pool->taken++];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One vector for each address, up to a NULL */
PetscErrorCode FrameTakeInto(Frame *frame, Vec *const addresses[])
{
  PetscFunctionBegin;
  for (; *addresses; addresses++) PetscCall(FrameTake(frame, 1, *addresses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes back all but the first vectors. Of those, the n named will be handed out next, in that order. No best iterate may be saved. */
void FrameGiveBack(Frame *frame, PetscInt kept, PetscInt n, const Vec next[])
{
  Vec *const vectors = frame->pool.vectors + kept;

  for (PetscInt i = 0; i < n; i++) {
    PetscInt at = i;

    while (vectors[at] != next[i]) at++;
    vectors[at] = vectors[i];
    vectors[i]  = next[i];
  }
  frame->pool.taken      = kept;
  frame->best.saved      = NULL;
  frame->iterate.nimages = 0;
}

/* Makes SweepProject() work with so many columns */
PetscErrorCode FrameUseShadowSpace(Frame *frame, PetscInt columns)
{
  PetscFunctionBegin;
  frame->columns = columns;
  if (frame->options.space == KSP_SHADOW_SPACE_RESIDUAL && !frame->firstColumn) PetscCall(FrameTake(frame, 1, &frame->firstColumn));
  PetscCall(SpaceGrow(&frame->space, frame->pool.model, (PetscBool)(frame->sweep->kernel != NULL), columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart draws a fresh uniform space: the old one may be what broke down */
static KSPShadowSpaceType SpaceOfRun(const Frame *frame)
{
  return frame->restarts ? KSP_SHADOW_SPACE_UNIFORM : frame->options.space;
}

/* Writes the first shadow vector into v at the start of a run, for methods that update it */
PetscErrorCode FrameGetShadowVector(Frame *frame, Vec v)
{
  PetscFunctionBegin;
  if (SpaceOfRun(frame) == KSP_SHADOW_SPACE_RESIDUAL) PetscCall(SweepSet(frame->sweep, v, {1 / PowerOfTwoBelow(frame->rnorm), frame->r}));
  else PetscCall(SpaceGetColumn(&frame->space, 0, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameDrawShadowSpace(Frame *frame)
{
  PetscFunctionBegin;
  PetscCall(SpaceSelect(&frame->space, SpaceOfRun(frame), frame->options.seed, frame->restarts));
  if (!frame->columns) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrameUseShadowSpace(frame, frame->columns));
  if (SpaceOfRun(frame) == KSP_SHADOW_SPACE_RESIDUAL) {
    PetscCall(FrameGetShadowVector(frame, frame->firstColumn));
    frame->space.residual = frame->firstColumn;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShrinkPool(Pool *pool, PetscInt kept)
{
  PetscFunctionBegin;
  while (pool->allocated > kept) PetscCall(VecDestroy(&pool->vectors[--pool->allocated]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrameFreeStorage(Frame *frame)
{
  PetscFunctionBegin;
  PetscCall(ShrinkPool(&frame->pool, 0));
  PetscCall(PetscFree(frame->pool.vectors));
  PetscCall(PetscFree(frame->iterate.deferred));
  PetscCall(PetscFree(frame->best.terms));
  PetscCall(VecDestroy(&frame->built));
  PetscCall(VecDestroy(&frame->fallback.x));
  PetscCall(SpaceReset(&frame->space));
  PetscCall(SweepReset(frame->sweep));
  frame->pool = (Pool){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseKernel(const Frame *frame, Vec model, const SweepKernel **kernel)
{
  PetscFunctionBegin;
  *kernel = NULL;
  if (frame->options.fused) PetscCall(SweepChooseKernel(model, kernel));
  if (*kernel && frame->solving) PetscCall(SweepChooseKernel(frame->ksp->vec_rhs, kernel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Storage made at set-up, before x and b were known, or for an earlier solve, may be of the wrong kind */
static PetscErrorCode FreeUnfitStorage(Frame *frame)
{
  const SweepKernel *kernel;
  VecType            type;
  PetscBool          sameType = PETSC_TRUE;

  PetscFunctionBegin;
  if (!frame->pool.model) PetscFunctionReturn(PETSC_SUCCESS);
  if (frame->solving) {
    PetscCall(VecGetType(frame->ksp->vec_sol, &type));
    PetscCall(PetscObjectTypeCompare((PetscObject)frame->pool.model, type, &sameType));
  }
  PetscCall(ChooseKernel(frame, frame->pool.model, &kernel));
  if (frame->pool.stale || !sameType || kernel != frame->sweep->kernel) PetscCall(FrameFreeStorage(frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePool(Frame *frame)
{
  Vec *first;

  PetscFunctionBegin;
  PetscCall(KSPCreateVecs(frame->ksp, 1, &first, 0, NULL));
  PetscCall(PetscMalloc1(1, &frame->pool.vectors));
  PetscCall(PetscObjectReference((PetscObject)first[0]));
  frame->pool.model = frame->pool.vectors[0] = first[0];
  frame->pool.allocated                      = 1;
  PetscCall(VecDestroyVecs(1, &first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares out the vectors afresh. It allocates only if the options or the vector type have changed. */
PetscErrorCode FramePrepare(Frame *frame)
{
  const SweepKernel *kernel;

  PetscFunctionBegin;
  PetscCall(FreeUnfitStorage(frame));
  if (!frame->pool.model) PetscCall(CreatePool(frame));
  PetscCall(VecGetSize(frame->pool.model, &frame->size));
  PetscCall(ChooseKernel(frame, frame->pool.model, &kernel));
  PetscCall(SweepSetUp(frame->sweep, PetscObjectComm((PetscObject)frame->pool.model), kernel, &frame->space));
  PetscCall(SpaceSelect(&frame->space, frame->options.space, frame->options.seed, 0));

  frame->pool.stale = PETSC_FALSE;
  frame->pool.taken = frame->columns = 0;
  frame->firstColumn = frame->spare = frame->best.saved = NULL;
  frame->degree                                         = 1;
  PetscCall(FrameTakeEach(frame, &frame->r, &frame->iterate.y, &frame->scratch));
  if (frame->ksp->pc_side == PC_LEFT) PetscCall(FrameTake(frame, 1, &frame->spare));
  if (FrameIsSmoothing(frame)) PetscCall(FrameTakeEach(frame, &frame->smoother.y, &frame->smoother.s, &frame->smoother.u));
  frame->ownVectors = frame->pool.taken + (frame->options.space == KSP_SHADOW_SPACE_RESIDUAL ? 1 : 0);
  PetscCall(frame->method->prepare(frame));
  if (!frame->method->adaptive) PetscCall(ShrinkPool(&frame->pool, frame->pool.taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}
