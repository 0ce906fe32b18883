/* The last step of each formula. formula_table.h says which terms it is given. */
#ifndef MC_FORMULA_STEPS_H
#define MC_FORMULA_STEPS_H

#include "simd/formula_terms.h"
#include "simd/math_normal.h"

/* Defines the kernel `name` from the body that follows, which sees the options as `how`. After
 * `name` come the fields of `in`, which name the point, two parameters and the terms in order. */
#define LAST_STEP(name, ...)                                                                       \
  typedef union {                                                                                  \
    struct {                                                                                       \
      vd __VA_ARGS__;                                                                              \
    };                                                                                             \
    vd all[MC_FORMULA_OPERANDS];                                                                   \
  } name##_operands;                                                                               \
  MC_INLINE vd name##_at(name##_operands in, mc_tail_options how);                                 \
  MC_FUNCTION bool name(double *out, const mc_operand *operands, mc_tail_options how,              \
                        int32_t count) {                                                           \
    enum { USED = sizeof(struct { vd __VA_ARGS__; }) / sizeof(vd) };                               \
    mc_operand from[USED];                                                                         \
    _Pragma("GCC unroll 8") for (int32_t k = 0; k < USED; k++) { from[k] = operands[k]; }          \
    vmask unsure = v_not(v_every_lane()), latest = unsure;                                         \
    for (int64_t i = 0; i < count; i += WIDTH) {                                                   \
      name##_operands in;                                                                          \
      _Pragma("GCC unroll 8") for (int32_t k = 0; k < USED; k++) {                                 \
        in.all[k] = v_read(from[k], i);                                                            \
      }                                                                                            \
      const vd value = name##_at(in, how);                                                         \
      v_store(out + i, value);                                                                     \
      unsure |= latest;                                                                            \
      latest = v_is_nan(value);                                                                    \
    }                                                                                              \
    return v_any(unsure | (latest & v_in_use((count - 1) & -WIDTH, count)));                       \
  }                                                                                                \
  MC_INLINE vd name##_at(name##_operands in, __attribute__((unused)) mc_tail_options how)

MC_INLINE vd v_log_normal_density(vd z, vd log_sd) {
  return v_fma(-0.5 * z, z, -MC_HALF_LOG_2PI - log_sd);
}

LAST_STEP(normal_density, x, mean, sd, per_sd, log_sd) {
  return v_log_normal_density((in.x - in.mean) * in.per_sd, in.log_sd);
}

LAST_STEP(lognormal_density, x, mean, sd, per_sd, log_sd, log_x) {
  return v_if_finite(v_log_normal_density((in.log_x - in.mean) * in.per_sd, in.log_sd) - in.log_x);
}

LAST_STEP(t_density, x, df, unused, per_df, log_base, log_at_zero) {
  return v_if_finite(v_fma(in.log_base, -0.5 * (in.df + 1), in.log_at_zero));
}

MC_INLINE vd v_cauchy_reciprocal(vd z, vd scale) { return v_fma(z, z, v_set(1)) * (MC_PI * scale); }

LAST_STEP(cauchy_reciprocal, x, location, scale, per_scale) {
  return v_cauchy_reciprocal((in.x - in.location) * in.per_scale, in.scale);
}

LAST_STEP(cauchy_density, x, location, scale, per_scale) {
  const vd reciprocal = v_cauchy_reciprocal((in.x - in.location) * in.per_scale, in.scale);
  return how.log ? -v_log(reciprocal) : 1 / reciprocal;
}

LAST_STEP(logistic_density, x, location, scale, per_scale, distance, decay, log_scale) {
  return v_fma(v_log1p(in.decay), v_set(-2), -v_abs(in.distance * in.per_scale)) - in.log_scale;
}

