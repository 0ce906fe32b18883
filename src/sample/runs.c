#include "sample/runs.h"
#include "survey/cells.h"
#include <math.h>
#include <string.h>

/* Where a run is looked at. The point next to an end shows a function that alternates. */
enum { FIRST, LAST, MIDDLE_LOW, MIDDLE_HIGH, QUARTER_LOW, QUARTER_HIGH, SECOND, LOOKS };
enum {
  RUNS_A_BLOCK = MC_BLOCK / LOOKS,
  MANY_RUNS = 1 << 15 /* more than a smooth law and its survey's points make */
};

/* The most that the function may fall within a run, as a fraction, so that a few steps of Newton's
 * method invert its cubic. */
static const double STEEPEST = 0.25;
/* A million runs with this share each are still below what a uniform can pick. */
static const double LEAST_SHARE = 1e-22;

typedef struct {
  mc_integer_run run;
  double log_most; /* a rough bound on its mass */
  float misfit;    /* as a part of its highest value */
  bool steep, fitted, to_split;
} fitted_run;

static bool is_dead(const mc_mass_function *f, double k) {
  int32_t low = 0, high = f->count - 1;
  while (high - low > 1) {
    const int32_t middle = low + (high - low) / 2;
    *(f->x[middle] <= k ? &low : &high) = middle;
  }
  if (k == f->x[low] || k == f->x[high]) {
    return f->log_f[k == f->x[low] ? low : high] == -INFINITY;
  }
  return fmax(f->log_f[low], f->log_f[high]) + log(f->x[high] - f->x[low]) <
         f->log_mass + MC_DEAD_SHARE;
}

void mc_mass_logs(mc_mass_function *f, const double *k, int32_t count, double *log_f) {
  mc_target_logs(f->target, k, count, log_f);
  for (int32_t i = 0; i < count; i++) {
    if (!(log_f[i] < INFINITY)) {
      if (f->fault == NULL && !is_dead(f, k[i])) {
        f->fault = "undefined";
        f->at = k[i];
      }
      log_f[i] = -INFINITY;
    }
  }
}

/* The runs may be parts of larger records, `stride` bytes apart. */
static double log_total(const mc_integer_run *runs, int32_t count, size_t stride) {
  double top = -INFINITY;
  long double sum = 0;
  for (int32_t pass = 0; pass < 2; pass++) {
    const unsigned char *next = (const unsigned char *)runs;
    for (int32_t i = 0; i < count; i++, next += stride) {
      const double log_mass = ((const mc_integer_run *)next)->log_mass;
      if (pass == 0) {
        top = log_mass > top ? log_mass : top;
      } else if (log_mass > -INFINITY) {
        sum += exp(log_mass - top);
      }
    }
  }
  return top + log((double)sum);
}

double mc_runs_log_mass(mc_runs runs) { return log_total(runs.at, runs.count, sizeof *runs.at); }

static void find_offsets(double width, double *offsets) {
  const double last = width - 1, half = floor(last / 2), quarter = nearbyint(last / 4);
  const double all[LOOKS] = {0, last, half, last - half, quarter, last - quarter, fmin(1, last)};
  memcpy(offsets, all, sizeof all);
}

/* The quadratic through a run's ends and middle. Its misfit is seen at the other points. */
static void fit_quadratic(fitted_run *fit, const double *log_f) {
  const double width = fit->run.width;
  double top = -INFINITY, f[LOOKS], s[LOOKS], left[LOOKS];
  for (int32_t j = 0; j < LOOKS; j++) {
    top = fmax(top, log_f[j]);
  }
  find_offsets(width, s);
  for (int32_t j = 0; j < LOOKS; j++) {
    f[j] = top > -INFINITY ? exp(log_f[j] - top) : 0;
    s[j] = (s[j] + 0.5) / width - 0.5;
  }
  const double middle = (f[MIDDLE_LOW] + f[MIDDLE_HIGH]) / 2;
  const double inner = s[MIDDLE_HIGH] * s[MIDDLE_HIGH];
  const double slope = width > 1 ? (f[LAST] - f[FIRST]) / (2 * s[LAST]) : 0;
  const double bend =
      width > 2 ? ((f[FIRST] + f[LAST]) / 2 - middle) / (s[LAST] * s[LAST] - inner) : 0;
  const double level = middle - bend * inner;
  double misfit = 0;
  fit->steep = false;
  for (int32_t j = 0; j < LOOKS; j++) {
    left[j] = f[j] - (level + slope * s[j] + bend * s[j] * s[j]);
    misfit = fmax(misfit, fabs(left[j]));
    fit->steep |= f[j] < 1 - STEEPEST;
  }
  /* What is left at the quarters turns Simpson's rule into Boole's. */
  const double mean = fmax(0, level + bend * (1 - 1 / width / width) / 12 +
                                  (left[QUARTER_LOW] + left[QUARTER_HIGH]) * 16 / 45);
  fit->run.log_mass = top + log(width * mean);
  fit->run.slope = fit->steep ? 0 : slope / mean;
  fit->run.bend = fit->steep ? 0 : bend / mean;
  fit->log_most = top + log(width);
  fit->misfit = (float)misfit;
  fit->fitted = true;
}

