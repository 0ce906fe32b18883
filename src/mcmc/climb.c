#include "mcmc/climb.h"
#include "mcmc/fit.h"
#include <math.h>

enum {
  MEMORY = 12,      /* pairs that L-BFGS keeps */
  MOST_TRIALS = 40, /* of one line search, which then has spanned 24 decades */
  FIRST_STAGE = 4,  /* steps; each stage has twice as many as the last */
  MOST_STAGES = 10
};

/* In white coordinates. It is near the cube root of the rounding error of a long sum. */
static const double DIFFERENCE_STEP = 1e-4;

/* Wolfe's conditions, with the usual constants. */
static const double LEAST_RISE = 1e-4, MOST_SLOPE = 0.9;

/* A climb is over when a step gains, and the next promises, less than this in the log. */
static const double NEGLIGIBLE_GAIN = 1e-4;

/* A probe should change the log density by about a half, as one sd of a normal does. */
static const double LEAST_CHANGE = 0.1, AIMED_CHANGE = 0.5, MOST_CHANGE = 2;

/* Stages end when the metric changes by less than this factor and the peak by less than this log.
 */
static const double SETTLED_CHANGE = 1.5, SETTLED_GAIN = 0.1;

/* Mass that has fallen by this log while the density rose shows a neck. */
static const double LOST_MASS = 5;

/* One thread's part in a climb. */
typedef struct {
  const mc_climber *climber;
  const mc_geometry *geometry;
  mc_density *density;
  mc_context *context;
  bool has_gradient;
  mc_phase here, trial;  /* `momentum` holds the direction of search */
  double *moves, *turns; /* the last changes in z and in minus the gradient */
  double *points, *logs, *u;
  double effort;
  mc_status status;
} scout;

typedef struct {
  double log_f; /* NaN if it found no place */
  bool wall;
} probe_result;

struct mc_climber {
  const mc_host *host;
  const mc_geometry *geometry;
  void **scouts;
  mc_fitter *fitter;
  mc_metric best;
  double *highest; /* of the centre and the last probes */
  double *rows, *slopes;
  probe_result *probed;
  /* The job in hand: */
  const mc_metric *metric;
  double peak;
  mc_ascents ascents;
};

/* Enough directions to fit the metric's axes to. */
static int32_t probe_directions(const mc_geometry *geometry) {
  return geometry->most_axes == geometry->dimension ? geometry->dimension : 2 * geometry->most_axes;
}

static scout *new_scout(const mc_climber *climber, mc_density *density, bool has_gradient) {
  mc_arena *arena = climber->host->arena;
  const int64_t stride = climber->geometry->stride;
  scout *self = MC_NEW(arena, scout, 1);
  *self = (scout){.climber = climber,
                  .geometry = climber->geometry,
                  .density = density,
                  .has_gradient = has_gradient,
                  .here = mc_new_phase(arena, stride),
                  .trial = mc_new_phase(arena, stride),
                  .moves = mc_new_vectors(arena, MEMORY, stride),
                  .turns = mc_new_vectors(arena, MEMORY, stride),
                  .points = mc_new_vectors(arena, has_gradient ? 0 : MC_GROUP, stride),
                  .logs = MC_NEW(arena, double, MC_GROUP),
                  .u = MC_NEW(arena, double, stride)};
  return self;
}

mc_climber *mc_new_climber(const mc_host *host, mc_density *const *densities,
                           const mc_kernel *kernel) {
  mc_arena *arena = host->arena;
  const mc_geometry *geometry = kernel->geometry;
  const int64_t probes = 2 * probe_directions(geometry);
  mc_climber *self = MC_NEW(arena, mc_climber, 1);
  *self = (mc_climber){.host = host,
                       .geometry = geometry,
                       .scouts = MC_NEW(arena, void *, host->threads),
                       .fitter = mc_new_fitter(arena, geometry),
                       .best = mc_new_metric(arena, geometry),
                       .highest = MC_NEW(arena, double, geometry->stride),
                       .rows = mc_new_vectors(arena, probes, geometry->stride),
                       .slopes = mc_new_vectors(arena, probes, geometry->stride),
                       .probed = MC_NEW(arena, probe_result, probes)};
  for (int32_t t = 0; t < host->threads; t++) {
    self->scouts[t] = new_scout(self, densities[t], kernel->move->uses_gradient);
  }
  return self;
}

