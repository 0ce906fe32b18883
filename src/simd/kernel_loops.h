/* The kernels, written once and compiled for each instruction set. */
#include "simd/kernels.h"
#include "simd/math_exp.h"
#include "simd/math_gamma.h"
#include "simd/math_normal.h"
#include "simd/math_r.h"
#include "simd/math_trig.h"

/* Reductions keep this many vectors of partial results, so that steps do not wait on each other. */
enum { STRANDS = 4, STRIDE = STRANDS * WIDTH };

#define DEFINE_POINTWISE(id, name, arity, value)                                                   \
  MC_INLINE vd value_##id(vd a, vd b, vd c) {                                                      \
    (void)b, (void)c;                                                                              \
    return value;                                                                                  \
  }                                                                                                \
  MC_FUNCTION void kernel_##id(double *out, const mc_operand *a, const mc_operand *b,              \
                               const mc_operand *c, int32_t count) {                               \
    const mc_operand x = *a, y = *b, z = *c;                                                       \
    for (int64_t i = 0; i < count; i += 2 * WIDTH) {                                               \
      const vd first = value_##id(v_read(x, i), v_read(y, i), v_read(z, i));                       \
      const vd second =                                                                            \
          value_##id(v_read_after(x, i, 1), v_read_after(y, i, 1), v_read_after(z, i, 1));         \
      v_store(out + i, first);                                                                     \
      v_store(out + i + WIDTH, second);                                                            \
    }                                                                                              \
  }
MC_OPERATIONS(DEFINE_POINTWISE)

MC_FUNCTION void whole_power(double *out, mc_operand x, uint32_t whole, int32_t count) {
  const uint32_t second_bit = (1U << (31 - __builtin_clz(whole))) >> 1;
  for (int32_t i = 0; i < count; i += 2 * WIDTH) {
    const vd base[2] = {v_read(x, i), v_read_after(x, i, 1)};
    vd first = base[0], second = base[1];
    for (uint32_t bit = second_bit; bit > 0; bit >>= 1) {
      first = (whole & bit) != 0 ? first * first * base[0] : first * first;
      second = (whole & bit) != 0 ? second * second * base[1] : second * second;
    }
    v_store(out + i, first);
    v_store(out + i + WIDTH, second);
  }
}

/* This and log_add() make two passes, because a processor overlaps short chains of steps better
 * than long ones. */
MC_FUNCTION void small_power(double *out, mc_operand x, double exponent, int32_t count) {
  MC_LOCAL_BLOCK(product);
  MC_LOCAL_BLOCK(extra);
  const vd y = v_set(exponent);
  for (int32_t i = 0; i < count; i += WIDTH) {
    vd low;
    const vd high = v_log_split(v_read(x, i), &low);
    v_store(product + i, y * high);
    v_store(extra + i, v_fma(y, low, v_product_error(y, high, y * high)));
  }
  for (int32_t i = 0; i < count; i += WIDTH) {
    const vd base = v_read(x, i);
    const vmask usual = v_within(base, DBL_MIN, DBL_MAX);
    const vd result = v_exp_sum(v_load(product + i), v_load(extra + i));
    v_store(out + i, v_all(usual) ? result : v_fractional_power_edges(result, base, y));
  }
}

/* An exponent that all points share is most often small, and then needs less care. */
MC_FUNCTION void power(double *out, const mc_operand *a, const mc_operand *b, const mc_operand *c,
                       int32_t count) {
  const double most_whole = 32;
  const double exponent = b->mask == 0 ? b->at[0] : NAN;
  if (exponent >= 1 && exponent <= most_whole && exponent == (int32_t)exponent) {
    whole_power(out, *a, (uint32_t)exponent, count);
  } else if (fabs(exponent) < SMALL_EXPONENT && exponent != (int32_t)exponent) {
    small_power(out, *a, exponent, count);
  } else {
    kernel_POWER(out, a, b, c, count);
  }
}

