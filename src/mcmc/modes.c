#include "mcmc/modes.h"
#include "mcmc/climb.h"
#include "mcmc/tempering.h"
#include <math.h>

enum {
  LEAST_CLIMBS = 8,
  MOST_CLIMBS = 48,
  CLIMBS_AT_ONCE = 4, /* for threads to share; their number must not change which are made */
  CLIMB_STEPS = 40,
  LEAST_SCATTERS = 16,
  MOST_SCATTERS = 256,
  SCATTER_SCALES = 8, /* each 2.2 times the last, from 1 to 250 */
  VALLEY_POINTS = 15,
  MOST_FRUITLESS = 3, /* candidates that prove to be no new mode of any mass */
  PARTICLES = 1024
};

/* Evaluations for the scattered climbs: about a thirtieth of those of 4,000 draws. */
static const double SCATTER_EFFORT = 600;

/* A cheap function is tried at more points, for this long. */
static const double SCATTER_NANOSECONDS = 1e6;

static const double SCALE_RATIO = 2.2;

/* A bounded coordinate is a log or a logit, in which this is far. */
static const double WIDEST_LOG_SCALE = 3;

/* Chains cross a dip in the log density that is shallower than this. */
static const double VALLEY_DEPTH = 2;

/* A mode with under e^-10 of the largest's mass would not get one draw in 20,000. */
static const double NEGLIGIBLE_MASS = 10;

/* A lower peak can make up this much in the log by its width in each dimension. */
static const double WIDTH_ALLOWANCE = 10;

typedef struct {
  const mc_host *host;
  mc_driver *driver;
  mc_kernel *kernel;
  mc_climber *climber;
  mc_summit summits[MC_MAX_MODES];
  mc_metric trial;
  double *reach; /* how far away, in each coordinate, another mode might well be */
  double *points;
  int32_t fruitless;
  bool full;
} searcher;

static bool valley_between(searcher *self, const double *u, double log_f, int32_t mode) {
  const mc_geometry *geometry = self->kernel->geometry;
  const double *centre = self->kernel->metrics[mode].centre;
  double logs[VALLEY_POINTS];
  for (int32_t i = 0; i < VALLEY_POINTS; i++) {
    /* The points crowd towards the ends, where the valley beside a narrow mode is. */
    const double share = 1 / (1 + exp(i - VALLEY_POINTS / 2.0));
    for (int32_t j = 0; j < geometry->dimension; j++) {
      self->points[i * geometry->stride + j] = u[j] + share * (centre[j] - u[j]);
    }
  }
  mc_evaluate_all(self->driver, (mc_request){self->points, logs, NULL, VALLEY_POINTS});
  bool found = false;
  for (int32_t i = 0; i < VALLEY_POINTS; i++) {
    found |= !(logs[i] > fmin(log_f, self->summits[mode].log_f) - VALLEY_DEPTH);
  }
  return found;
}

static bool is_apart(searcher *self, const double *u, double log_f) {
  const int32_t nearest = mc_nearest_mode(self->kernel, u, self->points);
  bool apart = valley_between(self, u, log_f, nearest);
  for (int32_t mode = 0; apart && mode < self->kernel->modes; mode++) {
    apart = mode == nearest || valley_between(self, u, log_f, mode);
  }
  return apart;
}

static bool matters(const searcher *self, mc_summit summit) {
  return summit.log_mass > self->summits[0].log_mass - NEGLIGIBLE_MASS;
}

/* Adds the trial to the modes, in its place by mass. */
static void insert(searcher *self, mc_summit summit) {
  mc_kernel *kernel = self->kernel;
  if (kernel->modes == MC_MAX_MODES) {
    self->full |= matters(self, summit);
    return;
  }
  int32_t place = kernel->modes++;
  for (; place > 0 && self->summits[place - 1].log_mass < summit.log_mass; place--) {
    self->summits[place] = self->summits[place - 1];
    kernel->metrics[place] = kernel->metrics[place - 1];
  }
  self->summits[place] = summit;
  kernel->metrics[place] = mc_new_metric(self->host->arena, kernel->geometry);
  mc_copy_metric(&kernel->metrics[place], &self->trial);
}

static void climb_from(const searcher *self, double *points, double *heights, int32_t count) {
  mc_ascend(self->climber, self->kernel->metrics,
            (mc_ascents){points, heights, count, CLIMB_STEPS});
}

/* Looks closely at where a climb ended, if that may be a new mode. */
static void consider(searcher *self, const double *u, double log_f) {
  const mc_geometry *geometry = self->kernel->geometry;
  const mc_summit at_best = {log_f, log_f + mc_metric_volume(&self->kernel->metrics[0]) +
                                        WIDTH_ALLOWANCE * geometry->dimension};
  if (!matters(self, at_best) || !is_apart(self, u, log_f)) {
    return;
  }
  mc_copy_metric(&self->trial, &self->kernel->metrics[0]);
  mc_copy_vector(self->trial.centre, u, geometry->stride);
  const mc_summit summit = mc_find_summit(self->climber, &self->trial);
  const bool apart = is_apart(self, self->trial.centre, summit.log_f);
  self->fruitless += !apart || !matters(self, summit);
  if (apart) {
    insert(self, summit);
  }
}

