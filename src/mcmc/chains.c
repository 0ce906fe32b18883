#include "mcmc/chains.h"
#include <math.h>

typedef enum { PLACING, MOVING, JUMPING, FINISHED } activity;

typedef struct {
  mc_walker walker;
  activity activity;
  int32_t chain, mode, trial_mode;
  int32_t draws, transitions; /* made in this run, and towards this draw */
} lane;

typedef struct {
  const mc_driver *driver;
  mc_density *density;
  lane *lanes;
  double *points, *gradients, *scratch;
  double logs[MC_GROUP];
} worker;

struct mc_driver {
  const mc_host *host;
  const mc_kernel *kernel;
  void **workers;
  int32_t group;
  double cost;
  /* The job in hand: */
  mc_chains *chains;
  int32_t iterations;
  mc_record record;
  mc_request request;
};

/* About right for a leapfrog step on a standard normal. */
static double untuned_step(const mc_geometry *geometry) { return pow(geometry->dimension, -0.25); }

double mc_least_step(const mc_kernel *kernel) {
  return kernel->move->least_step * untuned_step(kernel->geometry);
}

mc_kernel mc_new_kernel(mc_arena *arena, const mc_geometry *geometry, bool has_gradient) {
  return (mc_kernel){.move = has_gradient ? &mc_nuts : &mc_metropolis,
                     .geometry = geometry,
                     .metrics = MC_NEW(arena, mc_metric, MC_MAX_MODES),
                     .step = untuned_step(geometry),
                     .depth = MC_MAX_DEPTH,
                     .repeats = 1};
}

int32_t mc_nearest_mode(const mc_kernel *kernel, const double *u, double *z) {
  int32_t nearest = 0;
  double highest = -INFINITY;
  for (int32_t mode = 0; kernel->modes > 1 && mode < kernel->modes; mode++) {
    const double height = mc_metric_density(&kernel->metrics[mode], u, z);
    nearest = height > highest ? mode : nearest;
    highest = fmax(height, highest);
  }
  mc_to_white(&kernel->metrics[nearest], u, z);
  return nearest;
}

mc_chains mc_new_chains(mc_arena *arena, const mc_geometry *geometry, int32_t count, uint64_t key) {
  return (mc_chains){.z = mc_new_vectors(arena, count, geometry->stride),
                     .modes = MC_NEW(arena, int32_t, count),
                     .tallies = MC_NEW(arena, mc_tally, count),
                     .count = count,
                     .key = key};
}

static bool belongs(const worker *self, const double *z, int32_t mode) {
  const mc_kernel *kernel = self->driver->kernel;
  if (kernel->modes == 1) {
    return true;
  }
  mc_from_white(&kernel->metrics[mode], z, self->scratch);
  return mc_nearest_mode(kernel, self->scratch, self->scratch + kernel->geometry->stride) == mode;
}

static void keep_draw(const mc_driver *driver, const lane *at) {
  const mc_metric *metric = &driver->kernel->metrics[at->mode];
  const mc_record record = driver->record;
  const int64_t row = (int64_t)at->draws * driver->chains->count + at->chain;
  const int64_t offset = row * metric->geometry->stride;
  mc_from_white(metric, at->walker.current.z, record.points + offset);
  if (record.gradients != NULL) {
    mc_gradient_from_white(metric, at->walker.current.gradient, record.gradients + offset);
  }
  if (record.logs != NULL) {
    record.logs[row] = at->walker.current.log_f;
  }
}

static void start_transition(const mc_driver *driver, lane *at) {
  const mc_chains *chains = driver->chains;
  if (at->transitions == driver->kernel->repeats) {
    keep_draw(driver, at);
    at->draws++;
    at->transitions = 0;
  }
  at->activity = at->draws < driver->iterations ? MOVING : FINISHED;
  if (at->activity == FINISHED) {
    return;
  }
  if (at->transitions++ == 0) {
    at->walker.noise = mc_new_noise(chains->key, (uint64_t)chains->first + (uint64_t)at->chain,
                                    (uint64_t)(chains->iteration + at->draws));
  }
  at->trial_mode = at->mode;
  mc_copy_phase(&at->walker.chosen, &at->walker.current, at->walker.geometry->stride);
  driver->kernel->move->begin(&at->walker);
}

static void finish_move(const worker *self, lane *at) {
  mc_walker *walker = &at->walker;
  const mc_geometry *geometry = walker->geometry;
  walker->tally.transitions++;
  if (belongs(self, walker->chosen.z, at->mode)) {
    geometry->loops->add(self->scratch, walker->chosen.z, -1, walker->current.z, geometry->stride);
    walker->tally.distance += geometry->loops->dot(self->scratch, self->scratch, geometry->stride);
    mc_copy_phase(&walker->current, &walker->chosen, geometry->stride);
  }
}