MC_FUNCTION void log_add(double *out, const mc_operand *a, const mc_operand *b, const mc_operand *c,
                         int32_t count) {
  MC_LOCAL_BLOCK(ratio);
  const mc_operand x = *a, y = *b;
  (void)c;
  for (int32_t i = 0; i < count; i += WIDTH) {
    v_store(ratio + i, v_lesser_ratio(v_read(x, i), v_read(y, i)));
  }
  for (int32_t i = 0; i < count; i += WIDTH) {
    v_store(out + i, v_max(v_read(x, i), v_read(y, i)) + v_log1p_fraction(v_load(ratio + i)));
  }
}

MC_FUNCTION mc_range range(const double *x, int32_t count) {
  vd low[2] = {v_set(INFINITY), v_set(INFINITY)};
  vd high[2] = {v_set(-INFINITY), v_set(-INFINITY)};
  vmask missing = v_not(v_every_lane());
  int32_t i = 0;
  for (; i + STRIDE <= count; i += STRIDE) {
#pragma GCC unroll 2
    for (int32_t s = 0; s < 2; s++) {
      const vd a = v_load(x + i + 2 * s * WIDTH);
      const vd b = v_load(x + i + (2 * s + 1) * WIDTH);
      low[s] = v_min(b, v_min(a, low[s]));
      high[s] = v_max(b, v_max(a, high[s]));
      missing |= v_either_nan(a, b);
    }
  }
  const vd lows = v_min(low[0], low[1]);
  const vd highs = v_max(high[0], high[1]);
  mc_range found = {INFINITY, -INFINITY, v_any(missing)};
  for (int32_t lane = 0; lane < WIDTH; lane++) {
    found.low = lows[lane] < found.low ? lows[lane] : found.low;
    found.high = highs[lane] > found.high ? highs[lane] : found.high;
  }
  for (; i < count; i++) {
    found.low = x[i] < found.low ? x[i] : found.low;
    found.high = x[i] > found.high ? x[i] : found.high;
    found.has_nan |= isnan(x[i]) != 0;
  }
  return found;
}

MC_INLINE double sum_of_products(const double *x, mc_operand y, int32_t count) {
  vd partial[STRANDS] = {v_set(0), v_set(0), v_set(0), v_set(0)};
  int32_t i = 0;
  for (; i + STRIDE <= count; i += STRIDE) {
#pragma GCC unroll 4
    for (int32_t s = 0; s < STRANDS; s++) {
      partial[s] = v_fma(v_load(x + i + s * WIDTH), v_read_after(y, i, s), partial[s]);
    }
  }
  const vd lanes = (partial[0] + partial[1]) + (partial[2] + partial[3]);
  double total = 0;
  for (int32_t lane = 0; lane < WIDTH; lane++) {
    total += lanes[lane];
  }
  for (; i < count; i++) {
    total += x[i] * mc_at(y, i);
  }
  return total;
}

MC_FUNCTION double sum(const double *x, int32_t count) {
  mc_scalar one;
  return sum_of_products(x, mc_constant(&one, 1), count);
}

MC_FUNCTION double dot(const double *x, const double *y, int32_t count) {
  return sum_of_products(x, mc_varying(y), count);
}

enum { STRETCH = 32 };

/* v_min() passes on a NaN of b, and v_max() one of a. */
MC_INLINE bool stretch_is_within(const double *x, double low, double high) {
  vmask within = v_every_lane();
#pragma GCC unroll 8
  for (int32_t i = 0; i < STRETCH; i += 2 * WIDTH) {
    const vd a = v_load(x + i), b = v_load(x + i + WIDTH);
    within &= v_le(v_set(low), v_min(a, b)) & v_le(v_max(b, a), v_set(high));
  }
  return v_all(within);
}

MC_FUNCTION int32_t find_outside(const double *x, double low, double high, int32_t count,
                                 int32_t *where) {
  /* There are nearly always few, and that a stretch has none is quicker to see than to list. */
  int32_t found = 0;
  for (int32_t start = 0; start < count; start += STRETCH) {
    const int32_t length = count - start < STRETCH ? count - start : STRETCH;
    if (length == STRETCH && stretch_is_within(x + start, low, high)) {
      continue;
    }
    const int32_t end = found + list_points(x + start, low, high, false, length, where + found);
    for (; found < end; found++) {
      where[found] += start;
    }
  }
  return found;
}