/* Mirror images and swapped labels lie about as far off as the coordinates are large. */
static void measure_reach(searcher *self, const mc_mode_search *search) {
  for (int32_t mode = 0; mode < self->kernel->modes; mode++) {
    const mc_metric *metric = &self->kernel->metrics[mode];
    for (int32_t j = 0; j < search->bounds.dimension; j++) {
      const double size = mc_is_bounded(&search->bounds, j) ? 1 : fabs(metric->centre[j]);
      self->reach[j] = fmax(fmax(self->reach[j], fabs(metric->centre[j] - search->start[j])),
                            fmax(size, 2 * metric->scale[j]));
    }
  }
}

/* Every third point moves all coordinates alike, which chance would never do in many. */
static void scatter(searcher *self, const mc_mode_search *search, mc_noise *noise, double scale) {
  const mc_geometry *geometry = self->kernel->geometry;
  for (int32_t i = 0; i < MC_GROUP; i++) {
    double *u = self->points + i * geometry->stride;
    mc_noise_normals(noise, self->host->context, u, geometry->dimension);
    const double first = u[0];
    for (int32_t j = 0; j < geometry->dimension; j++) {
      const double widest = mc_is_bounded(&search->bounds, j) ? WIDEST_LOG_SCALE : INFINITY;
      u[j] = search->start[j] + fmin(self->reach[j] * scale, widest) * (i % 3 == 0 ? first : u[j]);
    }
  }
}

/* Of the scattered points, takes the one that is higher than the most of those nearer the known
 * mode. That is where another mode shows. Gives 1 + that number, or 0 if the density is 0 at all.
 */
static int32_t choose_start(searcher *self, double *u) {
  const mc_geometry *geometry = self->kernel->geometry;
  double logs[MC_GROUP], distances[MC_GROUP];
  mc_evaluate_all(self->driver, (mc_request){self->points, logs, NULL, MC_GROUP});
  for (int32_t i = 0; i < MC_GROUP; i++) {
    mc_to_white(self->kernel->metrics, self->points + i * geometry->stride, u);
    distances[i] = geometry->loops->dot(u, u, geometry->stride);
  }
  int32_t chosen = 0, most = 0;
  for (int32_t i = 0; i < MC_GROUP; i++) {
    int32_t passed = logs[i] > -INFINITY;
    for (int32_t k = 0; k < MC_GROUP; k++) {
      passed += distances[k] < distances[i] && logs[k] < logs[i];
    }
    chosen = passed > most ? i : chosen;
    most = passed > most ? passed : most;
  }
  mc_copy_vector(u, self->points + chosen * geometry->stride, geometry->stride);
  return most;
}

/* The first climb starts at the mode's mirror image, and every other scatter stays near. After
 * the first few, only a scatter that shows something gets a climb. The highest ends go first. */
static void climb_from_scatter(searcher *self, const mc_mode_search *search, double cost) {
  const mc_geometry *geometry = self->kernel->geometry;
  double *ends = mc_new_vectors(self->host->arena, MOST_CLIMBS, geometry->stride);
  double heights[MOST_CLIMBS];
  const double most_effort = mc_climber_effort(self->climber) + SCATTER_EFFORT;
  mc_noise noise = mc_new_noise(search->key, 0, 0);
  for (int32_t j = 0; j < geometry->dimension; j++) {
    ends[j] = (mc_is_bounded(&search->bounds, j) ? 1 : -1) * self->kernel->metrics[0].centre[j];
  }
  const double scatters =
      fmin(fmax(SCATTER_NANOSECONDS / (MC_GROUP * cost), LEAST_SCATTERS), MOST_SCATTERS);
  int32_t count = 1, climbed = 0;
  for (int32_t k = 0; k < scatters && count < MOST_CLIMBS &&
                      (count < LEAST_CLIMBS || mc_climber_effort(self->climber) < most_effort);
       k++) {
    double *u = ends + count * geometry->stride;
    const int32_t level = k % 2 == 0 ? k / 2 % 4 - 1 : k / 2 % SCATTER_SCALES;
    scatter(self, search, &noise, pow(SCALE_RATIO, level));
    count += choose_start(self, u) > (count < LEAST_CLIMBS ? 0 : 1);
    if (count >= LEAST_CLIMBS && count - climbed >= CLIMBS_AT_ONCE) {
      climb_from(self, ends + climbed * geometry->stride, heights + climbed, count - climbed);
      climbed = count;
    }
  }
  climb_from(self, ends + climbed * geometry->stride, heights + climbed, count - climbed);
  for (int32_t i = 0; i < count && self->fruitless < MOST_FRUITLESS; i++) {
    int32_t top = 0;
    for (int32_t k = 1; k < count; k++) {
      top = heights[k] > heights[top] ? k : top;
    }
    consider(self, ends + top * geometry->stride, heights[top]);
    heights[top] = -INFINITY;
  }
}

