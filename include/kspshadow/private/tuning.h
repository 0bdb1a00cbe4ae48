/*
  Every number that was chosen and not derived, with its unit. C is the cost of a product with its preconditioner, in vector updates.
  The choices never depend on the clock or on the number of ranks.
*/
#ifndef KSPSHADOW_TUNING_H
#define KSPSHADOW_TUNING_H

#include <petscsys.h>

// clang-format off

/* Rounding: what counts as nothing */
#define VANISHING          (100 * PETSC_MACHINE_EPSILON)      /* of the quantity that a pivot or an inner product is compared with */
#define RECURRENCE_NOISE   (32 * PETSC_MACHINE_EPSILON)       /* of its peak: a recurrence's residual below it */
#define RANK_TOLERANCE     (4096 * PETSC_MACHINE_EPSILON)     /* squared sine that a Gram matrix cannot tell from 0 */
#define DEPENDENT          1e-6                               /* likewise in the basis of the deflation */
#define SAME_OPERATOR      (100 * PETSC_SQRT_MACHINE_EPSILON) /* relative change of a product */
#define FIRST_LOSS         (8 * PETSC_MACHINE_EPSILON)        /* of orthogonality in the first step of Gram-Schmidt */
#define HARMLESS_LOSS      1e-10                              /* that needs no correction */
#define CANCELLED          1e-3                               /* of a norm, when a formula gives what is left of it */
#define ABRUPT             1e-3                               /* of r left by one step, after which it, or a recurrence for B r, may be mostly error */
#define DROWNED            1000                               /* rounding errors, under which what is left of an image is noise */
#define SAFE_COSINE        0.7                                /* of r and B r (Sleijpen and van der Vorst, 1995) */
#define SAFE_DEGREE        4                                  /* above it the powers of B are watched for loss of rank as they are formed */

/* Stopping */
#define SECOND_SLACK      3    /* ||M r|| / ||M b|| may be so many times what is asked of ||r|| / ||b|| */
#define IMAGE_ODDS        3    /* vector updates that M must cost for each image, if their combination is to be tried in its place */
#define BLIND             10   /* factor by which the second norm has missed, if later solves are to start on the left */
#define LOPSIDED          1000 /* factor by which B magnifies the first residual more on the right, if the solve is to go left */
#define ROUNDING_FACTOR   100  /* rounding errors within which a norm stands at its floor, once runs have stalled */
#define NOISE_FACTOR      10   /* likewise for the noise of the operator */
#define SURE_FACTOR       2    /* likewise for both, at once */
#define SLIGHT_SHARE      0.1  /* of b: the most that noise or inconsistency may leave in a solve with a positive reason */
#define INCONSISTENT      1e-4 /* of the residual: the least that a consistent b leaves outside the null space */
#define LOWERED           0.9  /* of the lowest true residual: a run that ends above it has stalled */
#define STALLS_AT_FLOOR   2    /* runs in a row, before the floor is suspected and the other side tried */
#define STALLS_AT_MOST    8    /* before the solve gives up */
#define DEFAULT_RESTARTS  50
#define WIDEST_GAP        0.8  /* of the tolerance, between the true residual and the recurrence's, with which a run goes on */
#define STALLED_GAP       0.9  /* of the tolerance, assumed after a stall */
#define HIDDEN            1.01 /* ratio of the tested norm to the method's own that shows a part it does not see */
#define LEAST_LOWERING    4    /* factor by which a run then aims lower */
#define NEARLY_THERE      3    /* tolerances: a norm expected within them gets a reduction of its own */
#define EARLY_INTERVAL    10   /* products for each such reduction */
#define PRODUCTS_TO_PROBE 20   /* of a failed solve that is worth three applications of M to explain */
#define ROW_SAMPLES       32   /* rows, for the warning that some dominate */
#define DOMINANT          1000 /* sizes of an ordinary row */

/* The cost of a product */
#define UNKNOWN_COST     50 /* vector updates for work that logs no flops: about a cycle of algebraic multigrid on a stencil */
#define PRODUCTS_COUNTED 2  /* of a solve, since some preconditioners factorise their parts in their first application */

