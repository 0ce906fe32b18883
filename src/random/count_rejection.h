/* Binomial and Poisson counts of large mean, by transformed rejection with a squeeze: algorithm
 * BTRS of Hoermann (1993), "The generation of binomial random variates".
 *
 * The hat is scaled by the normal approximation to the mass at the mode, which saves computing that
 * mass. The Poisson takes the same hat, since that of his PTRS dips up to 0.6% below the masses.
 * tools/check-hat.R checks the hat and the squeeze. */
#ifndef MC_COUNT_REJECTION_H
#define MC_COUNT_REJECTION_H

#include "random/count_law.h"
#include "random/normal.h"
#include "random/subset.h"
#include "simd/math_gamma.h"

/* Means up to this are drawn by search, which is faster there. */
#define LARGEST_SEARCHED_MEAN 40.0

/* Counts are measured from `whole`, so that huge means lose no digits. */
typedef struct {
  vd a, b;
  vd whole, fraction; /* of the mean */
} count_hat;

MC_INLINE count_hat hat_over(count_law law) {
  const vd b = 1.15 + 2.53 * v_sqrt(law.mean * (1 - law.prob));
  const vd whole = v_floor(law.mean);
  return (count_hat){-0.0873 + 0.0248 * b + 0.01 * law.prob, b, whole, law.mean - whole};
}

/* The proposal for a uniform u in (-1/2, 1/2), given steepness = 1 / (1/2 - |u|). */
MC_INLINE vd proposed_offset(count_hat hat, vd u, vd steepness) {
  return v_floor((2 * hat.a * steepness + hat.b) * u + (hat.fraction + 0.5));
}

/* Whether the squeeze leaves a proposal in doubt. `margin` is 1/2 - |u|. */
MC_INLINE vmask misses_squeeze(count_hat hat, vd margin, vd height) {
  return v_le(margin, v_set(0.07)) | v_lt(0.92 * hat.b - 4.2, height * hat.b);
}

/* Gives each point of large mean its proposal, and lists those that the squeeze does not accept.
 * The rest get NaN. A law that all points share must be of large mean. */
MC_INLINE int32_t propose_counts(const mc_operand *column, bool poisson, bool varying, double *out,
                                 int32_t count, int32_t *places) {
  const double *positions = column[PLACE].at, *heights = column[HEIGHT].at;
  count_hat hat = hat_over(read_law(column, poisson, 0));
  vmask large = v_every_lane();
  int64_t unsure = 0;
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (varying) {
      const count_law law = read_law(column, poisson, i);
      large = law_is_valid(law, poisson) & v_above(law.mean, LARGEST_SEARCHED_MEAN);
      hat = hat_over(law);
    }
    const vd u = v_load(positions + i) - 0.5;
    const vd margin = 0.5 - v_abs(u);
    const vd proposal = hat.whole + proposed_offset(hat, u, 1 / margin);
    const vmask doubtful = misses_squeeze(hat, margin, v_load(heights + i));
    v_store(out + i, varying ? v_or_nan(large, proposal) : proposal);
    unsure = add_places(places, unsure, varying ? doubtful & large : doubtful, i);
  }
  return places_in_use(places, unsure, count);
}

/* log of the Poisson mass at k, plus log(2 pi (k + 1)) / 2, where excess = mean - k. Unlike
 * k log(mean) - mean - log(k!), it does not cancel at large means. */
MC_INLINE vd log_poisson_core(vd k, vd excess) {
  const vd reciprocal = 1 / (k + 1);
  const vd t = (excess - 1) * reciprocal;
  return k * log1p_shortfall(t) - (t + v_stirling_error(reciprocal));
}

/* Accepts a proposal if its height under the hat is below its mass. A binomial is a pair of Poisson
 * counts given their sum. Short loops overlap their steps better than one long one. */
MC_INLINE void test_counts(const mc_operand *column, bool poisson, double *out, int32_t count) {
  MC_LOCAL_BLOCK(excess);
  MC_LOCAL_BLOCK(level); /* the height, squared to spare a root, and then its log */
  const bool varying = law_mask(column, poisson) != 0;
  const double *positions = column[PLACE].at, *heights = column[HEIGHT].at;
  count_hat hat = {v_set(0), v_set(0), v_set(0), v_set(0)};
  vd size = v_set(0), per_size = v_set(0), peak = v_set(0);
  for (int64_t i = 0; i < count; i += WIDTH) {
    if (i == 0 || varying) {
      const count_law law = read_law(column, poisson, i);
      hat = hat_over(law);
      size = law.size;
      per_size = 1 / size;
      peak = 2.83 + 5.1 / hat.b;
    }
    const vd u = v_load(positions + i) - 0.5;
    const vd margin = 0.5 - v_abs(u), square = margin * margin;
    const vd offset = proposed_offset(hat, u, 1 / margin);
    const vmask possible = v_le(-hat.whole, offset) & v_le(offset, size - hat.whole);
    const vd inside = v_select(possible, offset, v_set(0));
    const vd k = hat.whole + inside;
    const vd height = v_load(heights + i) * peak * square / (hat.a + hat.b * square);
    const vd width = poisson ? k + 1 : (k + 1) * ((size - k + 1) * per_size);
    v_store(level + i, v_select(possible, height * width * height, v_set(DBL_MAX)));
    v_store(excess + i, hat.fraction - inside);
    v_store(out + i, k);
  }
  take_logs(level, 0.5, count);
  const mc_operand sizes = column[AMOUNT];
  for (int32_t i = 0; !poisson && i < count; i += WIDTH) {
    const vd others = v_read(sizes, i) - v_load(out + i);
    v_store(level + i, v_load(level + i) - log_poisson_core(others, -v_load(excess + i)));
  }
  for (int64_t i = 0; i < count; i += WIDTH) {
    const vd k = v_load(out + i);
    const vmask accept = v_le(v_load(level + i), log_poisson_core(k, v_load(excess + i)));
    v_store(out + i, v_select(accept, k, v_set(REJECTED)));
  }
}

#endif
