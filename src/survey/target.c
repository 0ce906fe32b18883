#include "survey/target.h"
#include <math.h>
#include <string.h>

void mc_prepare_target(mc_target *target) {
  const int32_t outputs = target->function->outputs;
  target->in = mc_new_blocks(target->arena, target->dimension);
  target->operands = mc_new_operands(target->arena, target->in, target->dimension);
  target->out = mc_new_blocks(target->arena, outputs + 1);
  target->value_and_gradient = MC_NEW(target->arena, double, target->dimension + 1);
  target->units = MC_NEW(target->arena, double, outputs);
  for (int32_t k = 0; k < outputs; k++) {
    target->units[k] = 1;
  }
}

double *mc_scratch(mc_target *target, int64_t size) {
  if (size > target->scratch_size) {
    target->scratch_size = size > 2 * target->scratch_size ? size : 2 * target->scratch_size;
    target->scratch = MC_NEW(target->arena, double, target->scratch_size);
  }
  return target->scratch;
}

/* Runs the function on those of at most a block of points that are in the box, and lists them. */
static int32_t run_inside(mc_target *target, const double *points, int32_t count, int32_t *where) {
  const int32_t dimension = target->dimension;
  int32_t inside = 0;
  for (int32_t i = 0; i < count; i++, points += dimension) {
    bool in_box = true;
    for (int32_t j = 0; j < dimension; j++) {
      const double x = target->whole ? nearbyint(points[j]) : points[j];
      in_box &= x >= target->lower[j] && x <= target->upper[j] && isfinite(x);
      target->in[j][inside] = x;
    }
    where[inside] = i;
    inside += in_box;
  }
  if (inside > 0) {
    (void)mc_run(target->function, target->context, target->operands, target->out, inside);
    (void)mc_spend(target->context, (target->function->cost + dimension) * (inside + MC_LANES));
  }
  return inside;
}

/* Leaves the largest size among the outputs in the first, or a NaN if there is one. */
static void combine_outputs(const mc_target *target, int32_t count) {
  double *size = target->out[0];
  for (int32_t i = 0; i < count; i++) {
    size[i] = fabs(size[i]) * target->units[0];
  }
  for (int32_t k = 1; k < target->function->outputs; k++) {
    for (int32_t i = 0; i < count; i++) {
      const double other = fabs(target->out[k][i]) * target->units[k];
      size[i] = other > size[i] || isnan(other) ? other : size[i];
    }
  }
}

void mc_target_logs(mc_target *target, const double *points, int64_t count, double *log_f) {
  int32_t where[MC_BLOCK];
  for (int64_t first = 0; first < count; first += MC_BLOCK) {
    const int32_t size = mc_block_count(count - first);
    const int32_t inside = run_inside(target, points + first * target->dimension, size, where);
    const double *values = target->out[0];
    double *logs = target->out[target->log ? 0 : target->function->outputs];
    if (!target->log && inside > 0) {
      if (target->integrand) {
        combine_outputs(target, inside);
      }
      mc_apply1(target->context->kernels, MC_OP_LOG, logs, mc_varying(values), inside);
    }
    for (int32_t i = 0; inside < size && i < size; i++) {
      log_f[first + i] = -INFINITY;
    }
    for (int32_t i = 0; i < inside; i++) {
      log_f[first + where[i]] = isnan(values[i]) ? values[i] : logs[i];
    }
  }
}

void mc_finite_logs(mc_target *target, const double *points, int64_t count, double *log_f) {
  mc_target_logs(target, points, count, log_f);
  for (int64_t i = 0; i < count; i++) {
    log_f[i] = isfinite(log_f[i]) ? log_f[i] : -INFINITY;
  }
}

double mc_finite_log(mc_target *target, const double *point) {
  double log_f;
  mc_finite_logs(target, point, 1, &log_f);
  return log_f;
}

bool mc_log_gradient(mc_target *target, const double *point, double *log_f, double *gradient) {
  mc_node *node = target->gradient;
  double *found = target->value_and_gradient;
  if (node == NULL || node->run_rows == NULL ||
      node->run_rows(node, target->context, point, found, 1) != MC_OK) {
    return false;
  }
  *log_f = target->log ? found[0]
                       : log((target->integrand ? fabs(found[0]) : found[0]) * target->units[0]);
  bool finite = isfinite(*log_f);
  for (int32_t j = 0; j < target->dimension; j++) {
    gradient[j] = target->log ? found[j + 1] : found[j + 1] / found[0];
    finite &= isfinite(gradient[j]) != 0;
  }
  return finite;
}

void mc_target_values(mc_target *target, const double *points, int64_t count, double *values) {
  const int32_t outputs = target->function->outputs;
  int32_t where[MC_BLOCK];
  memset(values, 0, (size_t)(count * outputs) * sizeof(double));
  for (int64_t first = 0; first < count; first += MC_BLOCK) {
    const int32_t inside = run_inside(target, points + first * target->dimension,
                                      mc_block_count(count - first), where);
    for (int32_t k = 0; k < outputs; k++) {
      for (int32_t i = 0; i < inside; i++) {
        values[(first + where[i]) * outputs + k] = target->out[k][i];
      }
    }
  }
}

void mc_balance_outputs(mc_target *target, const double *points, const double *volumes,
                        int64_t count) {
  const int32_t outputs = target->function->outputs;
  double *totals = MC_NEW(target->arena, double, outputs);
  int32_t where[MC_BLOCK];
  for (int64_t first = 0; first < count; first += MC_BLOCK) {
    const int32_t inside = run_inside(target, points + first * target->dimension,
                                      mc_block_count(count - first), where);
    for (int32_t k = 0; k < outputs; k++) {
      for (int32_t i = 0; i < inside; i++) {
        const double mass = fabs(target->out[k][i]) * (volumes ? volumes[first + where[i]] : 1);
        totals[k] += isfinite(mass) ? mass : 0;
      }
    }
  }
  for (int32_t k = 0; k < outputs; k++) {
    target->units[k] = isnormal(1 / totals[k]) ? 1 / totals[k] : 1;
  }
}