LAST_STEP(uniform_density, x, min, max, height, log_width) {
  const vmask inside = v_le(in.min, in.x) & v_le(in.x, in.max);
  const vd value = how.log ? v_select(inside, -in.log_width, v_set(-INFINITY))
                           : v_select(inside, in.height, v_set(0));
  return v_or_nan(v_lt(in.min, in.max) & v_not(v_is_nan(in.x)), value);
}

LAST_STEP(exponential_density, x, rate, unused, log_rate) {
  const vd value = v_select(v_below(in.x, 0), v_set(-INFINITY), v_fma(in.x, -in.rate, in.log_rate));
  return v_or_nan(v_is_ordinary(in.rate), value);
}

MC_INLINE vmask v_is_shape(vd shape) {
  return v_above(shape, 0) & v_le(shape, v_set(LARGEST_SHAPE));
}

/* z is the point over the scale. */
MC_INLINE vd v_log_gamma_density(vd z, vd log_z, vd shape, vd log_constant) {
  const vd value = v_fma(log_z, shape - 1, -log_constant) - z;
  return v_or_nan(v_is_shape(shape) & v_is_finite(value), value);
}

LAST_STEP(gamma_density, x, shape, scale, per_scale, log_z, log_scale, log_gamma) {
  return v_log_gamma_density(in.x * in.per_scale, in.log_z, in.shape, in.log_gamma + in.log_scale);
}

LAST_STEP(chisq_density, x, df, unused, log_x, log_gamma) {
  return v_log_gamma_density(in.x * 0.5, in.log_x - MC_LN2, in.df * 0.5, in.log_gamma + MC_LN2);
}

LAST_STEP(beta_density, x, a, b, log_x, log_rest, log_beta) {
  return v_if_finite(v_fma(in.log_x, in.a - 1, v_fma(in.log_rest, in.b - 1, -in.log_beta)));
}

LAST_STEP(weibull_density, x, shape, scale, per_scale, log_z, log_scale, log_shape) {
  const vd value =
      v_fma(in.log_z, in.shape - 1, in.log_shape - in.log_scale) - v_exp(in.shape * in.log_z);
  return v_or_nan(v_is_shape(in.shape) & v_is_finite(value), value);
}

LAST_STEP(poisson_mass, x, mean, unused, log_mean, log_factorial) {
  return v_if_finite(v_fma(in.x, in.log_mean, -in.log_factorial) - in.mean);
}

LAST_STEP(binomial_mass, x, size, prob, log_success, log_failure, log_ways) {
  return v_if_finite(
      v_fma(in.x, in.log_success, v_fma(in.size - in.x, in.log_failure, in.log_ways)));
}

/* The binomial of size 1. Its log costs one log, where other sizes cost two. */
LAST_STEP(bernoulli_mass, x, unused, prob) {
  const vmask success = v_equals(in.x, 1);
  const vmask valid = (success | v_equals(in.x, 0)) & v_within(in.prob, 0, 1);
  return v_or_nan(valid, v_select(success, in.prob, 1 - in.prob));
}

MC_INLINE vd v_log_nbinom_mass(vd x, vd size, vd log_success, vd log_failure, vd log_ways) {
  const vd value = v_fma(size, log_success, v_fma(x, log_failure, log_ways));
  return v_or_nan(v_above(size, 0) & v_le(size, v_set(LARGEST_COUNT)) & v_is_finite(value), value);
}

LAST_STEP(nbinom_mass, x, size, prob, log_success, log_failure, log_gamma_sum, log_gamma_size,
          log_factorial) {
  const vd log_ways = in.log_gamma_sum - in.log_gamma_size - in.log_factorial;
  return v_log_nbinom_mass(in.x, in.size, in.log_success, in.log_failure, log_ways);
}

LAST_STEP(nbinom_mu_mass, x, size, mu, log_per_success, log_per_failure, log_gamma_sum,
          log_gamma_size, log_factorial) {
  const vd log_ways = in.log_gamma_sum - in.log_gamma_size - in.log_factorial;
  return v_log_nbinom_mass(in.x, in.size, -in.log_per_success, -in.log_per_failure, log_ways);
}

