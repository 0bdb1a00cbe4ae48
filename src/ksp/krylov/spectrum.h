/* Estimates of the eigenvalues and singular values of B, from the Hessenberg matrix of Arnoldi's process */
#ifndef KSPSHADOW_SPECTRUM_H
#define KSPSHADOW_SPECTRUM_H

#include <kspshadow/private/run.h>

struct Spectrum {
  PetscInt     order;
  PetscScalar *H; /* packed by columns: column k has k + 2 entries */
};

void           SpectrumClear(Spectrum *);
PetscErrorCode SpectrumSetColumn(Spectrum *, PetscInt k, const PetscScalar h[], PetscReal below, PetscReal scale);
PetscErrorCode SpectrumGetSingularValues(const Spectrum *, PetscReal *largest, PetscReal *least);
PetscErrorCode SpectrumGetEigenvalues(const Spectrum *, PetscInt room, PetscReal real[], PetscReal imaginary[], PetscInt *count);
PetscErrorCode SpectrumReset(Spectrum *);

#endif
