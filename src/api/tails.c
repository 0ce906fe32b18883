/* Tails and weights of values that R already holds. */
#include "api/entry.h"
#include "api/session.h"
#include "estimate/loops.h"
#include "estimate/tail.h"
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A block that kernels may read to its end: the values themselves, or a copy of the last few. */
static const double *whole_block(const double *x, int32_t count, double *spare) {
  return count == MC_BLOCK ? x : memcpy(spare, x, (size_t)count * sizeof(double));
}

/* The largest `count` of the `logs`, among which NaN counts as `missing`. */
SEXP buffon_largest(SEXP request) {
  mc_session session;
  mc_session_open(&session);
  SEXP logs = mc_read_vector(request, "logs", REALSXP, MC_ANY_LENGTH);
  mc_tail tail = mc_new_tail(&session.arena, mc_read_count(request, "count", 1, INT_MAX));
  const double missing = mc_read_doubles(request, "missing", 1)[0];
  const mc_kernels *kernels = mc_kernels_for(session.set);
  MC_LOCAL_BLOCK(spare) = {0};
  int32_t where[MC_BLOCK];
  for (R_xlen_t first = 0, n = XLENGTH(logs); first < n; first += MC_BLOCK) {
    const int32_t count = mc_block_count(n - first);
    const double *block = whole_block(REAL(logs) + first, count, spare);
    const int32_t found = kernels->find_outside(block, -INFINITY, tail.floor, count, where);
    for (int32_t i = 0; i < found; i++) {
      mc_tail_add_logs(&tail, isnan(block[where[i]]) ? &missing : block + where[i], 1);
    }
  }
  mc_tail_sort(&tail);
  return mc_copy_doubles(tail.logs, (R_xlen_t)tail.count);
}

/* The largest values of two vectors, each of which runs from the largest down. */
SEXP buffon_join_tails(SEXP request) {
  SEXP earlier = mc_read_vector(request, "earlier", REALSXP, MC_ANY_LENGTH);
  SEXP later = mc_read_vector(request, "later", REALSXP, MC_ANY_LENGTH);
  const R_xlen_t room = mc_read_count(request, "room", 1, INT_MAX);
  const R_xlen_t a_count = XLENGTH(earlier), b_count = XLENGTH(later);
  const R_xlen_t count = a_count + b_count < room ? a_count + b_count : room;
  SEXP joined = PROTECT(Rf_allocVector(REALSXP, count));
  const double *a = REAL(earlier), *b = REAL(later);
  double *out = REAL(joined);
  for (R_xlen_t i = 0, j = 0; i + j < count;) {
    const bool from_a = j == b_count || (i < a_count && a[i] >= b[j]);
    out[i + j] = from_a ? a[i] : b[j];
    i += from_a;
    j += !from_a;
  }
  UNPROTECT(1);
  return joined;
}

typedef struct {
  double log, weight;
  R_xlen_t row;
} ranked;

/* The largest first, and of equals the last. */
static int compare_ranked(const void *left, const void *right) {
  const ranked *a = left, *b = right;
  return a->log != b->log ? (a->log < b->log ? 1 : -1) : (a->row < b->row) - (a->row > b->row);
}

/* The weights that Pareto smoothing may replace: the fewer than `length` whose logs are above
 * `least`, and the last `length` of those at it. */
typedef struct {
  double least;
  R_xlen_t length, count, ties;
  ranked *members;
} smoothed_tail;

/* Moves a block's members to the tail, and leaves 0 for them. Blocks come from the last back. */
static void take_tail(const mc_kernels *kernels, smoothed_tail *tail, const double *logs,
                      double *weights, R_xlen_t first, int32_t count) {
  int32_t where[MC_BLOCK];
  const double below = nextafter(tail->least, -INFINITY);
  for (int32_t j = kernels->find_outside(logs, -INFINITY, below, count, where) - 1; j >= 0; j--) {
    const int32_t i = where[j];
    if ((logs[i] > tail->least || tail->ties++ < tail->length) && tail->count < 2 * tail->length) {
      tail->members[tail->count++] = (ranked){logs[i], weights[i], first + i};
      weights[i] = 0;
    }
  }
}

