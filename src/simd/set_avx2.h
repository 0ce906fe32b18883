/* The vector vocabulary for AVX2 with FMA. set_baseline.h says what each word means. */
#include <immintrin.h>
#include <stdint.h>

/* On Windows, GCC puts vectors in stack slots that are aligned to only 16 bytes, and moves them
 * with instructions that need 32 (GCC bug 54412). Only those moves need alignment, so the assembler
 * is told to read each as its unaligned twin. A link-time optimiser would not carry that over. */
#if defined(_WIN32) && !defined(__clang__)
#define MC_ASSEMBLE_AS(aligned, unaligned)                                                         \
  __asm__(".macro " #aligned " operands:vararg\n" #unaligned " \\operands\n.endm")
MC_ASSEMBLE_AS(vmovapd, vmovupd);
MC_ASSEMBLE_AS(vmovaps, vmovups);
MC_ASSEMBLE_AS(vmovdqa, vmovdqu);
#endif

#define MC_TARGET __attribute__((target("avx2,fma,popcnt")))
#define MC_INLINE static inline __attribute__((always_inline)) MC_TARGET
#define MC_FOR_SET(name) name##_avx2
#define MC_HAS_FMA 1
#define MC_HAS_COMPRESS 1

enum { WIDTH = 4 };
typedef double vd __attribute__((vector_size(32)));
typedef uint64_t vu __attribute__((vector_size(32)));
typedef vu vmask;

MC_INLINE vd v_set(double x) { return _mm256_set1_pd(x); }
MC_INLINE vd v_fma(vd a, vd b, vd c) { return _mm256_fmadd_pd(a, b, c); }
MC_INLINE vd v_sqrt(vd x) { return _mm256_sqrt_pd(x); }
MC_INLINE vd v_min(vd a, vd b) { return _mm256_min_pd(a, b); }
MC_INLINE vd v_max(vd a, vd b) { return _mm256_max_pd(a, b); }
MC_INLINE vd v_round(vd x) { return _mm256_round_pd(x, _MM_FROUND_TO_NEAREST_INT); }
MC_INLINE vd v_floor(vd x) { return _mm256_floor_pd(x); }
MC_INLINE vmask v_lt(vd a, vd b) { return (vmask)_mm256_cmp_pd(a, b, _CMP_LT_OQ); }
MC_INLINE vmask v_le(vd a, vd b) { return (vmask)_mm256_cmp_pd(a, b, _CMP_LE_OQ); }
MC_INLINE vmask v_eq(vd a, vd b) { return (vmask)_mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
MC_INLINE vmask v_either_nan(vd a, vd b) { return (vmask)_mm256_cmp_pd(a, b, _CMP_UNORD_Q); }
MC_INLINE vd v_select(vmask m, vd yes, vd no) { return _mm256_blendv_pd(no, yes, (vd)m); }
MC_INLINE uint32_t v_bits(vmask m) { return (uint32_t)_mm256_movemask_pd((vd)m); }
/* The numbers of each mask's lanes in order, filled out with zeros. AVX2 moves a lane only as two
 * halves. */
/* clang-format off */
#define LANES_OF_MASKS(X) \
  X(0, 0, 0, 0) X(0, 0, 0, 0) X(1, 0, 0, 0) X(0, 1, 0, 0) \
  X(2, 0, 0, 0) X(0, 2, 0, 0) X(1, 2, 0, 0) X(0, 1, 2, 0) \
  X(3, 0, 0, 0) X(0, 3, 0, 0) X(1, 3, 0, 0) X(0, 1, 3, 0) \
  X(2, 3, 0, 0) X(0, 2, 3, 0) X(1, 2, 3, 0) X(0, 1, 2, 3)
/* clang-format on */
#define AS_LANES(a, b, c, d) {a, b, c, d},
#define HALVES_OF(lane) (UINT64_C(0x200000002) * (lane) + (UINT64_C(1) << 32))
#define AS_HALVES(a, b, c, d) {HALVES_OF(a), HALVES_OF(b), HALVES_OF(c), HALVES_OF(d)},
MC_INLINE vd v_compress(vmask m, vd x) {
  static const vu HALVES[1 << WIDTH] = {LANES_OF_MASKS(AS_HALVES)};
  return (vd)_mm256_permutevar8x32_ps((__m256)x, (__m256i)HALVES[v_bits(m)]);
}
MC_INLINE void v_store_places(int32_t *to, vmask m, int32_t first) {
  static const int32_t LANES[1 << WIDTH][WIDTH] = {LANES_OF_MASKS(AS_LANES)};
  const __m128i lanes = _mm_loadu_si128((const __m128i *)LANES[v_bits(m)]);
  _mm_storeu_si128((__m128i *)to, _mm_add_epi32(_mm_set1_epi32(first), lanes));
}
/* Loading halves into place leaves only the quick shuffles, within a half. */
MC_INLINE vd load_halves(const double *low, const double *high) {
  return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}
MC_INLINE void v_load_columns(vd *m, const double *const *rows, int32_t first) {
#pragma GCC unroll 2
  for (int32_t k = 0; k < WIDTH; k += 2) {
    const vd even = load_halves(rows[0] + first + k, rows[2] + first + k);
    const vd odd = load_halves(rows[1] + first + k, rows[3] + first + k);
    m[k] = _mm256_unpacklo_pd(even, odd);
    m[k + 1] = _mm256_unpackhi_pd(even, odd);
  }
}

#include "simd/vector.h"
