#define USE_FC_LEN_T
#include "sample/covariance.h"
#include <R_ext/BLAS.h>
#include <R_ext/Lapack.h>
#include <float.h>
#include <math.h>

/* Asymmetry and negative eigenvalues up to this, on the scale of correlations, count as rounding.
 * It is the root of the precision. */
static const double SLACK = 0x1p-26;
/* The coarse unit, as a share of the largest standard deviation. */
static const double COARSE_UNIT = 0.1;
/* A factor with a smaller reciprocal condition number has lost ten digits of some variance. */
static const double LEAST_CONDITION = 1e-5;
/* A negative eigenvalue shows the size of the rounding, and this many times that is left out. */
static const double ROUNDING_MARGIN = 10;
/* Added to each variance, as a share of it: far above rounding, and far below what matters. */
static const double RIDGE = 1e-6;
/* No coordinate is measured in less than this share of the largest standard deviation, since a
 * small one may be rounding. Gaussian process posteriors then keep 4 digits across libraries; 1e-4
 * kept 2. */
static const double LEAST_UNIT = 0.01;

/* A smaller correlation is the rounding of a zero. */
static const double NO_CORRELATION = 1e-15;

/* The polar iteration is scaled for singular values down to this. The ridge keeps most above 1e-4.
 */
static const double LEAST_SINGULAR_VALUE = 1e-6;
/* Singular values this near 1 on average are 1 to rounding after one more step. */
static const double NEARLY_ORTHONORMAL = 1e-11;
enum { MOST_POLAR_STEPS = 40 };

/* Writes the correlations in the upper triangle of `upper`, and zeros below. */
static mc_covariance_verdict correlate(mc_panel_host host, const double *sigma,
                                       const mc_covariance *factor) {
  const int64_t d = factor->dimension;
  const double *sd = factor->sd;
  mc_covariance_verdict verdict = {MC_COVARIANCE_SOUND, 0, 0, 0};
  double widest = SLACK;
  bool finite = true;
  for (int32_t i = 0; i < d; i++) {
    for (int32_t j = i; j < d; j++) {
      const double above = sigma[j * d + i] / sd[i] / sd[j];
      const double below = sigma[i * d + j] / sd[j] / sd[i];
      if (fabs(above - below) > widest) {
        widest = fabs(above - below);
        verdict = (mc_covariance_verdict){MC_ASYMMETRIC, j, i, 0};
      }
      factor->upper[i * d + j] = 0;
      factor->upper[j * d + i] = above / 2 + below / 2;
      finite &= isfinite(above) && isfinite(below);
    }
    host.poll();
  }
  return finite || verdict.fault ? verdict
                                 : (mc_covariance_verdict){MC_INDEFINITE, 0, 0, -INFINITY};
}

/* False unless the correlations are well clear of singular. */
static bool plain_cholesky(mc_panel_host host, mc_covariance *factor) {
  const int d = factor->dimension;
  int failure = 0;
  double condition = 0;
  if (mc_upper_cholesky(host, factor->upper, d)) {
    F77_CALL(dtrcon)
    ("O", "U", "N", &d, factor->upper, &d, &condition, MC_NEW(host.arena, double, 3 * d),
     MC_NEW(host.arena, int, d), &failure FCONE FCONE FCONE);
  }
  factor->rank = d;
  for (int32_t j = 0; j < d; j++) {
    factor->order[j] = j + 1;
  }
  return condition > LEAST_CONDITION;
}

/* Keeps only the rows of U that the rank needs. */
static void pivoted_cholesky(mc_panel_host host, mc_covariance *factor, double rounding) {
  const int d = factor->dimension;
  const int rank = mc_pivoted_cholesky(host, factor->upper, d, factor->order, rounding);
  factor->rank = rank > 0 ? rank : 1;
  for (int64_t j = 0; j < d; j++) {
    for (int32_t i = 0; i < factor->rank; i++) {
      factor->upper[j * factor->rank + i] = i < rank ? factor->upper[j * d + i] : 0;
    }
  }
}

