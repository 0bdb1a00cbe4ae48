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
#define DEPENDENT_SOLUTION (500 * PETSC_MACHINE_EPSILON)      /* likewise among earlier solutions */
#define DEPENDENT          1e-6                               /* likewise in the basis of the deflation */
#define SAME_OPERATOR      (100 * PETSC_SQRT_MACHINE_EPSILON) /* relative change of a product */
#define FIRST_LOSS         (8 * PETSC_MACHINE_EPSILON)        /* of orthogonality in the first step of Gram-Schmidt */
#define HARMLESS_LOSS      1e-10                              /* that needs no correction */
#define CANCELLED          1e-3                               /* of a norm, when a formula gives what is left of it */
#define ABRUPT             1e-3                               /* of r left by one step, after which a recurrence for B r is mostly error */
#define DROWNED            1000                               /* rounding errors, under which what is left of an image is noise */
#define SAFE_COSINE        0.7                                /* of r and B r (Sleijpen and van der Vorst, 1995) */
#define SAFE_DEGREE        4                                  /* above it the powers of B are watched for loss of rank as they are formed */

/* Stopping */
#define SECOND_SLACK      3    /* ||M r|| / ||M b|| may be so many times what is asked of ||r|| / ||b|| */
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

/* Storage, in vectors */
#define DEFAULT_VECTORS      70
#define SMALL_STORAGE        (32 << 20) /* bytes, within which there may be more */
#define MOST_VECTORS         1328
#define BASIC_VECTORS        8          /* that any solve needs beside the frame's */
#define VECTORS_FOR_SETBACKS 24         /* a smaller budget is better spent on s than on a second x */
#define MOST_COLUMNS         64         /* of the shadow space of the automatic solver */
#define MOST_AUTOMATIC_N     32         /* likewise of ML(n)BiCGStab */

/* Pipelines */
#define PIPELINED_RUNS   2    /* of a solve; one that needs more is near the limits of the precision, or has inexact products */
#define RENEWAL_FALL     30   /* factor by which r falls from its peak before B r is renewed */
#define RENEWAL_PRODUCTS 40   /* of a solve that renews at all */
#define CHECK_PRODUCTS   128  /* between two checks of B U */
#define MOST_DRIFT       1e-2 /* relative error of B U with which a run can gain little more */

/* Probation */
#define FIRST_REST     8    /* solves without an aid after its first failure, or before a B that has changed counts as steady */
#define MOST_DOUBLINGS 10   /* of any wait */
#define PAYS           0.95 /* of the work without it, under which an aid pays */
#define FIRST_CHECK    24   /* uses before a solve goes without it */
#define CLEARLY_PAYS   0.8  /* of the work; above it an aid is checked after every few uses */
#define FEW_USES       6
#define FIRST_GRACE    0.25 /* of the work, that the first use may add */
#define HARDER         1.4  /* growth of the effort that ends a rest */
#define PATIENCE       2    /* times the products expected without it, after which an aid is given up */
#define GRACE_PRODUCTS 20   /* on top of those */
#define SECOND_TRY     1.3  /* times the products expected, which a solve then still needs */

/* The kinds of reuse */
#define MOST_SOLUTIONS      10
#define LEAST_GAIN          3     /* factor by which earlier solutions must promise to lower the residual */
#define LEAST_SAVING        2     /* products that they must promise to save: one checks them, and their vector work is nearly another */
#define AMPLE               40    /* products of a solve that does not miss one spent in vain */
#define LONG_SOLVE          32    /* products; a shorter solve ends before the rise that kept columns give to its residual is repaid */
#define WORTHWHILE_GROWTH   1.25  /* of a solve's length, before its columns are kept anew */
#define LEAST_FOR_DEFLATION 8     /* products of a solve that can gain from it */
#define MOST_RANK           12    /* of the deflation */
#define SUBSPACE_SWEEPS     5
#define MARGIN_SHARE        0.125 /* of its digits, that a deflated solve gains in addition */
#define MOST_MARGIN         4     /* as a factor */

// clang-format on

#endif
