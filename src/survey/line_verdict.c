/* What the points of a search say: the masses, the modes, the poles, and whether the whole is
 * finite. */
#include "survey/exponent.h"
#include "survey/line_search.h"

enum { MOST_POLES = 200, MOST_MODES = 64 };
/* Two peaks are two modes if the log dips by this much between them. */
static const double LEAST_DIP = 0.1;
/* The share of the mass that a mode must have: what samplers keep to. */
static const double LEAST_MODE = 1e-10;
/* A normal law has this share beyond one standard deviation, on each side. */
static const double ONE_SIGMA = 0.158655;
/* In doubles: a peak that was closed in on this far may be a pole, unless it is a known one. */
static const double CLOSED_IN = 8, SAME_POLE = 16;
/* Logs of the least normal double, and of the least of all. */
static const double LOG_NORMAL = -708.396, LOG_LEAST = -745;

static void measure_volumes(const mc_target *target, mc_line_survey *survey) {
  const double *x = survey->x;
  const int32_t last = survey->count - 1;
  MC_LOCAL_BLOCK(volume) = {0};
  MC_LOCAL_BLOCK(logs);
  for (int32_t first = 0; first <= last; first += MC_BLOCK) {
    const int32_t size = mc_block_count(last + 1 - first);
    for (int32_t k = 0, i = first; k < size; k++, i++) {
      volume[k] = (i < last ? x[i + 1] : x[i] + target->whole) / 2 -
                  (i > 0 ? x[i - 1] : x[i] - target->whole) / 2;
    }
    mc_apply1(target->context->kernels, MC_OP_LOG, logs, mc_varying(volume), size);
    memcpy(survey->log_volume + first, logs, (size_t)size * sizeof(double));
  }
}

/* An integer gives half of its mass to the cell on each side, or all to the only one. */
static void sum_integers(mc_line_survey *survey) {
  const int32_t cells = survey->count - 1;
  double *masses = survey->log_masses;
  for (int32_t i = 0; i < cells; i++) {
    if (survey->x[i + 1] - survey->x[i] == 1) {
      masses[i] = mc_log_add(survey->log_f[i], survey->log_f[i + 1]) - MC_LN2;
    }
  }
  masses[0] = mc_log_add(masses[0], survey->log_f[0] - MC_LN2);
  masses[cells - 1] = mc_log_add(masses[cells - 1], survey->log_f[cells] - MC_LN2);
}

/* The point with this much of the mass between it and point `first`. */
static double quantile(const double *x, const double *shares, int32_t first, int32_t last,
                       double share) {
  int32_t i = first;
  for (; i < last - 1 && share > shares[i]; i++) {
    share -= shares[i];
  }
  return x[i] + (x[i + 1] - x[i]) * fmin(1, share / shares[i]);
}

/* The spread comes from quantiles, which a pole or a heavy tail leaves finite. */
static void add_mode(mc_line_survey *survey, const double *shares, int32_t first, int32_t top,
                     int32_t last) {
  double share = 0;
  for (int32_t i = first; i < last; i++) {
    share += shares[i];
  }
  if (share < LEAST_MODE) {
    return;
  }
  const double spread = quantile(survey->x, shares, first, last, share * (1 - ONE_SIGMA)) / 2 -
                        quantile(survey->x, shares, first, last, share * ONE_SIGMA) / 2;
  const mc_line_mode mode = {survey->x[top], survey->log_f[top], spread * spread,
                             survey->log_mass + log(share)};
  int32_t place = survey->mode_count;
  for (; place > 0 && survey->modes[place - 1].log_mass < mode.log_mass; place--) {
    survey->modes[place] = survey->modes[place - 1];
  }
  survey->modes[place] = mode;
  survey->mode_count += survey->mode_count < MOST_MODES;
}

