#include "sample/inversion_laws.h"
#include "survey/cells.h"
#include "survey/exponent.h"

/* A law may be out by this share of the error allowed. */
static const double LAW_SHARE = 0.02;

/* Nearer the subnormal numbers than this log, values have too few digits to give a power. */
static const double LEAST_LOG = -700;
/* Rounding within a function, as in 9 - x^2 near 3, spoils its values this many doubles from its
 * pole. Those beyond are used if their power is steadier by the second factor. */
static const double SPOILT_DOUBLES = 0x1p22, STEADIER = 100;

typedef struct {
  const mc_surveyed_line *line;
  const double *log_f; /* where it has its digits */
  mc_u_tolerance tolerance;
  mc_laws found;
} law_search;

static const double *with_digits(const mc_target *target, const mc_surveyed_line *line) {
  if (target->log) {
    return line->log_f;
  }
  double *log_f = MC_NEW(target->arena, double, line->count);
  for (int32_t i = 0; i < line->count; i++) {
    log_f[i] = line->log_f[i] < LEAST_LOG ? -INFINITY : line->log_f[i];
  }
  return log_f;
}

static mc_exponent exponent_of(const law_search *search, mc_approach approach) {
  return mc_tail_exponent(search->line->x, search->log_f, search->line->count, approach);
}

/* The log of the density times the distance: the mass for each unit of scale. */
static double log_mass_at(const law_search *search, mc_approach approach, int32_t i) {
  const double distance = mc_approach_distance(approach, search->line->x[i]);
  return search->log_f[i] - search->line->log_mass + log(distance);
}

/* The error in a law's `mass`, from the drift of its power. A pole is placed only to rounding, and
 * the mass between neighbouring doubles is not promised. */
static double doubt(mc_approach approach, mc_exponent exponent, double mass) {
  const double power = exponent.power[0];
  const bool rounded = isfinite(approach.point) && approach.point != 0;
  const double forgiven =
      rounded ? 4 * pow(mc_resolution(approach.point) / exponent.distance, power) : 0;
  return fmax(0, mass * (fabs(1 - exponent.power[1] / power) - forgiven));
}

/* The law through the nearest point, stretched as far as the others agree with it. */
static void add_law(law_search *search, mc_approach approach, mc_exponent exponent) {
  const double power = exponent.power[0];
  if (!(power > 0)) {
    return;
  }
  const double *x = search->line->x;
  int32_t edge = exponent.first;
  const double first_log = log_mass_at(search, approach, edge);
  const double first_scale = mc_approach_scale(approach, x[edge]);
  double mass = exp(first_log) / power;
  const double error = doubt(approach, exponent, mass);
  for (int32_t i = edge + approach.side; i >= 0 && i < search->line->count; i += approach.side) {
    const double distance = mc_approach_distance(approach, x[i]);
    if (!(search->log_f[i] > -INFINITY && distance > approach.least && distance < approach.most)) {
      break;
    }
    const double expected = first_log + power * (mc_approach_scale(approach, x[i]) - first_scale);
    const double beyond = exp(expected) / power;
    const double misfit = fabs(expm1(log_mass_at(search, approach, i) - expected)) * beyond;
    if (!(misfit <= LAW_SHARE * mc_allowed_in_tail(search->tolerance, beyond))) {
      break;
    }
    edge = i;
    mass = beyond;
  }
  search->found.laws[search->found.count++] =
      (mc_power_law){fmin(approach.point, x[edge]), fmax(approach.point, x[edge]), mass,
                     power * approach.side, error};
}

/* A tail has a law if mass that matters lies beyond the last value seen, and not because the
 * density ends there. The law stays clear of the poles. */
static void add_tail(law_search *search, double limit) {
  const mc_surveyed_line *line = search->line;
  mc_approach approach = mc_toward_infinity(limit);
  for (int32_t k = 0; k < line->pole_count; k++) {
    approach.least = fmax(approach.least, 2 * mc_approach_distance(approach, line->poles[k]));
  }
  const mc_exponent exponent = exponent_of(search, approach);
  const bool outermost = exponent.first == 0 || exponent.first == line->count - 1;
  if (exponent.distance > (outermost ? 1 : MC_ENDLESS_TAIL) &&
      log_mass_at(search, approach, exponent.first) > log(MC_DROPPED_TAIL / 100)) {
    add_law(search, approach, exponent);
  }
}

static double drift(mc_exponent exponent) { return fabs(exponent.power[1] - exponent.power[0]); }

/* A pole's law reaches at most half way to the next pole. */
static void add_pole(law_search *search, mc_approach approach) {
  const double pole = approach.point;
  approach.most = fmax(fabs(pole), 1);
  for (int32_t k = 0; k < search->line->pole_count; k++) {
    const double gap = fabs(search->line->poles[k] - pole);
    approach.most = gap > 0 ? fmin(approach.most, gap / 2) : approach.most;
  }
  const mc_exponent nearest = exponent_of(search, approach);
  if (mc_is_pole(nearest, pole)) {
    mc_approach clear = approach;
    clear.least = SPOILT_DOUBLES * mc_resolution(pole);
    const mc_exponent farther = exponent_of(search, clear);
    const bool steadier = STEADIER * drift(farther) < drift(nearest);
    add_law(search, steadier ? clear : approach, steadier ? farther : nearest);
  }
}

mc_laws mc_power_laws(const mc_target *target, const mc_surveyed_line *line,
                      mc_u_tolerance tolerance) {
  law_search search = {line,
                       with_digits(target, line),
                       tolerance,
                       {MC_NEW(target->arena, mc_power_law, 2 + 2 * (int64_t)line->pole_count), 0}};
  const double limits[] = {*target->lower, *target->upper};
  for (int32_t k = 0; k < 2; k++) {
    if (isinf(limits[k])) {
      add_tail(&search, limits[k]);
    }
  }
  for (int32_t k = 0; k < line->pole_count; k++) {
    const double pole = line->poles[k];
    for (int32_t side = -1; side <= 1; side += 2) {
      add_pole(&search, mc_toward_pole(pole, side, pole == limits[0] || pole == limits[1]));
    }
  }
  return search.found;
}

const mc_power_law *mc_law_from(const mc_laws *laws, double from) {
  for (int32_t k = 0; k < laws->count; k++) {
    if (laws->laws[k].from == from) {
      return &laws->laws[k];
    }
  }
  return NULL;
}
