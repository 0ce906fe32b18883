#define USE_FC_LEN_T
#include "sample/panels.h"
#include <R_ext/BLAS.h>
#include <R_ext/Lapack.h>
#include <math.h>
#include <string.h>

/* Operations between two looks for an interrupt: a tenth of a second with the reference BLAS. */
static const double PANEL_WORK = 1e8;
enum { WIDEST_PANEL = 512 }; /* whose own Cholesky factor takes less than that */

static const double ONE = 1, MINUS_ONE = -1, ZERO = 0;
static const int STEP = 1;

/* How many of the columns `left` to take next, if each costs the square of `order`. */
static int next_panel(mc_panel_host host, int order, int left) {
  host.poll();
  return (int)fmin(fmin(left, WIDEST_PANEL), ceil(PANEL_WORK / (1 + (double)order * order)));
}

bool mc_upper_cholesky(mc_panel_host host, double *matrix, int order) {
  int failure = 0;
  for (int done = 0, width = 0; done < order && failure == 0; done += width) {
    width = next_panel(host, done, order - done);
    double *panel = matrix + (int64_t)done * order, *corner = panel + done;
    F77_CALL(dtrsm)
    ("L", "U", "T", "N", &done, &width, &ONE, matrix, &order, panel,
     &order FCONE FCONE FCONE FCONE);
    F77_CALL(dsyrk)
    ("U", "T", &width, &done, &MINUS_ONE, panel, &order, &ONE, corner, &order FCONE FCONE);
    F77_CALL(dpotrf)("U", &width, corner, &order, &failure FCONE);
  }
  return failure == 0;
}

static void swap(double *a, double *b) {
  const double held = *a;
  *a = *b;
  *b = held;
}

/* Swaps coordinates k < p of a symmetric matrix, whose first k rows are already those of U. */
static void swap_coordinates(double *matrix, int64_t order, int64_t k, int64_t p) {
  for (int64_t i = 0; i < order; i++) {
    if (i != k && i != p) {
      swap(matrix + (i < k ? k * order + i : i * order + k),
           matrix + (i < p ? p * order + i : i * order + p));
    }
  }
  swap(matrix + k * (order + 1), matrix + p * (order + 1));
}

int mc_pivoted_cholesky(mc_panel_host host, double *matrix, int order, int *pivots,
                        double rounding) {
  const int64_t diagonal = (int64_t)order + 1;
  for (int j = 0; j < order; j++) {
    pivots[j] = j + 1;
  }
  for (int k = 0; k < order; k++) {
    int largest = k;
    for (int j = k + 1; j < order; j++) {
      largest = matrix[j * diagonal] > matrix[largest * diagonal] ? j : largest;
    }
    if (!(matrix[largest * diagonal] > rounding)) {
      return k;
    }
    swap_coordinates(matrix, order, k, largest);
    const int pivot = pivots[largest], rest = order - k - 1;
    pivots[largest] = pivots[k];
    pivots[k] = pivot;
    double *column = matrix + (int64_t)k * order;
    column[k] = sqrt(column[k]);
    if (rest > 0) {
      F77_CALL(dgemv)
      ("T", &k, &rest, &MINUS_ONE, column + order, &order, column, &STEP, &ONE, column + order + k,
       &order FCONE);
    }
    for (int64_t j = k + 1; j < order; j++) {
      matrix[j * order + k] /= column[k];
      matrix[j * diagonal] -= matrix[j * order + k] * matrix[j * order + k];
    }
    host.poll();
  }
  return order;
}

/* Householder's reflections make the matrix tridiagonal, a column at a time from the last. Then
 * bisection finds one eigenvalue. */
double mc_least_eigenvalue(mc_panel_host host, double *matrix, int order) {
  double *diagonal = MC_NEW(host.arena, double, order), *beside = MC_NEW(host.arena, double, order);
  double *work = MC_NEW(host.arena, double, 5 * order);
  for (int k = order - 1; k > 0; k--) {
    double *v = matrix + (int64_t)k * order, tau = 0;
    diagonal[k] = v[k];
    F77_CALL(dlarfg)(&k, v + k - 1, v, &STEP, &tau);
    beside[k - 1] = v[k - 1];
    v[k - 1] = 1;
    F77_CALL(dsymv)("U", &k, &tau, matrix, &order, v, &STEP, &ZERO, work, &STEP FCONE);
    const double along = -tau / 2 * F77_CALL(ddot)(&k, work, &STEP, v, &STEP);
    F77_CALL(daxpy)(&k, &along, v, &STEP, work, &STEP);
    F77_CALL(dsyr2)("U", &k, &MINUS_ONE, v, &STEP, work, &STEP, matrix, &order FCONE);
    host.poll();
  }
  diagonal[0] = matrix[0];
  const int first = 1;
  const int64_t length = order;
  int found = 0, blocks = 0, failure = 0;
  int *indices = MC_NEW(host.arena, int, 5 * length);
  F77_CALL(dstebz)
  ("I", "E", &order, &ZERO, &ZERO, &first, &first, &ZERO, diagonal, beside, &found, &blocks, work,
   indices, indices + length, work + length, indices + 2 * length, &failure FCONE FCONE);
  return failure == 0 && found > 0 ? work[0] : -INFINITY;
}

void mc_solve_upper(mc_panel_host host, const double *upper, int order, bool transposed, double *x,
                    int stride, int columns) {
  for (int done = 0, width = 0; done < columns; done += width) {
    width = next_panel(host, order, columns - done);
    F77_CALL(dtrsm)
    ("L", "U", transposed ? "T" : "N", "N", &order, &width, &ONE, upper, &order,
     x + (int64_t)done * stride, &stride FCONE FCONE FCONE FCONE);
  }
}

void mc_ridged_gram(mc_panel_host host, const double *x, int rows, int columns, double ridge,
                    double *gram) {
  memset(gram, 0, (size_t)rows * (size_t)rows * sizeof(double));
  for (int64_t j = 0; j < rows; j++) {
    gram[j * rows + j] = ridge;
  }
  for (int done = 0, width = 0; done < columns; done += width) {
    width = next_panel(host, rows, columns - done);
    F77_CALL(dsyrk)
    ("U", "N", &rows, &width, &ONE, x + (int64_t)done * rows, &rows, &ONE, gram, &rows FCONE FCONE);
  }
}