LAST_STEP(normal_cdf, q, mean, sd, per_sd) {
  const vd z = (in.q - in.mean) * in.per_sd;
  const vd ratio = v_mills_ratio(v_abs(z));
  const vd log_density = v_log_normal_density(z, v_set(0));
  const vd tail = ratio * v_exp(log_density);
  const vmask in_tail = how.lower_tail ? v_below(z, 0) : v_above(z, 0);
  const vd rest = 1 - tail;
  if (!how.log) {
    return v_select(in_tail, tail, rest);
  }
  /* One log serves both sides, once what rounding took from `rest` is put back. */
  return v_log(v_select(in_tail, ratio, rest)) + v_select(in_tail, log_density, (1 - rest) - tail);
}

/* The quantile function's Taylor series about a rough value z, in Newton's step from there. */
MC_INLINE vd v_refine_normal_quantile(vd z, vd log_tail) {
  const vd square = z * z;
  const vd step = v_mills_ratio(z) - v_exp(v_fma(square, v_set(0.5), log_tail + MC_HALF_LOG_2PI));
  const vd third = v_fma(square, v_set(2.0 / 6), v_set(1.0 / 6));
  const vd fourth = z * v_fma(square, v_set(6.0 / 24), v_set(7.0 / 24));
  const vd fifth =
      v_fma(v_fma(square, v_set(24.0 / 120), v_set(46.0 / 120)), square, v_set(7.0 / 120));
  const vd curve = v_fma(v_fma(v_fma(fifth, step, fourth), step, third), step, 0.5 * z);
  return v_fma(v_fma(curve, step, v_set(1)), step, z);
}

LAST_STEP(normal_quantile, p, mean, sd, log_tail, rough) {
  /* Near the median, the series about 0 keeps the relative accuracy. */
  static const double CENTRAL[] = {1, 1.0 / 6, 7.0 / 120, 127.0 / 5040, 4369.0 / 362880};
  const vd s = (in.p - 0.5) * sqrt(2 * MC_PI);
  const vd outer = v_flip_sign(v_refine_normal_quantile(in.rough, in.log_tail), (vu)s);
  const vd z = v_select(v_below(v_abs(s), 0.04), s * V_SERIES(s * s, CENTRAL), outer);
  const vd value = v_fma(z, how.lower_tail ? in.sd : -in.sd, in.mean);
  return v_or_nan(v_is_ordinary(in.sd) & v_is_finite(value), value);
}

LAST_STEP(logistic_cdf, q, location, scale, per_scale) {
  const vd z = (how.lower_tail ? in.location - in.q : in.q - in.location) * in.per_scale;
  return 1 / (1 + v_exp(z));
}

LAST_STEP(logistic_log_cdf, q, location, scale, per_scale, distance, decay) {
  const vd z = (how.lower_tail ? -in.distance : in.distance) * in.per_scale;
  return -(v_max(v_set(0), z) + v_log1p(in.decay));
}

LAST_STEP(logistic_quantile, p, location, scale) {
  const vd odds = how.lower_tail ? in.p / (1 - in.p) : (1 - in.p) / in.p;
  const vd value = in.location + in.scale * v_log(odds);
  return v_or_nan(v_is_ordinary(in.scale) & v_is_finite(value), value);
}

LAST_STEP(exponential_cdf, q, rate) {
  const vd log_upper = v_or_nan(v_is_ordinary(in.rate), v_max(v_set(0), in.q) * -in.rate);
  return how.log ? log_upper : how.lower_tail ? -v_expm1(log_upper) : v_exp(log_upper);
}

LAST_STEP(exponential_quantile, p, rate, unused, mean) {
  const vd log_upper = how.lower_tail ? v_log1p(-in.p) : v_log(in.p);
  return v_or_nan(v_within(in.p, 0, 1), log_upper * -in.mean);
}

#endif
