#include "records.h"
#include "verdict.h"

typedef enum {
  STYLE_JSON,
  STYLE_CSV_HEADER,
  STYLE_CSV
} Style;

typedef struct {
  FILE *file;
  Style style;
  int   fields;
} Writer;

/* The length of the well-formed UTF-8 character that starts here, or 0 */
static int CharacterLength(const unsigned char *c)
{
  const int           length = c[0] < 0x80 ? 1 : c[0] < 0xc2 ? 0 : c[0] < 0xe0 ? 2 : c[0] < 0xf0 ? 3 : c[0] < 0xf5 ? 4 : 0;
  const unsigned char least = c[0] == 0xe0 ? 0xa0 : c[0] == 0xf0 ? 0x90 : 0x80, most = c[0] == 0xed ? 0x9f : c[0] == 0xf4 ? 0x8f : 0xbf;

  for (int k = 1; k < length; k++) {
    if (c[k] < (k == 1 ? least : 0x80) || c[k] > (k == 1 ? most : 0xbf)) return 0;
  }
  return length;
}

static void PutJSONString(FILE *file, const char text[])
{
  (void)fputc('"', file);
  for (const unsigned char *c = (const unsigned char *)text; *c;) {
    const int length = CharacterLength(c);

    if (*c == '"' || *c == '\\') (void)fprintf(file, "\\%c", *c);
    else if (*c < ' ' || *c == 0x7f) (void)fprintf(file, "\\u%04x", *c);
    else if (length == 0) (void)fputs("\\ufffd", file);
    else (void)fwrite(c, 1, (size_t)length, file);
    c += PetscMax(length, 1);
  }
  (void)fputc('"', file);
}

/* A spreadsheet would run a cell that starts like a formula, unless an apostrophe marks it as text */
static void PutCSVString(FILE *file, const char text[])
{
  const char  first = text[strspn(text, " ")];
  const char *mark  = first && strchr("=+-@\t\r\n", first) ? "'" : "";
  const char *quote = strpbrk(text, ",;\"\t\r\n") ? "\"" : "";

  (void)fprintf(file, "%s%s", quote, mark);
  for (const char *c = text; *c; c++) (void)fprintf(file, *c == '"' ? "\"%c" : "%c", *c);
  (void)fputs(quote, file);
}

/* Starts a field, and says whether its value is wanted */
static PetscBool Key(Writer *writer, const char key[])
{
  if (writer->fields++) (void)fputs(writer->style == STYLE_JSON ? ", " : ",", writer->file);
  if (writer->style != STYLE_CSV) (void)fprintf(writer->file, writer->style == STYLE_JSON ? "\"%s\": " : "%s", key);
  return (PetscBool)(writer->style != STYLE_CSV_HEADER);
}

static void Text(Writer *writer, const char key[], const char value[])
{
  if (Key(writer, key)) (writer->style == STYLE_JSON ? PutJSONString : PutCSVString)(writer->file, value);
}

static void Integer(Writer *writer, const char key[], long long value)
{
  if (Key(writer, key)) (void)fprintf(writer->file, "%lld", value);
}

/* JSON has no NaN or infinity */
static void Real(Writer *writer, const char key[], double value)
{
  if (!Key(writer, key)) return;
  if (isfinite(value)) (void)fprintf(writer->file, "%.15g", value);
  else if (writer->style == STYLE_JSON) (void)fputs("null", writer->file);
}

static void Flag(Writer *writer, const char key[], PetscBool value)
{
  if (Key(writer, key)) (void)fputs(value ? "true" : "false", writer->file);
}

static void WriteFields(Writer *writer, const Study *study, const Result *result)
{
  const Trial *trial = &result->trial;
  char         options[OPTIONS_LINE_SIZE];

  OptionsLine(study, result, options);
  Text(writer, "type", result->solver.settings[0].value);
  Text(writer, "solver", result->name);
  Flag(writer, "builtin", (PetscBool)!result->ours);
  Text(writer, "matrix", study->arguments->matrix);
  Text(writer, "rhs", study->system.rhsOrigin);
  Integer(writer, "n", study->system.n);
  Integer(writer, "nonzeros", study->system.nonzeros);
  Integer(writer, "ranks", study->ranks);
  Text(writer, "pc", study->pcType);
  Text(writer, "side", result->side == PC_RIGHT ? "right" : result->side == PC_LEFT ? "left" : result->side == PC_SYMMETRIC ? "symmetric" : "");
  Real(writer, "rtol", (double)result->rtol);
  Integer(writer, "iterations", trial->iterations);
  Integer(writer, "products", trial->products);
  Integer(writer, "reductions", trial->reductions);
  Integer(writer, "work_vectors", trial->workVectors);
  Text(writer, "reason", ReasonName(result));
  Flag(writer, "converged", trial->converged);
  Flag(writer, "false_convergence", IsFalseConvergence(result));
  Real(writer, "true_relative_residual", (double)trial->relativeResidual);
  Real(writer, "seconds", trial->seconds);
  Real(writer, "setup_seconds", study->setupSeconds);
  Text(writer, "verdict", Verdict(result));
  Text(writer, "message", result->message);
  Text(writer, "options", options);
}

static void WriteObject(FILE *file, const Study *study, const Result *result, PetscBool history)
{
  Writer writer = {file, STYLE_JSON, 0};

  (void)fputc('{', file);
  WriteFields(&writer, study, result);
  if (history && Key(&writer, "history")) {
    (void)fputc('[', file);
    for (size_t k = 0; k < result->samples; k++) {
      const Sample *sample = &result->history[k];

      (void)fprintf(file, "%s[%.0f, %g, %g]", k ? ", " : "", sample->products, sample->seconds, PetscMin(sample->residual, 1e300));
    }
    (void)fputc(']', file);
  }
  (void)fputc('}', file);
}

static void WriteList(FILE *file, const Study *study, const Result results[], int count, PetscBool history)
{
  for (int i = 0; i < count; i++) {
    (void)fputs(i ? ",\n  " : "[\n  ", file);
    WriteObject(file, study, &results[i], history);
  }
  (void)fputs("\n]\n", file);
}

void RecordsPrintObject(const Study *study, const Result *result)
{
  if (PetscGlobalRank != 0) return;
  WriteObject(stdout, study, result, PETSC_FALSE);
  (void)putchar('\n');
}

void RecordsPrintList(const Study *study, const Result results[], int count)
{
  if (PetscGlobalRank == 0) WriteList(stdout, study, results, count, PETSC_FALSE);
}

void RecordsWriteHistories(FILE *file, const Study *study, const Result results[], int count)
{
  WriteList(file, study, results, count, PETSC_TRUE);
}

void RecordsPrintCSV(const Study *study, const Result results[], int count)
{
  for (int i = -1; i < count && PetscGlobalRank == 0; i++) {
    Writer writer = {stdout, i < 0 ? STYLE_CSV_HEADER : STYLE_CSV, 0};

    WriteFields(&writer, study, &results[PetscMax(i, 0)]);
    (void)putchar('\n');
  }
}