double mc_climber_effort(const mc_climber *climber) {
  double effort = 0;
  for (int32_t t = 0; t < climber->host->threads; t++) {
    effort += ((const scout *)climber->scouts[t])->effort;
  }
  return effort;
}

/* Gives the scouts these tasks, of about so many gradients each. */
static void send_scouts(const mc_climber *self, mc_task run, int32_t tasks, double gradients) {
  const mc_density *density = ((const scout *)self->scouts[0])->density;
  const double alone = density->cost * density->least_points; /* the cost of a point by itself */
  self->host->share(self->host, run, self->scouts, tasks, alone * gradients * tasks);
}

static double dot(const scout *self, const double *x, const double *y) {
  return self->geometry->loops->dot(x, y, self->geometry->stride);
}

static void add(const scout *self, double *out, const double *x, double factor, const double *y) {
  self->geometry->loops->add(out, x, factor, y, self->geometry->stride);
}

/* After an interrupt it asks nothing more, so a helper soon runs out of its loops. */
static void ask(scout *self, mc_request request) {
  if (self->status == MC_OK) {
    self->status = self->density->evaluate(self->density, self->context, request);
  }
}

/* Sets the log density, and the gradient too if that comes with it. */
static void evaluate(scout *self, const mc_metric *metric, mc_phase *at) {
  mc_from_white(metric, at->z, self->u);
  ask(self, (mc_request){self->u, &at->log_f, self->has_gradient ? at->gradient : NULL, 1});
  at->log_f = isnan(at->log_f) ? -INFINITY : at->log_f;
  self->effort++;
}

/* Gives an evaluated point its white gradient. A difference is one-sided beside a wall. */
static void differentiate(scout *self, const mc_metric *metric, mc_phase *at) {
  const int32_t dimension = self->geometry->dimension;
  if (self->has_gradient) {
    mc_gradient_to_white(metric, at->gradient, at->gradient);
    return;
  }
  for (int32_t first = 0; first < dimension; first += MC_GROUP / 2) {
    const int32_t count = dimension - first < MC_GROUP / 2 ? dimension - first : MC_GROUP / 2;
    for (int32_t i = 0; i < 2 * count; i++) {
      double *point = self->points + i * self->geometry->stride;
      mc_copy_vector(point, at->z, self->geometry->stride);
      point[first + i / 2] += i % 2 == 0 ? DIFFERENCE_STEP : -DIFFERENCE_STEP;
      mc_from_white(metric, point, point);
    }
    ask(self, (mc_request){self->points, self->logs, NULL, 2 * count});
    for (int32_t j = 0; j < count; j++) {
      const double ahead = (self->logs[2 * j] - at->log_f) / DIFFERENCE_STEP;
      const double behind = (at->log_f - self->logs[2 * j + 1]) / DIFFERENCE_STEP;
      const double slope = !isfinite(ahead)    ? behind
                           : !isfinite(behind) ? ahead
                                               : (ahead + behind) / 2;
      at->gradient[first + j] = isfinite(slope) ? slope : 0;
    }
  }
  self->effort++;
}

/* The two-loop recursion, on the last of `pairs` changes. */
static void choose_direction(scout *self, int32_t pairs) {
  const int64_t stride = self->geometry->stride;
  const int32_t oldest = pairs > MEMORY ? pairs - MEMORY : 0;
  double *direction = self->here.momentum;
  double weights[MEMORY];
  double scale = 1 / fmax(1, sqrt(dot(self, self->here.gradient, self->here.gradient)));
  mc_copy_vector(direction, self->here.gradient, stride);
  for (int32_t k = pairs - 1; k >= oldest; k--) {
    const double *move = self->moves + k % MEMORY * stride;
    const double *turn = self->turns + k % MEMORY * stride;
    weights[k % MEMORY] = dot(self, move, direction) / dot(self, move, turn);
    add(self, direction, direction, -weights[k % MEMORY], turn);
    scale = k == pairs - 1 ? dot(self, move, turn) / dot(self, turn, turn) : scale;
  }
  for (int64_t j = 0; j < stride; j++) {
    direction[j] *= scale;
  }
  for (int32_t k = oldest; k < pairs; k++) {
    const double *move = self->moves + k % MEMORY * stride;
    const double *turn = self->turns + k % MEMORY * stride;
    add(self, direction, direction,
        weights[k % MEMORY] - dot(self, turn, direction) / dot(self, move, turn), move);
  }
}

