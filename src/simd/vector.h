/* Words built from an instruction set's vocabulary. Each set_*.h includes this last. */
#ifndef MC_VECTOR_H
#define MC_VECTOR_H

#include "simd/block.h"
#include <float.h>
#include <math.h>
#include <string.h>

#define MC_FUNCTION static MC_TARGET
#define MC_SIGN_BIT (UINT64_C(1) << 63)
#define MC_ONE_BITS UINT64_C(0x3FF0000000000000)
/* Adding this rounds a double to an integer, which is then in its low bits. */
#define MC_ROUNDER 0x1.8p52

/* For a loop whose length is known only once it is inlined. Clang would obey the pragma before
 * that, and leave a loop where it would otherwise have left none. */
#ifdef __clang__
#define MC_UNROLL_INLINED
#else
#define MC_UNROLL_INLINED _Pragma("GCC unroll 8")
#endif

MC_INLINE vd v_load(const double *from) {
  vd x;
  memcpy(&x, from, sizeof x);
  return x;
}
MC_INLINE vu v_load_bits(const uint64_t *from) {
  vu x;
  memcpy(&x, from, sizeof x);
  return x;
}
MC_INLINE void v_store(double *to, vd x) { memcpy(to, &x, sizeof x); }
MC_INLINE void v_store_bits(uint64_t *to, vu x) { memcpy(to, &x, sizeof x); }
MC_INLINE vd v_read(mc_operand operand, int64_t i) {
  return v_load(operand.at + (i & operand.mask));
}
/* The vector so many after that at i, in a run that starts at a multiple of its own length. An
 * operand repeats no sooner than MC_WIDEST, so neighbours share one look at the mask. */
MC_INLINE vd v_read_after(mc_operand operand, int64_t i, int32_t vectors) {
  const int32_t within = vectors * WIDTH % MC_WIDEST;
  return v_load(operand.at + ((i + vectors * WIDTH - within) & operand.mask) + within);
}

MC_INLINE vd v_gather(const double *from, const int32_t *places) {
  vd x = v_set(0);
#pragma GCC unroll 8
  for (int32_t lane = 0; lane < WIDTH; lane++) {
    x[lane] = from[places[lane]];
  }
  return x;
}

MC_INLINE vmask v_not(vmask m) { return (vmask)~m; }
MC_INLINE bool v_any(vmask m) { return v_bits(m) != 0; }
MC_INLINE bool v_all(vmask m) { return v_bits(m) == (1U << WIDTH) - 1; }
MC_INLINE vd v_abs(vd x) { return (vd)((vu)x & ~MC_SIGN_BIT); }
MC_INLINE vd v_flip_sign(vd x, vu sign) { return (vd)((vu)x ^ (sign & MC_SIGN_BIT)); }
MC_INLINE vmask v_is_nan(vd x) { return v_either_nan(x, x); }
MC_INLINE vmask v_is_finite(vd x) { return v_le(v_abs(x), v_set(DBL_MAX)); }
MC_INLINE vmask v_above(vd x, double limit) { return v_lt(v_set(limit), x); }
MC_INLINE vmask v_below(vd x, double limit) { return v_lt(x, v_set(limit)); }
MC_INLINE vmask v_equals(vd x, double value) { return v_eq(x, v_set(value)); }
MC_INLINE vmask v_every_lane(void) { return v_equals(v_set(0), 0); }
MC_INLINE vmask v_within(vd x, double low, double high) {
  return v_le(v_set(low), x) & v_le(x, v_set(high));
}
MC_INLINE vd v_clamp(vd x, double low, double high) {
  return v_min(v_set(high), v_max(v_set(low), x));
}
MC_INLINE vd v_or_nan(vmask valid, vd x) { return v_select(valid, x, v_set(NAN)); }
MC_INLINE vd v_indicator(vmask m) { return v_select(m, v_set(1), v_set(0)); }

MC_INLINE double v_sum_lanes(vd x) {
  double sum = 0;
  for (int32_t lane = 0; lane < WIDTH; lane++) {
    sum += x[lane];
  }
  return sum;
}

MC_INLINE vd v_lane_numbers(void) {
  static const double numbers[MC_WIDEST] = {0, 1, 2, 3, 4, 5, 6, 7};
  return v_load(numbers);
}

/* The lanes of the vector at i that hold one of `count` points. */
MC_INLINE vmask v_in_use(int32_t i, int32_t count) { return v_below(v_lane_numbers(), count - i); }

