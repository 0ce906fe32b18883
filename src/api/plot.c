/* The numbers behind a picture: ranges for its axes, a histogram's bars and points for its curves.
 */
#include "api/entry.h"
#include "api/target.h"
#include "api/values.h"
#include <R_ext/Utils.h>
#include <math.h>

enum {
  FEWEST_BARS = 5,       /* fewer show no shape */
  MOST_USUAL_BARS = 150, /* more are thinner than a line */
  MOST_BARS = 100000,
  EVEN_STEPS = 600, /* about one a pixel */
  QUANTILE_STEPS = 1000,
  TAIL_POINTS = 1500, /* enough to merge into a line */
  FIT_POINTS = 100
};

/* In widths of the core, which runs from the first decile to the last. A normal sample ends within
 * 3 widths of its core; a longer tail is cut at 1.5. */
static const double LONG_TAIL = 3, TAIL_CUT = 1.5;

/* A far cluster is a peak if its quartiles are this close, beside its distance from the core, and
 * it has enough values to be seen. */
static const double TIGHT_PEAK = 0.2, LEAST_PEAK_COUNT = 10, LEAST_PEAK_SHARE = 0.005;

/* An end of the support that is within this share of the range is shown too. */
static const double NEAR_SUPPORT = 0.1;

/* Ends closer than this share of their size differ only by rounding. */
static const double SAME_VALUE = 1e-13;

/* The bulk of the weights may be hundreds of powers of ten lighter than the tail. */
static const double LIGHTEST_SHOWN = 1e-8;

typedef struct {
  double *x;
  R_xlen_t n;
} sample;

static sample read_sample(SEXP request, const char *name) {
  SEXP x = mc_read_vector(request, name, REALSXP, MC_ANY_LENGTH);
  return (sample){REAL(x), XLENGTH(x)};
}

/* The finite values, or the finite logarithms, in order. */
static sample sorted_finite(sample all, bool in_logs) {
  sample kept = {(double *)R_alloc((size_t)all.n + 1, sizeof(double)), 0};
  for (R_xlen_t i = 0; i < all.n; i++) {
    kept.x[kept.n] = in_logs ? log10(all.x[i]) : all.x[i];
    kept.n += isfinite(kept.x[kept.n]) != 0;
  }
  if (kept.n > 1) {
    R_qsort(kept.x, 1, (size_t)kept.n);
  }
  return kept;
}

/* R's default quantile. */
static double quantile(sample sorted, double p) {
  if (sorted.n == 0) {
    return NAN;
  }
  const double position = p * (double)(sorted.n - 1), part = position - floor(position);
  const double low = sorted.x[(R_xlen_t)position], high = sorted.x[(R_xlen_t)ceil(position)];
  return low == high ? low : (1 - part) * low + part * high;
}

/* Step i of n from one end to the other, in halves so that the width cannot overflow. */
static double even_step(const double *ends, int32_t i, int32_t n) {
  return i == n ? ends[1] : 2 * (ends[0] / 2 + i * ((ends[1] / 2 - ends[0] / 2) / n));
}

static bool is_one_value(const double *ends) {
  return ends[1] - ends[0] <= SAME_VALUE * fmax(fabs(ends[0]), fabs(ends[1]));
}

static void widen_one_value(double *ends) {
  if (is_one_value(ends)) {
    const double margin = ends[0] == 0 ? 1 : 0.1 * fabs(ends[0]);
    ends[0] -= margin;
    ends[1] += margin;
  }
}

/* The way back from logarithms may round an end inwards, which would leave out the value at it. */
static void cover(double *low, double *high, double least, double most) {
  *low = fmin(*low, least);
  *high = fmax(*high, most);
}

SEXP buffon_is_one_value(SEXP request) {
  return Rf_ScalarLogical(is_one_value(mc_read_doubles(request, "ends", 2)));
}

