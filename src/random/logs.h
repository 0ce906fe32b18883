/* Logarithms of what generators meet, which need none of the care for edges that v_log() takes. */
#ifndef MC_LOGS_H
#define MC_LOGS_H

#include "simd/math_exp.h"

/* log(x) = power * log(2) + 2 atanh(s). */
typedef struct {
  vd power, s;
} half_made_log;

MC_INLINE half_made_log start_log(vd x) {
  vd power;
  const vd f = v_log_reduced(x, &power);
  return (half_made_log){power, f / (f + 2)};
}

MC_INLINE vd finish_log(half_made_log x, double factor) {
  const vd square = x.s * x.s;
  const vd series = v_fma(square, V_SERIES(square, LOG_SERIES), v_set(2));
  return v_fma(x.s * factor, series, x.power * (factor * MC_LN2));
}

/* Replaces positive, finite, normal values, such as uniforms, with `factor` times their logs. Each
 * vector's division runs while the vector before it is finished. */
MC_FUNCTION void take_logs(double *x, double factor, int32_t count) {
  half_made_log current = start_log(v_load(x));
  int64_t i = 0;
  for (; i + WIDTH < count; i += WIDTH) {
    const half_made_log next = start_log(v_load(x + i + WIDTH));
    v_store(x + i, finish_log(current, factor));
    current = next;
  }
  v_store(x + i, finish_log(current, factor));
}

/* log(1 + t) - t, with no cancellation near 0. At -1, and just below it, it is about -700. */
MC_INLINE vd log1p_shortfall(vd t) {
  vd power;
  const vd reduced = v_log_reduced(v_max(v_set(DBL_MIN), t + 1), &power);
  const vd f = v_select(v_equals(power, 0), t, reduced);
  return v_log_shortfall(f, v_fma(power, v_set(MC_LN2), f - t));
}

/* log(1 - p), for p in [0, 1). */
MC_INLINE vd log_complement(vd p) { return log1p_shortfall(-p) - p; }

#endif