/* The automatic solver */
#define COLUMN_COST    0.35 /* vector updates that each shadow vector adds to a product */
#define FIRST_STEPS    4    /* of GMRES, for the cheapest product */
#define STEPS_PER_COST 0.5  /* more for each vector update that a product costs */
#define USUAL_STEPS    30   /* the most that keep images, and the least for a spectrum: a cycle of PETSc's GMRES */
#define MOST_STEPS     1200 /* that the rounding errors and the small matrices of GMRES allow */
#define LOST_CYCLES    4    /* products for each unknown, after which full GMRES takes over */
#define FIRST_SHARE    0.6  /* of the balanced s */
#define SHARE_GROWTH   0.08 /* of the balanced s, for each sqrt(N) products */
#define SEQUENCE_SHARE 3    /* of the balanced s, with kept columns */
#define SMALL_COSINE   0.3  /* of r and B r */
#define SHRUNK         1e-4 /* P^H r against r */
#define SAFEGUARDED_S  12   /* shadow vectors, from which on the angle safeguard acts */
#define DEAR_PRODUCT   17   /* vector updates, from which on deflation is tried */

/* The cost of a set-up, fitted to timings. It errs low, since too many set-ups cost less than too few. */
#define FACTOR_SET_UP  2   /* applications, for one of PETSc's factorisations with no fill */
#define FILL_SET_UP    0.7 /* more for each entry of fill in a row */
#define MUMPS_SET_UP   4   /* applications */
#define MUMPS_FLOPS    50  /* of the factorisation, for each entry of the factors, that take as long as one more */
#define PACKAGE_SET_UP 15  /* applications, for the factorisations of other libraries */
#define HYPRE_SET_UP   5   /* applications */
#define COARSE_WORK    40  /* products with the matrix, to form the coarse ones of multigrid */
#define PACKAGE_WORK   15  /* products with the matrix, for an application by another library */
#define MUMPS_ROW_WORK 300 /* vector updates that its application takes beside reading the factors */
#define STEP_WORK      10  /* vector updates of an iteration */
#define USUAL_ENTRIES  10  /* in a row of a matrix that does not tell */

/* Keeping the preconditioner */
#define LEAST_WASTE 2   /* products that an old one takes beyond a fresh one; a set-up that costs no more is never saved */
#define TRIAL_WASTE 0.2 /* set-ups that a solve may waste before its rate is judged; and the least share of the solves that a set-up must cost */
#define SPEED_UP    1.3 /* factor by which the rest of a solve must then look dearer than a set-up */
#define MOST_SPANNED 16 /* earlier solutions that the opening minimises over; under half as many do not pay */
#define MOST_WASTE  5   /* set-ups that an old one may waste in all */

/* Storage, in vectors */
#define DEFAULT_VECTORS      70
#define SMALL_STORAGE        (32 << 20) /* bytes, within which there may be more */
#define VECTORS_FOR_SETBACKS 24         /* a smaller budget is better spent on s than on a second x */
#define MOST_COLUMNS         64         /* of the shadow space of the automatic solver */
#define MOST_AUTOMATIC_N     32         /* likewise of ML(n)BiCGStab */

/* Pipelines */
#define PIPELINED_RUNS   2    /* of a solve; one that needs more is near the limits of the precision, or has inexact products */
#define LEAST_PIPELINED_S 4   /* shadow vectors */
#define RENEWAL_FALL     30   /* factor by which r falls from its peak before B r is renewed */
#define RENEWAL_PRODUCTS 40   /* of a solve that renews at all */
#define CHECK_PRODUCTS   128  /* between two checks of B U */
#define MOST_DRIFT       1e-2 /* relative error of B U with which a run can gain little more */

/* Reuse */
#define FIRST_REST        8     /* solves without an aid after its first failure, or before a B that has changed counts as steady */
#define MOST_DOUBLINGS    10    /* of any wait */
#define PATIENCE          2     /* times the products expected without it, after which an aid is given up */
#define MOST_PAIRS        10    /* of vectors, in any kind that keeps pairs */
#define VECTORS_PER_PAIR  7     /* of the budget, for each of them */
#define LEAST_SAVING      2     /* products that earlier solutions must promise to save: one checks them, and their vector work is nearly another */
#define LEAP_MARGIN       30    /* factor by which they must beat the tolerance to end a solve with no step */
#define LONG_SOLVE        32    /* products; a shorter solve ends before the rise that kept columns give to its residual is repaid */
#define WORTHWHILE_GROWTH 1.25  /* of s before it is raised, and of a solve's length before its columns are kept anew */
#define SUBSPACE_SWEEPS   5
#define MARGIN_SHARE      0.125 /* of its digits, that a deflated solve gains in addition */
#define MOST_MARGIN       4     /* as a factor */

// clang-format on

#endif
