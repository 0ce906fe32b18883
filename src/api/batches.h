/* Proves from its code that a function gives for a whole batch what it gives for single points.
 *
 * batches.c follows the code as R would run it. What does not depend on the point is computed, and
 * what does is a pointwise value. That may go only into the functions of batch_rules.c, which keep
 * points apart, so it never steers the flow, and one pass covers every point. All else is declined,
 * by giving NULL or by an R error. */
#ifndef MC_BATCHES_H
#define MC_BATCHES_H

#include "api/words.h"

/* A vector with an element a point, or a matrix with a row a point. */
typedef struct {
  double least; /* no element is below it */
  bool matrix, logical;
  bool opaque; /* from code not followed, which may fail where one point would not run it */
  bool ragged; /* it has lost the elements, if any, whose index was below 1 */
} mc_pointwise;

/* As an R value, so that R can match it to an argument and hold it in a frame. */
SEXP mc_new_pointwise(mc_pointwise value);
bool mc_is_pointwise(SEXP value);
mc_pointwise mc_pointwise_of(SEXP value);

/* Whether a value leads to no batch, and to no state that could pass from one point to the next. */
bool mc_is_isolated(SEXP value, mc_object_set *seen);

/* A call, whose `values` are a pairlist. */
typedef struct {
  SEXP fn, values;
  const char *name;
} mc_application;

/* Some of the values are pointwise. A rule gives a pointwise value, or NULL. */
typedef SEXP (*mc_batch_rule)(mc_application call);

/* NULL if the function of that name has none. */
mc_batch_rule mc_batch_rule_of(const char *name);

/* The name under which `home` has a function that has a rule, or NULL. */
const char *mc_ruled_name(SEXP fn, SEXP home);

/* Whether the function may be run once on values that are the same for all points. */
bool mc_may_run_once(const char *name);

/* For the functions that approxfun() and its like make, and those of Vectorize(). */
SEXP mc_interpolator_rule(mc_application call);
SEXP mc_vectorized_rule(mc_application call, SEXP home);

/* For x[test] <- value. */
SEXP mc_replacement_rule(SEXP x, SEXP test, SEXP value);

#endif