/* A root of the covariance with a coordinate a row, each in a unit near its standard deviation. */
static double *root_in_units(mc_panel_host host, const mc_covariance *factor) {
  const int64_t d = factor->dimension, rank = factor->rank;
  double *root = MC_NEW(host.arena, double, d *rank);
  double *sd = MC_NEW(host.arena, double, d);
  double largest = 0;
  for (int64_t j = 0; j < d; j++) {
    const int32_t row = factor->order[j] - 1;
    for (int64_t k = 0; k < rank; k++) {
      root[k * d + row] = factor->upper[j * rank + k] * factor->sd[row];
      sd[row] = hypot(sd[row], root[k * d + row]);
    }
    host.poll();
    largest = fmax(largest, sd[row]);
  }
  for (int64_t i = 0; i < d * rank; i++) {
    root[i] /= fmax(sd[i % d], fmax(LEAST_UNIT * largest, DBL_MIN));
  }
  return root;
}

static void transpose(mc_panel_host host, const double *from, int64_t rows, int64_t columns,
                      double *to) {
  for (int64_t j = 0; j < columns; j++) {
    for (int64_t i = 0; i < rows; i++) {
      to[i * columns + j] = from[j * rows + i];
    }
    host.poll();
  }
}

/* Replaces a wide matrix U S V', with S at most 1, by U V', the nearest with orthonormal rows.
 * Newton's step takes each singular value s to 2 / (m s + 1 / (m s)), which is at most 1. The
 * scale m is the one that brings the two ends of their range together. */
static bool polar_factor(mc_panel_host host, double *x, int rows, int columns, double *gram) {
  double least = LEAST_SINGULAR_VALUE;
  for (int32_t step = 0; step < MOST_POLAR_STEPS; step++) {
    mc_ridged_gram(host, x, rows, columns, least, gram);
    double shortfall = 0;
    for (int64_t i = 0; i < rows; i++) {
      shortfall += 1 + least - gram[i * (rows + 1)];
    }
    if (!mc_upper_cholesky(host, gram, rows)) {
      return false;
    }
    mc_solve_upper(host, gram, rows, true, x, rows, columns);
    mc_solve_upper(host, gram, rows, false, x, rows, columns);
    for (int64_t i = 0; i < (int64_t)rows * columns; i++) {
      x[i] *= 2 * sqrt(least);
    }
    if (least > 1 - NEARLY_ORTHONORMAL && shortfall < NEARLY_ORTHONORMAL * rows) {
      return true;
    }
    least = 2 * sqrt(least) / (1 + least);
  }
  return false;
}

/* Rounding decides ties between pivots, and the rank. But all roots of a covariance are rotations
 * of each other, so this finds the one that brings the factor nearest to the unpivoted Cholesky
 * factor of the covariance plus a ridge, which rounding barely moves. Its columns are orthonormal,
 * so the ridge does not reach the law of the draws. If that fails, the factor is still right
 * without. */
static double *canonical_rotation(mc_panel_host host, const mc_covariance *factor) {
  const int d = factor->dimension, rank = factor->rank;
  double *root = root_in_units(host, factor);
  double *ridged = MC_NEW(host.arena, double, (int64_t)d *d);
  double *wide = MC_NEW(host.arena, double, (int64_t)d *rank);
  mc_ridged_gram(host, root, d, rank, RIDGE, ridged);
  if (!mc_upper_cholesky(host, ridged, d)) {
    return NULL;
  }
  mc_solve_upper(host, ridged, d, true, root, d, rank);
  transpose(host, root, d, rank, wide);
  if (!polar_factor(host, wide, rank, d, ridged)) {
    return NULL;
  }
  transpose(host, wide, rank, d, root);
  return root;
}

/* Factorises in the units that `sd` has. LAPACK works in place, so each stage starts afresh. */
static mc_covariance_verdict factor_in_units(mc_panel_host host, const double *sigma,
                                             mc_covariance *factor) {
  const mc_covariance_verdict verdict = correlate(host, sigma, factor);
  if (verdict.fault != MC_COVARIANCE_SOUND || plain_cholesky(host, factor)) {
    return verdict;
  }
  (void)correlate(host, sigma, factor);
  const double least = mc_least_eigenvalue(host, factor->upper, factor->dimension);
  if (least < -SLACK) {
    return (mc_covariance_verdict){MC_INDEFINITE, 0, 0, least};
  }
  (void)correlate(host, sigma, factor);
  pivoted_cholesky(host, factor, fmax(factor->dimension * DBL_EPSILON, -ROUNDING_MARGIN * least));
  factor->rotation = canonical_rotation(host, factor);
  return verdict;
}

