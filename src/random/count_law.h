/* A binomial law, counting its rarer outcome. The Poisson is its limit as the size grows, so each
 * method is written once and compiled for both. */
#ifndef MC_COUNT_LAW_H
#define MC_COUNT_LAW_H

#include "random/logs.h"

/* The columns that a method reads: the Poisson's mean or the binomial's size, the binomial's
 * probability, and two uniforms. Searching does not need the last. */
enum { AMOUNT, PROB, PLACE, HEIGHT, COUNT_COLUMNS };

typedef struct {
  vd size, prob, mean;
} count_law;

MC_INLINE count_law read_law(const mc_operand *column, bool poisson, int64_t i) {
  const vd amount = v_read(column[AMOUNT], i);
  if (poisson) {
    return (count_law){v_set(INFINITY), v_set(0), amount};
  }
  const vd given = v_read(column[PROB], i);
  const vd prob = v_min(1 - given, given);
  return (count_law){amount, prob, amount * prob};
}

MC_INLINE vmask law_is_valid(count_law law, bool poisson) {
  if (poisson) {
    return v_within(law.mean, 0, DBL_MAX);
  }
  return v_within(law.size, 0, DBL_MAX) & v_eq(law.size, v_floor(law.size)) &
         v_le(v_set(0), law.prob);
}

/* 0 if the law is the same at every point. */
MC_INLINE int32_t law_mask(const mc_operand *column, bool poisson) {
  return column[AMOUNT].mask | (poisson ? 0 : column[PROB].mask);
}

#endif