MC_FUNCTION int32_t keep_if_at_most(double *out, const double *x, const double *a, const double *b,
                                    int32_t count) {
  int64_t kept = 0;
  int64_t i = 0;
#ifdef MC_HAS_COMPRESS
#pragma GCC unroll 2
  for (; i + WIDTH <= count; i += WIDTH) {
    const vmask keep = v_le(v_load(a + i), v_load(b + i));
    v_store(out + kept, v_compress(keep, v_load(x + i)));
    kept += __builtin_popcount(v_bits(keep));
  }
#endif
  for (; i < count; i++) {
    out[kept] = x[i];
    kept += a[i] <= b[i];
  }
  return (int32_t)kept;
}

MC_INLINE void combine_terms(double *out, double start, const double *weights, const mc_operand *x,
                             int32_t terms, int32_t count) {
  for (int64_t i = 0; i < count; i += STRIDE) {
    vd total[STRANDS] = {v_set(start), v_set(start), v_set(start), v_set(start)};
    for (int32_t j = 0; j < terms; j++) {
#pragma GCC unroll 4
      for (int32_t s = 0; s < STRANDS; s++) {
        total[s] = v_fma(v_set(weights[j]), v_read_after(x[j], i, s), total[s]);
      }
    }
#pragma GCC unroll 4
    for (int32_t s = 0; s < STRANDS; s++) {
      v_store(out + i + s * WIDTH, total[s]);
    }
  }
}

MC_FUNCTION void combine(double *out, double start, const double *weights, const mc_operand *x,
                         int32_t terms, int32_t count) {
  if (terms == 1) { /* copies can stay in registers, since `out` cannot be one of them */
    const double weight = weights[0];
    const mc_operand only = x[0];
    combine_terms(out, start, &weight, &only, 1, count);
  } else {
    combine_terms(out, start, weights, x, terms, count);
  }
}

/* Loading whole rows and transposing them is several times faster than eight gathers. */
MC_FUNCTION void quintics(double *out, const double *u, const mc_quintic *table,
                          const uint16_t *places, double most, int32_t count) {
  enum { FIELDS = sizeof(mc_quintic) / sizeof(double) };
  for (int32_t i = 0; i < count; i += WIDTH) {
    const double *rows[WIDTH];
#pragma GCC unroll 8
    for (int32_t lane = 0; lane < WIDTH; lane++) {
      rows[lane] = (const double *)(table + places[i + lane]);
    }
    vd field[FIELDS];
#pragma GCC unroll 4
    for (int32_t first = 0; first < FIELDS; first += WIDTH) {
      v_load_columns(field + first, rows, first);
    }
    const vd t = (v_load(u + i) - field[0]) * field[1];
    vd x = field[FIELDS - 1];
#pragma GCC unroll 5
    for (int32_t k = FIELDS - 2; k >= 2; k--) {
      x = v_fma(x, t, field[k]);
    }
    v_store(out + i, v_or_nan(v_le(t, v_set(most)), x));
  }
}

#include "simd/array_loops.h"

#define LIST_POINTWISE(id, name, arity, value)                                                     \
  MC_OP_##id == MC_OP_POWER ? power : MC_OP_##id == MC_OP_LOG_ADD ? log_add : kernel_##id,
#define LIST_FOLD(id) [MC_OP_##id] = fold_##id,
const mc_kernels MC_FOR_SET(mc_kernels) = {{MC_OPERATIONS(LIST_POINTWISE)},
                                           range,
                                           sum,
                                           dot,
                                           find_outside,
                                           keep_if_at_most,
                                           combine,
                                           quintics,
                                           {FOLDS(LIST_FOLD)},
                                           add_exactly,
                                           divide_exactly,
                                           running_sums,
                                           spread,
                                           add_weighted,
                                           add_products,
                                           sort_lanes,
                                           match_lanes};
