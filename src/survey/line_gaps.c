/* A gap is a run of points where the function is undefined or infinite. One too narrow to matter is
 * left out. One where the mass has died away counts as zero. A wall is where a table or a support
 * ends. Any other is a fault. */
#include "survey/exponent.h"
#include "survey/line_search.h"

/* log(1e-10): the share of the mass to which samplers keep. */
static const double NARROW_SHARE = -23.026;
/* A gap of a few doubles is narrow even on a pole. */
static const double FEW_DOUBLES = 0x1p-49;
/* A tail dies some way before its gap, unlike sqrt(x) before the negative numbers. This is the
 * least way, as a part of the distance from the median. */
static const double CLEARANCE = 1e-3;
/* Logs of heights beside the peak's: 1%, which density() stays under at its ends, and 1e-6. */
static const double FADED = -4.605, VANISHED = -13.816;
/* A function that neither falls nor rises toward a point has power 1. */
static const double FALLING_POWER = 1.02;

typedef struct {
  const mc_line_search *search;
  double *log_f; /* finite or -Inf */
  double log_mass, median, top;
} outline;

typedef struct {
  int32_t first, last;
} gap;

typedef enum { NARROW, DEAD, WALL, FAULT } gap_kind;

static bool is_bad(double log_f) { return !(log_f < INFINITY); }

static outline outline_of(const mc_line_search *search) {
  const mc_target *target = search->target;
  const int32_t count = search->x.count;
  outline all = {search, MC_NEW(target->arena, double, count), -INFINITY, 0, -INFINITY};
  for (int32_t i = 0; i < count; i++) {
    all.log_f[i] = mc_log_or_zero(search->log_f.at[i]);
    all.top = all.log_f[i] > all.top ? all.log_f[i] : all.top;
  }
  double *shares = MC_NEW(target->arena, double, count);
  mc_cell_log_masses(target->context->kernels, search->x.at, all.log_f, count, shares);
  all.log_mass = mc_log_total(target->context->kernels, shares, count - 1, shares);
  int32_t middle = 0;
  for (double below = shares[0]; below < 0.5 && middle < count - 1;) {
    below += shares[++middle];
  }
  all.median = search->x.at[middle];
  return all;
}

/* The highest log at point `edge` and within `reach` past it in a direction. */
static double height_beside(const outline *all, int32_t edge, int32_t direction, double reach) {
  const double *x = all->search->x.at;
  double top = -INFINITY;
  for (int32_t i = edge; i >= 0 && i < all->search->x.count && fabs(x[i] - x[edge]) <= reach;
       i += direction) {
    top = fmax(top, all->log_f[i]);
  }
  return top;
}

static bool is_narrow(const outline *all, gap run) {
  const mc_line_search *search = all->search;
  const bool is_first = run.first == 0, is_last = run.last == search->x.count - 1;
  const double from = is_first ? search->target->lower[0] : search->x.at[run.first - 1];
  const double to = is_last ? search->target->upper[0] : search->x.at[run.last + 1];
  if (search->target->whole || isinf(to - from)) {
    return false;
  }
  const double beside = fmax(height_beside(all, run.first - 1, -1, to - from),
                             height_beside(all, run.last + 1, 1, to - from));
  return beside > -INFINITY && (beside + log(to - from) < all->log_mass + NARROW_SHARE ||
                                to - from <= FEW_DOUBLES * fabs(from));
}

/* Whether there is no mass at point `edge`, or just past it in a direction. */
static bool is_clear(const outline *all, int32_t edge, int32_t direction) {
  const double *x = all->search->x.at;
  for (int32_t i = edge; i >= 0 && i < all->search->x.count; i += direction) {
    const double distance = fabs(x[i] - all->median) + all->search->target->whole;
    if (fabs(x[i] - x[edge]) > CLEARANCE * distance + all->search->target->whole) {
      return true;
    }
    if (all->log_f[i] + log(distance) > all->log_mass + MC_DEAD_SHARE) {
      return false;
    }
  }
  return true;
}

static bool falls_to_zero(const outline *all, int32_t edge, int32_t side) {
  const double *x = all->search->x.at;
  const mc_approach approach = {x[edge], -side, 100 * fabs(x[edge + side] - x[edge]), INFINITY};
  return all->log_f[edge] < all->top + VANISHED ||
         mc_tail_exponent(x, all->log_f, all->search->x.count, approach).power[0] > FALLING_POWER;
}