static void find_modes(mc_line_survey *survey, const double *shares) {
  const double *log_f = survey->log_f;
  int32_t first = 0, top = 0, valley = 0;
  for (int32_t i = 1; i < survey->count; i++) {
    if (log_f[i] > log_f[valley] + LEAST_DIP && log_f[top] > log_f[valley] + LEAST_DIP) {
      add_mode(survey, shares, first, top, valley);
      first = valley;
      top = valley = i;
    } else if (log_f[i] > log_f[top]) {
      top = valley = i;
    } else if (log_f[i] <= log_f[valley]) {
      valley = i;
    }
  }
  add_mode(survey, shares, first, top, survey->count - 1);
}

static mc_exponent pole_exponent(const mc_line_search *search, double pole, int32_t side) {
  const bool at_limit = pole == search->target->lower[0] || pole == search->target->upper[0];
  return mc_tail_exponent(search->x.at, search->log_f.at, search->x.count,
                          mc_toward_pole(pole, side, at_limit));
}

static void add_candidate(mc_arena *arena, mc_list *candidates, double point) {
  bool is_new = isfinite(point) && candidates->count < MOST_POLES;
  for (int32_t k = 0; k < candidates->count && is_new; k++) {
    is_new = fabs(point - candidates->at[k]) > SAME_POLE * mc_resolution(point);
  }
  if (is_new) {
    *mc_extend_list(arena, candidates, 1) = point;
  }
}

/* Points that are known exactly come first, so that a peak beside one does not count again. */
static void find_poles(mc_line_search *search, const mc_list *hits) {
  const mc_target *target = search->target;
  const double *x = search->x.at;
  const int32_t count = search->x.count;
  mc_list candidates = {0};
  add_candidate(target->arena, &candidates, target->lower[0]);
  add_candidate(target->arena, &candidates, target->upper[0]);
  for (int32_t i = 0; i < count && x[i] < MC_GRID_LEAST / 100; i++) {
    if (x[i] > -MC_GRID_LEAST / 100 && target->lower[0] < 0 && target->upper[0] > 0) {
      add_candidate(target->arena, &candidates, 0);
    }
  }
  for (int32_t k = 0; k < hits->count; k++) {
    add_candidate(target->arena, &candidates, hits->at[k]);
  }
  for (mc_line_peak peak = {-1, -1}; mc_next_peak(search, &peak);) {
    const int32_t i = peak.first;
    if (i > 0 && i < count - 1 && x[i + 1] - x[i - 1] <= CLOSED_IN * mc_resolution(x[i]) &&
        mc_resolution(x[i]) > MC_FINEST_STEP) {
      add_candidate(target->arena, &candidates, x[i]);
    }
  }
  mc_sort_list(target->arena, &candidates);
  search->survey.poles = candidates.at;
  for (int32_t k = 0; k < candidates.count; k++) {
    const double point = candidates.at[k];
    if (mc_is_pole(pole_exponent(search, point, -1), point) ||
        mc_is_pole(pole_exponent(search, point, 1), point)) {
      candidates.at[search->survey.pole_count++] = point;
    }
  }
}

/* Gives the outermost point with mass if the tail's is infinite, and otherwise 0. */
static double endless_tail(const mc_line_survey *survey, double limit) {
  if (isfinite(limit) || fabs(survey->x[limit < 0 ? 0 : survey->count - 1]) < MC_ENDLESS_TAIL) {
    return 0;
  }
  const mc_exponent tail =
      mc_tail_exponent(survey->x, survey->log_f, survey->count, mc_toward_infinity(limit));
  const bool alive =
      tail.distance > MC_ENDLESS_TAIL &&
      survey->log_f[tail.first] + log(tail.distance) >= survey->log_mass + MC_NEGLIGIBLE;
  return alive && mc_diverges(tail, limit) ? survey->x[tail.first] : 0;
}

