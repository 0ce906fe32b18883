/* What the nodes share that derive one law's functions from another's. */
#ifndef MC_DERIVED_H
#define MC_DERIVED_H

#include "program/node.h"
#include <math.h>

/* How a probability is given, as by R's `lower.tail` and `log.p`. */
typedef struct {
  bool lower_tail, log;
} mc_p_scale;

typedef enum { MC_LAW_CDF, MC_LAW_QUANTILE, MC_LAW_LOG_DENSITY } mc_law_function;

static inline double mc_log_if(double p, bool logs) { return logs ? log(p) : p; }

/* The distribution function below the support, and above it. */
static inline double mc_p_bottom(mc_p_scale scale) {
  return mc_log_if(!scale.lower_tail, scale.log);
}
static inline double mc_p_top(mc_p_scale scale) { return mc_log_if(scale.lower_tail, scale.log); }

/* Added to a double or taken from it, this gives the next one. */
static inline double mc_least_step(double x) { return fabs(x) * (0.6 * 0x1p-52) + 0x1p-1074; }

/* Number i of some probabilities that crowd into both tails, as far as 3e-15: their log odds are
 * the sinh of evenly spaced numbers. */
static inline double mc_grid_probability(int32_t i, int32_t count) {
  const double farthest = 4.2;
  return 1 / (1 + exp(-sinh(farthest * (2.0 * i / (count - 1) - 1))));
}

/* Runs a node of one input and one output. */
static inline mc_status mc_run_on(mc_node *node, mc_context *context, const double *x, double *y,
                                  int32_t count) {
  const mc_operand in = mc_varying(x);
  return mc_run(node, context, &in, &y, count);
}

/* These work on blocks, and `out` may be the input. A NaN stays one. */
void mc_apply_number(const mc_kernels *kernels, mc_operation operation, double *out, mc_operand x,
                     double number, int32_t count);
void mc_clamp(const mc_kernels *kernels, double *out, mc_operand x, double low, double high,
              int32_t count);

/* log(1 - exp(x)), for x <= 0. */
void mc_log_complement(const mc_kernels *kernels, double *out, mc_operand x, int32_t count);

/* The log of the sum of the terms' exponentials. The terms are overwritten; `out` is not one. */
void mc_log_sum(const mc_kernels *kernels, double *out, double *const *terms, int32_t term_count,
                int32_t count);

/* Set-up work on R's thread, which asks nodes about many points. */
typedef struct {
  mc_arena *arena;
  mc_context *context;
  mc_status status; /* after a failure, every value is NaN */
  /* The host can free all that it has given the arena since a mark. */
  void *(*mark)(void);
  void (*release)(const void *mark);
} mc_setup;

double *mc_evaluate(mc_setup *setup, mc_node *node, const double *x, int32_t count);

void mc_sort_doubles(double *x, int32_t count);

/* Drops what is not finite, and each repeat of the value before. Returns how many are left. */
int32_t mc_drop_repeats(double *x, int32_t count);

#endif
