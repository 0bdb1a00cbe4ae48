#include <kspshadow/private/space.h>
#include "model.h"

static PetscErrorCode SetRow(const Model *model, PetscInt row, Small *system)
{
  PetscScalar diagonal = model->shift;
  PetscReal   u        = 2;

  PetscFunctionBeginUser;
  for (PetscInt d = 0, stride = 1; d < model->dimensions; d++, stride *= model->m) {
    const PetscInt place = row / stride % model->m;

    for (PetscInt side = -1; side <= 1; side += 2) {
      const PetscReal weight = 1 - (PetscReal)side * model->wind;
      const PetscBool inside = (PetscBool)(place + side >= 0 && place + side < model->m);

      if (inside) PetscCall(MatSetValue(system->A, row, row + side * stride, -weight, INSERT_VALUES));
      if (inside || !model->neumann) diagonal += weight;
    }
    u += PetscSinReal((PetscReal)((d + 3) * place) / (PetscReal)model->m) / 2;
  }
  PetscCall(MatSetValue(system->A, row, row, diagonal, INSERT_VALUES));
  PetscCall(VecSetValue(system->u, row, u, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelCreate(Model model, Small *system)
{
  const PetscInt width = 2 * model.dimensions + 1;
  PetscInt       n     = 1, first, end;

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < model.dimensions; d++) n *= model.m;
  PetscCall(MatCreate(PETSC_COMM_WORLD, &system->A));
  PetscCall(MatSetSizes(system->A, PETSC_DECIDE, PETSC_DECIDE, n, n));
  PetscCall(MatSetBlockSize(system->A, PetscMax(model.blockSize, 1)));
  PetscCall(MatSetType(system->A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocation(system->A, width, NULL));
  PetscCall(MatMPIAIJSetPreallocation(system->A, width, NULL, width, NULL));
  PetscCall(MatCreateVecs(system->A, &system->x, &system->b));
  PetscCall(VecDuplicate(system->x, &system->u));
  PetscCall(MatGetOwnershipRange(system->A, &first, &end));
  for (PetscInt row = first; row < end; row++) PetscCall(SetRow(&model, row, system));
  PetscCall(MatAssemblyBegin(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->A, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(system->u));
  PetscCall(VecAssemblyEnd(system->u));
  PetscCall(MatMult(system->A, system->u, system->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column of a shadow space that no solver draws */
PetscErrorCode ModelSetRandom(Vec v, PetscInt seed)
{
  Space space = {0};

  PetscFunctionBeginUser;
  PetscCall(SpaceSelect(&space, KSP_SHADOW_SPACE_UNIFORM, -1, seed));
  PetscCall(SpaceGetColumn(&space, 0, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelSetPointSource(Vec v, PetscInt row)
{
  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(v));
  PetscCall(VecSetValue(v, row, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(v));
  PetscCall(VecAssemblyEnd(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