/* Lists the points whose being in [low, high] is `inside`, and returns how many. */
MC_INLINE int32_t list_points(const double *x, double low, double high, bool inside, int32_t count,
                              int32_t *places) {
  int32_t found = 0;
  int32_t start = 0;
#ifdef MC_HAS_COMPRESS
  for (; start + WIDTH <= count; start += WIDTH) {
    const vmask within = v_within(v_load(x + start), low, high);
    const vmask listed = inside ? within : v_not(within);
    v_store_places(places + found, listed, start);
    found += __builtin_popcount(v_bits(listed));
  }
#endif
  for (; start < count; start += 64) {
    const int32_t length = count - start < 64 ? count - start : 64;
    uint64_t within = 0;
#pragma GCC unroll 4
    for (int32_t i = (length - 1) / WIDTH * WIDTH; i >= 0; i -= WIDTH) {
      within = within << WIDTH | v_bits(v_within(v_load(x + start + i), low, high));
    }
    uint64_t left = (inside ? within : ~within) & (UINT64_MAX >> (64 - length));
    for (; left != 0; left &= left - 1) {
      places[found++] = start + __builtin_ctzll(left);
    }
  }
  return found;
}

/* The top 52 bits as a number in (0, 1), at the middle of its cell. */
MC_INLINE vd v_unit_interval(vu bits) { return (vd)((bits >> 12) | MC_ONE_BITS) - (1 - 0x1p-53); }

/* Horner's rule on the even and odd terms apart, which halves the chain of dependent steps. */
MC_INLINE vd v_polynomial(vd x, const double *terms, int32_t length) {
  const vd square = x * x;
  vd top = v_set(terms[length - 1]);
  vd next = v_set(terms[length - 2]);
  MC_UNROLL_INLINED
  for (int32_t k = length - 3; k >= 0; k -= 2) {
    top = v_fma(top, square, v_set(terms[k]));
    if (k > 0) {
      next = v_fma(next, square, v_set(terms[k - 1]));
    }
  }
  return length % 2 == 0 ? v_fma(top, x, next) : v_fma(next, x, top);
}
#define V_SERIES(x, terms) v_polynomial(x, terms, MC_LENGTH(terms))

/* What rounding took from `product`, which is a * b. */
MC_INLINE vd v_product_error(vd a, vd b, vd product) {
#ifdef MC_HAS_FMA
  return v_fma(a, b, -product);
#else
  const uint64_t half = UINT64_C(1) << 26;
  const vd a_high = (vd)(((vu)a + half) & ~(2 * half - 1));
  const vd b_high = (vd)(((vu)b + half) & ~(2 * half - 1));
  const vd a_low = a - a_high;
  const vd b_low = b - b_high;
  return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
#endif
}

/* For whole powers from -1022 to 1023. */
MC_INLINE vd v_two_to(vd power) { return (vd)((vu)(power + (MC_ROUNDER + 1023)) << 52); }

#ifndef MC_HAS_SCALE
/* x 2^power, for whole powers up to 2040 in size. */
MC_INLINE vd v_scale(vd x, vd power) {
  const vd half = v_floor(power * 0.5);
  return x * v_two_to(half) * v_two_to(power - half);
}
#endif

/* These stay out of line, so that the usual path keeps its vectors in registers. */
#define MC_SELDOM static __attribute__((noinline, cold, unused)) MC_TARGET

MC_SELDOM vd patch_lanes(vd result, uint32_t odd, double (*scalar)(double), vd x) {
  for (; odd != 0; odd &= odd - 1) {
    result[__builtin_ctz(odd)] = scalar(x[__builtin_ctz(odd)]);
  }
  return result;
}

MC_SELDOM vd patch_pairs(vd result, uint32_t odd, double (*scalar)(double, double), vd x, vd y) {
  for (; odd != 0; odd &= odd - 1) {
    result[__builtin_ctz(odd)] = scalar(x[__builtin_ctz(odd)], y[__builtin_ctz(odd)]);
  }
  return result;
}

/* Replaces the lanes `odd` of `result` with a scalar function of x. */
MC_INLINE vd v_patch(vd result, vmask odd, double (*scalar)(double), vd x) {
  return v_any(odd) ? patch_lanes(result, v_bits(odd), scalar, x) : result;
}

/* The same for a function of two arguments. */
MC_INLINE vd v_patch_pair(vd result, vmask odd, double (*scalar)(double, double), vd x, vd y) {
  return v_any(odd) ? patch_pairs(result, v_bits(odd), scalar, x, y) : result;
}

#endif
