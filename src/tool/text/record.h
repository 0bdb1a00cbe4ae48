/* Records as JSON or CSV, in which the user's text stays text */
#ifndef KSPSHADOW_TOOL_RECORD_H
#define KSPSHADOW_TOOL_RECORD_H

#include <petscversions.h>

typedef enum {
  RECORD_JSON,
  RECORD_CSV_HEADER,
  RECORD_CSV
} RecordStyle;

typedef struct {
  FILE       *file;
  RecordStyle style;
  int         fields;
} Record;

/* Gives the record the fields of one item of a list */
typedef void (*RecordSource)(Record *record, const void *list, int index);

/* Starts a field, and says whether its value is wanted */
PetscBool RecordKey(Record *record, const char key[]);
void      RecordText(Record *record, const char key[], const char value[]);
void      RecordInteger(Record *record, const char key[], long long value);
/* JSON has no NaN or infinity, so they become null, or an empty cell */
void RecordReal(Record *record, const char key[], double value);
void RecordFlag(Record *record, const char key[], PetscBool value);

void RecordWriteObject(FILE *file, RecordSource source, const void *list, int index);
void RecordsWriteJSON(FILE *file, RecordSource source, const void *list, int count);
void RecordsWriteCSV(FILE *file, RecordSource source, const void *list, int count);

#endif
