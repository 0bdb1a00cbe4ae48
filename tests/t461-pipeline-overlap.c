/* Seen through MPI's profiling interface, a pipelined solve makes a product between the start of nearly every reduction and the wait for it */
/* ranks: 2 3 */
#include "model.h"
#include "probe.h"

static Probe probe;

static struct {
  PetscInt    open, hidden; /* reductions with no product meanwhile, and with one */
  PetscInt    travelling;
  PetscInt    callsAtStart; /* of the operator */
  MPI_Request request;
} traffic;

#if !defined(PETSC_HAVE_MPIUNI)

/* The parentheses keep PETSc's macros of the same names away */
int(MPI_Iallreduce)(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm, MPI_Request *request)
{
  const int error = PMPI_Iallreduce(sendbuf, recvbuf, count, datatype, op, comm, request);

  traffic.travelling++;
  traffic.callsAtStart = probe.calls;
  traffic.request      = *request;
  return error;
}

int(MPI_Wait)(MPI_Request *request, MPI_Status *status)
{
  if (traffic.travelling && *request == traffic.request) {
    traffic.travelling--;
    traffic.hidden += probe.calls > traffic.callsAtStart;
    traffic.open += probe.calls == traffic.callsAtStart;
  }
  return PMPI_Wait(request, status);
}

  #define DEFINE_COUNTED(suffix, Size) \
    int(MPI_Allreduce##suffix)(const void *sendbuf, void *recvbuf, Size count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm) \
    { \
      traffic.open += datatype == MPIU_SCALAR; \
      return PMPI_Allreduce##suffix(sendbuf, recvbuf, count, datatype, op, comm); \
    }

DEFINE_COUNTED(, int)
  #if defined(PETSC_HAVE_MPI_LARGE_COUNT)
DEFINE_COUNTED(_c, MPI_Count)
  #endif

#endif

static PetscErrorCode CheckOverlap(const Small *system, Mat shell, const char solver[])
{
  PetscFunctionBeginUser;
  for (int pipeline = 0; pipeline < 2; pipeline++) {
    PetscInt open;
    Outcome  o;
    KSP      ksp;

    PetscCall(CreateSolver(shell, solver, pipeline ? "-ksp_rtol 1e-8 -ksp_shadow_pipeline" : "-ksp_rtol 1e-8", &ksp));
    traffic.open = traffic.hidden = 0;
    PetscCall(KSPSolve(ksp, system->b, system->x));
    open = traffic.open;
    PetscCall(Assess(ksp, system, &o));
    if (pipeline)
      Expect(Claimed(&o) && !traffic.travelling && 10 * traffic.hidden >= 9 * o.products && (PetscDefined(USE_DEBUG) || 5 * open <= o.products),
             "%s, pipelined, hides %d reductions and waits for %d: %s", solver, (int)traffic.hidden, (int)open, o.text);
    else
      Expect(Claimed(&o) && !traffic.hidden && open >= o.iterations, "%s hides %d reductions and waits for %d: %s", solver, (int)traffic.hidden, (int)open,
             o.text);
    PetscCall(KSPDestroy(&ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whichever product it is that gives NaN on one rank, all ranks stop alike and leave no reduction under way */
static PetscErrorCode CheckNaN(const Small *system, Mat shell, const char solver[])
{
  PetscInt faults = 0;

  PetscFunctionBeginUser;
  for (probe.nanFrom = 1; probe.nanFrom <= 12; probe.nanFrom++) {
    Outcome o;
    KSP     ksp;

    probe.calls = 0;
    PetscCall(CreateSolver(shell, solver, "-ksp_shadow_pipeline", &ksp));
    PetscCall(SolveWith(ksp, system, &o));
    faults += !SameOnAllRanks((double)o.iterations) || o.reason != KSP_DIVERGED_NANORINF || !o.finite || traffic.travelling;
    PetscCall(KSPDestroy(&ksp));
  }
  probe.nanFrom = 0;
  Expect(!faults, "%s: %d faults after a NaN in one of the first 12 products", solver, (int)faults);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MPI must have given the sums back before they are freed */
static PetscErrorCode CheckError(const Small *system, Mat shell, const char solver[])
{
  const char    *message;
  PetscErrorCode error;
  PetscInt       atError;
  KSP            ksp;
  Vec            b;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(shell, solver, "-ksp_shadow_pipeline", &ksp));
  PetscCall(VecDuplicate(system->b, &b)); /* an error leaves it locked */
  PetscCall(VecCopy(system->b, b));
  probe.errorAt = probe.calls + 8;
  PetscCall(CatchErrors());
  error = KSPSolve(ksp, b, system->x);
  PetscCall(EndCatch(&message));
  probe.errorAt = 0;
  atError       = traffic.travelling;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  Expect(error == PETSC_ERR_USER && atError == 1 && !traffic.travelling, "%s: a product fails while %d reduction travels, and %d outlive the KSP", solver,
         (int)atError, (int)traffic.travelling);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Checks(void)
{
  const char *const solvers[] = {KSPSHADOW, KSPSHADOW_IDRS, "idrs -ksp_idrs_s 1", "idrs -ksp_shadow_smoothing mr"};
  Small             system;
  Mat               shell;

  PetscFunctionBeginUser;
  PetscCall(ModelCreate((Model){.m = 48, .dimensions = 2, .wind = 0.05}, &system));
  probe.A = system.A;
  PetscCall(ProbeCreateMat(&probe, &shell));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(solvers); i++) PetscCall(CheckOverlap(&system, shell, solvers[i]));
  for (int i = 0; i < 2; i++) {
    PetscCall(CheckNaN(&system, shell, solvers[i]));
    PetscCall(CheckError(&system, shell, solvers[i]));
  }
  PetscCall(MatDestroy(&shell));
  PetscCall(SmallDestroy(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunChecks(argc, argv, Checks);
}
