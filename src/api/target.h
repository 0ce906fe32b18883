/* A user's function, made safe to search and to guard. */
#ifndef MC_API_TARGET_H
#define MC_API_TARGET_H

#include "api/session.h"
#include "survey/target.h"

/* Gives NaN at each point where `function` raises an error or reaches a stop(). */
mc_node *mc_tolerant_node(mc_arena *arena, mc_node *function);

/* Runs `function` on one point. An error there is raised again with the point, and the name that
 * `guard` has for the function. */
mc_node *mc_strict_node(mc_arena *arena, mc_node *function, SEXP guard);

/* Opens the session too. `description` comes from R's describe_target(). */
mc_target *mc_open_target(mc_session *session, SEXP description);

/* The coordinates of a whole number of points, as R holds them. */
const double *mc_read_coordinates(SEXP list, const char *name, int32_t dimension, int32_t *count);

/* R holds points a row each, and searches hold them one after another. */
double *mc_read_points(mc_arena *arena, SEXP list, const char *name, int32_t dimension,
                       int32_t *count);
SEXP mc_copy_points(const double *points, int32_t count, int32_t dimension);

#endif
