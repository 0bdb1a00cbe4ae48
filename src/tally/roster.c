#include "roster.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

enum {
  NEWEST         = 16, /* members whose hooks are renewed */
  MOST_ALIKE     = 8,  /* rows for solvers that differ in nothing but being alive together */
  ADDRESS_DIGITS = 6,
  LOOKS_SIZE     = 2 * TALLY_TYPE_SIZE + 32
};

static struct {
  Member *first; /* the most recently used */
  PetscErrorCode (*before)(Member *), (*after)(Member *);
  struct {
    char looks[LOOKS_SIZE]; /* types and size */
    int  alive;
  } rows[TALLY_MAX_SOLVERS];
  const TallyRow *firstRow;
} roster;

static PetscErrorCode Presolve(KSP ksp, Vec b, Vec x, void *context);

static PetscErrorCode Postsolve(KSP ksp, Vec b, Vec x, void *context)
{
  Member *member = context;

  PetscFunctionBegin;
  PetscCall(roster.after(member));
  if (member->postsolve) PetscCall(member->postsolve(ksp, b, x, member->postcontext));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Hook(Member *member)
{
  KSP ksp = member->ksp;

  if (ksp->presolve != Presolve) {
    member->presolve   = ksp->presolve;
    member->precontext = ksp->prectx;
    ksp->presolve      = Presolve;
    ksp->prectx        = member;
  }
  if (ksp->postsolve != Postsolve) {
    member->postsolve   = ksp->postsolve;
    member->postcontext = ksp->postctx;
    ksp->postsolve      = Postsolve;
    ksp->postctx        = member;
  }
}

static PetscErrorCode Presolve(KSP ksp, Vec b, Vec x, void *context)
{
  Member *member = context;

  PetscFunctionBegin;
  if (member->presolve) PetscCall(member->presolve(ksp, b, x, member->precontext));
  Hook(member);
  PetscCall(roster.before(member));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void RosterOpen(PetscErrorCode (*before)(Member *), PetscErrorCode (*after)(Member *))
{
  roster.before = before;
  roster.after  = after;
}

static Member *Unlink(KSP ksp)
{
  for (Member **link = &roster.first; *link; link = &(*link)->next) {
    Member *member = *link;

    if (member->ksp != ksp) continue;
    *link = member->next;
    return member;
  }
  return NULL;
}

void RosterRemove(KSP ksp)
{
  Member *member = Unlink(ksp);

  if (!member) return;
  if (member->row) roster.rows[member->row - roster.firstRow].alive--;
  if (ksp->presolve == Presolve) {
    ksp->presolve = member->presolve;
    ksp->prectx   = member->precontext;
  }
  if (ksp->postsolve == Postsolve) {
    ksp->postsolve = member->postsolve;
    ksp->postctx   = member->postcontext;
  }
  free(member);
}

void RosterClose(void)
{
  while (roster.first) RosterRemove(roster.first->ksp);
  memset(&roster, 0, sizeof(roster));
}

/* Not by PetscMalloc(), or a program's own count of its memory would change */
PetscErrorCode RosterGet(KSP ksp, Member **member)
{
  PetscFunctionBegin;
  *member = Unlink(ksp);
  if (!*member) *member = calloc(1, sizeof(Member));
  PetscCheck(*member, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory to keep track of a KSP");
  (*member)->ksp  = ksp;
  (*member)->next = roster.first;
  roster.first    = *member;
  Hook(*member);
  PetscFunctionReturn(PETSC_SUCCESS);
}

Member *RosterFindOwner(PC pc)
{
  Member *member = roster.first;

  while (member && member->ksp->pc != pc) member = member->next;
  return member;
}

void RosterRenewHooks(void)
{
  Member *member = roster.first;

  for (int i = 0; member && i < NEWEST; i++, member = member->next) Hook(member);
}

/* A long number in a prefix is an address, as DOLFINx's were up to 0.9, and would give the solver another name in every run */
static void StablePrefix(const char prefix[], char stable[TALLY_PREFIX_SIZE])
{
  size_t used = 0;

  for (const char *c = prefix; c && *c && used < TALLY_PREFIX_SIZE - 1; c++) {
    const size_t digits = strspn(c, "0123456789");

    stable[used++] = *c;
    if (digits < ADDRESS_DIGITS) continue;
    stable[used - 1] = 'N';
    c += digits - 1;
  }
  stable[used] = '\0';
}

/* A program that makes a new KSP for every step has one solver, so a KSP succeeds an alike one that is gone */
static int ChooseOrdinal(const Tally *tally, const char prefix[], const char looks[])
{
  int highest = 0, alike = 0;

  for (int i = 0; i < tally->rowCount; i++) {
    const TallyRow *row = &tally->rows[i];

    if (strcmp(row->prefix, prefix) != 0) continue;
    if (strcmp(roster.rows[i].looks, looks) == 0 && (!roster.rows[i].alive || ++alike == MOST_ALIKE)) return row->ordinal;
    highest = PetscMax(highest, row->ordinal);
  }
  return highest + 1;
}

PetscErrorCode RosterName(Member *member, Tally *tally)
{
  const PetscObject object = (PetscObject)member->ksp, pc = (PetscObject)member->ksp->pc;
  char              looks[LOOKS_SIZE];
  PetscInt          rows = 0;
  PetscMPIInt       rank;

  PetscFunctionBegin;
  if (member->row) PetscFunctionReturn(PETSC_SUCCESS);
  if (pc && member->ksp->pc->pmat) PetscCall(MatGetSize(member->ksp->pc->pmat, &rows, NULL));
  PetscCall(
      PetscSNPrintf(looks, sizeof(looks), "%s %s %" PetscInt_FMT, object->type_name ? object->type_name : "", pc && pc->type_name ? pc->type_name : "", rows));
  StablePrefix(object->prefix, member->prefix);
  member->ordinal = ChooseOrdinal(tally, member->prefix, looks);
  /* Ranks that have met different solvers must still give this one the same orders */
  PetscCallMPI(MPI_Bcast(&member->ordinal, 1, MPI_INT, 0, PetscObjectComm(object)));
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm(object), &rank));
  member->leads   = rank == 0;
  member->row     = TallyGetRow(tally, member->prefix, member->ordinal);
  roster.firstRow = tally->rows;
  roster.rows[member->row - tally->rows].alive++;
  PetscCall(PetscStrncpy(roster.rows[member->row - tally->rows].looks, looks, LOOKS_SIZE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
