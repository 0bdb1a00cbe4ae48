#include "spectrum.h"
#include <petscblaslapack.h>

/* Of LAPACK's work space, for each row */
#define WORK 6

static size_t StartOfColumn(PetscInt k)
{
  return (size_t)k * (size_t)(k + 3) / 2;
}

void SpectrumClear(Spectrum *spectrum)
{
  spectrum->order = 0;
}

PetscErrorCode SpectrumReset(Spectrum *spectrum)
{
  PetscFunctionBegin;
  SpectrumClear(spectrum);
  PetscCall(PetscFree(spectrum->H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes this the last column of the Hessenberg matrix of scale B */
PetscErrorCode SpectrumSetColumn(Spectrum *spectrum, PetscInt k, const PetscScalar h[], PetscReal below, PetscReal scale)
{
  PetscFunctionBegin;
  PetscCall(PetscRealloc(sizeof(PetscScalar) * StartOfColumn(k + 1), &spectrum->H));
  for (PetscInt i = 0; i <= k + 1; i++) spectrum->H[StartOfColumn(k) + (size_t)i] = (i <= k ? h[i] : below) / scale;
  spectrum->order = k + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* H, with n + 1 rows, and what LAPACK needs beside it */
typedef struct {
  PetscBLASInt n, rows, length, one, info;
  PetscScalar *H, *work, *values;
  PetscReal   *reals, *realWork;
} Dense;

static PetscErrorCode DenseCreate(const Spectrum *spectrum, Dense *dense)
{
  const size_t n = (size_t)spectrum->order;

  PetscFunctionBegin;
  PetscCall(PetscBLASIntCast(spectrum->order, &dense->n));
  dense->rows   = dense->n + 1;
  dense->length = WORK * dense->n;
  dense->one    = 1;
  PetscCall(PetscCalloc5((n + 1) * n, &dense->H, WORK * n, &dense->work, n, &dense->values, n, &dense->reals, WORK * n, &dense->realWork));
  for (PetscInt k = 0; k < spectrum->order; k++) PetscCall(PetscArraycpy(dense->H + (size_t)k * (n + 1), spectrum->H + StartOfColumn(k), k + 2));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DenseDestroy(Dense *dense)
{
  PetscFunctionBegin;
  PetscCall(PetscFPTrapPop());
  PetscCall(PetscFree5(dense->H, dense->work, dense->values, dense->reals, dense->realWork));
  PetscCheck(!dense->info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK failed on the Hessenberg matrix, with status %d", (int)dense->info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both are 1 before the first step, as for KSPGMRES */
PetscErrorCode SpectrumGetSingularValues(const Spectrum *spectrum, PetscReal *largest, PetscReal *least)
{
  Dense d;

  PetscFunctionBegin;
  *largest = *least = 1;
  if (!spectrum->order) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DenseCreate(spectrum, &d));
#if defined(PETSC_USE_COMPLEX)
  PetscCallBLAS("LAPACKgesvd",
                LAPACKgesvd_("N", "N", &d.rows, &d.n, d.H, &d.rows, d.reals, d.values, &d.one, d.values, &d.one, d.work, &d.length, d.realWork, &d.info));
#else
  PetscCallBLAS("LAPACKgesvd", LAPACKgesvd_("N", "N", &d.rows, &d.n, d.H, &d.rows, d.reals, d.values, &d.one, d.values, &d.one, d.work, &d.length, &d.info));
#endif
  *largest = d.reals[0];
  *least   = d.reals[d.n - 1];
  PetscCall(DenseDestroy(&d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the square part of H, sorted by their real parts. If there is no room for all, they are those of the first steps. */
PetscErrorCode SpectrumGetEigenvalues(const Spectrum *spectrum, PetscInt room, PetscReal real[], PetscReal imaginary[], PetscInt *count)
{
  const Spectrum leading = {PetscMin(spectrum->order, room), spectrum->H};
  Dense          d;
  PetscInt      *order;

  PetscFunctionBegin;
  *count = leading.order;
  if (!leading.order) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DenseCreate(&leading, &d));
#if defined(PETSC_USE_COMPLEX)
  PetscCallBLAS("LAPACKgeev", LAPACKgeev_("N", "N", &d.n, d.H, &d.rows, d.values, d.work, &d.one, d.work, &d.one, d.work, &d.length, d.realWork, &d.info));
  for (PetscInt i = 0; i < *count; i++) d.reals[i] = PetscImaginaryPart(d.values[i]);
#else
  PetscCallBLAS("LAPACKgeev", LAPACKgeev_("N", "N", &d.n, d.H, &d.rows, d.values, d.reals, d.work, &d.one, d.work, &d.one, d.work, &d.length, &d.info));
#endif
  PetscCall(PetscMalloc1(*count, &order));
  for (PetscInt i = 0; i < *count; i++) real[order[i] = i] = PetscRealPart(d.values[i]);
  PetscCall(PetscSortRealWithArrayInt(*count, real, order));
  for (PetscInt i = 0; i < *count; i++) imaginary[i] = d.reals[order[i]];
  PetscCall(PetscFree(order));
  PetscCall(DenseDestroy(&d));
  PetscFunctionReturn(PETSC_SUCCESS);
}