/* Lengthens the step while the way is still steep, and shortens it until the density rises. */
static bool search_line(scout *self, const mc_metric *metric, double slope, bool *walled) {
  const double factor = 4;
  double step = 1;
  bool shortened = false;
  for (int32_t i = 0; i < MOST_TRIALS; i++) {
    add(self, self->trial.z, self->here.z, step, self->here.momentum);
    evaluate(self, metric, &self->trial);
    if (!(self->trial.log_f > self->here.log_f + LEAST_RISE * step * slope)) {
      step /= factor;
      shortened = true;
      *walled = self->trial.log_f == -INFINITY;
      continue;
    }
    differentiate(self, metric, &self->trial);
    if (shortened || dot(self, self->trial.gradient, self->here.momentum) < MOST_SLOPE * slope) {
      return true;
    }
    step *= factor;
  }
  return false;
}

/* Moves the metric's centre, and gives the log density there. */
static double ascend(scout *self, const mc_metric *metric, int32_t steps) {
  const int64_t stride = self->geometry->stride;
  mc_phase *here = &self->here;
  mc_clear_vector(here->z, stride);
  evaluate(self, metric, here);
  if (here->log_f == -INFINITY) {
    return -INFINITY;
  }
  differentiate(self, metric, here);
  double gain = INFINITY;
  bool walled = false; /* the last step ended short of a wall, so the slope promises nothing */
  for (int32_t step = 0, pairs = 0; step < steps; step++) {
    choose_direction(self, pairs);
    const double slope = dot(self, here->gradient, here->momentum);
    const double promise = walled ? 0 : slope;
    walled = false;
    if (!(slope > 0) || fmax(promise, gain) < NEGLIGIBLE_GAIN ||
        !search_line(self, metric, slope, &walled)) {
      break;
    }
    gain = self->trial.log_f - here->log_f;
    add(self, here->z, self->trial.z, -1, here->z);
    add(self, here->gradient, here->gradient, -1, self->trial.gradient);
    if (dot(self, here->z, here->gradient) > 0) {
      mc_copy_vector(self->moves + pairs % MEMORY * stride, here->z, stride);
      mc_copy_vector(self->turns + pairs++ % MEMORY * stride, here->gradient, stride);
    }
    mc_copy_phase(here, &self->trial, stride);
  }
  mc_from_white(metric, here->z, self->u);
  mc_copy_vector(metric->centre, self->u, stride);
  return here->log_f;
}

static mc_status run_ascent(void *worker, mc_context *context, int64_t task) {
  scout *self = worker;
  const mc_ascents ascents = self->climber->ascents;
  mc_metric metric = *self->climber->metric;
  metric.centre = ascents.points + task * self->geometry->stride;
  self->context = context;
  ascents.heights[task] = ascend(self, &metric, ascents.steps);
  return self->status;
}

void mc_ascend(mc_climber *climber, const mc_metric *metric, mc_ascents ascents) {
  climber->metric = metric;
  climber->ascents = ascents;
  send_scouts(climber, run_ascent, ascents.count, ascents.steps);
}

/* A white axis if each can have a probe, and otherwise a vector of random signs. */
static void probe_direction(const mc_geometry *geometry, int32_t number, double sign, double *z) {
  const bool axes = geometry->most_axes == geometry->dimension;
  for (int32_t j = 0; j < geometry->dimension; j++) {
    const bool flipped = mc_hash((uint64_t)number << 32, (uint64_t)j) >> 63;
    z[j] = axes ? sign * (j == number) : (flipped ? -sign : sign) / sqrt(geometry->dimension);
  }
}

/* Leaves the trial where the log density has changed by about a half, or else as far out as it
 * changes by less. False if there is no such place. */
