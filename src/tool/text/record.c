#include "record.h"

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

PetscBool RecordKey(Record *record, const char key[])
{
  if (record->fields++) (void)fputs(record->style == RECORD_JSON ? ", " : ",", record->file);
  if (record->style != RECORD_CSV) (void)fprintf(record->file, record->style == RECORD_JSON ? "\"%s\": " : "%s", key);
  return (PetscBool)(record->style != RECORD_CSV_HEADER);
}

void RecordText(Record *record, const char key[], const char value[])
{
  if (RecordKey(record, key)) (record->style == RECORD_JSON ? PutJSONString : PutCSVString)(record->file, value);
}

void RecordInteger(Record *record, const char key[], long long value)
{
  if (RecordKey(record, key)) (void)fprintf(record->file, "%lld", value);
}

void RecordReal(Record *record, const char key[], double value)
{
  if (!RecordKey(record, key)) return;
  if (isfinite(value)) (void)fprintf(record->file, "%.15g", value);
  else if (record->style == RECORD_JSON) (void)fputs("null", record->file);
}

void RecordFlag(Record *record, const char key[], PetscBool value)
{
  if (RecordKey(record, key)) (void)fputs(value ? "true" : "false", record->file);
}

void RecordWriteObject(FILE *file, RecordSource source, const void *list, int index)
{
  Record record = {file, RECORD_JSON, 0};

  (void)fputc('{', file);
  source(&record, list, index);
  (void)fputc('}', file);
}

void RecordsWriteJSON(FILE *file, RecordSource source, const void *list, int count)
{
  for (int i = 0; i < count; i++) {
    (void)fputs(i ? ",\n  " : "[\n  ", file);
    RecordWriteObject(file, source, list, i);
  }
  (void)fputs("\n]\n", file);
}

void RecordsWriteCSV(FILE *file, RecordSource source, const void *list, int count)
{
  for (int i = -1; i < count; i++) {
    Record record = {file, i < 0 ? RECORD_CSV_HEADER : RECORD_CSV, 0};

    source(&record, list, PetscMax(i, 0));
    (void)fputc('\n', file);
  }
}
