#include "mcmc/density.h"
#include <math.h>

/* A coordinate x(u), with dx/du, and the log of its size with that log's own derivative. */
typedef struct {
  double x, slope, log_jacobian, jacobian_slope;
} coordinate;

static coordinate constrained(double lower, double upper, double u) {
  if (lower > -INFINITY && upper < INFINITY) {
    const double odds = exp(-fabs(u));
    const double share = odds / (1 + odds);
    const double gap = (upper - lower) * share;
    const double slope = gap * (1 - share);
    return (coordinate){u < 0 ? lower + gap : upper - gap, slope, log(slope),
                        copysign(1 - 2 * share, -u)};
  }
  if (lower > -INFINITY || upper < INFINITY) {
    const double gap = lower > -INFINITY ? exp(u) : -exp(u);
    return (coordinate){(lower > -INFINITY ? lower : upper) + gap, gap, u, 1};
  }
  return (coordinate){u, 1, 0, 0};
}

void mc_constrain(const mc_bounds *bounds, const double *u, double *x) {
  for (int32_t j = 0; j < bounds->dimension; j++) {
    x[j] = constrained(bounds->lower[j], bounds->upper[j], u[j]).x;
  }
}

void mc_unconstrain(const mc_bounds *bounds, const double *x, double *u) {
  for (int32_t j = 0; j < bounds->dimension; j++) {
    const bool below = bounds->lower[j] > -INFINITY;
    const bool above = bounds->upper[j] < INFINITY;
    const double from_lower = below ? log(x[j] - bounds->lower[j]) : 0;
    const double from_upper = above ? log(bounds->upper[j] - x[j]) : 0;
    u[j] = below ? from_lower - from_upper : above ? from_upper : x[j];
  }
}

typedef struct {
  mc_density density;
  mc_node *value, *gradient;
  mc_bounds bounds;
  int32_t *bounded, bounded_count;
  coordinate *coordinates; /* the bounded ones of each row */
  double *x, *results;
  double **in, **out; /* for a node that takes only blocks */
  mc_operand *operands;
} node_density;

static mc_status run_rows(node_density *self, mc_node *node, mc_context *context, const double *x,
                          double *out, int32_t count) {
  if (node->run_rows != NULL) {
    return node->run_rows(node, context, x, out, count);
  }
  for (int32_t i = 0; i < count; i++) {
    for (int32_t j = 0; j < node->inputs; j++) {
      self->in[j][i] = x[i * node->inputs + j];
    }
  }
  MC_TRY(mc_run(node, context, self->operands, self->out, count));
  for (int32_t i = 0; i < count; i++) {
    for (int32_t j = 0; j < node->outputs; j++) {
      out[i * node->outputs + j] = self->out[j][i];
    }
  }
  return MC_OK;
}

/* A point at which the function reaches a stop() gets NaN. */
static mc_status run_tolerantly(node_density *self, mc_node *node, mc_context *context,
                                int32_t count) {
  const mc_status status = run_rows(self, node, context, self->x, self->results, count);
  for (int64_t i = 0; status == MC_FAILED && i < count; i++) {
    double *result = self->results + i * node->outputs;
    const mc_status alone = run_rows(self, node, context, self->x + i * node->inputs, result, 1);
    if (alone == MC_STOPPED) {
      return alone;
    }
    *result = alone == MC_OK ? *result : NAN;
  }
  return status == MC_STOPPED ? status : mc_spend(context, node->cost * count);
}

/* Fills a row of x, and gives the log Jacobian: -Inf if x is not finite, or rounding has put it on
 * a bound. */
static double place(node_density *self, const double *u, int64_t row) {
  const mc_bounds *bounds = &self->bounds;
  double *x = self->x + row * bounds->dimension;
  double log_jacobian = 0;
  bool inside = true;
  for (int32_t j = 0; j < bounds->dimension; j++) {
    x[j] = u[j];
    inside &= fabs(u[j]) < INFINITY;
  }
  for (int32_t k = 0; k < self->bounded_count; k++) {
    const int32_t j = self->bounded[k];
    const coordinate at = constrained(bounds->lower[j], bounds->upper[j], u[j]);
    self->coordinates[row * self->bounded_count + k] = at;
    x[j] = at.x;
    log_jacobian += at.log_jacobian;
    inside &= at.x > bounds->lower[j] && at.x < bounds->upper[j];
  }
  return inside ? log_jacobian : -INFINITY;
}

/* A leapfrog step is valid under any force, so 0 may stand in for a slope that is lost. */
static double usable(double slope) { return fabs(slope) < INFINITY ? slope : 0; }

