/* Exponentials, logarithms and powers, within 4 ULP of libm over their whole range. */
#ifndef MC_MATH_EXP_H
#define MC_MATH_EXP_H

#include "simd/coefficients.h"

/* Writes x as power * log(2) + r, and returns r. */
MC_INLINE vd v_exp_reduced(vd x, vd *power) {
  *power = v_fma(x, v_set(1 / MC_LN2), v_set(MC_ROUNDER)) - MC_ROUNDER;
  return v_fma(*power, v_set(-LN2_PARTS[1]), v_fma(*power, v_set(-LN2_PARTS[0]), x));
}

/* exp(r) - 1, for such an r. */
MC_INLINE vd v_exp_excess(vd r) { return v_fma(r * r, V_SERIES(r, EXP_SERIES), r); }

/* Whether each exponential is far from overflow and underflow, so that scaling is one step. */
MC_INLINE bool v_exp_is_usual(vd x) { return __builtin_expect(v_all(v_below(v_abs(x), 650)), 1); }

/* exp(x + extra), where `extra` holds digits beyond those of x. */
MC_INLINE vd v_exp_sum(vd x, vd extra) {
  vd power;
  if (v_exp_is_usual(x)) {
    const vd excess = v_exp_excess(v_exp_reduced(x, &power) + extra);
    return (excess + 1) * v_two_to(power);
  }
  const vd r = v_exp_reduced(v_clamp(x, -750, 710), &power);
  return v_scale(v_exp_excess(r + extra) + 1, power);
}

/* Adding a negative zero changes nothing, so compilers leave it out. */
MC_INLINE vd v_exp(vd x) { return v_exp_sum(x, v_set(-0.0)); }

MC_INLINE vd v_expm1(vd x) {
  vd power;
  const vd excess = v_exp_excess(v_exp_reduced(v_clamp(x, -40, 710), &power));
  /* Halved, so that the scale itself cannot overflow. */
  const vd half_scale = v_two_to(power - 1);
  return v_select(v_below(v_abs(x), 0x1p-54), x, v_fma(half_scale, excess, half_scale - 0.5) * 2);
}

/* Writes a positive normal x as 2^power (1 + f), with 1 + f within sqrt(2) of 1, and returns f. */
MC_INLINE vd v_log_reduced(vd x, vd *power) {
  const uint64_t root_half = UINT64_C(0x3FE6A09E667F3BCD);
  const vu shifted = (vu)x + (MC_ONE_BITS - root_half);
  *power = (vd)((shifted >> 52) | (vu)v_set(0x1p52)) - (0x1p52 + 1023);
  return (vd)((shifted & ((UINT64_C(1) << 52) - 1)) + root_half) - 1;
}

/* log(1 + f) - f + extra, by log(1 + f) = 2 atanh(f / (2 + f)). */
MC_INLINE vd v_log_shortfall(vd f, vd extra) {
  const vd s = f / (f + 2);
  const vd square = s * s;
  return v_fma(s, v_fma(square, V_SERIES(square, LOG_SERIES), -f), extra);
}

/* power * log(2) + log(1 + f) + extra. */
MC_INLINE vd v_log_assemble(vd f, vd power, vd extra) {
  return v_fma(power, v_set(MC_LN2), f + v_log_shortfall(f, extra));
}

/* For positive, finite, normal x only, such as a uniform draw. */
MC_INLINE vd v_log_normal(vd x) {
  vd power;
  const vd f = v_log_reduced(x, &power);
  return v_log_assemble(f, power, v_set(0));
}

/* `result` where x is positive and finite, and otherwise the logarithm's limit or NaN. */
MC_INLINE vd v_log_edges(vd result, vd x) {
  const vd edge = v_select(v_equals(x, 0), v_set(-INFINITY), v_or_nan(v_not(v_below(x, 0)), x));
  return v_select(v_above(x, 0) & v_is_finite(x), result, edge);
}

MC_INLINE vd v_log(vd x) {
  if (__builtin_expect(v_all(v_within(x, DBL_MIN, DBL_MAX)), 1)) {
    return v_log_normal(x);
  }
  const vmask subnormal = v_below(x, DBL_MIN);
  vd power;
  const vd f = v_log_reduced(v_select(subnormal, x * 0x1p54, x), &power);
  return v_log_edges(v_log_assemble(f, v_select(subnormal, power - 54, power), v_set(0)), x);
}

MC_INLINE vd v_log1p(vd x) {
  const vd sum = x + 1;
  vd power;
  const vd f = v_log_reduced(sum, &power);
  /* Where the power is 0, x itself is f, with none of its digits lost. */
  const vmask near = v_equals(power, 0);
  const vd lost = v_select(near, v_set(0), (x - (sum - 1)) / sum);
  const vd result =
      v_select(v_below(v_abs(x), 0x1p-54), x, v_log_assemble(v_select(near, x, f), power, lost));
  return v_all(v_within(sum, DBL_MIN, DBL_MAX)) ? result : v_log_edges(result, sum);
}