/* Pareto smoothing: the quantiles of the `fit` replace the largest weights, but none passes the
 * largest of all, which is 1. Gives the sum of the weights that it puts back. */
static double smooth_tail(SEXP fit, const smoothed_tail *tail, double *weights) {
  const double k = mc_read_doubles(fit, "k", 1)[0];
  const double scale = mc_read_doubles(fit, "scale", 1)[0];
  const double cutoff = mc_read_doubles(fit, "cutoff", 1)[0];
  qsort(tail->members, (size_t)tail->count, sizeof(ranked), compare_ranked);
  double total = 0;
  for (R_xlen_t rank = tail->count - 1; rank >= 0; rank--) {
    const ranked member = tail->members[rank];
    const double beyond = ((double)rank + 0.5) / (double)tail->length;
    weights[member.row] =
        rank < tail->length ? fmin(1, cutoff + scale * expm1(-k * log(beyond)) / k) : member.weight;
    total += weights[member.row];
  }
  return total;
}

/* Sets the weights but for any `tail`, and gives their sum. Summing by blocks keeps rounding small.
 */
static double exponentiate(mc_set set, double *weights, const double *logs, double top, R_xlen_t n,
                           smoothed_tail *tail) {
  MC_LOCAL_BLOCK(spare_logs) = {0};
  MC_LOCAL_BLOCK(spare) = {0};
  double total = 0;
  for (R_xlen_t first = (n - 1) / MC_BLOCK * MC_BLOCK; first >= 0; first -= MC_BLOCK) {
    const int32_t count = mc_block_count(n - first);
    const double *from = whole_block(logs + first, count, spare_logs);
    double *to = count == MC_BLOCK ? weights + first : spare;
    double sum = mc_loops_for(set)->weigh(to, from, top, count).sum;
    if (tail->length > 0) {
      take_tail(mc_kernels_for(set), tail, from, to, first, count);
      sum = mc_kernels_for(set)->sum(to, count);
    }
    total += sum;
    if (to == spare) {
      memcpy(weights + first, spare, (size_t)count * sizeof(double));
    }
  }
  return total;
}

/* Multiplies the weights by `factor`, and gives the sum of their squares. */
static double rescale(const mc_kernels *kernels, double *weights, double factor, R_xlen_t n) {
  double squares = 0;
  R_xlen_t i = 0;
  for (; i + MC_BLOCK <= n; i += MC_BLOCK) {
    mc_affine(kernels, weights + i, weights + i, factor, 0, MC_BLOCK);
    squares += kernels->dot(weights + i, weights + i, MC_BLOCK);
  }
  for (; i < n; i++) {
    weights[i] *= factor;
    squares += weights[i] * weights[i];
  }
  return squares;
}

/* The weights exp(logs - top), after any `smoothing`, over their `total`, and their `squares`. */
SEXP buffon_weights(SEXP request) {
  mc_session session;
  mc_session_open(&session);
  const mc_kernels *kernels = mc_kernels_for(session.set);
  SEXP logs = mc_read_vector(request, "logs", REALSXP, MC_ANY_LENGTH);
  const double top = mc_read_doubles(request, "top", 1)[0];
  const R_xlen_t n = XLENGTH(logs);
  const char *names[] = {"weights", "total", "squares", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, mc_new_vector(REALSXP, (double)n));
  double *weights = REAL(VECTOR_ELT(result, 0));
  SEXP fit = mc_field(request, "smoothing");
  smoothed_tail tail = {.length = 0};
  if (fit != R_NilValue) {
    tail.least = mc_read_doubles(fit, "least", 1)[0];
    tail.length = mc_read_count(fit, "length", 1, INT_MAX);
    tail.members = MC_NEW(&session.arena, ranked, 2 * tail.length);
  }
  double total = exponentiate(session.set, weights, REAL(logs), top, n, &tail);
  total += fit != R_NilValue ? smooth_tail(fit, &tail, weights) : 0;
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(total));
  SET_VECTOR_ELT(result, 2, Rf_ScalarReal(rescale(kernels, weights, 1 / total, n)));
  UNPROTECT(1);
  return result;
}
