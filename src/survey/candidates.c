#include "survey/candidates.h"
#include <R_ext/Utils.h>
#include <float.h>
#include <math.h>

/* Where a line is looked at: close to each end, and unevenly between. */
static const double FRACTIONS[] = {0.01, 0.1, 0.23, 0.37, 0.5, 0.63, 0.77, 0.9, 0.99};
enum { LOOKS = MC_LENGTH(FRACTIONS) };
/* A dip of the log by less than this does not part two peaks. */
static const double LEAST_VALLEY = 1e-3;
/* Points of one height on one peak seldom differ by this factor in their distance from its top. */
static const double REMOTE = 4;

/* The points are cut by height into `bands`, which widen downward. Gives the first rank of one. */
static int32_t band_start(int32_t band, int32_t bands, int32_t count) {
  const double share = (double)band / bands;
  return band + (int32_t)((count - bands) * share * share);
}

/* A band is stood for by its highest point, unless another is far more remote from the highest of
 * all, and so likely to lie on another peak. */
static int32_t chosen_rank(const mc_batch *batch, const double *points, const int *order,
                           int32_t from, int32_t to) {
  const int64_t d = batch->dimension;
  int32_t chosen = from;
  double farthest = 0;
  for (int32_t rank = from; rank < to; rank++) {
    double distance = 0;
    for (int32_t j = 0; j < d; j++) {
      distance = fmax(distance, fabs(points[order[rank] * d + j] - points[order[0] * d + j]));
    }
    if (distance > REMOTE * farthest) {
      chosen = rank;
      farthest = distance;
    }
  }
  return chosen;
}

void mc_add_candidates(mc_batch *batch, mc_candidates *candidates, double *points,
                       const double *log_f, int32_t count, int32_t most) {
  mc_arena *arena = batch->target->arena;
  double *heights = MC_NEW(arena, double, count);
  int *order = MC_NEW(arena, int, count);
  int32_t positive = 0;
  for (int32_t i = 0; i < count; i++) {
    heights[positive] = log_f[i];
    order[positive] = i;
    positive += isfinite(log_f[i]) != 0;
  }
  revsort(heights, order, positive);
  const int32_t added = positive < most ? positive : most;
  mc_peak *merged = MC_NEW(arena, mc_peak, candidates->count + added);
  int32_t old = 0;
  int32_t length = 0;
  for (int32_t k = 0; k < added; k++) {
    const int32_t rank = k == 0 ? 0
                                : chosen_rank(batch, points, order, band_start(k, added, positive),
                                              band_start(k + 1, added, positive));
    while (old < candidates->count && candidates->points[old].log_f >= heights[rank]) {
      merged[length++] = candidates->points[old++];
    }
    merged[length].x = points + (int64_t)order[rank] * batch->dimension;
    merged[length++].log_f = heights[rank];
  }
  while (old < candidates->count) {
    merged[length++] = candidates->points[old++];
  }
  *candidates = (mc_candidates){merged, length};
}

mc_peak mc_take_candidate(const mc_batch *batch, mc_candidates *candidates) {
  const mc_peak highest = *candidates->points++;
  candidates->count--;
  return (mc_peak){mc_copy_point(batch, highest.x), highest.log_f};
}

static void add_line(mc_batch *batch, const double *from, const double *to) {
  for (int32_t k = 0; k < LOOKS; k++) {
    mc_add_between(batch, from, to, FRACTIONS[k]);
  }
}

static bool has_valley(double first, const double *logs, double last, double depth) {
  double highest = first;
  double fall = 0;
  for (int32_t k = 0; k <= LOOKS; k++) {
    const double here = k < LOOKS ? logs[k] : last;
    const double margin = depth + 100 * mc_rounding_in(highest);
    if (fall > margin && here > highest - fall + margin) {
      return true;
    }
    fall = fmax(fall, fmin(highest - here, DBL_MAX / 4));
    highest = fmax(highest, here);
  }
  return false;
}

void mc_drop_slopes(mc_batch *batch, mc_candidates *candidates, mc_peak peak) {
  for (int32_t i = 0; i < candidates->count; i++) {
    add_line(batch, candidates->points[i].x, peak.x);
  }
  const double *logs = mc_batch_logs(batch);
  int32_t kept = 0;
  for (int32_t i = 0; i < candidates->count; i++, logs += LOOKS) {
    const mc_peak point = candidates->points[i];
    if (point.log_f > peak.log_f + 10 * LEAST_VALLEY ||
        has_valley(point.log_f, logs, peak.log_f, 0)) {
      candidates->points[kept++] = point;
    }
  }
  candidates->count = kept;
}