static mc_line_fault divergence(const mc_line_search *search) {
  const mc_line_survey *survey = &search->survey;
  const double limits[] = {search->target->lower[0], search->target->upper[0]};
  for (int32_t k = 0; k < 2; k++) {
    const double outermost = endless_tail(survey, limits[k]);
    if (outermost != 0) {
      return (mc_line_fault){"tail", outermost};
    }
  }
  for (int32_t k = 0; k < survey->pole_count; k++) {
    const double pole = survey->poles[k];
    if (mc_diverges(pole_exponent(search, pole, -1), pole) ||
        mc_diverges(pole_exponent(search, pole, 1), pole)) {
      return (mc_line_fault){"pole", pole};
    }
  }
  return (mc_line_fault){0};
}

/* Whether a density has lost its digits where they matter: its top is within e^20 of the subnormal
 * numbers, or cells with e^-25 of its mass reach e^12 into them, where 10 digits are left. */
static bool underflows(const mc_target *target, const mc_line_survey *survey, int32_t top) {
  const double *log_f = survey->log_f, few_digits = LOG_NORMAL - 12;
  if (target->log || target->integrand || log_f[top] > -600) {
    return false;
  }
  bool lost = log_f[top] < LOG_NORMAL + 20;
  for (int32_t i = 0; i < survey->count - 1 && !lost; i++) {
    if ((log_f[i] < few_digits) != (log_f[i + 1] < few_digits)) {
      const double ends[] = {fmax(log_f[i], LOG_LEAST), fmax(log_f[i + 1], LOG_LEAST)};
      double mass;
      mc_cell_log_masses(target->context->kernels, survey->x + i, ends, 2, &mass);
      lost = mass > survey->log_mass - 25;
    }
  }
  return lost;
}

static void find_fault(mc_line_search *search) {
  mc_line_survey *survey = &search->survey;
  for (int32_t k = 0; k < 2; k++) {
    const mc_loss lost = search->lost[k];
    if (lost.fault.cause != NULL && lost.log_mass > survey->log_mass + MC_MOST_LOST) {
      survey->fault = lost.fault;
      survey->direction = 2 * k - 1;
    }
  }
  const mc_line_fault known = survey->fault, endless = divergence(search);
  /* What grows without end also overflows, and far out that makes NaN. */
  if (endless.cause != NULL && (known.cause == NULL || strcmp(known.cause, "overflow") == 0 ||
                                fabs(known.at) > MC_ENDLESS_TAIL)) {
    survey->fault = endless;
    survey->direction = endless.at > 0 ? 1 : -1;
  }
  int32_t top = 0;
  for (int32_t i = 1; i < survey->count; i++) {
    top = survey->log_f[i] > survey->log_f[top] ? i : top;
  }
  if (survey->fault.cause == NULL && underflows(search->target, survey, top)) {
    survey->fault = (mc_line_fault){"underflow", survey->x[top]};
  }
}

void mc_judge_line(mc_line_search *search) {
  mc_target *target = search->target;
  mc_line_survey *survey = &search->survey;
  mc_list hits = {0};
  mc_judge_gaps(search, &hits);
  const int32_t count = survey->count = search->x.count;
  survey->x = search->x.at;
  survey->log_f = search->log_f.at;
  /* The search is over, so its queues are free. */
  survey->log_volume = mc_extend_list(target->arena, &search->next, count);
  survey->log_masses = mc_extend_list(target->arena, &search->run, count);
  survey->modes = MC_NEW(target->arena, mc_line_mode, MOST_MODES + 1);
  measure_volumes(target, survey);
  mc_cell_log_masses(target->context->kernels, survey->x, survey->log_f, count, survey->log_masses);
  if (target->whole && count > 1) {
    sum_integers(survey);
  }
  double *shares = mc_scratch(target, count);
  survey->log_mass = mc_log_total(target->context->kernels, survey->log_masses, count - 1, shares);
  if (target->whole && count == 1 && survey->found) {
    survey->log_mass = survey->log_f[0];
    survey->modes[survey->mode_count++] =
        (mc_line_mode){survey->x[0], survey->log_mass, 0, survey->log_mass};
  }
  survey->found = survey->log_mass > -INFINITY;
  if (survey->found) {
    find_modes(survey, shares);
    if (!target->whole) {
      find_poles(search, &hits);
    }
    find_fault(search);
  }
}
