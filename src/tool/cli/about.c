/* The commands that only tell: list, help and version */
#include "commands.h"
#include "gallery/gallery.h"

static const char usage[] = "Makes a PETSc program faster without changing it:\n"
                            "\n"
                            "  kspshadow run -all [-options FILE] -- PROGRAM [ARGS]        takes over every solver of the program\n"
                            "  kspshadow tune [-out FILE] [-same REGEX] -- PROGRAM [ARGS]  finds its fastest preconditioners and solvers\n"
                            "\n"
                            "Or solves one sparse system, and tries the solvers that you name:\n"
                            "\n"
                            "usage: kspshadow solve   [MATRIX] [-rhs FILE] [-out FILE] [-json | -csv] [PETSc options]\n"
                            "       kspshadow compare [MATRIX] [-rhs FILE] [-types a,b] [-pcs a,b] [-json | -csv] [-plot FILE] [PETSc options]\n"
                            "       kspshadow run     [-ksp_type TYPE] [-prefix P] [PETSc options] -- PROGRAM [ARGS]\n"
                            "       kspshadow compare [-types a,b] [-pcs a,b] [-prefix P] [-json | -csv] [-plot FILE] [PETSc options] -- PROGRAM [ARGS]\n"
                            "       kspshadow list\n"
                            "\n"
                            "  PROGRAM         any PETSc program, unchanged, such as ./app, python3 app.py or mpiexec -n 4 ./app\n"
                            "  MATRIX          a Matrix Market or PETSc binary file, plain or gzip, or gallery:NAME[:key=value,...]\n"
                            "                  (default " SYSTEM_DEFAULT ")\n"
                            "  -rhs FILE       the right-hand side (default: the problem's own, or else A times ones)\n"
                            "  -rhs_column K   which column of that file (default 1); solve also takes all\n"
                            "  -out FILE       write the solution as a Matrix Market array; for tune, the options that it found\n"
                            "  -options FILE   force those options, even where the program sets its own\n"
                            "  -direct_rtol T  the tolerance of what was a direct solve (default 1e-10)\n"
                            "  -budget S       search for at most S seconds (default 20 runs of the program, at least 30)\n"
                            "  -solves N       end each run after N solves\n"
                            "  -same REGEX     the numbers on matching lines of output must agree with the original's, to -digits N (default 6)\n"
                            "  -types LIST     the solvers to compare, such as shadow,idrs:s=8,gmres:restart=100 (default: some of ours and of PETSc's)\n"
                            "  -pcs LIST       the preconditioners to compare, such as ilu:levels=2,gamg,lu\n"
                            "  -plot FILE      draw the comparison as .png or .svg, with Python's matplotlib\n"
                            "  -prefix P       the options prefix of the program's solver, such as st_\n"
                            "  -logs FOLDER    keep the output of each run of the program there\n"
                            "  -patience F     stop a run that takes F times as long as the best so far (default 5; 0 never stops one)\n"
                            "  -json, -csv     print for scripts\n"
                            "  -help, -version\n"
                            "\n"
                            "Common PETSc options:\n"
                            "  -ksp_type TYPE  the solver of solve and run (default " KSPSHADOW "); with -help, prints that solver's options\n"
                            "  -pc_type TYPE   none, jacobi, sor, ilu, gamg, ... (default ilu, or bjacobi on several ranks)\n"
                            "  -ksp_rtol TOL   the tolerance on |b - Ax| / |b| (default 1e-8)\n"
                            "  -mat_block_size N, -ksp_max_it N, -ksp_monitor, -ksp_view\n"
                            "\n"
                            "--option means -option. For a matrix on several ranks: mpiexec -n 4 kspshadow ...\n"
                            "Exit status: 0 the true residual met the tolerance, 1 it did not, 2 bad input or usage. run passes on the program's.\n";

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
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "kspshadow %s (" PETSC_IN_WORDS ")\n", KSPSHADOW_VERSION, PETSC_IN_WORDS_ARGUMENTS));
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
