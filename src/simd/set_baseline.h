/* The vector vocabulary that every processor has: SSE2, NEON, or plain C on pairs.
 *
 *   vd, vu, vmask   WIDTH doubles, unsigned integers, truth values; masks combine with & | ~
 *   v_fma           a * b + c, rounded once only where MC_HAS_FMA is defined
 *   v_min, v_max    give their second argument if either is NaN
 *   v_round         to the nearest integer, ties to even
 *   v_bits          a mask as one bit a lane
 *   v_load_columns  WIDTH vectors, each of one field from WIDTH rows, starting at field `first`
 */
#include <math.h>
#include <stdint.h>

#define MC_TARGET
#define MC_INLINE static inline __attribute__((always_inline))
#define MC_FOR_SET(name) name##_baseline

enum { WIDTH = 2 };
typedef double vd __attribute__((vector_size(16)));
typedef uint64_t vu __attribute__((vector_size(16)));
typedef vu vmask;

MC_INLINE vd v_set(double x) { return (vd){x, x}; }
MC_INLINE vd v_select(vmask m, vd yes, vd no) { return (vd)((m & (vu)yes) | (~m & (vu)no)); }

#ifdef __SSE2__
#include <emmintrin.h>
MC_INLINE vmask v_lt(vd a, vd b) { return (vmask)_mm_cmplt_pd(a, b); }
MC_INLINE vmask v_le(vd a, vd b) { return (vmask)_mm_cmple_pd(a, b); }
MC_INLINE vmask v_eq(vd a, vd b) { return (vmask)_mm_cmpeq_pd(a, b); }
MC_INLINE vmask v_either_nan(vd a, vd b) { return (vmask)_mm_cmpunord_pd(a, b); }
MC_INLINE vd v_min(vd a, vd b) { return _mm_min_pd(a, b); }
MC_INLINE vd v_max(vd a, vd b) { return _mm_max_pd(a, b); }
MC_INLINE vd v_sqrt(vd x) { return _mm_sqrt_pd(x); }
MC_INLINE uint32_t v_bits(vmask m) { return (uint32_t)_mm_movemask_pd((vd)m); }
/* Adding 2^52 pushes the fraction out of a double. */
MC_INLINE vd v_round(vd x) {
  const vu sign = (vu)x & (UINT64_C(1) << 63);
  const vd size = (vd)((vu)x ^ sign);
  return v_select(v_lt(size, v_set(0x1p52)), (vd)((vu)((size + 0x1p52) - 0x1p52) | sign), x);
}
MC_INLINE vd v_floor(vd x) {
  const vd nearest = v_round(x);
  return nearest - (vd)(v_lt(x, nearest) & (vu)v_set(1));
}
#else
MC_INLINE vmask v_lt(vd a, vd b) { return (vmask)(a < b); }
MC_INLINE vmask v_le(vd a, vd b) { return (vmask)(a <= b); }
MC_INLINE vmask v_eq(vd a, vd b) { return (vmask)(a == b); }
MC_INLINE vmask v_either_nan(vd a, vd b) { return ~(v_eq(a, a) & v_eq(b, b)); }
MC_INLINE vd v_min(vd a, vd b) { return v_select(v_lt(a, b), a, b); }
MC_INLINE vd v_max(vd a, vd b) { return v_select(v_lt(b, a), a, b); }
MC_INLINE uint32_t v_bits(vmask m) { return (uint32_t)((m[0] & 1U) | (m[1] & 2U)); }
MC_INLINE vd v_round(vd x) { return (vd){rint(x[0]), rint(x[1])}; }
MC_INLINE vd v_floor(vd x) { return (vd){floor(x[0]), floor(x[1])}; }
#ifdef __aarch64__
#include <arm_neon.h>
MC_INLINE vd v_sqrt(vd x) { return (vd)vsqrtq_f64((float64x2_t)x); }
#else
MC_INLINE vd v_sqrt(vd x) { return (vd){sqrt(x[0]), sqrt(x[1])}; }
#endif
#endif

#ifdef __aarch64__
#define MC_HAS_FMA 1
MC_INLINE vd v_fma(vd a, vd b, vd c) {
  return (vd)vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
}
#elif defined(__FP_FAST_FMA) || defined(__FMA__)
#define MC_HAS_FMA 1
MC_INLINE vd v_fma(vd a, vd b, vd c) { return (vd){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])}; }
#else
MC_INLINE vd v_fma(vd a, vd b, vd c) { return a * b + c; }
#endif

MC_INLINE void v_load_columns(vd *m, const double *const *rows, int32_t first) {
  m[0] = (vd){rows[0][first], rows[1][first]};
  m[1] = (vd){rows[0][first + 1], rows[1][first + 1]};
}

#include "simd/vector.h"