static bool probe(scout *self, const mc_metric *metric, const double *direction, double peak,
                  bool *walls) {
  const double most_factor = 10, close_enough = 1.5;
  double near = 0, far = INFINITY, length = 1;
  bool wall = false;
  for (int32_t i = 0; i < MOST_TRIALS; i++) {
    const bool last = far < close_enough * near || (far == INFINITY && i == MOST_TRIALS / 4);
    mc_clear_vector(self->trial.z, self->geometry->stride);
    add(self, self->trial.z, self->trial.z, last ? near : length, direction);
    evaluate(self, metric, &self->trial);
    const double change = fabs(self->trial.log_f - peak);
    if (last || (change >= LEAST_CHANGE && change <= MOST_CHANGE)) {
      *walls |= last && wall;
      return true;
    }
    *(change < LEAST_CHANGE ? &near : &far) = length;
    wall = change < LEAST_CHANGE ? wall : change == INFINITY;
    const double factor = fmin(fmax(sqrt(AIMED_CHANGE / change), 1 / most_factor), most_factor);
    length = near > 0 && far < INFINITY ? sqrt(near * far) : length * factor;
  }
  *walls = true;
  return false;
}

static mc_status run_probe(void *worker, mc_context *context, int64_t task) {
  scout *self = worker;
  const mc_climber *climber = self->climber;
  const int64_t stride = self->geometry->stride;
  probe_result result = {NAN, false};
  self->context = context;
  probe_direction(self->geometry, (int32_t)task / 2, task % 2 == 0 ? 1 : -1, self->here.momentum);
  if (probe(self, climber->metric, self->here.momentum, climber->peak, &result.wall)) {
    result.log_f = self->trial.log_f;
    mc_copy_vector(climber->rows + task * stride, self->u, stride);
    differentiate(self, climber->metric, &self->trial);
    mc_gradient_from_white(climber->metric, self->trial.gradient, climber->slopes + task * stride);
  }
  climber->probed[task] = result;
  return self->status;
}

/* Fits the metric to probes on both sides of its centre, as if they were draws. At a smooth mode
 * that gives the inverse Hessian. */
static double measure(mc_climber *self, mc_metric *metric, double peak) {
  const double usual_trials = 2;
  const mc_geometry *geometry = self->geometry;
  const int64_t stride = geometry->stride;
  const int32_t probes = 2 * probe_directions(geometry);
  self->metric = metric;
  self->peak = peak;
  send_scouts(self, run_probe, probes, usual_trials);
  mc_scatter rows = {self->rows, self->slopes, 0, false};
  double highest = peak;
  mc_copy_vector(self->highest, metric->centre, stride);
  for (int32_t i = 0; i < probes; i++) {
    const probe_result result = self->probed[i];
    rows.walls |= result.wall;
    if (result.log_f > highest) {
      highest = result.log_f;
      mc_copy_vector(self->highest, self->rows + i * stride, stride);
    }
    if (!isnan(result.log_f)) {
      const int64_t offset = rows.count++ * stride;
      geometry->loops->add(rows.points + offset, self->rows + i * stride, -1, metric->centre,
                           stride);
      memmove(rows.gradients + offset, self->slopes + i * stride, (size_t)stride * sizeof(double));
    }
  }
  return mc_fit_shape(self->fitter, rows, (double)geometry->dimension / probes, metric);
}

mc_summit mc_find_summit(mc_climber *climber, mc_metric *metric) {
  mc_summit best = {-INFINITY, -INFINITY};
  double before = -INFINITY;
  mc_copy_metric(&climber->best, metric);
  for (int32_t stage = 0; stage < MOST_STAGES; stage++) {
    double peak = -INFINITY;
    const int32_t steps = stage == 0 ? 0 : FIRST_STAGE << (stage - 1);
    mc_ascend(climber, metric, (mc_ascents){metric->centre, &peak, 1, steps});
    if (peak == -INFINITY) {
      break;
    }
    const double change = measure(climber, metric, peak);
    const double log_mass = peak + mc_metric_volume(metric);
    const bool arrived = peak - before < SETTLED_GAIN;
    /* At one place, a later fit is the better one even if it is narrower. */
    if (log_mass > best.log_mass || peak - best.log_f < SETTLED_GAIN) {
      best = (mc_summit){peak, log_mass};
      mc_copy_metric(&climber->best, metric);
    }
    if ((arrived && change < SETTLED_CHANGE) || log_mass < best.log_mass - LOST_MASS) {
      break;
    }
    /* No gradient leads away from a saddle, but a probe does. */
    mc_copy_vector(metric->centre, climber->highest, climber->geometry->stride);
    before = peak;
  }
  mc_copy_metric(metric, &climber->best);
  return best;
}