/* `edge` is the last point before a gap that runs to the limit on this side. */
static bool is_wall(const outline *all, int32_t edge, int32_t side) {
  const mc_line_search *search = all->search;
  mc_target *target = search->target;
  const double *log_f = search->log_f.at;
  if (mc_is_missing(log_f[edge + side])) {
    int32_t other = side > 0 ? 0 : search->x.count - 1;
    while (is_bad(log_f[other]) && is_bad(log_f[other + side])) {
      other += side;
    }
    return all->log_f[edge] < all->top + FADED || mc_is_missing(log_f[other]);
  }
  if (target->integrand || target->whole || target->hint_count == 0 ||
      !falls_to_zero(all, edge, side)) {
    return false;
  }
  double value; /* a negative or infinite one is no wall */
  mc_target_values(target, &search->x.at[edge + side], 1, &value);
  return isnan(value);
}

static gap_kind kind_of(const outline *all, gap run) {
  if (!all->search->survey.found) {
    return FAULT;
  }
  if (is_narrow(all, run)) {
    return NARROW;
  }
  if (is_clear(all, run.first - 1, -1) && is_clear(all, run.last + 1, 1)) {
    return DEAD;
  }
  const bool wall = run.first == 0
                        ? is_wall(all, run.last + 1, -1)
                        : run.last == all->search->x.count - 1 && is_wall(all, run.first - 1, 1);
  return wall ? WALL : FAULT;
}

/* Keeps the point of the plainest size to show, and an overflow before any NaN that it leads to. */
static void note_fault(mc_line_search *search, gap run) {
  mc_line_fault *fault = &search->survey.fault;
  for (int32_t i = run.first; i <= run.last; i++) {
    const double x = search->x.at[i], oddness = x == 0 ? 0 : fabs(mc_rough_log(x));
    const char *cause = isnan(search->log_f.at[i]) ? "undefined" : "overflow";
    /* With no mass in sight, a failure at an extreme size is not the trouble. */
    if (!search->survey.found && oddness > log(MC_GRID_MOST)) {
      continue;
    }
    const int order = fault->cause == NULL ? -1 : strcmp(cause, fault->cause);
    if (order < 0 || (order == 0 && fault->at != 0 && oddness < fabs(mc_rough_log(fault->at)))) {
      *fault = (mc_line_fault){cause, x};
    }
  }
}

void mc_judge_gaps(mc_line_search *search, mc_list *hits) {
  double *x = search->x.at, *log_f = search->log_f.at;
  const int32_t count = search->x.count;
  int32_t first = 0;
  while (first < count && !is_bad(log_f[first])) {
    first++;
  }
  if (first == count) {
    return;
  }
  const outline all = outline_of(search);
  bool *left_out = MC_NEW(search->target->arena, bool, count);
  const char *causes[] = {NULL, NULL};
  int32_t lengths[] = {0, 0}; /* of the gaps that end the range */
  for (gap run = {first, first}; run.first < count; run.first = ++run.last) {
    if (!is_bad(log_f[run.first])) {
      continue;
    }
    while (run.last + 1 < count && is_bad(log_f[run.last + 1])) {
      run.last++;
    }
    const gap_kind kind = kind_of(&all, run);
    const int32_t length = run.last - run.first + 1;
    if (kind == FAULT) {
      note_fault(search, run);
    } else if (kind == NARROW) {
      memset(left_out + run.first, true, (size_t)length);
      if (length == 1) {
        *mc_extend_list(search->target->arena, hits, 1) = x[run.first];
      }
    } else if (run.first == 0 || run.last == count - 1) {
      const bool above = run.first > 0;
      causes[above] = mc_is_missing(log_f[above ? run.first : run.last]) ? "missing" : "undefined";
      lengths[above] = length;
    }
  }
  int32_t kept = 0;
  for (int32_t i = 0; i < count; i++) {
    x[kept] = x[i];
    log_f[kept] = all.log_f[i];
    kept += !left_out[i];
  }
  search->x.count = search->log_f.count = kept;
  if (causes[1] != NULL) {
    mc_set_aside(search, 1, kept - 1 - lengths[1], causes[1]);
  }
  if (causes[0] != NULL && lengths[0] < search->x.count) {
    mc_set_aside(search, -1, lengths[0], causes[0]);
  }
}
