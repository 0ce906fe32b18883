#include "mcmc/tempering.h"
#include "mcmc/warmup.h"
#include <math.h>

enum {
  /* Between separate modes no effort takes a particle a standard deviation, so there are limits. */
  DEPTH = 4,
  MOST_REPEATS = 10
};

mc_tilted mc_geometric_path(double log_start, double score, double level) {
  return (mc_tilted){level > 0 ? (1 - level) * log_start + level * score : log_start, 1 - level,
                     level};
}

mc_tilted mc_threshold_path(double log_start, double score, double level) {
  return (mc_tilted){score >= level ? log_start : -INFINITY, 1, 0};
}

typedef struct {
  mc_density density;
  mc_density *start, *score;
  mc_path path;
  const double *level;
  double *gradients;
} path_density;

static double defined(double log_f) { return isnan(log_f) ? -INFINITY : log_f; }

static mc_status evaluate_path(mc_density *density, mc_context *context, mc_request request) {
  const path_density *self = (const path_density *)density;
  const int64_t stride = mc_padded(density->dimension);
  double scores[MC_GROUP];
  const mc_request scoring = {request.points, scores,
                              request.gradients != NULL ? self->gradients : NULL, request.count};
  MC_TRY(self->start->evaluate(self->start, context, request));
  MC_TRY(self->score->evaluate(self->score, context, scoring));
  for (int32_t i = 0; i < request.count; i++) {
    const mc_tilted tilted = self->path(request.logs[i], defined(scores[i]), *self->level);
    request.logs[i] = tilted.log_f;
    for (int64_t at = i * stride; request.gradients != NULL && at < (i + 1) * stride; at++) {
      request.gradients[at] =
          tilted.by_start * request.gradients[at] + tilted.by_score * self->gradients[at];
    }
  }
  return MC_OK;
}

static mc_density **path_densities(const mc_host *host, const mc_tempering *plan,
                                   const double *level) {
  mc_density **densities = MC_NEW(host->arena, mc_density *, host->threads);
  for (int32_t t = 0; t < host->threads; t++) {
    mc_density *start = plan->starts[t];
    mc_density *score = plan->scores[t];
    path_density *self = MC_NEW(host->arena, path_density, 1);
    *self =
        (path_density){{evaluate_path, start->dimension, start->has_gradient && score->has_gradient,
                        start->cost + score->cost, 0, score->least_points},
                       start,
                       score,
                       plan->path,
                       level,
                       MC_NEW(host->arena, double, mc_padded(start->dimension) * MC_GROUP)};
    densities[t] = &self->density;
  }
  return densities;
}

typedef struct {
  const mc_tempering *plan;
  mc_tempered result;
  mc_kernel kernel;
  mc_chains chains;
  mc_driver *mover, *starter, *scorer;
  mc_fitter *fitter;
  double *points, *spare, *gradients, *log_starts, *weights;
  int32_t *spare_ancestors;
  int32_t count;
} sampler;

static void score_particles(sampler *self) {
  mc_evaluate_all(self->starter, (mc_request){self->points, self->log_starts, NULL, self->count});
  mc_evaluate_all(self->scorer, (mc_request){self->points, self->result.scores, NULL, self->count});
  for (int32_t i = 0; i < self->count; i++) {
    self->result.scores[i] = defined(self->result.scores[i]);
  }
  self->result.evaluations += self->count;
}

typedef struct {
  double log_mean, effective;
} weighing;

/* Sets the weights that take the particles to a level. They sum to 1, if any is positive. */
static weighing reweigh(sampler *self, double level) {
  const mc_path path = self->plan->path;
  double top = -INFINITY, total = 0, squares = 0;
  for (int32_t i = 0; i < self->count; i++) {
    const double log_start = self->log_starts[i], score = self->result.scores[i];
    self->weights[i] = defined(path(log_start, score, level).log_f -
                               path(log_start, score, self->result.level).log_f);
    top = fmax(top, self->weights[i]);
  }
  if (!isfinite(top)) {
    return (weighing){-INFINITY, 0};
  }
  for (int32_t i = 0; i < self->count; i++) {
    self->weights[i] = exp(self->weights[i] - top);
    total += self->weights[i];
  }
  for (int32_t i = 0; i < self->count; i++) {
    self->weights[i] /= total;
    squares += self->weights[i] * self->weights[i];
  }
  return (weighing){top + log(total / self->count), 1 / squares};
}

