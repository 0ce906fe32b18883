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

#include "simd/summary_loops.h"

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
                                           summarise,
                                           centre,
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