/* The lesser of exp(a) and exp(b), over the greater. */
MC_INLINE vd v_lesser_ratio(vd a, vd b) {
  const vd gap = v_select(v_eq(a, b), v_set(0), a - b); /* two like infinities have none */
  return v_exp(-v_abs(gap));
}

/* log(1 + x) for x from 0 to 1, which one halving reduces. */
MC_INLINE vd v_log1p_fraction(vd x) {
  const vmask halved = v_above(x, 0.41421356237309505);
  const vd f = v_select(halved, v_fma(x, v_set(0.5), v_set(-0.5)), x);
  return v_log_assemble(f, v_indicator(halved), v_set(0));
}

/* log(exp(a) + exp(b)). */
MC_INLINE vd v_log_add(vd a, vd b) { return v_max(a, b) + v_log1p_fraction(v_lesser_ratio(a, b)); }

/* v_log_split() errs by under 2^-55, which an exponent below this leaves at 2 ULP of a power. */
static const double SMALL_EXPONENT = 8;

/* log(x) as the sum of two doubles, for positive normal x. */
MC_INLINE vd v_log_split(vd x, vd *low) {
  vd power;
  const vd f = v_log_reduced(x, &power);
  const vd head = power * LN2_PARTS[0];
  const vd first = head + f;
  const vd rest = v_log_shortfall(f, v_fma(power, v_set(LN2_PARTS[1]), (head - first) + f));
  const vd high = first + rest;
  *low = (first - high) + rest;
  return high;
}

/* The same, good to about 63 bits. */
MC_INLINE vd v_log_long(vd x, vd *low) {
  vd power;
  const vd f = v_log_reduced(x, &power);
  const vd divisor = f + 2;
  const vd reciprocal = 1 / divisor;
  const vd s = f * reciprocal;
  const vd back = s * divisor;
  const vd s_low =
      ((f - back) - v_product_error(s, divisor, back) - s * (f - (divisor - 2))) * reciprocal;
  const vd square = s * s;
  const vd cube = square * s;
  const vd cube_low = v_product_error(square, s, cube) + s * v_product_error(s, s, square);
  const vd two_thirds = v_set(2.0 / 3);
  const vd third = cube * two_thirds;
  const vd third_low =
      v_product_error(cube, two_thirds, third) + cube * (0x1p-53 / 3) + cube_low * two_thirds;
  const vd head = power * LN2_PARTS[0];
  const vd first = head + 2 * s;
  const vd second = first + third;
  const vd rest = ((head - first) + 2 * s) + ((first - second) + third) + third_low +
                  2 * s_low * (square + 1) + power * LN2_PARTS[1] +
                  cube * square * V_SERIES(square, LOG_LONG_SERIES);
  const vd high = second + rest;
  *low = (second - high) + rest;
  return high;
}

/* R differs from C on NA, on negative zero, and on negative bases where either side is infinite. */
static inline double r_power(double x, double y) {
  if (x == 1 || y == 0) {
    return 1;
  }
  if (isnan(x) || isnan(y)) {
    return x + y;
  }
  if (x < 0 && (isinf(y) || (isinf(x) && y != floor(y)))) {
    return NAN;
  }
  return pow(x == 0 ? 0 : x, y);
}

/* `result` where x is positive and normal, and otherwise x^y, for a y that is not whole. */
MC_INLINE vd v_fractional_power_edges(vd result, vd x, vd y) {
  const vmask usual = v_within(x, DBL_MIN, DBL_MAX);
  const vd at_zero = v_select(v_above(y, 0), v_set(0), v_set(INFINITY));
  result = v_select(usual, result, v_or_nan(v_equals(x, 0), at_zero));
  return v_patch_pair(result, v_not(usual | v_le(x, v_set(0))), r_power, x, y);
}

MC_INLINE vd v_pow(vd x, vd y) {
  const vd size = v_abs(x);
  vd low;
  const vd high = v_log_long(size, &low);
  const vd product = y * high;
  const vd extra = v_fma(y, low, v_product_error(y, high, product));
  vd result = v_exp_sum(product, v_clamp(extra, -0x1p-30, 0x1p-30));
  const vd rounded = y + MC_ROUNDER;
  const vmask whole = v_eq(rounded - MC_ROUNDER, y);
  const vmask modest = v_below(v_abs(y), 0x1p50);
  if (__builtin_expect(v_all(v_within(x, DBL_MIN, DBL_MAX) & modest & v_not(whole)), 1)) {
    return result;
  }
  /* 10^2 must be 100 exactly. */
  result = v_select(whole & v_above(y, 0) & v_eq(x, v_round(x)), v_round(result), result);
  result = v_select(v_below(x, 0), v_or_nan(whole, v_flip_sign(result, (vu)rounded << 63)), result);
  const vmask vanishes = v_equals(x, 0) & v_above(y, 0);
  const vmask done = vanishes | (v_within(size, DBL_MIN, DBL_MAX) & modest);
  return v_patch_pair(v_select(vanishes, v_set(0), result), v_not(done), r_power, x, y);
}

#endif
