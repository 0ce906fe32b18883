/* Factorisations that can be interrupted. One call of LAPACK cannot be, so these hand it a panel of
 * columns at a time. Matrices are by columns, and a symmetric one is its upper triangle. */
#ifndef MC_PANELS_H
#define MC_PANELS_H

#include "program/arena.h"

typedef struct {
  mc_arena *arena;
  void (*poll)(void); /* looks for an interrupt, and may not return */
} mc_panel_host;

/* Replaces a matrix by the U with U'U equal to it. False if it is not positive definite. */
bool mc_upper_cholesky(mc_panel_host host, double *matrix, int order);

/* The same on the largest variance left at each step, until only `rounding` is left. Returns the
 * rank, which is how many rows of U are set. `pivots` count from 1. */
int mc_pivoted_cholesky(mc_panel_host host, double *matrix, int order, int *pivots,
                        double rounding);

/* Overwrites the matrix. */
double mc_least_eigenvalue(mc_panel_host host, double *matrix, int order);

/* Replaces x by the solution of U y = x or, if `transposed`, of U' y = x. The columns of x are
 * `stride` apart. */
void mc_solve_upper(mc_panel_host host, const double *upper, int order, bool transposed, double *x,
                    int stride, int columns);

/* Sets `gram` to ridge I + x x'. */
void mc_ridged_gram(mc_panel_host host, const double *x, int rows, int columns, double ridge,
                    double *gram);

#endif