/* Any mode may be drawn, its own too, or the chain would swing between two equal ones for ever. */
static bool start_jump(const worker *self, lane *at) {
  const int32_t modes = self->driver->kernel->modes;
  at->trial_mode = modes > 1 ? (int32_t)(mc_noise_uniform(&at->walker.noise) * modes) : 0;
  if (at->trial_mode == at->mode || !belongs(self, at->walker.current.z, at->trial_mode)) {
    return false;
  }
  mc_copy_phase(&at->walker.trial, &at->walker.current, at->walker.geometry->stride);
  at->activity = JUMPING;
  return true;
}

static bool accepts_jump(const mc_kernel *kernel, lane *at) {
  return log(mc_noise_uniform(&at->walker.noise)) <
         at->walker.trial.log_f + mc_metric_volume(&kernel->metrics[at->trial_mode]) -
             at->walker.current.log_f - mc_metric_volume(&kernel->metrics[at->mode]);
}

/* Takes a lane from one evaluation to the next. */
static void advance(const worker *self, lane *at) {
  const mc_kernel *kernel = self->driver->kernel;
  if (at->activity == MOVING) {
    if (!kernel->move->advance(&at->walker)) {
      return;
    }
    finish_move(self, at);
    if (start_jump(self, at)) {
      return;
    }
  } else if (at->activity == PLACING || accepts_jump(kernel, at)) {
    mc_copy_phase(&at->walker.current, &at->walker.trial, kernel->geometry->stride);
    at->mode = at->trial_mode;
  }
  start_transition(self->driver, at);
}

static void note_undefined(const mc_driver *driver, const lane *at, const double *point) {
  const int64_t stride = driver->kernel->geometry->stride;
  if (driver->chains->undefined != NULL) {
    double *pair = driver->chains->undefined + 2 * stride * at->chain;
    mc_copy_vector(pair, point, stride);
    mc_from_white(&driver->kernel->metrics[at->mode], at->walker.current.z, pair + stride);
  }
}

static mc_status evaluate_trials(worker *self, mc_context *context, lane *const *waiting,
                                 int32_t count) {
  const mc_kernel *kernel = self->driver->kernel;
  const int64_t stride = kernel->geometry->stride;
  double *gradients = kernel->move->uses_gradient ? self->gradients : NULL;
  for (int32_t i = 0; i < count; i++) {
    mc_from_white(&kernel->metrics[waiting[i]->trial_mode], waiting[i]->walker.trial.z,
                  self->points + i * stride);
  }
  MC_TRY(self->density->evaluate(self->density, context,
                                 (mc_request){self->points, self->logs, gradients, count}));
  for (int32_t i = 0; i < count; i++) {
    mc_walker *walker = &waiting[i]->walker;
    /* How often a run is taken up again depends on the clock, so placing does not count. */
    walker->tally.evaluations += waiting[i]->activity != PLACING;
    walker->trial.log_f = isnan(self->logs[i]) ? -INFINITY : self->logs[i];
    if (isnan(self->logs[i])) {
      note_undefined(self->driver, waiting[i], self->points + i * stride);
    }
    if (gradients != NULL) {
      mc_gradient_to_white(&kernel->metrics[waiting[i]->trial_mode], gradients + i * stride,
                           walker->trial.gradient);
    }
  }
  return mc_spend(context, (double)(stride * count));
}

static void load_lane(const mc_driver *driver, const mc_context *context, int32_t chain, lane *at) {
  const int64_t stride = driver->kernel->geometry->stride;
  at->activity = PLACING;
  at->chain = chain;
  at->mode = at->trial_mode = driver->chains->modes[chain];
  at->draws = at->transitions = 0;
  at->walker.context = context;
  at->walker.step = driver->kernel->step;
  at->walker.depth = driver->kernel->depth;
  at->walker.tally = (mc_tally){0};
  mc_copy_vector(at->walker.trial.z, driver->chains->z + chain * stride, stride);
}

static void store_lane(const mc_driver *driver, const lane *at) {
  const int64_t stride = driver->kernel->geometry->stride;
  mc_copy_vector(driver->chains->z + at->chain * stride, at->walker.current.z, stride);
  driver->chains->modes[at->chain] = at->mode;
  driver->chains->tallies[at->chain] = at->walker.tally;
}

