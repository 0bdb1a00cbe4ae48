#include "reductions.h"

static PetscInt64 reductions;

PetscInt64 ReductionsCount(void)
{
  return reductions;
}

#if !defined(PETSC_HAVE_MPIUNI)

static void Count(MPI_Comm comm)
{
  int ranks = 1;

  if (PMPI_Comm_size(comm, &ranks) == MPI_SUCCESS && ranks > 1) reductions++;
}

  /* Weak, so that a benchmark can bring its own. The parentheses keep PETSc's macros of the same names away. */
  #define DEFINE_COUNTED(suffix, Size) \
    __attribute__((weak)) int(MPI_Allreduce##suffix)(const void *sendbuf, void *recvbuf, Size count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm) \
    { \
      Count(comm); \
      return PMPI_Allreduce##suffix(sendbuf, recvbuf, count, datatype, op, comm); \
    } \
    __attribute__((weak)) int(MPI_Iallreduce##suffix)(const void *sendbuf, void *recvbuf, Size count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm, \
                                                      MPI_Request *request) \
    { \
      Count(comm); \
      return PMPI_Iallreduce##suffix(sendbuf, recvbuf, count, datatype, op, comm, request); \
    }

DEFINE_COUNTED(, int)
  #if defined(PETSC_HAVE_MPI_LARGE_COUNT)
DEFINE_COUNTED(_c, MPI_Count)
  #endif

#endif