static void apply_chain_rule(const node_density *self, int64_t row, double *gradient) {
  const int32_t dimension = self->bounds.dimension;
  const double *slopes = self->results + row * (dimension + 1) + 1;
  const coordinate *at = self->coordinates + row * self->bounded_count;
  for (int32_t j = 0; j < dimension; j++) {
    gradient[j] = usable(slopes[j]);
  }
  for (int32_t k = 0; k < self->bounded_count; k++) {
    const int32_t j = self->bounded[k];
    gradient[j] = usable(slopes[j] * at[k].slope + at[k].jacobian_slope);
  }
}

static mc_status evaluate_node(mc_density *density, mc_context *context, mc_request request) {
  node_density *self = (node_density *)density;
  const int64_t stride = mc_padded(density->dimension);
  mc_node *node = request.gradients != NULL ? self->gradient : self->value;
  int32_t count = 0;
  for (int32_t i = 0; i < request.count; i++) {
    request.logs[i] = place(self, request.points + i * stride, count);
    count += request.logs[i] > -INFINITY;
  }
  density->evaluations += count;
  if (count > 0) {
    MC_TRY(run_tolerantly(self, node, context, count));
  }
  for (int64_t i = 0, row = 0; i < request.count; i++) {
    if (request.logs[i] > -INFINITY) {
      const double value = self->results[row * node->outputs];
      request.logs[i] += value < INFINITY ? value : NAN;
      if (request.gradients != NULL) {
        apply_chain_rule(self, row, request.gradients + i * stride);
      }
      row++;
    }
  }
  return MC_OK;
}

mc_density *mc_node_density(mc_arena *arena, mc_node *value, mc_node *gradient, mc_bounds bounds) {
  const int64_t cells = (int64_t)bounds.dimension * MC_GROUP;
  const mc_node *used = gradient != NULL ? gradient : value;
  node_density *self = MC_NEW(arena, node_density, 1);
  *self = (node_density){.density = {evaluate_node, bounds.dimension, gradient != NULL, used->cost,
                                     0, used->least_rows > 1 ? used->least_rows : 1},
                         .value = value,
                         .gradient = gradient,
                         .bounds = bounds,
                         .bounded = MC_NEW(arena, int32_t, bounds.dimension),
                         .coordinates = MC_NEW(arena, coordinate, cells),
                         .x = MC_NEW(arena, double, cells),
                         .results = MC_NEW(arena, double, cells + MC_GROUP)};
  for (int32_t j = 0; j < bounds.dimension; j++) {
    if (mc_is_bounded(&bounds, j)) {
      self->bounded[self->bounded_count++] = j;
    }
  }
  if (value->run_rows == NULL || (gradient != NULL && gradient->run_rows == NULL)) {
    self->in = mc_new_blocks(arena, bounds.dimension);
    self->out = mc_new_blocks(arena, bounds.dimension + 1);
    self->operands = mc_new_operands(arena, self->in, bounds.dimension);
  }
  return &self->density;
}

typedef struct {
  mc_density density;
  const double *centre, *scale;
  double log_constant;
} broad_density;

static mc_status evaluate_broad(mc_density *density, mc_context *context, mc_request request) {
  const broad_density *self = (const broad_density *)density;
  const int64_t stride = mc_padded(density->dimension);
  for (int32_t i = 0; i < request.count; i++) {
    request.logs[i] = self->log_constant;
    for (int32_t j = 0; j < density->dimension; j++) {
      const double t = (request.points[i * stride + j] - self->centre[j]) / self->scale[j];
      request.logs[i] -= (MC_BROAD_DF + 1) / 2.0 * log(1 + t * t / MC_BROAD_DF);
      if (request.gradients != NULL) {
        const double slope = -(MC_BROAD_DF + 1) * t / (MC_BROAD_DF + t * t) / self->scale[j];
        request.gradients[i * stride + j] = usable(slope);
      }
    }
  }
  return mc_spend(context, density->cost * request.count);
}

mc_density *mc_broad_density(mc_arena *arena, const double *centre, const double *scale,
                             int32_t dimension) {
  const double peak = 0.375; /* dt(0, 4) */
  const double cost = 10;
  broad_density *self = MC_NEW(arena, broad_density, 1);
  *self =
      (broad_density){{evaluate_broad, dimension, true, cost * dimension, 0, 1}, centre, scale, 0};
  for (int32_t j = 0; j < dimension; j++) {
    self->log_constant += log(peak / scale[j]);
  }
  return &self->density;
}
