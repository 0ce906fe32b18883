/* What the samplers know of a target: a log density on all of space, perhaps with its gradient.
 * Points are vectors as in vectors.h. */
#ifndef MC_DENSITY_H
#define MC_DENSITY_H

#include "mcmc/vectors.h"
#include "program/node.h"
#include <math.h>

enum { MC_GROUP = 32 /* the most points that a density takes at once */ };

typedef struct {
  const double *points;
  double *logs;      /* -Inf behind a wall, and NaN where the function is undefined */
  double *gradients; /* NULL unless they are wanted; always finite */
  int32_t count;
} mc_request;

/* A kind of density is a struct that starts with this. Each thread has its own. */
typedef struct mc_density {
  mc_status (*evaluate)(struct mc_density *density, mc_context *context, mc_request request);
  int32_t dimension;
  bool has_gradient;
  double cost;          /* nanoseconds a point, roughly */
  double evaluations;   /* of a user's function, so far */
  int32_t least_points; /* below which fewer save little time */
} mc_density;

/* One limit is removed by a log, and two by a logit. */
typedef struct {
  const double *lower, *upper;
  int32_t dimension;
} mc_bounds;

static inline bool mc_is_bounded(const mc_bounds *bounds, int32_t j) {
  return bounds->lower[j] > -INFINITY || bounds->upper[j] < INFINITY;
}

void mc_constrain(const mc_bounds *bounds, const double *u, double *x);
void mc_unconstrain(const mc_bounds *bounds, const double *x, double *u);

/* The density of u, from a node for the log density of x. `gradient` is NULL, or a node that gives
 * the same value and then its gradient. */
mc_density *mc_node_density(mc_arena *arena, mc_node *value, mc_node *gradient, mc_bounds bounds);

/* Independent t coordinates with MC_BROAD_DF degrees of freedom. It is normalised. */
enum { MC_BROAD_DF = 4 };
mc_density *mc_broad_density(mc_arena *arena, const double *centre, const double *scale,
                             int32_t dimension);

#endif