/* Doubles in their order as whole numbers, so that 64 halvings find a level of any size. */
static uint64_t ordinal(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

static double from_ordinal(uint64_t place) {
  const uint64_t bits = place >> 63 ? place & ~(UINT64_C(1) << 63) : ~place;
  double x;
  memcpy(&x, &bits, sizeof x);
  return x;
}

/* The highest level that keeps enough of the particles that survive any rise at all. */
static double next_level(sampler *self) {
  uint64_t low = ordinal(nextafter(self->result.level, INFINITY));
  uint64_t high = ordinal(self->plan->last);
  const double enough = self->plan->survival * reweigh(self, from_ordinal(low)).effective;
  while (low < high) {
    const uint64_t middle = high - (high - low) / 2;
    if (reweigh(self, from_ordinal(middle)).effective >= enough) {
      low = middle;
    } else {
      high = middle - 1;
    }
  }
  return from_ordinal(low);
}

/* Systematic resampling. */
static void resample(sampler *self, double uniform) {
  const int64_t stride = self->kernel.geometry->stride;
  int32_t last = self->count - 1;
  while (self->weights[last] == 0) {
    last--;
  }
  mc_copy_vector(self->spare, self->points, self->count * stride);
  memcpy(self->spare_ancestors, self->result.ancestors, (size_t)self->count * sizeof(int32_t));
  double passed = self->weights[0];
  for (int32_t i = 0, parent = 0; i < self->count; i++) {
    while (passed < (i + uniform) / self->count && parent < last) {
      passed += self->weights[++parent];
    }
    mc_copy_vector(self->points + i * stride, self->spare + parent * stride, stride);
    self->result.ancestors[i] = self->spare_ancestors[parent];
  }
}

static void refit(sampler *self, double *gradients, bool walls) {
  if (!self->plan->fixed_metric) {
    mc_copy_vector(self->spare, self->points, self->count * self->kernel.geometry->stride);
    mc_fit_draws(self->fitter, (mc_scatter){self->spare, gradients, self->count, walls},
                 self->kernel.metrics);
  }
}

static void move(sampler *self) {
  const int64_t stride = self->kernel.geometry->stride;
  for (int32_t sweep = 0; sweep < self->plan->sweeps; sweep++) {
    for (int32_t i = 0; i < self->count; i++) {
      mc_to_white(self->kernel.metrics, self->points + i * stride, self->chains.z + i * stride);
    }
    const mc_tally tally = mc_run_chains(self->mover, &self->chains, 1,
                                         (mc_record){self->points, self->gradients, NULL});
    self->result.evaluations += tally.evaluations + self->count; /* each is placed first */
    mc_tune_kernel(&self->kernel, tally, 1);
    self->kernel.repeats =
        self->kernel.repeats < MOST_REPEATS ? self->kernel.repeats : MOST_REPEATS;
    if (sweep == 0) {
      refit(self, self->gradients, tally.walls > 0);
    }
  }
}

static void open_sampler(sampler *self, const mc_host *host, const mc_geometry *geometry) {
  mc_arena *arena = host->arena;
  const int32_t count = self->count;
  mc_density **densities = path_densities(host, self->plan, &self->result.level);
  self->kernel = mc_new_kernel(arena, geometry, densities[0]->has_gradient);
  self->kernel.metrics[self->kernel.modes++] = mc_new_metric(arena, geometry);
  self->kernel.depth = DEPTH;
  self->chains = mc_new_chains(arena, geometry, count, self->plan->key);
  self->mover = mc_new_driver(host, densities, &self->kernel, count);
  self->starter = mc_new_driver(host, self->plan->starts, &self->kernel, 1);
  self->scorer = mc_new_driver(host, self->plan->scores, &self->kernel, 1);
  self->fitter = mc_new_fitter(arena, geometry);
  self->spare = mc_new_vectors(arena, count, geometry->stride);
  self->gradients =
      densities[0]->has_gradient ? mc_new_vectors(arena, count, geometry->stride) : NULL;
  self->log_starts = MC_NEW(arena, double, count);
  self->weights = MC_NEW(arena, double, count);
  self->spare_ancestors = MC_NEW(arena, int32_t, count);
  self->result.scores = MC_NEW(arena, double, count);
  self->result.ancestors = MC_NEW(arena, int32_t, count);
  for (int32_t i = 0; i < count; i++) {
    self->result.ancestors[i] = i;
  }
}

mc_tempered mc_temper(const mc_host *host, const mc_geometry *geometry, const mc_tempering *plan,
                      double *points, int32_t count) {
  sampler self = {.plan = plan, .result = {.level = plan->first}, .count = count};
  self.points = points;
  open_sampler(&self, host, geometry);
  mc_noise noise = mc_new_noise(~plan->key, 0, 0);
  refit(&self, NULL, false);
  score_particles(&self);
  for (; self.result.level < plan->last && self.result.stages < plan->most_stages;
       self.result.stages++) {
    const double level = next_level(&self);
    const weighing weighed = reweigh(&self, level);
    if (weighed.effective == 0) {
      break;
    }
    self.result.level = level;
    self.result.log_constant += weighed.log_mean;
    resample(&self, mc_noise_uniform(&noise));
    move(&self);
    score_particles(&self);
  }
  return self.result;
}
