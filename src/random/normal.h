/* Standard normals by Box and Muller (1958): a Rayleigh radius at a uniform angle. */
#ifndef MC_NORMAL_H
#define MC_NORMAL_H

#include "random/logs.h"
#include "random/uniform.h"

/* For |r| <= pi / 2. */
MC_INLINE vd sine_of(vd r) { return v_fma(r * (r * r), V_SERIES(r * r, SIN_SERIES), r); }

/* The same, by doubling an angle. Its error is absolute, as that of a uniform angle is anyway. */
MC_INLINE vd cosine_of(vd r) {
  const vd square = r * r * 0.25;
  const vd fall = square * V_SERIES(square, COS_SERIES);
  return v_fma(fall, v_fma(fall, v_set(2), v_set(4)), v_set(1));
}

MC_INLINE vd half_angle(vd u) { return (u - 0.5) * MC_PI; }

/* Distributed as the sine of a uniform angle. */
MC_INLINE vd random_sine(vd u) { return sine_of(half_angle(u)); }

/* In each MC_LANES uniforms, the first half give radii and the second half angles. */
MC_FUNCTION void normals(mc_stream *stream, double *out, int32_t count) {
  enum { PAIRS = MC_LANES / 2 };
  uniforms(stream, out, count);
  /* Two short loops overlap their steps better than one long one. */
  for (int64_t start = 0; start < count; start += MC_LANES) {
#pragma GCC unroll 4
    for (int32_t i = 0; i < PAIRS; i += WIDTH) {
      double *first = out + start + i;
      v_store(first, finish_log(start_log(v_load(first)), -2));
    }
  }
  for (int64_t start = 0; start < count; start += MC_LANES) {
#pragma GCC unroll 4
    for (int32_t i = 0; i < PAIRS; i += WIDTH) {
      double *first = out + start + i;
      const vd radius = v_sqrt(v_load(first));
      const vd half = half_angle(v_load(first + PAIRS));
      const vd sine = sine_of(half);
      const vd chord = 2 * radius * sine;
      v_store(first, radius - chord * sine);
      v_store(first + PAIRS, chord * cosine_of(half));
    }
  }
}

#endif
