/* The commands that only tell: list, help and version */
#include "commands.h"
#include "gallery/gallery.h"

static const char usage[] = "Solves sparse linear systems with short-recurrence Krylov methods, and compares them with PETSc's own.\n"
                            "\n"
                            "usage: kspshadow solve   [MATRIX] [-rhs FILE] [-out FILE] [-json | -csv] [PETSc options]\n"
                            "       kspshadow compare [MATRIX] [-rhs FILE] [-types a,b,...] [-json | -csv] [-plot FILE] [PETSc options]\n"
                            "       kspshadow list\n"
                            "\n"
                            "  MATRIX          a Matrix Market or PETSc binary file, plain or gzip, or gallery:NAME[:key=value,...]\n"
                            "                  (default " SYSTEM_DEFAULT ")\n"
                            "  -rhs FILE       the right-hand side (default: the problem's own, or else A times ones)\n"
                            "  -rhs_column K   which column of that file (default 1)\n"
                            "  -out FILE       write the solution as a Matrix Market array\n"
                            "  -types LIST     the solvers to compare, such as shadow,idrs:s=8,gmres:restart=100 (default: ours and four of PETSc's)\n"
                            "  -plot FILE      draw the convergence as .png or .svg, with Python's matplotlib\n"
                            "  -json, -csv     print for scripts\n"
                            "  -help, -version\n"
                            "\n"
                            "Common PETSc options:\n"
                            "  -ksp_type TYPE  the solver of solve (default " KSPSHADOW "); with -help, prints that solver's options\n"
                            "  -pc_type TYPE   none, jacobi, sor, ilu, gamg, ... (default ilu, or bjacobi on several ranks)\n"
                            "  -ksp_rtol TOL   the tolerance on |b - Ax| / |b| (default 1e-8)\n"
                            "  -ksp_max_it N, -ksp_monitor, -ksp_view\n"
                            "\n"
                            "--option means -option. For several ranks: mpiexec -n 4 kspshadow ...\n"
                            "Exit status: 0 the true residual met the tolerance, 1 it did not, 2 bad input or usage.\n";

PetscErrorCode CommandHelp(const Arguments *arguments)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s", usage));
  if (arguments->petscCount == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsSetValue(NULL, "-help", NULL));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPSHADOW));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscOptionsClearValue(NULL, "-help"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandVersion(void)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "kspshadow %s (PETSc %d.%d.%d, %s scalars, %d-bit indices)\n", KSPSHADOW_VERSION, PETSC_VERSION_MAJOR,
                        PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, PetscDefined(USE_COMPLEX) ? "complex" : "real", 8 * (int)sizeof(PetscInt)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListProblem(const Problem *problem)
{
  char defaults[128] = "";

  PetscFunctionBeginUser;
  Append(defaults, sizeof(defaults), "%s=%g", problem->size.key, (double)problem->size.value);
  for (int k = 0; k < GALLERY_MAX_PARAMETERS && problem->parameters[k].key; k++)
    Append(defaults, sizeof(defaults), ",%s=%g", problem->parameters[k].key, (double)problem->parameters[k].value);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %-16s %s\n  %-16s   %s: %.0f unknowns%s\n", problem->name, problem->summary, "", defaults,
                        GalleryUnknowns(problem), problem->needsComplex ? "; needs a complex PETSc" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandList(void)
{
  const KSPShadowTypeInfo *types;
  const Problem           *problem;
  PetscInt                 count;

  PetscFunctionBeginUser;
  PetscCall(KSPShadowGetTypes(&count, &types));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Solvers, for -ksp_type and -types (PETSc's own work there too):\n"));
  for (PetscInt i = 0; i < count; i++)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %-16s %s%s\n", types[i].name, types[i].summary, types[i].needsTranspose ? "; needs the transpose" : ""));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\nProblems, for gallery:NAME[:key=value,...] (each also takes rhs=ones, rhs=random and seed=N):\n"));
  for (int i = 0; (problem = GalleryProblem(i)); i++) PetscCall(ListProblem(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
