/* The vector vocabulary for AVX-512. set_baseline.h says what each word means. */
#include <immintrin.h>
#include <stdint.h>

#define MC_TARGET __attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma,popcnt")))
#define MC_INLINE static inline __attribute__((always_inline)) MC_TARGET
#define MC_FOR_SET(name) name##_avx512
#define MC_HAS_FMA 1
#define MC_HAS_SCALE 1
#define MC_HAS_COMPRESS 1

enum { WIDTH = 8 };
typedef double vd __attribute__((vector_size(64)));
typedef uint64_t vu __attribute__((vector_size(64)));
typedef __mmask8 vmask;

MC_INLINE vd v_set(double x) { return _mm512_set1_pd(x); }
MC_INLINE vd v_fma(vd a, vd b, vd c) { return _mm512_fmadd_pd(a, b, c); }
MC_INLINE vd v_sqrt(vd x) { return _mm512_sqrt_pd(x); }
MC_INLINE vd v_min(vd a, vd b) { return _mm512_min_pd(a, b); }
MC_INLINE vd v_max(vd a, vd b) { return _mm512_max_pd(a, b); }
MC_INLINE vd v_round(vd x) { return _mm512_roundscale_pd(x, _MM_FROUND_TO_NEAREST_INT); }
MC_INLINE vd v_floor(vd x) { return _mm512_roundscale_pd(x, _MM_FROUND_TO_NEG_INF); }
MC_INLINE vmask v_lt(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
MC_INLINE vmask v_le(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
MC_INLINE vmask v_eq(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
MC_INLINE vmask v_either_nan(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_UNORD_Q); }
MC_INLINE vd v_select(vmask m, vd yes, vd no) { return _mm512_mask_blend_pd(m, no, yes); }
MC_INLINE uint32_t v_bits(vmask m) { return m; }
MC_INLINE vd v_scale(vd x, vd power) { return _mm512_scalef_pd(x, power); }
MC_INLINE vd v_compress(vmask m, vd x) { return _mm512_mask_compress_pd(x, m, x); }
MC_INLINE void v_store_places(int32_t *to, vmask m, int32_t first) {
  const __m256i places =
      _mm256_add_epi32(_mm256_set1_epi32(first), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
  _mm256_storeu_si256((__m256i *)to, _mm256_maskz_compress_epi32(m, places));
}
/* Dealing even and odd lanes apart three times over is a transpose. */
MC_INLINE void v_load_columns(vd *m, const double *const *rows, int32_t first) {
#pragma GCC unroll 8
  for (int32_t lane = 0; lane < WIDTH; lane++) {
    m[lane] = _mm512_loadu_pd(rows[lane] + first);
  }
  const __m512i even = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
  const __m512i odd = _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15);
#pragma GCC unroll 3
  for (int32_t deal = 0; deal < 3; deal++) {
    const vd old[] = {m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]};
#pragma GCC unroll 4
    for (int32_t k = 0; k < 4; k++) {
      m[k] = _mm512_permutex2var_pd(old[2 * k], even, old[2 * k + 1]);
      m[k + 4] = _mm512_permutex2var_pd(old[2 * k], odd, old[2 * k + 1]);
    }
  }
}

#include "simd/vector.h"