static void fit_new(mc_mass_function *f, fitted_run *fits, int32_t count) {
  for (int32_t i = 0; i < count;) {
    fitted_run *batch[RUNS_A_BLOCK];
    double k[RUNS_A_BLOCK][LOOKS], log_f[RUNS_A_BLOCK][LOOKS];
    int32_t size = 0;
    for (; i < count && size < RUNS_A_BLOCK; i++) {
      if (!fits[i].fitted) {
        find_offsets(fits[i].run.width, k[size]);
        for (int32_t j = 0; j < LOOKS; j++) {
          k[size][j] += fits[i].run.first;
        }
        batch[size++] = &fits[i];
      }
    }
    mc_mass_logs(f, (const double *)k, size * LOOKS, (double *)log_f);
    for (int32_t b = 0; b < size; b++) {
      fit_quadratic(batch[b], log_f[b]);
    }
  }
}

static double middle_of(const mc_integer_run *run) { return run->first + floor(run->width / 2); }

/* A far tail may be rough without end, as 1 / k - 1 / (k + 1) is from rounding. So once runs are
 * many, the lightest steep ones are left, as long as all of them hold under half the tolerance. */
static double least_steep_share(const fitted_run *fits, int32_t count) {
  int32_t steep = 1;
  for (int32_t i = 0; i < count; i++) {
    steep += fits[i].steep;
  }
  return count > MANY_RUNS ? MC_MASS_TOLERANCE / 2 / steep : LEAST_SHARE;
}

/* Counts the runs that are to be split. Past 2^53 there may be no double to split one at. */
static int32_t mark_misfits(mc_mass_function *f, fitted_run *fits, int32_t count) {
  const double total = log_total(&fits->run, count, sizeof *fits);
  const double least = least_steep_share(fits, count);
  int32_t marked = 0;
  for (fitted_run *fit = fits; fit < fits + count; fit++) {
    const double share = exp(fit->log_most - total), middle = middle_of(&fit->run);
    const bool can_split = middle > fit->run.first && middle < fit->run.first + fit->run.width;
    const bool steep = fit->steep && share > (can_split ? least : MC_MASS_TOLERANCE);
    const bool misfits = steep || share * fit->misfit > MC_MASS_TOLERANCE;
    if (misfits && !can_split && f->fault == NULL) {
      f->fault = "heavy_tail";
      f->at = middle;
    }
    fit->to_split = misfits && can_split;
    marked += fit->to_split;
  }
  return marked;
}

/* Works backward, so `into` may be `fits`. */
static void halve(const fitted_run *fits, int32_t count, int32_t more, fitted_run *into) {
  for (int32_t i = count - 1; i >= 0; i--) {
    const fitted_run fit = fits[i];
    if (fit.to_split) {
      const double first = fit.run.first, middle = middle_of(&fit.run);
      into[i + more--] = (fitted_run){.run = {middle, first + fit.run.width - middle, 0, 0, 0}};
      into[i + more] = (fitted_run){.run = {first, middle - first, 0, 0, 0}};
    } else {
      into[i + more] = fit;
    }
  }
}

mc_runs mc_fit_runs(mc_mass_function *f, const double *edges, int32_t count, int32_t most) {
  mc_arena *arena = f->target->arena;
  int32_t capacity = 2 * count;
  fitted_run *fits = MC_NEW(arena, fitted_run, capacity);
  for (int32_t i = 0; i < count; i++) {
    fits[i].run.first = edges[i];
    fits[i].run.width = i + 1 < count ? edges[i + 1] - edges[i] : 1;
  }
  for (;;) {
    fit_new(f, fits, count);
    const int32_t more = mark_misfits(f, fits, count);
    if (f->fault == NULL && count + more > most) {
      f->fault = "size";
    }
    if (f->fault != NULL) {
      return (mc_runs){0};
    }
    if (more == 0) {
      break;
    }
    fitted_run *into = fits;
    if (count + more > capacity) {
      capacity = count + more < most / 2 ? 2 * (count + more) : most;
      into = MC_NEW(arena, fitted_run, capacity);
    }
    halve(fits, count, more, into);
    fits = into;
    count += more;
  }
  const mc_runs runs = {MC_NEW(arena, mc_integer_run, count), count};
  for (int32_t i = 0; i < count; i++) {
    runs.at[i] = fits[i].run;
  }
  return runs;
}