static void drop_negligible(searcher *self) {
  while (self->kernel->modes > 1 && !matters(self, self->summits[self->kernel->modes - 1])) {
    self->kernel->modes--;
  }
}

static void draw_broadly(const searcher *self, const double *centre, uint64_t key, double *points) {
  const mc_geometry *geometry = self->kernel->geometry;
  mc_noise noise = mc_new_noise(key, 1, 0);
  for (int32_t i = 0; i < PARTICLES; i++) {
    double *u = points + i * geometry->stride;
    mc_noise_normals(&noise, self->host->context, u, geometry->dimension);
    for (int32_t j = 0; j < geometry->dimension; j++) {
      /* A chi-squared with 4 degrees of freedom is a sum of two exponentials. */
      const double first = mc_noise_uniform(&noise);
      const double chi_squared = -2 * log(first * mc_noise_uniform(&noise));
      u[j] = centre[j] + self->reach[j] * u[j] * sqrt(MC_BROAD_DF / chi_squared);
    }
  }
}

/* A particle is explained by a mode whose normal it could have come from. */
static bool is_explained(searcher *self, const double *u) {
  const mc_geometry *geometry = self->kernel->geometry;
  const double sds = 4; /* of a chi-squared */
  mc_nearest_mode(self->kernel, u, self->points);
  return geometry->loops->dot(self->points, self->points, geometry->stride) <
         geometry->dimension + sds * sqrt(2.0 * geometry->dimension);
}

static bool climb_from_particles(searcher *self, mc_density *const *densities,
                                 const mc_mode_search *search) {
  const mc_host *host = self->host;
  const mc_geometry *geometry = self->kernel->geometry;
  for (int32_t j = 0; j < geometry->dimension; j++) {
    self->reach[j] *= mc_is_bounded(&search->bounds, j) ? 1 : 2;
  }
  mc_density **broad = MC_NEW(host->arena, mc_density *, host->threads);
  for (int32_t t = 0; t < host->threads; t++) {
    broad[t] = mc_broad_density(host->arena, search->start, self->reach, geometry->dimension);
  }
  double *points = mc_new_vectors(host->arena, PARTICLES, geometry->stride);
  draw_broadly(self, search->start, search->key, points);
  const mc_tempering plan = {.starts = broad,
                             .scores = densities,
                             .path = mc_geometric_path,
                             .first = 0,
                             .last = 1,
                             .survival = 0.5,
                             .most_stages = 500,
                             .sweeps = 2,
                             .key = mc_hash(search->key, 2)};
  const mc_tempered cloud = mc_temper(host, geometry, &plan, points, PARTICLES);
  const double most_effort = mc_climber_effort(self->climber) + MC_MAX_MODES * SCATTER_EFFORT;
  for (int32_t i = 0; i < PARTICLES && !self->full; i++) {
    double *u = points + i * geometry->stride;
    if (!is_explained(self, u) && mc_climber_effort(self->climber) < most_effort) {
      double height = -INFINITY;
      climb_from(self, u, &height, 1);
      consider(self, u, height);
    }
  }
  return cloud.level == plan.last;
}

mc_modes_found mc_find_modes(const mc_host *host, mc_density *const *densities, mc_driver *driver,
                             mc_kernel *kernel, mc_mode_search search) {
  const mc_geometry *geometry = kernel->geometry;
  searcher self = {.host = host,
                   .driver = driver,
                   .kernel = kernel,
                   .climber = mc_new_climber(host, densities, kernel),
                   .trial = mc_new_metric(host->arena, geometry),
                   .reach = MC_NEW(host->arena, double, geometry->stride),
                   .points = mc_new_vectors(host->arena, MC_GROUP, geometry->stride)};
  for (int32_t j = 0; j < geometry->dimension; j++) {
    self.trial.centre[j] = search.start[j];
    self.trial.scale[j] = fmax(1, fabs(search.start[j]) / 10);
  }
  const mc_summit first = mc_find_summit(self.climber, &self.trial);
  if (first.log_f == -INFINITY) {
    return (mc_modes_found){false, false};
  }
  insert(&self, first);
  measure_reach(&self, &search);
  climb_from_scatter(&self, &search, densities[0]->cost);
  drop_negligible(&self);
  mc_modes_found found = {search.temper || kernel->modes > 1, true};
  if (found.tempered) {
    measure_reach(&self, &search);
    found.complete = climb_from_particles(&self, densities, &search) && !self.full;
    drop_negligible(&self);
  }
  return found;
}