/* Each coordinate is first measured in its own standard deviation, so that large ones cannot hide
 * small ones. But a tiny variance may be nothing but rounding, as at the data in a Gaussian
 * process. So before a matrix is refused, its small coordinates get a second try in a coarser unit.
 */
mc_covariance_verdict mc_factor_covariance(mc_panel_host host, const double *sigma,
                                           mc_covariance *factor) {
  const int64_t d = factor->dimension;
  double largest = 0;
  int32_t least = 0;
  for (int32_t j = 0; j < d; j++) {
    largest = fmax(largest, fabs(sigma[j * (d + 1)]));
    least = sigma[j * (d + 1)] < sigma[least * (d + 1)] ? j : least;
  }
  const double coarse = largest > 0 ? COARSE_UNIT * sqrt(largest) : 1;
  if (sigma[least * (d + 1)] < -SLACK * coarse * coarse) {
    return (mc_covariance_verdict){MC_NEGATIVE_VARIANCE, least, least, 0};
  }
  factor->upper = MC_NEW(host.arena, double, d *d);
  factor->order = MC_NEW(host.arena, int, d);
  factor->sd = MC_NEW(host.arena, double, d);
  for (int32_t j = 0; j < d; j++) {
    factor->sd[j] = sigma[j * (d + 1)] > 0 ? sqrt(sigma[j * (d + 1)]) : coarse;
  }
  const mc_covariance_verdict first = factor_in_units(host, sigma, factor);
  if (first.fault == MC_COVARIANCE_SOUND) {
    return first;
  }
  for (int32_t j = 0; j < d; j++) {
    factor->sd[j] = fmax(factor->sd[j], coarse);
  }
  const mc_covariance_verdict second = factor_in_units(host, sigma, factor);
  return second.fault == MC_COVARIANCE_SOUND ? second : first;
}

/* With D the diagonal of U, the slopes S solve U S = U - D. */
double *mc_conditional_form(mc_panel_host host, const mc_covariance *factor) {
  const int d = factor->dimension, rank = factor->rank, rows = rank + d;
  double *weights = MC_NEW(host.arena, double, (int64_t)rows *d);
  for (int64_t j = 0; j < d; j++) {
    for (int64_t i = 0; i < rank && i <= j; i++) {
      weights[j * rows + (i == j ? i : rank + i)] = factor->upper[j * rank + i];
    }
  }
  if (factor->upper[0] > 0) {
    mc_solve_upper(host, factor->upper, rank, false, weights + rank, rows, d);
  }
  return weights;
}

/* Of the coordinates in these two places of the pivot order. */
static double correlation_of(const mc_covariance *factor, int64_t a, int64_t b) {
  const int step = 1, rank = factor->rank;
  return F77_CALL(ddot)(&rank, factor->upper + a * rank, &step, factor->upper + b * rank, &step);
}

double *mc_regress_on_uncorrelated(mc_panel_host host, const mc_covariance *factor,
                                   const int *given, int32_t count) {
  const int32_t d = factor->dimension;
  int32_t *places = MC_NEW(host.arena, int32_t, d);
  for (int32_t j = 0; j < d; j++) {
    places[factor->order[j] - 1] = j;
  }
  double *slopes = MC_NEW(host.arena, double, (int64_t)count *d);
  for (int32_t k = 0; k < count; k++) {
    const int32_t place = places[given[k] - 1];
    for (int32_t before = 0; before < k; before++) {
      if (fabs(correlation_of(factor, place, places[given[before] - 1])) >= NO_CORRELATION) {
        return NULL;
      }
    }
    for (int64_t j = 0; j < d; j++) {
      slopes[j * count + k] =
          correlation_of(factor, place, places[j]) * (factor->sd[j] / factor->sd[given[k] - 1]);
    }
    host.poll();
  }
  return slopes;
}
