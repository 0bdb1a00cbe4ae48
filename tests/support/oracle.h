/*
  Small dense oracles. They build each method's residuals from its definition, as a polynomial times the residual of a BiCG-like method,
  and share no code with the plugin's recurrences. Vectors are passed by value, so that the code reads like the formulas.
*/
#ifndef KSPSHADOW_TESTS_ORACLE_H
#define KSPSHADOW_TESTS_ORACLE_H

#include "trial/trial.h"
#include "tap.h"

enum {
  ORDER       = 24,
  MAX_SHADOWS = 6
};

/* A vector, or the coefficients of a polynomial from the constant up */
typedef struct {
  PetscScalar at[ORDER];
} Column;

typedef struct {
  Column rows[ORDER], b;
  Column shadow[MAX_SHADOWS]; /* those that the plugin draws from this seed */
  int    seed;
  System system; /* the same A and b for PETSc, on one rank */
} Dense;

/* A = 1.2 I + G / sqrt(N), where G has random entries of unit variance, complex ones if the scalars are */
PetscErrorCode DenseCreate(int seed, Dense *dense);
PetscErrorCode DenseDestroy(Dense *dense);

Column      Plus(Column y, PetscScalar a, Column x);
PetscScalar Inner(Column conjugated, Column other);
PetscReal   Length(Column x);
Column      Times(const Dense *dense, Column x);
Column      TimesAdjoint(const Dense *dense, Column x);
/* v minus the combination of the n columns of W that leaves it orthogonal to those of Q. The multipliers go to c. */
Column Project(int n, const Column Q[], const Column W[], Column v, PetscScalar c[]);

Column PolynomialOne(void);
Column PolynomialShift(Column p);
Column PolynomialApply(const Dense *dense, Column p, Column x);
/* p times the factor of this degree that is 1 at 0 and minimises the norm of p(A) x */
Column PolynomialMinimise(const Dense *dense, Column p, int degree, Column x);

/* BiCG after each number of steps: r[k] = R[k](A) b */
typedef struct {
  Column      r[ORDER], R[ORDER];
  PetscScalar alpha[ORDER], beta[ORDER];
} BiCG;

void OracleBiCG(const Dense *dense, Column shadow, int steps, BiCG *bicg);
/* The residuals r[0] to r[steps] of GBi-CG(s) (Tanio and Sugihara 2009, Algorithm 3) and of ML(n)BiCG (Yeung, Algorithm 3.1) */
void OracleGBiCG(const Dense *dense, int s, int steps, Column r[]);
void OracleMLBiCG(const Dense *dense, int n, int steps, Column r[]);

#endif
