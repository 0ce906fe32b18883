/* The way up to a mode, and a first metric there. Differences stand in for a missing gradient. */
#ifndef MC_MCMC_CLIMB_H
#define MC_MCMC_CLIMB_H

#include "mcmc/chains.h"

typedef struct mc_climber mc_climber;

/* `densities` has one for each of the host's threads. */
mc_climber *mc_new_climber(const mc_host *host, mc_density *const *densities,
                           const mc_kernel *kernel);

/* Values or gradients asked for so far. */
double mc_climber_effort(const mc_climber *climber);

typedef struct {
  double *points, *heights;
  int32_t count, steps;
} mc_ascents;

/* Moves each point uphill by at most so many steps of L-BFGS (Liu and Nocedal 1989), which starts
 * from the metric's shape. Its height is then the log density there. */
void mc_ascend(mc_climber *climber, const mc_metric *metric, mc_ascents ascents);

typedef struct {
  double log_f;
  double log_mass; /* by Laplace's approximation, up to a constant */
} mc_summit;

/* Climbs in stages, fitting the metric after each, and ends at the stage with the most mass. That
 * need not be the highest: the peak of a hierarchical model lies in a neck that holds nothing. */
mc_summit mc_find_summit(mc_climber *climber, mc_metric *metric);

#endif
