/* Beta draws, as one part's share of a sum. */
#ifndef MC_BETA_H
#define MC_BETA_H

#include "random/gamma.h"

/* The limits of a beta draw where a shape is zero or infinite. `coin` is a fair toss. */
MC_INLINE vd beta_limits(vd x, vd a, vd b, vmask coin) {
  x = v_select(v_equals(b, INFINITY) | v_equals(a, 0), v_set(0), x);
  x = v_select(v_equals(a, INFINITY) | v_equals(b, 0), v_set(1), x);
  x = v_select(v_equals(a, 0) & v_equals(b, 0), v_indicator(coin), x);
  x = v_select(v_equals(a, INFINITY) & v_equals(b, INFINITY), v_set(0.5), x);
  return v_or_nan(v_within(a, 0, INFINITY) & v_within(b, 0, INFINITY), x);
}

/* X / (X + Y) for two gamma draws. */
MC_FUNCTION void betas_from_gammas(mc_stream *stream, const mc_operand *parameter, double *out,
                                   int32_t count) {
  MC_LOCAL_BLOCK(other);
  MC_LOCAL_BLOCK(log_x);
  MC_LOCAL_BLOCK(log_y);
  const bool x_raised = split_gammas(stream, parameter[0], out, log_x, count);
  const bool y_raised = split_gammas(stream, parameter[1], other, log_y, count);
  const bool ordinary = are_ordinary(parameter, count);
  for (int64_t i = 0; i < count; i += WIDTH) {
    vd x = 0.5 * v_load(out + i); /* halved, so that the sum cannot overflow */
    vd y = 0.5 * v_load(other + i);
    const vmask coin = v_lt(x, y);
    if (x_raised || y_raised) {
      const vd gap =
          (x_raised ? v_load(log_x + i) : v_set(0)) - (y_raised ? v_load(log_y + i) : v_set(0));
      const vd shrink = v_exp(-v_abs(gap));
      x = v_select(v_below(gap, 0), x * shrink, x);
      y = v_select(v_below(gap, 0), y, y * shrink);
    }
    /* The smaller share is the accurate one. */
    const vd smaller = v_min(x, y) / (x + y);
    const vd share = v_select(v_lt(x, y), smaller, 1 - smaller);
    v_store(out + i,
            ordinary ? share
                     : beta_limits(share, v_read(parameter[0], i), v_read(parameter[1], i), coin));
  }
}

MC_INLINE vmask has_small_shapes(const mc_operand *parameter, int64_t i) {
  const vd a = v_read(parameter[0], i);
  const vd b = v_read(parameter[1], i);
  return v_within(a, 1e-300, 1 - 0x1p-53) & v_within(b, 1e-300, 1 - 0x1p-53);
}

/* Joehnk (1964): X = U^(1 / a) and Y = V^(1 / b), given that X + Y <= 1. They are kept as logs,
 * since both may underflow. Points with other shapes get rubbish, and are never rejected. */
MC_FUNCTION int32_t attempt_small_beta(supply *source, const mc_operand *parameter, double *out,
                                       int32_t count, int32_t *places) {
  MC_LOCAL_BLOCK(gaps);
  const mc_operand shapes[] = {parameter[0], parameter[1]};
  const bool varying = (shapes[0].mask | shapes[1].mask) != 0;
  supply_uniforms(source, out, count);
  supply_uniforms(source, gaps, count);
  take_logs(out, 1, count);
  take_logs(gaps, 1, count);
  vd x_power = v_set(0), y_power = v_set(0);
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || varying) {
      x_power = 1 / v_read(shapes[0], i);
      y_power = 1 / v_read(shapes[1], i);
    }
    const vd log_x = v_load(out + i) * x_power, log_y = v_load(gaps + i) * y_power;
    v_store(gaps + i, log_x - log_y);
    v_store(out + i, v_exp(v_max(log_x, log_y)));
  }
  int64_t rejected = 0;
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd gap = v_load(gaps + i);
    const vd ratio = v_exp(-v_abs(gap));
    const vd smaller = ratio / (1 + ratio);
    const vd share = v_select(v_below(gap, 0), smaller, 1 - smaller);
    vmask outside = v_above(v_load(out + i) * (1 + ratio), 1);
    if (varying) {
      outside &= has_small_shapes(shapes, i);
    }
    v_store(out + i, v_select(outside, v_set(REJECTED), share));
    rejected = add_places(places, rejected, outside, i);
  }
  return places_in_use(places, rejected, count);
}

MC_FUNCTION void draw_beta(mc_stream *stream, const mc_operand *parameter, double *out,
                           int32_t count) {
  bool any_small = false;
  bool any_other = false;
  for (int32_t i = 0; i < ((parameter[0].mask | parameter[1].mask) == 0 ? 1 : count); i += WIDTH) {
    any_small |= v_any(has_small_shapes(parameter, i) & v_in_use(i, count));
    any_other |= v_any(v_not(has_small_shapes(parameter, i)) & v_in_use(i, count));
  }
  /* Each method has a stream of its own, so that leaving one out moves nothing. */
  const uint64_t key = mc_stream_salt(stream);
  mc_stream own;
  if (any_other) {
    mc_stream_open(&own, key, 0);
    betas_from_gammas(&own, parameter, out, count);
  }
  if (any_small) {
    MC_LOCAL_BLOCK(small);
    mc_stream_open(&own, key, 1);
    attempt_until_accepted(attempt_small_beta, &own, parameter, 2, any_other ? small : out, count);
    for (int32_t i = 0; any_other && i < count; i += WIDTH) {
      v_store(out + i,
              v_select(has_small_shapes(parameter, i), v_load(small + i), v_load(out + i)));
    }
  }
}

#endif