bool mc_are_apart(mc_batch *batch, mc_peak a, mc_peak b) {
  add_line(batch, a.x, b.x);
  return has_valley(a.log_f, mc_batch_logs(batch), b.log_f, LEAST_VALLEY);
}

/* Near a pole the log gains as much from each thousandfold step closer as from the last. A cusp
 * gains less each time. */
static bool is_pole(mc_batch *batch, mc_peak peak, const double *inner, const double *spread) {
  enum { WAYS = 17, DISTANCES = 3 };
  const double closer = 1000;
  const double least_share = 0.6;
  double nearest = 1e-10;
  double *way = mc_new_point(batch);
  for (int32_t j = 0; j < batch->dimension; j++) {
    nearest = fmax(nearest, 64 * DBL_EPSILON * fabs(peak.x[j]) / spread[j]);
  }
  for (int32_t w = 0; w < WAYS; w++) {
    for (int32_t j = 0; j < batch->dimension; j++) {
      way[j] = w == 0       ? inner[j] - peak.x[j]
               : w % 2 == 0 ? -way[j]
                            : mc_next_normal(batch) * spread[j];
    }
    for (int32_t k = 0; k < DISTANCES; k++) {
      mc_add_step(batch, peak.x, way, nearest * pow(closer, k));
    }
  }
  const double *logs = mc_batch_logs(batch);
  double heights[DISTANCES] = {-INFINITY, -INFINITY, -INFINITY};
  for (int32_t i = 0; i < WAYS * DISTANCES; i++) {
    heights[i % DISTANCES] = fmax(heights[i % DISTANCES], logs[i]);
  }
  const double gains[] = {heights[0] - heights[1], heights[1] - heights[2]};
  return nearest * closer * closer < 0.1 && isfinite(gains[0] + gains[1]) &&
         gains[0] > fmax(LEAST_VALLEY, least_share * gains[1]);
}

/* The median and the interquartile range of each coordinate. */
static void locate(const mc_batch *batch, const double *points, int32_t count, double *centre,
                   double *spread) {
  double *sorted = MC_NEW(batch->target->arena, double, count);
  for (int32_t j = 0; j < batch->dimension; j++) {
    for (int32_t i = 0; i < count; i++) {
      sorted[i] = points[(int64_t)i * batch->dimension + j];
    }
    R_rsort(sorted, count);
    centre[j] = sorted[count / 2];
    spread[j] = fmax(sorted[3 * count / 4] - sorted[count / 4],
                     fmax(1e-12 * fabs(centre[j]), 1 / MC_ENDLESS));
  }
}

mc_supremum mc_find_supremum(mc_batch *batch, double *points, const double *log_f, int32_t count,
                             int32_t typical, int32_t climbs) {
  enum { CANDIDATES = 192, ENOUGH = 200 /* for a rough scale */ };
  mc_supremum found = {{points, -INFINITY}, false, mc_new_point(batch)};
  double *spread = mc_new_point(batch);
  locate(batch, points, typical < ENOUGH ? typical : ENOUGH, found.centre, spread);
  for (int32_t i = 0; i < count; i++) {
    if (isfinite(log_f[i]) && log_f[i] > found.peak.log_f) {
      found.peak = (mc_peak){points + (int64_t)i * batch->dimension, log_f[i]};
    }
  }
  if (climbs == 0 || found.peak.log_f == -INFINITY) {
    return found;
  }
  mc_candidates candidates = {NULL, 0};
  mc_add_candidates(batch, &candidates, points, log_f, count,
                    CANDIDATES / (mc_is_costly(batch->target) ? 3 : 1));
  for (int32_t climb = 0; climb < climbs && candidates.count > 0; climb++) {
    mc_peak peak = mc_take_candidate(batch, &candidates);
    mc_climb(batch, &peak, mc_copy_point(batch, spread));
    found.peak = peak.log_f > found.peak.log_f ? peak : found.peak;
    if (climb + 1 < climbs) {
      mc_drop_slopes(batch, &candidates, peak);
    }
  }
  found.pole = is_pole(batch, found.peak, found.centre, spread);
  return found;
}
