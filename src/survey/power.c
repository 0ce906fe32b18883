#include "survey/power.h"
#include "survey/cells.h"
#include <math.h>

/* Nanoseconds for a coordinate that is transformed. */
static const double SIDE_COST = 40;

typedef struct {
  mc_node node;
  mc_power_transform transform;
} power_node;

typedef struct {
  double lower, upper, a, b;
} side;

/* The function need not be defined on the faces. */
static double strictly_inside(side s, double x) {
  return fmin(fmax(x, s.lower + mc_step_inside(s.lower)), s.upper - mc_step_inside(s.upper));
}

static double on_half_line(side s, mc_power_use use, double x) {
  const bool above = isinf(s.upper);
  const double distance = above ? x - s.lower : s.upper - x;
  const double power = above ? s.a : s.b;
  if (use == MC_POWER_LOG_JACOBIAN) {
    return log(power) + (1 - 1 / power) * log(distance);
  }
  const double moved = pow(distance, use == MC_POWER_FORWARD ? power : 1 / power);
  return strictly_inside(s, above ? s.lower + moved : s.upper - moved);
}

static double on_interval(side s, mc_power_use use, double x) {
  const double width = s.upper - s.lower;
  const double p = (x - s.lower) / width;
  const double log_rest = p < 0.5 ? log1p(-p) : log((s.upper - x) / width);
  if (use == MC_POWER_FORWARD) {
    const double log_q = s.b * (s.a == 1 ? log_rest : log1p(-pow(p, s.a)));
    return strictly_inside(s, log_q > -MC_LN2 ? s.lower - width * expm1(log_q)
                                              : s.upper - width * exp(log_q));
  }
  const double raised = -expm1(log_rest / s.b);
  return use == MC_POWER_INVERSE
             ? s.lower + width * pow(raised, 1 / s.a)
             : log(s.a * s.b) + (1 - 1 / s.a) * log(raised) + (1 - 1 / s.b) * log_rest;
}

static double on_side(side s, mc_power_use use, double x) {
  if ((s.a == 1 && s.b == 1) || !(x >= s.lower && x <= s.upper)) {
    return use == MC_POWER_LOG_JACOBIAN ? 0 : x;
  }
  x = strictly_inside(s, x);
  return isinf(s.upper - s.lower) ? on_half_line(s, use, x) : on_interval(s, use, x);
}

static mc_status apply(mc_node *node, mc_context *context, const mc_operand *in, double *const *out,
                       int32_t count) {
  (void)context;
  const mc_power_transform *map = &((const power_node *)node)->transform;
  const bool sums = map->use == MC_POWER_LOG_JACOBIAN;
  for (int32_t j = 0; j < map->dimension; j++) {
    const side s = {map->lower[j], map->upper[j], map->powers[2 * j], map->powers[2 * j + 1]};
    double *to = out[sums ? 0 : j];
    for (int32_t i = 0; i < count; i++) {
      to[i] = on_side(s, map->use, mc_at(in[j], i)) + (sums && j > 0 ? to[i] : 0);
    }
  }
  return MC_OK;
}

mc_node *mc_power_node(mc_arena *arena, const mc_power_transform *transform) {
  power_node *self = MC_NEW(arena, power_node, 1);
  self->transform = *transform;
  self->node =
      (mc_node){.run = apply,
                .inputs = transform->dimension,
                .outputs = transform->use == MC_POWER_LOG_JACOBIAN ? 1 : transform->dimension};
  for (int32_t j = 0; j < transform->dimension; j++) {
    self->node.cost += transform->powers[2 * j] * transform->powers[2 * j + 1] == 1 ? 1 : SIDE_COST;
  }
  return &self->node;
}
