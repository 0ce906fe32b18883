/* A function on a box, as searches see it: in logs, and never failing.
 *
 * A search goes to points that the user never asked about, so nothing that happens there is an
 * error. The log is NaN where the function is undefined (NaN, NA, an R error or, for a density, a
 * negative value), +Inf where it overflows, and -Inf where it is zero or the point is outside the
 * box. The survey then judges whether such points matter. All of this runs on R's thread. */
#ifndef MC_TARGET_H
#define MC_TARGET_H

#include "program/node.h"

typedef struct {
  mc_node *function; /* gives NaN where it would raise an error */
  mc_node *gradient; /* NULL, or its value and then its gradient */
  mc_context *context;
  mc_arena *arena;
  int32_t dimension;
  double *lower, *upper; /* a survey may narrow these */
  bool log;              /* the function returns logs */
  bool integrand;        /* it may be negative and have several outputs: the largest size counts */
  bool whole;            /* points are rounded to integers */
  const double *hints;   /* points that the user named */
  int32_t hint_count;
  const double *constants; /* numbers in the function's code and data, where peaks tend to be */
  int32_t constant_count;
  double *units; /* by output, what its size is multiplied by: see mc_balance_outputs() */
  double **in, **out;
  mc_operand *operands;
  double *value_and_gradient, *scratch;
  int64_t scratch_size;
} mc_target;

/* Gives a target its working memory, once the fields above `units` are set. */
void mc_prepare_target(mc_target *target);

/* Room for this many doubles, which lasts until it is next asked for. */
double *mc_scratch(mc_target *target, int64_t size);

/* Points lie one after another, each with its coordinates together. The log of an NA stays NA. */
void mc_target_logs(mc_target *target, const double *points, int64_t count, double *log_f);

/* The same, with -Inf for NaN and +Inf. */
void mc_finite_logs(mc_target *target, const double *points, int64_t count, double *log_f);

double mc_finite_log(mc_target *target, const double *point);

/* The log at a point of the box, and its gradient. False if they are not to be had, or not finite.
 */
bool mc_log_gradient(mc_target *target, const double *point, double *log_f, double *gradient);

/* The function's own values, with the outputs of each point together; 0 outside the box. */
void mc_target_values(mc_target *target, const double *points, int64_t count, double *values);

/* Sets the units so that each output has the same integral over these points. Without `volumes`,
 * they stand for equal ones. */
void mc_balance_outputs(mc_target *target, const double *points, const double *volumes,
                        int64_t count);

/* Whether the function is rounding noise about this point, as a difference of huge terms is. Steps
 * are measured against each coordinate's size or, if that is larger, its `scale`. */
bool mc_is_noise(mc_target *target, const double *point, const double *scale);

/* The same for noise that would matter even in a tail. */
bool mc_is_loud_noise(mc_target *target, const double *point, const double *scale);

/* The first point of loud noise on the way between two, or NULL. A step may pass right over a band
 * of it, to where the terms that cancel have left nothing at all. */
double *mc_noise_between(mc_target *target, const double *from, const double *to,
                         const double *scale);

#endif