/* The range of the values that an axis can show, with a share `above` them left free. */
SEXP buffon_axis_range(SEXP request) {
  const sample values = read_sample(request, "x");
  const bool in_logs = mc_read_flag(request, "log");
  double least = INFINITY, most = -INFINITY;
  for (R_xlen_t i = 0; i < values.n; i++) {
    if (isfinite(values.x[i]) && (!in_logs || values.x[i] > 0)) {
      least = fmin(least, values.x[i]);
      most = fmax(most, values.x[i]);
    }
  }
  double ends[] = {in_logs ? log10(least) : least, in_logs ? log10(most) : most};
  if (least > most) {
    ends[0] = 0;
    ends[1] = 1;
  }
  widen_one_value(ends);
  const double above = mc_read_number(request, "above", 0, 1);
  ends[1] += above * ends[1] - above * ends[0];
  if (in_logs) {
    ends[0] = pow(10, ends[0]);
    ends[1] = pow(10, ends[1]);
    cover(&ends[0], &ends[1], least, most);
  }
  return mc_copy_doubles(ends, 2);
}

/* Where the picture of the upper tail ends. */
static double tail_end(sample sorted) {
  const double edge = quantile(sorted, 0.9), width = edge - quantile(sorted, 0.1);
  const double largest = sorted.x[sorted.n - 1], cut = edge + TAIL_CUT * width;
  if (largest <= edge + LONG_TAIL * width || width == 0) {
    return largest;
  }
  sample far = sorted;
  while (far.n > 0 && far.x[0] <= cut) {
    far.x++;
    far.n--;
  }
  const double lower = quantile(far, 0.25), upper = quantile(far, 0.75);
  const bool is_peak = upper - lower < TIGHT_PEAK * (lower - edge) &&
                       (double)far.n >= fmax(LEAST_PEAK_COUNT, LEAST_PEAK_SHARE * (double)sorted.n);
  return is_peak ? fmin(largest, upper + LONG_TAIL * (upper - lower)) : cut;
}

static void reflect(sample sorted) {
  for (R_xlen_t i = 0, j = sorted.n - 1; i <= j; i++, j--) {
    const double first = sorted.x[i];
    sorted.x[i] = -sorted.x[j];
    sorted.x[j] = -first;
  }
}

/* Where the values lie, less the far end of a heavy tail, and out to the ends of the `support`, if
 * there is one and they are near. */
SEXP buffon_bulk_range(SEXP request) {
  const sample sorted = sorted_finite(read_sample(request, "x"), false);
  const sample support = read_sample(request, "support");
  double ends[] = {0, 1};
  if (sorted.n > 0) {
    ends[1] = tail_end(sorted);
    reflect(sorted);
    ends[0] = -tail_end(sorted);
  }
  const double reach = NEAR_SUPPORT * ends[1] - NEAR_SUPPORT * ends[0];
  for (int32_t side = 0; side < 2 && support.n == 2; side++) {
    if (fabs(support.x[side] - ends[side]) <= reach) {
      ends[side] = support.x[side];
    }
  }
  return mc_copy_doubles(ends, 2);
}

/* Freedman and Diaconis's rule, with a typical eighth of the draws for their spread, so that peaks
 * far apart are not blurred. */
static int32_t usual_bars(sample draws, bool in_logs, double span) {
  const sample sorted = sorted_finite(draws, in_logs);
  double eighths[8];
  for (int32_t i = 0; i < 8; i++) {
    eighths[i] = quantile(sorted, (i + 1) / 8.0) - quantile(sorted, i / 8.0);
  }
  R_rsort(eighths, 8);
  const double n = (double)sorted.n, width = 9 * quantile((sample){eighths, 8}, 0.5) / cbrt(n);
  const double most = fmin(MOST_USUAL_BARS, ceil(1.5 * sqrt(n)));
  return (int32_t)fmax(FEWEST_BARS, fmin(ceil(span / width), most));
}

