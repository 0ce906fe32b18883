/* The loops of loops.h that weigh particles, compiled for each instruction set. */
#ifndef MC_PARTICLE_LOOPS_H
#define MC_PARTICLE_LOOPS_H

#include "estimate/loops.h"
#include "simd/math_exp.h"

MC_FUNCTION mc_totals weigh(double *weights, const double *logs, double top, int32_t count) {
  vd sum = v_set(0), squares = v_set(0);
  for (int32_t i = 0; i < count; i += WIDTH) {
    vd weight = v_exp(v_load(logs + i) - top);
    if (i + WIDTH > count) {
      weight = v_select(v_in_use(i, count), weight, v_set(0));
    }
    v_store(weights + i, weight);
    sum += weight;
    squares = v_fma(weight, weight, squares);
  }
  return (mc_totals){v_sum_lanes(sum), v_sum_lanes(squares)};
}

/* A particle of no weight counts for nothing, even at infinity. */
MC_INLINE double weighted_moment(const double *weights, const double *x, double centre,
                                 bool squared, int32_t count) {
  vd total = v_set(0), other = v_set(0); /* they take turns, so that neither waits */
#pragma GCC unroll 2
  for (int32_t i = 0; i < count; i += WIDTH) {
    const vd weight = v_load(weights + i);
    const vd distance = v_select(v_above(weight, 0), v_load(x + i) - centre, v_set(0));
    const vd next = v_fma(weight, squared ? distance * distance : distance, other);
    other = total;
    total = next;
  }
  return v_sum_lanes(total + other);
}

MC_FUNCTION mc_totals moments(const double *weights, const double *x, double total, int32_t count) {
  const double sum = weighted_moment(weights, x, 0, false, count);
  return (mc_totals){sum, weighted_moment(weights, x, sum / total, true, count)};
}

#endif
