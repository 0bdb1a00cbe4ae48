#include "records.h"
#include "verdict.h"

static void ResultRecord(Record *record, const void *list, int index)
{
  const Study  *study  = ((const Results *)list)->study;
  const Result *result = &((const Results *)list)->result[index];
  const Trial  *trial  = &result->trial;
  char          options[OPTIONS_LINE_SIZE];

  OptionsLine(study, result, options);
  RecordText(record, "type", result->solver.settings[0].value);
  RecordText(record, "solver", result->name);
  RecordFlag(record, "builtin", (PetscBool)!result->ours);
  RecordText(record, "matrix", study->arguments->matrix);
  RecordText(record, "rhs", result->rhsOrigin);
  RecordInteger(record, "n", study->system.n);
  RecordInteger(record, "nonzeros", study->system.nonzeros);
  RecordInteger(record, "ranks", study->ranks);
  RecordText(record, "pc", result->pc.count ? result->pcName : study->pcType);
  RecordText(record, "side", result->side == PC_RIGHT ? "right" : result->side == PC_LEFT ? "left" : result->side == PC_SYMMETRIC ? "symmetric" : "");
  RecordReal(record, "rtol", (double)result->rtol);
  RecordInteger(record, "iterations", trial->iterations);
  RecordInteger(record, "products", trial->products);
  RecordReal(record, "reductions", trial->reductions == TRIAL_UNKNOWN ? NAN : (double)trial->reductions);
  RecordInteger(record, "work_vectors", trial->workVectors);
  RecordText(record, "reason", ReasonName(result));
  RecordFlag(record, "converged", trial->converged);
  RecordFlag(record, "false_convergence", IsFalseConvergence(result));
  RecordReal(record, "true_relative_residual", (double)trial->relativeResidual);
  RecordReal(record, "seconds", trial->seconds);
  RecordReal(record, "setup_seconds", result->pc.count ? result->setupSeconds : study->setupSeconds);
  RecordText(record, "verdict", Verdict(result));
  RecordText(record, "message", result->message);
  RecordText(record, "options", options);
  RecordInteger(record, "pc_applications", trial->applications);
  if (study->allColumns) RecordInteger(record, "rhs_column", result->column);
}

void ResultRecordWithHistory(Record *record, const void *list, int index)
{
  const Result *result = &((const Results *)list)->result[index];

  ResultRecord(record, list, index);
  (void)RecordKey(record, "history");
  (void)fputc('[', record->file);
  for (size_t k = 0; k < result->samples; k++) {
    const Sample *sample = &result->history[k];

    (void)fprintf(record->file, "%s[%.0f, %g, %g]", k ? ", " : "", sample->products, sample->seconds, PetscMin(sample->residual, 1e300));
  }
  (void)fputc(']', record->file);
}

void RecordsPrint(const Results *results, PetscBool asList)
{
  if (PetscGlobalRank != 0) return;
  if (results->study->arguments->own[OPTION_CSV]) RecordsWriteCSV(stdout, ResultRecord, results, results->count);
  else if (asList) RecordsWriteJSON(stdout, ResultRecord, results, results->count);
  else {
    RecordWriteObject(stdout, ResultRecord, results, 0);
    (void)putchar('\n');
  }
}