/* The edges of `bars` bars between the `ends`, or of the usual number if that is 0. */
SEXP buffon_bar_edges(SEXP request) {
  const bool in_logs = mc_read_flag(request, "log");
  const bool whole = mc_read_flag(request, "whole") && !in_logs;
  const double *given = mc_read_doubles(request, "ends", 2);
  double ends[] = {in_logs ? log10(given[0]) : given[0], in_logs ? log10(given[1]) : given[1]};
  widen_one_value(ends);
  const double span = ends[1] - ends[0];
  int32_t bars = mc_read_count(request, "bars", 0, MOST_BARS);
  if (bars == 0) {
    bars = usual_bars(read_sample(request, "x"), in_logs, span);
  }
  /* Each bar spans as many integers as the next, or they would alternate in height. */
  const double integers = ceil((span + 1) / bars);
  if (whole) {
    bars = (int32_t)fmax(1, fmin(bars, ceil((span + 1) / integers)));
  }
  SEXP edges = Rf_allocVector(REALSXP, bars + 1);
  for (int32_t i = 0; i <= bars; i++) {
    const double edge = whole ? floor(ends[0]) - 0.5 + integers * i : even_step(ends, i, bars);
    REAL(edges)[i] = in_logs ? pow(10, edge) : edge;
  }
  if (in_logs) {
    cover(&REAL(edges)[0], &REAL(edges)[bars], given[0], given[1]);
  }
  return edges;
}

/* Even steps between the `ends`, and the draws' own quantiles, which find any narrow peak. */
SEXP buffon_curve_grid(SEXP request) {
  const sample sorted = sorted_finite(read_sample(request, "x"), false);
  const double *ends = mc_read_doubles(request, "ends", 2);
  double grid[EVEN_STEPS + QUANTILE_STEPS + 2];
  int32_t count = 0;
  for (int32_t i = 0; i <= EVEN_STEPS; i++) {
    grid[count++] = even_step(ends, i, EVEN_STEPS);
  }
  for (int64_t i = 0; i <= QUANTILE_STEPS && sorted.n > 0; i++) {
    grid[count++] = sorted.x[i == 0 ? 0 : (i * sorted.n - 1) / QUANTILE_STEPS];
  }
  R_rsort(grid, count);
  int32_t kept = 0;
  for (int32_t i = 0; i < count; i++) {
    if (grid[i] >= ends[0] && grid[i] <= ends[1] && (kept == 0 || grid[i] > grid[kept - 1])) {
      grid[kept++] = grid[i];
    }
  }
  return mc_copy_doubles(grid, kept);
}

/* A row for some of the `weights` that are in the heavier half of `n`, at ranks that are even on a
 * logarithmic axis: the weight, and the share that are at least as heavy. */
SEXP buffon_tail_points(SEXP request) {
  const sample sorted = sorted_finite(read_sample(request, "weights"), false);
  const double n = mc_read_number(request, "n", 1, INFINITY);
  double points[TAIL_POINTS][2], previous = 0;
  int32_t count = 0;
  for (int32_t i = 0; i < TAIL_POINTS; i++) {
    const double rank = nearbyint(pow(n / 2, i / (TAIL_POINTS - 1.0)));
    if (rank > previous && rank <= (double)sorted.n) {
      points[count][0] = sorted.x[sorted.n - (R_xlen_t)rank];
      points[count][1] = rank / n;
      count += points[count][0] >= LIGHTEST_SHOWN * points[0][0];
      previous = rank;
    }
  }
  return mc_copy_points(&points[0][0], count, 2);
}

/* The same rows for a tail as fit_tail() gives it, in units of exp(`top`). */
SEXP buffon_fitted_tail(SEXP fit) {
  const double k = mc_read_doubles(fit, "k", 1)[0];
  const double cutoff = mc_read_doubles(fit, "cutoff", 1)[0];
  const double scale = mc_read_doubles(fit, "scale", 1)[0];
  const double unit = exp(mc_read_doubles(fit, "top", 1)[0]);
  const double length = mc_read_number(fit, "length", 1, INFINITY);
  const double n = mc_read_number(fit, "n", 1, INFINITY);
  double points[FIT_POINTS][2];
  for (int32_t i = 0; i < FIT_POINTS; i++) {
    const double log_beyond = log(0.5 / length) * i / (FIT_POINTS - 1);
    points[i][0] = unit * (cutoff + scale * expm1(-k * log_beyond) / k);
    points[i][1] = exp(log_beyond) * length / n;
  }
  return mc_copy_points(&points[0][0], FIT_POINTS, 2);
}
