#include "diagnosis.h"

typedef struct {
  const char *cause;
  const char *advice; /* NULL for that on the method */
} Words;

#define MAKE_CONSISTENT "check b and the null space; MatSetTransposeNullSpace() makes PETSc remove the inconsistent part of b"
#define VARIES          "the preconditioner varies from one application to the next, as an inner Krylov solve does"

static const Words words[] = {
    [CAUSE_NONE] = {"", ""},
    [CAUSE_DOMINANT_ROWS] =
        {"the norm of b - Ax met the tolerance, but it may mislead: some rows far larger than the rest, such as penalty rows, dominate it",
         "use a preconditioner and set neither -ksp_pc_side nor -ksp_norm_type, so that the preconditioned residual is tested too, or scale the rows"},
    [CAUSE_SLIGHTLY_INCONSISTENT] = {"the system is singular and b is slightly inconsistent: the residual is about the least possible, and above the tolerance",
                                     MAKE_CONSISTENT},
    [CAUSE_INCONSISTENT]          = {"the system is singular and b is inconsistent: much of it lies outside the range of the operator", MAKE_CONSISTENT},
    [CAUSE_FLOOR]                 = {"the tolerance is below the rounding error of b - Ax or the noise of the operator, which the residual has reached",
                                     "loosen -ksp_rtol or -ksp_atol, or scale the system better; more iterations cannot help"},
    [CAUSE_ITERATION_LIMIT]       = {"the iteration limit was reached", "raise -ksp_max_it or use a stronger preconditioner"},
    [CAUSE_DIVERGENCE]            = {"the residual grew past the divergence tolerance", NULL},
    [CAUSE_PC_FAILED]             = {"the preconditioner failed",
                                     "use another -pc_type, or for a zero pivot -pc_factor_shift_type nonzero (-sub_pc_factor_shift_type on several ranks)"},
    [CAUSE_SINGULAR_PC]           = {"the preconditioner is singular: it makes 0 of a residual that is not", "use another -pc_type"},
    [CAUSE_NONFINITE]             = {"a vector holds Inf or NaN",
                                     "check the right-hand side, the initial guess, the operator and the preconditioner, and that the system has "
                                                 "a solution; -fp_trap finds the first bad operation"},
    [CAUSE_TEST]                  = {"the convergence test reported a failure", NULL},
    [CAUSE_VARYING]               = {VARIES, "use -ksp_type " KSPSHADOW ", which handles that unless -ksp_shadow_flexible is false"},
    [CAUSE_VARYING_ON_LEFT]       = {VARIES ", and on the left no method can allow for that",
                                     "use -ksp_type " KSPSHADOW " with -ksp_pc_side right, which handles it"},
    [CAUSE_BREAKDOWN]             = {"the method broke down, and restarts did not get past it. What vanished was ", NULL},
    [CAUSE_DRIFT]                 = {"the true residual does not follow the recurrence, and restarts did not bring it to the tolerance",
                                     "check that the operator is linear, that the preconditioner is stable, and that the system has a solution"},
    [CAUSE_OVERFLOW]              = {"the recurrence overflowed, and restarts did not get past it", NULL},
};

static const char *Advise(const Ending *ending)
{
  if (ending->outOfRestarts) return "raise -ksp_shadow_max_restarts";
  if (ending->cause == CAUSE_ITERATION_LIMIT && !ending->adaptive) return "raise -ksp_max_it, or use -ksp_type " KSPSHADOW " or a stronger preconditioner";
  if (words[ending->cause].advice) return words[ending->cause].advice;
  if (ending->adaptive) return "use a stronger preconditioner or raise -ksp_shadow_max_vectors, and check that the system has a solution";
  return "use -ksp_type " KSPSHADOW " or a stronger preconditioner, and check that the system has a solution";
}

static PetscBool SuggestsNoPreconditioner(const Ending *ending)
{
  const Cause cause = ending->cause;

  return (PetscBool)(ending->preconditioned && !ending->outOfRestarts && !ending->firstCause &&
                     (cause == CAUSE_ITERATION_LIMIT || cause == CAUSE_DIVERGENCE || cause == CAUSE_PC_FAILED || cause == CAUSE_SINGULAR_PC ||
                      cause >= CAUSE_BREAKDOWN));
}

/* Of a solve that has failed: whether another preconditioner might do better */
PetscBool EndingBlamesPreconditioner(const Ending *ending)
{
  return (PetscBool)(ending->cause == CAUSE_PC_FAILED || (ending->tried && ending->cause != CAUSE_TEST && ending->cause != CAUSE_INCONSISTENT));
}

/* Appends it */
static PetscErrorCode Explain(Diagnosis *diagnosis, const char lead[], Cause cause, const char vanished[])
{
  const size_t used = strlen(diagnosis->cause);

  return PetscSNPrintf(diagnosis->cause + used, sizeof(diagnosis->cause) - used, "%s%s%s", lead, words[cause].cause, cause == CAUSE_BREAKDOWN ? vanished : "");
}

PetscErrorCode Diagnose(KSP ksp, const Ending *ending, Diagnosis *diagnosis)
{
  PetscFunctionBegin;
  if (!ending->cause && !ending->firstCause) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(diagnosis->advice, sizeof(diagnosis->advice), "%s%s",
                          ending->cause ? Advise(ending) : "if this happens often, use a stronger first preconditioner",
                          SuggestsNoPreconditioner(ending) ? "; try -pc_type none too, since an unstable preconditioner is worse than none" : ""));
  PetscCall(Explain(diagnosis, ending->cause ? "" : "the system was solved", ending->cause, ending->vanished));
  if (ending->firstCause) PetscCall(Explain(diagnosis, "; the fallback preconditioner was used, because in the first attempt ", ending->firstCause, "a pivot"));
  if (ending->lacksFallback) PetscCall(Explain(diagnosis, "; the fallback preconditioner could not be built, and -info says why", CAUSE_NONE, NULL));
  PetscCall(PetscInfo(ksp, "Stopped because %s. True residual %g after %" PetscInt_FMT " restarts. To try next: %s\n", diagnosis->cause,
                      (double)ending->trueNorm, ending->restarts, diagnosis->advice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DiagnosisView(const Diagnosis *diagnosis, const Ending *ending, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (!ending->known) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " products, %" PetscInt_FMT " restarts\n", ending->products, ending->restarts));
  if (ending->trueNorm < 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  true residual norm not computed\n"));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "  true residual norm %g, initially %g\n", (double)ending->trueNorm, (double)ending->initialNorm));
  if (*diagnosis->cause) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  stopped because %s\n", diagnosis->cause));
    PetscCall(PetscViewerASCIIPrintf(viewer, "  to try next: %s\n", diagnosis->advice));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
