#include "frame.h"

static size_t SizeOf(const Parameter *parameter)
{
  static const size_t sizes[] = {
      [PARAMETER_INT] = sizeof(PetscInt), [PARAMETER_REAL] = sizeof(PetscReal), [PARAMETER_BOOL] = sizeof(PetscBool), [PARAMETER_ENUM] = sizeof(PetscEnum)};

  return sizes[parameter->kind];
}

/* Where the value lies, or NULL if the KSP has no such parameter */
static void *Locate(Frame *frame, const Parameter *parameter)
{
  if (!frame) return NULL;
  if (parameter->owner) {
    const Parameter *const *own = frame->engine.method->parameters;

    while (own && *own && *own != parameter) own++;
    if (!own || !*own) return NULL;
  }
  return (parameter->common ? (char *)&frame->settings : (char *)frame->engine.run.data) + parameter->offset;
}

/* The last two names are the type's and the prefix */
static PetscInt CountChoices(const Parameter *parameter)
{
  PetscInt count = 0;

  while (parameter->names[count + 2]) count++;
  return count;
}

PetscErrorCode ParameterCheckRange(KSP ksp, const char name[], PetscInt value, PetscInt least, PetscInt most)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)ksp);

  PetscFunctionBegin;
  PetscValidLogicalCollectiveInt(ksp, value, 2);
  PetscCheck(value >= least, comm, PETSC_ERR_ARG_OUTOFRANGE, "%s is %" PetscInt_FMT ", and must be at least %" PetscInt_FMT, name, value, least);
  PetscCheck(value <= most, comm, PETSC_ERR_ARG_OUTOFRANGE, "%s is %" PetscInt_FMT ", and must be at most %" PetscInt_FMT, name, value, most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckReal(KSP ksp, const Parameter *parameter, PetscReal value)
{
  const MPI_Comm  comm    = PetscObjectComm((PetscObject)ksp);
  const PetscBool bounded = (PetscBool)(parameter->most < PETSC_MAX_INT);
  const PetscBool inRange = (PetscBool)(value >= (PetscReal)parameter->least && value <= (bounded ? (PetscReal)parameter->most : PETSC_MAX_REAL));

  PetscFunctionBegin;
  if (parameter->decidable && value == PETSC_DECIDE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(inRange || !bounded, comm, PETSC_ERR_ARG_OUTOFRANGE, "%s is %g, and must be from %" PetscInt_FMT " to %" PetscInt_FMT, parameter->option,
             (double)value, parameter->least, parameter->most);
  PetscCheck(inRange, comm, PETSC_ERR_ARG_OUTOFRANGE, "%s is %g, and must be finite and at least %" PetscInt_FMT "%s", parameter->option, (double)value,
             parameter->least, parameter->decidable ? ", or -1 to estimate it" : "");
  PetscValidLogicalCollectiveReal(ksp, value, 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(KSP ksp, const Parameter *parameter, const void *value)
{
  PetscFunctionBegin;
  if (parameter->kind == PARAMETER_REAL) PetscCall(CheckReal(ksp, parameter, *(const PetscReal *)value));
  else if (parameter->kind == PARAMETER_BOOL) PetscValidLogicalCollectiveBool(ksp, *(const PetscBool *)value, 2);
  else if (parameter->kind == PARAMETER_ENUM) {
    PetscEnum choice;

    PetscCall(PetscMemcpy(&choice, value, sizeof(choice)));
    PetscCall(ParameterCheckRange(ksp, parameter->option, (PetscInt)choice, 0, CountChoices(parameter) - 1));
  } else if (!parameter->decidable || *(const PetscInt *)value != PETSC_DECIDE)
    PetscCall(ParameterCheckRange(ksp, parameter->option, *(const PetscInt *)value, parameter->least, parameter->most));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ParameterSet(KSP ksp, const Parameter *parameter, const void *value)
{
  Frame *frame;
  void  *place;

  PetscFunctionBegin;
  PetscCall(FrameFind(ksp, &frame));
  place = Locate(frame, parameter);
  if (!place) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Check(ksp, parameter, value));
  PetscCheck(!parameter->fixedInSolve || !frame->engine.solving, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONGSTATE, "%s cannot change during a solve",
             parameter->option);
  if (parameter->resizes && memcmp(place, value, SizeOf(parameter)) != 0) EngineMarkStale(&frame->engine);
  PetscCall(PetscMemcpy(place, value, SizeOf(parameter)));
  if (parameter->givenOffset) *(PetscBool *)((char *)&frame->settings + parameter->givenOffset) = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ParameterGet(KSP ksp, const Parameter *parameter, void *value)
{
  Frame      *frame;
  const void *place;

  PetscFunctionBegin;
  PetscAssertPointer(value, 2);
  PetscCall(FrameFind(ksp, &frame));
  place = Locate(frame, parameter);
  PetscCheck(place, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_WRONG, "The KSP has type %s, not %s", TypeNameOf(ksp),
             parameter->owner ? parameter->owner : "one of kspshadow's");
  PetscCall(PetscMemcpy(value, place, SizeOf(parameter)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An unknown name is refused here, since PETSc 3.18 writes one byte beyond the buffer for its own message */
static PetscErrorCode ReadChoice(KSP ksp, const Parameter *p, OptionItems PetscOptionsObject, PetscEnum *choice, PetscBool *set)
{
  const PetscObject object    = (PetscObject)ksp;
  const PetscInt    count     = CountChoices(p);
  char              typed[64] = "";
  PetscInt          index;
  PetscBool         known;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(object->options, object->prefix, p->option, typed, sizeof(typed), NULL));
  PetscCall(PetscEListFind(count, p->names, typed, &index, &known));
  if (!known && typed[0]) {
    char choices[256] = "";

    for (PetscInt i = 0; i < count; i++) {
      PetscCall(PetscStrlcat(choices, i ? ", " : "", sizeof(choices)));
      PetscCall(PetscStrlcat(choices, p->names[i], sizeof(choices)));
    }
    SETERRQ(object->comm, PETSC_ERR_USER, "%s is '%s', and must be one of %s", p->option, typed, choices);
  }
  PetscCall(PetscOptionsEnum(p->option, p->help, p->setter, p->names, *choice, choice, set));
  if (*set && !typed[0]) *choice = (PetscEnum)p->bare;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOption(KSP ksp, const Parameter *p, OptionItems PetscOptionsObject)
{
  PetscBool set;
  union {
    PetscInt  integer;
    PetscReal real;
    PetscBool flag;
    PetscEnum choice;
  } value = {0};

  PetscFunctionBegin;
  PetscCall(ParameterGet(ksp, p, &value));
  if (p->kind == PARAMETER_INT) PetscCall(PetscOptionsInt(p->option, p->help, p->setter, value.integer, &value.integer, &set));
  else if (p->kind == PARAMETER_REAL) PetscCall(PetscOptionsReal(p->option, p->help, p->setter, value.real, &value.real, &set));
  else if (p->kind == PARAMETER_BOOL) PetscCall(PetscOptionsBool(p->option, p->help, p->setter, value.flag, &value.flag, &set));
  else PetscCall(ReadChoice(ksp, p, PetscOptionsObject, &value.choice, &set));
  if (set) PetscCall(ParameterSet(ksp, p, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ParametersSetFromOptions(KSP ksp, const Parameter *const parameters[], OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  for (; parameters && *parameters; parameters++)
    if ((*parameters)->help) PetscCall(SetFromOption(ksp, *parameters, PetscOptionsObject));
  PetscFunctionReturn(PETSC_SUCCESS);
}