static mc_status run_group(void *data, mc_context *context, int64_t task) {
  worker *self = data;
  const mc_driver *driver = self->driver;
  const int32_t first = (int32_t)task * driver->group;
  lane *waiting[MC_GROUP];
  int32_t count = 0;
  for (; count < driver->group && first + count < driver->chains->count; count++) {
    waiting[count] = &self->lanes[count];
    load_lane(driver, context, first + count, waiting[count]);
  }
  while (count > 0) {
    MC_TRY(evaluate_trials(self, context, waiting, count));
    for (int32_t i = count - 1; i >= 0; i--) {
      advance(self, waiting[i]);
      if (waiting[i]->activity == FINISHED) {
        store_lane(driver, waiting[i]);
        waiting[i] = waiting[--count];
      }
    }
  }
  return MC_OK;
}

mc_tally mc_run_chains(mc_driver *driver, mc_chains *chains, int32_t iterations, mc_record record) {
  const double evaluations = driver->kernel->move->uses_gradient ? 8 : driver->kernel->repeats;
  driver->chains = chains;
  driver->iterations = iterations;
  driver->record = record;
  driver->host->share(driver->host, run_group, driver->workers,
                      (chains->count + driver->group - 1) / driver->group,
                      driver->cost * evaluations * iterations * chains->count);
  chains->iteration += iterations;
  mc_tally total = {0};
  for (int32_t i = 0; i < chains->count; i++) {
    const mc_tally *tally = &chains->tallies[i];
    total = (mc_tally){total.transitions + tally->transitions,
                       total.evaluations + tally->evaluations,
                       total.acceptance + tally->acceptance,
                       total.distance + tally->distance,
                       total.walls + tally->walls,
                       total.divergences + tally->divergences};
  }
  return total;
}

static mc_status evaluate_group(void *data, mc_context *context, int64_t task) {
  const worker *self = data;
  const mc_request all = self->driver->request;
  const int64_t first = task * MC_GROUP;
  const int64_t offset = first * self->driver->kernel->geometry->stride;
  const mc_request part = {all.points + offset, all.logs + first,
                           all.gradients != NULL ? all.gradients + offset : NULL,
                           all.count - first < MC_GROUP ? (int32_t)(all.count - first) : MC_GROUP};
  return self->density->evaluate(self->density, context, part);
}

void mc_evaluate_all(mc_driver *driver, mc_request request) {
  driver->request = request;
  const int64_t tasks = ((int64_t)request.count + MC_GROUP - 1) / MC_GROUP;
  if (tasks == 1) {
    evaluate_group(driver->workers[0], driver->host->context, 0);
  } else if (tasks > 1) {
    driver->host->share(driver->host, evaluate_group, driver->workers, tasks,
                        driver->cost * request.count);
  }
}

static worker *new_worker(mc_arena *arena, const mc_driver *driver, mc_density *density) {
  const mc_geometry *geometry = driver->kernel->geometry;
  const int64_t stride = geometry->stride;
  worker *self = MC_NEW(arena, worker, 1);
  *self = (worker){.driver = driver,
                   .density = density,
                   .lanes = MC_NEW(arena, lane, driver->group),
                   .points = mc_new_vectors(arena, driver->group, stride),
                   .gradients = mc_new_vectors(arena, driver->group, stride),
                   .scratch = MC_NEW(arena, double, 2 * stride)};
  for (int32_t i = 0; i < driver->group; i++) {
    self->lanes[i].walker =
        (mc_walker){.geometry = geometry,
                    .current = mc_new_phase(arena, stride),
                    .trial = mc_new_phase(arena, stride),
                    .chosen = mc_new_phase(arena, stride),
                    .memory = driver->kernel->move->new_memory(arena, geometry)};
  }
  return self;
}

mc_driver *mc_new_driver(const mc_host *host, mc_density *const *densities, const mc_kernel *kernel,
                         int32_t chains) {
  const double cost = densities[0]->cost;
  /* A thread gains nothing by taking chains from another unless each keeps enough. */
  const double shared = fmax(ceil((double)chains / host->threads), densities[0]->least_points);
  mc_driver *driver = MC_NEW(host->arena, mc_driver, 1);
  *driver = (mc_driver){.host = host,
                        .kernel = kernel,
                        .workers = MC_NEW(host->arena, void *, host->threads),
                        .group = (int32_t)fmin(shared, fmin(chains, MC_GROUP)),
                        .cost = cost};
  for (int32_t t = 0; t < host->threads; t++) {
    driver->workers[t] = new_worker(host->arena, driver, densities[t]);
  }
  return driver;
}
