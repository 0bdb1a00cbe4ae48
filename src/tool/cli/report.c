#include "report.h"
#include "console.h"
#include "verdict.h"

void ReportSetting(const Study *study)
{
  const System   *system = &study->system;
  const long long added  = system->addedDiagonal;

  Line("matrix          %s: %" PetscInt_FMT " unknowns, %" PetscInt64_FMT " nonzeros, on %d rank%s", study->arguments->matrix, system->n, system->nonzeros,
       study->ranks, Plural(study->ranks));
  if (added) Line("                %lld zero%s stored where the diagonal has no entry", added, Plural(added));
  if (study->allColumns) Line("right-hand side every column of %s", study->rhs.path);
  else Line("right-hand side %s", system->rhsOrigin);
  if (!study->arguments->own[OPTION_PCS]) Line("preconditioner  %s, set up in %.3g s", study->pcType, study->setupSeconds);
  (void)fflush(stdout);
}

static void ReportSolver(const Study *study, const Result *result)
{
  ReportSetting(study);
  Line("solver          %s, preconditioned on the %s", result->name, result->side == PC_RIGHT ? "right" : result->side == PC_LEFT ? "left" : "two sides");
}

static void SuggestFallback(const Study *study, const Result *result)
{
  const PetscBool shadow = (PetscBool)(strcmp(result->solver.settings[0].value, KSPSHADOW) == 0);

  if (!study->fallback) Line("try             %s-ksp_shadow_fallback, which solves again under LU after a failure", shadow ? "" : "-ksp_type shadow ");
}

void ReportColumns(const Results *results)
{
  const Result *const first = results->result, *const end = first + results->count;
  Trial sum    = {0};
  int   solved = 0;

  ReportSolver(results->study, first);
  Line("tolerance       %g, on the true residual |b - Ax| / |b|", (double)first->rtol);
  Line("%s", "");
  Line("%6s %9s %10s %10s %13s  %s", "column", "products", "iterations", "seconds", "true residual", "result");
  for (const Result *result = first; result < end; result++) {
    const Trial *trial = &result->trial;

    Line("%6" PetscInt_FMT " %9" PetscInt64_FMT " %10" PetscInt_FMT " %10.3g %13.2e  %s%s%s", result->column, trial->products, trial->iterations,
         trial->seconds, (double)trial->relativeResidual, Verdict(result), result->message[0] ? ": " : "", result->message);
    sum.products += trial->products;
    sum.seconds += trial->seconds;
    solved += trial->converged;
  }
  Line("%s", "");
  Line("%d of %d converged, in %" PetscInt64_FMT " product%s and %.3g s", solved, results->count, sum.products, Plural(sum.products), sum.seconds);
  if (solved < results->count) SuggestFallback(results->study, first);
}

void ReportSolve(const Study *study, const Result *result)
{
  const Trial *trial = &result->trial;

  ReportSolver(study, result);
  Line("work            %" PetscInt64_FMT " product%s in %" PetscInt_FMT " iteration%s, %.3g s, %" PetscInt_FMT " work vectors", trial->products,
       Plural(trial->products), trial->iterations, Plural(trial->iterations), trial->seconds, trial->workVectors);
  Line("true residual   %.2e of the right-hand side, for a tolerance of %g", (double)trial->relativeResidual, (double)result->rtol);
  Line("result          %s (%s)", Verdict(result), ReasonName(result));
  if (result->message[0]) Line("note            %s", result->message);
  if (!trial->converged) SuggestFallback(study, result);
}

typedef struct {
  char text[2 * SOLVER_MAX_NAME + 4];
} Title;

static Title TitleOf(const Result *result)
{
  Title title = {""};

  Append(title.text, sizeof(title.text), "%s%s%s", result->name, result->pc.count ? " + " : "", result->pcName);
  return title;
}

static void PrintTable(const Study *study, const Result results[], int count)
{
  const PetscBool several = (PetscBool)(results[0].pc.count > 0);
  const int       digits  = results[0].trial.seconds < 0.01 ? 6 : 3;
  int             width   = 6;

  for (int i = 0; i < count; i++) width = PetscMax(width, (int)strlen(TitleOf(&results[i]).text));
  Line("%3s  %-*s  %-9s %8s%s %10s %7s %10s %13s  %s", "", width, "solver", "from", "products", several ? "   set-up s" : "", "seconds", "vectors",
       "reductions", "true residual", "result");
  for (int i = 0; i < count; i++) {
    const Result *result    = &results[i];
    const Trial  *trial     = &result->trial;
    const char   *origin    = result->ours ? "kspshadow" : "PETSc";
    char          place[16] = "", reductions[32] = "", setup[32] = "";
    const Title   title = TitleOf(result);

    if (several) Append(setup, sizeof(setup), " %10.*f", digits, result->setupSeconds);
    if (trial->converged) Append(place, sizeof(place), "%d", i + 1);
    if (trial->reductions == TRIAL_UNKNOWN) Append(reductions, sizeof(reductions), "unknown");
    else if (study->ranks > 1) Append(reductions, sizeof(reductions), "%" PetscInt64_FMT, trial->reductions);
    if (result->aborted) Line("%3s  %-*s  %-9s %8s%s %10s %7s %10s %13s  %s", "", width, title.text, origin, "-", setup, "-", "-", "-", "-", Verdict(result));
    else
      Line("%3s  %-*s  %-9s %8" PetscInt64_FMT "%s %10.*f %7" PetscInt_FMT " %10s %13.2e  %s", place, width, title.text, origin, trial->products, setup, digits,
           trial->seconds, trial->workVectors, reductions[0] ? reductions : "-", (double)trial->relativeResidual, Verdict(result));
  }
}

/* What one of ours doubts about a residual that met the tolerance holds for every solver, so it is said once */
static void PrintDoubt(const Result results[], int count)
{
  for (int i = 0; i < count && results[i].trial.converged; i++) {
    if (!results[i].ours || !results[i].message[0]) continue;
    Line("%s: %s", TitleOf(&results[i]).text, results[i].message);
    return;
  }
}

static void PrintNotes(const Result results[], int count)
{
  PrintDoubt(results, count);
  for (int i = 0; i < count; i++) {
    const Result *result = &results[i];

    if (result->message[0] && (result->aborted || result->trial.unwound || IsFalseConvergence(result))) Line("%s: %s", TitleOf(result).text, result->message);
    else if (IsFalseConvergence(result)) Line("%s: reported %s, but its true residual misses the tolerance", TitleOf(result).text, ReasonName(result));
  }
}

/* A solver that needed the trial's help would return a wrong x in the user's program, so it is never recommended */
static void Recommend(const Study *study, const Result results[], int count)
{
  char line[OPTIONS_LINE_SIZE];

  for (int i = 0; i < count && results[i].trial.converged; i++) {
    if (results[i].trial.unwound) continue;
    OptionsLine(study, &results[i], line);
    Line("%s is the fastest%s. To use it in a PETSc program, add these options:", TitleOf(&results[i]).text, i > 0 ? " that is safe to use" : "");
    Line("  %s", line);
    return;
  }
  if (results[0].trial.converged) Line("No solver that is safe to use met the tolerance.");
  else Line("No solver met the tolerance. Try another -pc_type, a larger -ksp_max_it or a looser -ksp_rtol.");
}

void ReportRanking(const Study *study, const Result results[], int count)
{
  Line("tolerance       %g, on the true residual |b - Ax| / |b|", (double)results[0].rtol);
  Line("%s", "");
  PrintTable(study, results, count);
  Line("%s", "");
  PrintNotes(results, count);
  Recommend(study, results, count);
  (void)fflush(stdout);
}
