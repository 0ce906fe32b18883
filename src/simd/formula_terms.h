/* The terms that formulas are made of. Each is NaN outside the range in which formulas hold. */
#ifndef MC_FORMULA_TERMS_H
#define MC_FORMULA_TERMS_H

#include "simd/formulas.h"
#include "simd/log_factorials.h"
#include "simd/math_gamma.h"

/* Past this, the terms of a log density cancel to fewer than 11 digits. */
static const double LARGEST_SHAPE = 2000;

/* Counts cancel as shapes do, but a likelihood with large counts needs fewer digits: 9 are left. */
static const double LARGEST_COUNT = 1e5;

/* Where v_stirling_error() reaches full precision. */
static const double STIRLING_FROM = 10;

enum { LAST_TABULATED = MC_LENGTH(LOG_FACTORIALS) - 1 };

/* A scale whose reciprocal and square are far from overflow and underflow. */
MC_INLINE vmask v_is_ordinary(vd scale) { return v_within(scale, 1e-100, 1e100); }

MC_INLINE vmask v_is_count(vd k) { return v_within(k, 0, LARGEST_COUNT) & v_eq(k, v_round(k)); }

MC_INLINE vd v_if_finite(vd x) { return v_or_nan(v_is_finite(x), x); }

/* Right up to LAST_TABULATED, and safe for any k. */
MC_INLINE vd v_tabulated_log_factorial(vd k) {
  const vu bits = (vu)(v_max(v_min(k, v_set(LAST_TABULATED)), v_set(0)) + MC_ROUNDER);
  int32_t places[WIDTH];
#pragma GCC unroll 8
  for (int32_t lane = 0; lane < WIDTH; lane++) {
    places[lane] = (int32_t)(bits[lane] & UINT8_MAX);
  }
  return v_gather(LOG_FACTORIALS, places);
}

MC_INLINE vd v_log_factorial(vd k) {
  const vmask large = v_above(k, LAST_TABULATED);
  const vd tabulated = v_tabulated_log_factorial(k);
  if (!v_any(large)) {
    return tabulated;
  }
  const vd rest = v_stirling_error(1 / k) + (MC_HALF_LOG_2PI + 0.5);
  return v_select(large, v_fma(k + 0.5, v_log_normal(k) - 1, rest), tabulated);
}

/* lgamma(x + step) - lgamma(x). For large x, Stirling's series lets the two cancel on paper. */
MC_INLINE vd v_log_rising(vd x, vd step) {
  const vmask large = v_le(v_set(STIRLING_FROM), x);
  const vd end = x + step;
  vd result = v_set(0);
  if (v_any(large)) {
    const vd errors = v_stirling_error(1 / end) - v_stirling_error(1 / x);
    result = v_fma(x - 0.5, v_log1p(step / x), v_fma(step, v_log(end) - 1, errors));
  }
  return v_all(large) ? result : v_select(large, result, v_lgamma(end) - v_lgamma(x));
}

/* Defines the kernel `name`, whose value for the vectors u and v is the body that follows. */
#define TERM(name, u, v)                                                                           \
  MC_INLINE vd name##_at(vd u, vd v);                                                              \
  MC_FUNCTION void name(double *out, const mc_operand *first, const mc_operand *second,            \
                        int32_t count) {                                                           \
    const mc_operand left = *first, right = *second;                                               \
    for (int32_t i = 0; i < count; i += WIDTH) {                                                   \
      v_store(out + i, name##_at(v_read(left, i), v_read(right, i)));                              \
    }                                                                                              \
  }                                                                                                \
  MC_INLINE vd name##_at(vd u, __attribute__((unused)) vd v)

TERM(reciprocal_of, scale, unused) { return v_or_nan(v_is_ordinary(scale), 1 / scale); }

TERM(log_of, x, unused) { return v_log(x); }

TERM(log_complement, p, unused) { return v_log1p(-p); }

TERM(log_product, x, y) { return v_log(x * y); }

TERM(log1p_ratio, x, y) { return v_log1p(x / y); }

TERM(uniform_height, min, max) { return 1 / (max - min); }

TERM(log_width, min, max) { return v_log(max - min); }

TERM(log_gamma, x, unused) { return v_lgamma(x); }

TERM(log_gamma_of_half, x, unused) { return v_lgamma(x * 0.5); }

TERM(log_gamma_of_sum, x, y) { return v_lgamma(x + y); }

TERM(log_beta, a, b) {
  const vmask valid = v_above(a, 0) & v_above(b, 0) & v_le(a + b, v_set(LARGEST_SHAPE));
  const vd smaller = v_min(a, b);
  return v_or_nan(valid, v_lgamma(smaller) - v_log_rising(v_max(a, b), smaller));
}

/* log(1 + x^2 / df). Rounding the sum loses a part in 1e16 of the t density for each degree of
 * freedom, so the slower log1p takes over when they are many. */
TERM(log_t_base, x, per_df) {
  const vmask few = v_within(per_df, 0.01, 100);
  const vd ratio = x * per_df;
  const vd base = v_fma(ratio, x, v_set(1));
  if (v_all(few & v_le(base, v_set(DBL_MAX)))) {
    return v_log_normal(base);
  }
  const vd slow = v_log1p(ratio * x);
  return v_any(few) ? v_select(few, v_log(base), slow) : slow;
}

TERM(log_t_at_zero, df, unused) {
  return v_log_rising(df * 0.5, v_set(0.5)) - 0.5 * v_log(df * MC_PI);
}

TERM(log_factorial, k, unused) { return v_or_nan(v_is_count(k), v_log_factorial(k)); }

TERM(log_choose, n, k) {
  const vmask valid = v_is_count(n) & v_is_count(k) & v_le(k, n);
  const vmask large = valid & v_above(n, LAST_TABULATED);
  const vd fewer = v_min(k, n - k);
  vd falling = v_tabulated_log_factorial(n) - v_tabulated_log_factorial(n - fewer);
  if (v_any(large)) {
    const vd first = v_select(large, n - fewer + 1, v_set(STIRLING_FROM));
    falling = v_select(large, v_log_rising(first, fewer), falling);
  }
  return v_or_nan(valid, falling - v_log_factorial(fewer));
}

TERM(difference, x, y) { return x - y; }

TERM(decay, distance, rate) { return v_exp(-v_abs(distance * rate)); }

TERM(log_smaller_tail, p, unused) { return v_log(v_min(1 - p, p)); }

/* The normal quantile of an upper tail within 4.5e-4, from Abramowitz and Stegun's 26.2.23. */
TERM(rough_normal_quantile, log_tail, unused) {
  static const double ABOVE[] = {2.515517, 0.802853, 0.010328};
  static const double BELOW[] = {1, 1.432788, 0.189269, 0.001308};
  const vd t = v_sqrt(-2 * log_tail);
  return t - V_SERIES(t, ABOVE) / V_SERIES(t, BELOW);
}

#endif
