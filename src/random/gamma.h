/* Gamma by Marsaglia and Tsang (2000), and the chi-squared. */
#ifndef MC_GAMMA_H
#define MC_GAMMA_H

#include "random/attempts.h"

/* The proposal is d (1 + y)^3, where d = shape - 1/3 and y is normal with variance 1 / (9 d). A
 * shape below 1 is raised by 1. One that is not valid is replaced, for the caller to deal with. */
MC_INLINE vd gamma_centre(vd given) {
  const vd shape = v_select(v_within(given, 0, DBL_MAX), given, v_set(1));
  return shape + v_indicator(v_below(shape, 1)) - 1.0 / 3;
}

MC_INLINE vd gamma_proposal(vd d, vd y) { return d * ((y + 1) * (y + 1) * (y + 1)); }

/* The log of the chance of acceptance is 3 d times what is left of log(1 + y) after its cubic
 * term. The columns are the shape, y and a uniform. */
MC_FUNCTION void test_gamma(const mc_operand *column, double *out, int32_t count) {
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd d = gamma_centre(v_read(column[0], i));
    const vd y = v_max(v_read(column[1], i), v_set(-1 + 0x1p-53));
    const vd remainder = log1p_shortfall(y) + y * y * (0.5 - y * (1.0 / 3));
    const vmask accept = v_le(v_log_normal(v_read(column[2], i)), 3 * (d * remainder));
    v_store(out + i, v_select(accept, gamma_proposal(d, y), v_set(REJECTED)));
  }
}

MC_FUNCTION int32_t attempt_gamma(supply *source, const mc_operand *parameter, double *out,
                                  int32_t count, int32_t *places) {
  MC_LOCAL_BLOCK(steps);
  MC_LOCAL_BLOCK(heights);
  const mc_operand shapes = parameter[0];
  supply_normals(source, steps, count);
  supply_uniforms(source, heights, count);
  vd d = v_set(0);
  vd spread = v_set(0);
  int64_t unsure = 0;
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || shapes.mask != 0) {
      d = gamma_centre(v_read(shapes, i));
      spread = (1.0 / 3) / v_sqrt(d);
    }
    const vd y = spread * v_load(steps + i);
    const vd square = y * y;
    /* That remainder is above -y^4 / (4 min(1, 1 + y)), which settles most with no logarithm. */
    const vd room = (1 - v_load(heights + i)) * v_min(y + 1, v_set(1));
    unsure = add_places(places, unsure, v_lt(room, 0.75 * square * d * square), i);
    v_store(steps + i, y);
    v_store(out + i, gamma_proposal(d, y));
  }
  const mc_operand column[] = {shapes, mc_varying(steps), mc_varying(heights)};
  return settle(test_gamma, column, MC_LENGTH(column), out, places,
                places_in_use(places, unsure, count));
}

/* Gamma draws as out * exp(log_factor), since those of tiny shapes underflow. The factor is
 * U^(1 / shape) where the shape was raised. Says whether any was; if not, sets no factor. */
MC_FUNCTION bool split_gammas(mc_stream *stream, mc_operand shapes, double *out, double *log_factor,
                              int32_t count) {
  attempt_until_accepted(attempt_gamma, stream, &shapes, 1, out, count);
  supply side = side_supply(stream);
  bool raised = false;
  for (int32_t i = 0; i < (shapes.mask == 0 ? 1 : count); i += WIDTH) {
    raised |= v_any(v_below(v_read(shapes, i), 1));
  }
  if (raised) {
    supply_uniforms(&side, log_factor, count);
    take_logs(log_factor, 1, count);
    for (int64_t i = 0; i < count; i += WIDTH) {
      const vd shape = v_read(shapes, i);
      v_store(log_factor + i,
              v_select(v_below(shape, 1), v_load(log_factor + i) / shape, v_set(0)));
    }
  }
  return raised;
}

/* Whether both parameters are positive and finite at every point. */
MC_FUNCTION bool are_ordinary(const mc_operand *parameter, int32_t count) {
  vmask ordinary = v_every_lane();
  for (int32_t i = 0; i < ((parameter[0].mask | parameter[1].mask) == 0 ? 1 : count); i += WIDTH) {
    const vd a = v_read(parameter[0], i), b = v_read(parameter[1], i);
    ordinary &= (v_above(v_min(a, b), 0) & v_is_finite(a + b)) | v_not(v_in_use(i, count));
  }
  return v_all(ordinary);
}

/* What stats gives where the shape or the scale is not positive and finite. */
MC_INLINE vd gamma_limits(vd x, vd shape, vd scale) {
  x = v_select(v_is_finite(shape) & v_is_finite(scale), x, v_set(INFINITY));
  x = v_or_nan(v_above(shape, 0) & v_above(scale, 0), x);
  x = v_select(v_equals(shape, 0) | v_equals(scale, 0), v_set(0), x);
  return v_or_nan(v_not(v_either_nan(shape, scale)), x);
}

MC_FUNCTION void draw_gamma(mc_stream *stream, const mc_operand *parameter, double *out,
                            int32_t count) {
  MC_LOCAL_BLOCK(log_factor);
  const mc_operand shapes = parameter[0];
  const mc_operand scales = parameter[1];
  const bool raised = split_gammas(stream, shapes, out, log_factor, count);
  const bool ordinary = are_ordinary(parameter, count);
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd scale = v_read(scales, i);
    vd x = v_load(out + i) * scale;
    if (raised) {
      /* In two steps, since a large scale can lift a draw out of underflow. */
      const vd root = v_exp(0.5 * v_load(log_factor + i));
      x = x * root * root;
    }
    v_store(out + i, ordinary ? x : gamma_limits(x, v_read(shapes, i), scale));
  }
}

MC_FUNCTION void draw_gamma_rate(mc_stream *stream, const mc_operand *parameter, double *out,
                                 int32_t count) {
  MC_LOCAL_BLOCK(scale);
  for (int32_t i = 0; i < (parameter[1].mask == 0 ? 1 : count); i += WIDTH) {
    v_store(scale + i, 1 / v_read(parameter[1], i));
  }
  const mc_operand as_gamma[] = {parameter[0], {scale, parameter[1].mask}};
  draw_gamma(stream, as_gamma, out, count);
}

MC_FUNCTION void draw_chisq(mc_stream *stream, const mc_operand *parameter, double *out,
                            int32_t count) {
  MC_LOCAL_BLOCK(shape);
  mc_scalar two;
  for (int32_t i = 0; i < (parameter[0].mask == 0 ? 1 : count); i += WIDTH) {
    const vd df = v_read(parameter[0], i);
    v_store(shape + i, v_or_nan(v_is_finite(df), df * 0.5));
  }
  const mc_operand as_gamma[] = {{shape, parameter[0].mask}, mc_constant(&two, 2)};
  draw_gamma(stream, as_gamma, out, count);
}

#endif
