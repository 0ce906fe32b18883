/* The normal on an interval, after Robert (1995). An interval that holds [-1, 1] takes normal
 * proposals. Any other takes a truncated exponential, measured from the end nearer the mean, so
 * that far tails and tiny widths lose no digits. */
#ifndef MC_TRUNCATED_NORMAL_H
#define MC_TRUNCATED_NORMAL_H

#include "random/attempts.h"

typedef struct {
  vd lower, upper, mean, sd;
  vd start, step; /* a draw is start + step * offset */
  vd near;        /* standard deviations from the mean to `start`, negative if the mean is inside */
} truncation;

MC_INLINE truncation read_truncation(const mc_operand *parameter, int64_t i) {
  truncation t;
  t.lower = v_read(parameter[0], i);
  t.upper = v_read(parameter[1], i);
  t.mean = v_read(parameter[2], i);
  t.sd = v_read(parameter[3], i);
  const vmask mirrored = v_lt(t.upper - t.mean, t.mean - t.lower);
  t.start = v_select(mirrored, t.upper, t.lower);
  t.step = v_select(mirrored, -t.sd, t.sd);
  t.near = (t.start - t.mean) / t.step;
  return t;
}

MC_INLINE vmask is_wide(truncation t) { return v_below(t.near, -1); }

MC_INLINE vmask is_valid(truncation t) {
  return v_le(t.lower, t.upper) & v_below(t.lower, INFINITY) & v_above(t.upper, -INFINITY) &
         v_is_finite(t.mean) & v_within(t.sd, 0, DBL_MAX);
}

MC_INLINE vmask is_random(truncation t) { return v_above(t.sd, 0) & v_lt(t.lower, t.upper); }

MC_INLINE vd within_limits(truncation t, vd x) { return v_min(v_max(x, t.lower), t.upper); }

/* Attempts from the exponential. Sets `out` to the offset, or to REJECTED. */
MC_FUNCTION void exponential_offsets(const mc_operand *parameter, int32_t mask,
                                     const double *places, const double *log_heights, double *out,
                                     int32_t count) {
  MC_LOCAL_BLOCK(peaks);  /* the offset where the normal is highest against the exponential */
  MC_LOCAL_BLOCK(scales); /* of the exponential, negated */
  MC_LOCAL_BLOCK(shares); /* its mass on the interval */
  const int32_t plans = mask == 0 ? 1 : count;
  for (int32_t i = 0; i < plans; i += WIDTH) {
    const truncation t = read_truncation(parameter, i);
    const vd width = (t.upper - t.lower) / t.sd;
    const vd near = v_max(t.near, v_set(-1));
    const vd peak = v_min(2 / (near + v_sqrt(near * near + 4)), width * 0.5);
    const vd rate = v_max(near + peak, 1e-100 / width); /* all but flat, where 0 would give 0 / 0 */
    v_store(peaks + i, peak);
    v_store(scales + i, -1 / rate);
    v_store(shares + i, -rate * width);
  }
  for (int32_t i = 0; i < plans; i += WIDTH) {
    const vd exponent = v_load(shares + i);
    v_store(shares + i, v_all(v_below(exponent, -40)) ? v_set(1) : -v_expm1(exponent));
  }
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd passed = v_load(places + i) * v_load(shares + (i & mask));
    const vd offset = log_complement(passed) * v_load(scales + (i & mask));
    const vd miss = offset - v_load(peaks + (i & mask));
    const vmask accept = v_le(v_load(log_heights + i), -0.5 * miss * miss);
    v_store(out + i, v_select(accept, offset, v_set(REJECTED)));
  }
}

MC_FUNCTION int32_t attempt_truncated_normal(supply *source, const mc_operand *parameter,
                                             double *out, int32_t count, int32_t *rejected) {
  MC_LOCAL_BLOCK(places);
  MC_LOCAL_BLOCK(log_heights);
  const int32_t mask =
      parameter[0].mask | parameter[1].mask | parameter[2].mask | parameter[3].mask;
  supply_uniforms(source, places, count);
  supply_uniforms(source, log_heights, count);
  take_logs(log_heights, 1, count);
  truncation t = read_truncation(parameter, 0);
  const bool all_wide = mask == 0 && v_all(is_wide(t));
  if (!all_wide) {
    exponential_offsets(parameter, mask, places, log_heights, out, count);
  }
  bool any_wide = false, ordinary = false;
  int64_t listed = 0;
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || mask != 0) {
      t = read_truncation(parameter, i);
      any_wide = v_any(is_wide(t));
      ordinary = v_all(is_valid(t) & is_random(t));
    }
    const vd offset = all_wide ? v_set(0) : v_load(out + i);
    vd x = v_select(v_equals(offset, REJECTED), offset,
                    within_limits(t, v_fma(t.step, offset, t.start)));
    if (any_wide) {
      const vd z = v_sqrt(-2 * v_load(log_heights + i)) * random_sine(v_load(places + i));
      const vd normal = v_fma(z, t.sd, t.mean);
      const vmask inside = v_le(t.lower, normal) & v_le(normal, t.upper);
      x = v_select(is_wide(t), v_select(inside, normal, v_set(REJECTED)), x);
    }
    if (!ordinary) {
      x = v_or_nan(is_valid(t), v_select(is_random(t), x, within_limits(t, t.mean)));
    }
    v_store(out + i, x);
    listed = add_places(rejected, listed, v_equals(x, REJECTED), i);
  }
  return places_in_use(rejected, listed, count);
}

MC_FUNCTION void draw_truncnorm(mc_stream *stream, const mc_operand *parameter, double *out,
                                int32_t count) {
  attempt_until_accepted(attempt_truncated_normal, stream, parameter, 4, out, count);
}

#endif
