#include "oracle-trace.h"
#include <kspshadow/private/composite.h>
#include <interface/frame.h>

const char *Text(const char format[], ...)
{
  static char texts[8][160];
  static int  next;
  char *const text = texts[next++ % 8];
  va_list     arguments;

  va_start(arguments, format);
  (void)vsnprintf(text, sizeof(texts[0]), format, arguments);
  va_end(arguments);
  return text;
}

PetscErrorCode CreatePlainKSP(const System *system, const char solver[], KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(TrialCreatePC(system, PCNONE, &pc));
  PetscCall(TrialCreateKSP(pc, solver, ksp));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Attempt(const System *system, const char solver[], Trial *trial)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreatePlainKSP(system, solver, &ksp));
  PetscCall(TrialRun(system, ksp, NULL, NULL, trial));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ViewHas(KSP ksp, const char wanted[], PetscBool *found)
{
  FILE       *file = tmpfile();
  char        line[256];
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "No temporary file");
  PetscCall(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, &viewer));
  PetscCall(KSPView(ksp, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  rewind(file);
  *found = (PetscBool)(PetscGlobalRank != 0);
  while (fgets(line, sizeof(line), file))
    if (strstr(line, wanted)) *found = PETSC_TRUE;
  (void)fclose(file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Dense *dense;
  TraceMode    mode;
  Trace       *trace;
} Recorder;

static PetscErrorCode Record(KSP ksp, PetscInt iteration, PetscReal norm, void *context)
{
  const Recorder *recorder = context;
  Trace *const    trace    = recorder->trace;
  Column          x        = {{0}};
  PetscInt        doubles  = 0;
  Vec             v;

  PetscFunctionBeginUser;
  PetscCheck(iteration < ORDER, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "A trace has no room for iteration %" PetscInt_FMT, iteration);
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, ORDER, x.at, &v));
  if (iteration) PetscCall(KSPBuildSolution(ksp, v, NULL));
  PetscCall(VecDestroy(&v));
  if (recorder->mode != TRACE_AS_IS) PetscCall(KSPShadowGetCompositeSteps(ksp, NULL, &doubles, NULL));
  trace->r[iteration]    = Plus(recorder->dense->b, -1, Times(recorder->dense, x));
  trace->norm[iteration] = norm;
  trace->step[iteration] = (int)(iteration + doubles);
  trace->count           = (int)iteration + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TraceSolve(const Dense *dense, const char solver[], TraceMode mode, int iterations, Trace *trace)
{
  Recorder recorder = {dense, mode, trace};
  Trial    trial;
  KSP      ksp;

  PetscFunctionBeginUser;
  *trace = (Trace){0};
  PetscCall(CreatePlainKSP(&dense->system, solver, &ksp));
  PetscCall(KSPShadowSetSeed(ksp, dense->seed));
  PetscCall(KSPSetTolerances(ksp, 1e-13, 0, PETSC_DEFAULT, iterations));
  PetscCall(KSPMonitorSet(ksp, Record, &recorder, NULL));
  if (mode == TRACE_FORCED) ((Composite *)((Frame *)ksp->data)->engine.run.data)->forceDouble = PETSC_TRUE;
  PetscCall(TrialRun(&dense->system, ksp, NULL, NULL, &trial));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TraceDeviation(const Trace *trace, int iteration, Column expected, PetscReal worst)
{
  const PetscReal norm = Length(expected);
  PetscReal       deviation;

  if (iteration >= trace->count) return PETSC_MAX_REAL;
  deviation = (Length(Plus(trace->r[iteration], -1, expected)) + PetscAbsReal(trace->norm[iteration] - norm)) / norm;
  return PetscIsInfOrNanReal(deviation) ? PETSC_MAX_REAL : PetscMax(worst, deviation);
}
