/* Families that are a formula in uniforms or normals. */
#ifndef MC_CLOSED_FORM_H
#define MC_CLOSED_FORM_H

#include "random/normal.h"

MC_FUNCTION void shift_and_scale(const mc_operand *parameter, double lowest_scale, double *out,
                                 int32_t count) {
  const mc_operand location = parameter[0];
  const mc_operand scales = parameter[1];
  if ((location.mask | scales.mask) == 0 && location.at[0] == 0 && scales.at[0] == 1) {
    return;
  }
  vd scale = v_set(0);
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || scales.mask != 0) {
      scale = v_read(scales, i);
      scale = v_or_nan(v_within(scale, lowest_scale, DBL_MAX), scale);
    }
    v_store(out + i, v_fma(v_load(out + i), scale, v_read(location, i)));
  }
}

MC_INLINE vd valid_width(vd low, vd high) {
  return v_or_nan(v_is_finite(low) & v_le(low, high) & v_is_finite(high), high - low);
}

MC_FUNCTION void draw_unif(mc_stream *stream, const mc_operand *parameter, double *out,
                           int32_t count) {
  const mc_operand lows = parameter[0];
  const mc_operand highs = parameter[1];
  uniforms(stream, out, count);
  if ((lows.mask | highs.mask) != 0) {
    for (int64_t i = 0; i < count; i += WIDTH) {
      const vd low = v_read(lows, i);
      v_store(out + i, v_fma(v_load(out + i), valid_width(low, v_read(highs, i)), low));
    }
  } else if (lows.at[0] != 0 || highs.at[0] != 1) {
    const vd low = v_read(lows, 0), width = valid_width(low, v_read(highs, 0));
#pragma GCC unroll 4
    for (int64_t i = 0; i < count; i += WIDTH) {
      v_store(out + i, v_fma(v_load(out + i), width, low));
    }
  }
}

MC_FUNCTION void draw_norm(mc_stream *stream, const mc_operand *parameter, double *out,
                           int32_t count) {
  normals(stream, out, count);
  shift_and_scale(parameter, 0, out, count);
}

MC_FUNCTION void draw_lnorm(mc_stream *stream, const mc_operand *parameter, double *out,
                            int32_t count) {
  draw_norm(stream, parameter, out, count);
  for (int64_t i = 0; i < count; i += WIDTH) {
    v_store(out + i, v_exp(v_load(out + i)));
  }
}

MC_FUNCTION void exponentials(mc_stream *stream, double *out, int32_t count) {
  uniforms(stream, out, count);
  take_logs(out, -1, count);
}

MC_FUNCTION void draw_exp(mc_stream *stream, const mc_operand *parameter, double *out,
                          int32_t count) {
  const mc_operand rates = parameter[0];
  exponentials(stream, out, count);
  if (rates.mask == 0 && rates.at[0] == 1) {
    return;
  }
  vd scale = v_set(0);
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || rates.mask != 0) {
      scale = 1 / v_read(rates, i);
      scale = v_or_nan(v_within(scale, 0, DBL_MAX), scale);
    }
    v_store(out + i, v_load(out + i) * scale);
  }
}

MC_FUNCTION void draw_weibull(mc_stream *stream, const mc_operand *parameter, double *out,
                              int32_t count) {
  exponentials(stream, out, count);
  take_logs(out, 1, count);
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd shape = v_read(parameter[0], i);
    const vd scale = v_read(parameter[1], i);
    const vmask valid = v_within(shape, DBL_TRUE_MIN, DBL_MAX) & v_within(scale, 0, DBL_MAX);
    const vd x = v_or_nan(valid, scale * v_exp(v_load(out + i) / shape));
    v_store(out + i, v_select(v_equals(scale, 0), v_set(0), x));
  }
}

/* tan(pi (u - 1/2)), as its two nearest poles and a series, so that both tails keep their digits.
 */
MC_FUNCTION void draw_cauchy(mc_stream *stream, const mc_operand *parameter, double *out,
                             int32_t count) {
  uniforms(stream, out, count);
#pragma GCC unroll 2
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd u = v_load(out + i), turn = u - 0.5;
    const vd poles = (2 / MC_PI) / (u * (1 - u));
    v_store(out + i, turn * (poles + V_SERIES(turn * turn, TAN_SERIES)));
  }
  shift_and_scale(parameter, 0, out, count);
}

MC_FUNCTION void draw_logis(mc_stream *stream, const mc_operand *parameter, double *out,
                            int32_t count) {
  uniforms(stream, out, count);
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd u = v_load(out + i);
    v_store(out + i, u / (1 - u));
  }
  take_logs(out, 1, count);
  shift_and_scale(parameter, -DBL_MAX, out, count);
}

/* One coordinate of a spherical bivariate t, whose radius has a closed form (Bailey 1994). */
MC_FUNCTION void draw_t(mc_stream *stream, const mc_operand *parameter, double *out,
                        int32_t count) {
  const double most_growth = 700; /* beyond which the square of the radius may overflow */
  MC_LOCAL_BLOCK(angle);
  MC_LOCAL_BLOCK(squares);
  const mc_operand degrees = parameter[0];
  exponentials(stream, out, count);
  uniforms(stream, angle, count);
  vd df = v_set(0), rate = v_set(0);
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || degrees.mask != 0) {
      df = v_min(v_set(1e100), v_read(degrees, i));
      df = v_or_nan(v_above(df, 0), df);
      rate = 2 / df;
    }
    const vd growth = v_load(out + i) * rate;
    v_store(out + i, growth);
    v_store(squares + i, df * v_expm1(growth));
  }
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd growth = v_load(out + i);
    vd radius = v_sqrt(v_load(squares + i));
    if (__builtin_expect(v_any(v_above(growth, most_growth)), 0)) {
      const vd far = v_sqrt(v_read(degrees, i)) * v_exp(growth * 0.5);
      radius = v_select(v_above(growth, most_growth), far, radius);
    }
    v_store(out + i, radius * random_sine(v_load(angle + i)));
  }
}

MC_FUNCTION void draw_geom(mc_stream *stream, const mc_operand *parameter, double *out,
                           int32_t count) {
  exponentials(stream, out, count);
  vd rate = v_set(0);
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || parameter[0].mask != 0) {
      const vd prob = v_read(parameter[0], i);
      rate = v_or_nan(v_above(prob, 0), -v_log1p(-prob));
    }
    v_store(out + i, v_floor(v_load(out + i) / rate));
  }
}

#endif
