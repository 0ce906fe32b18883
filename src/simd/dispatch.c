#include "simd/formulas.h"
#include "simd/kernels.h"

/* set_avx2.h mends GCC's stack slots on Windows, and set_avx512.h does not. */
#ifdef _WIN32
#define WIDEST_SET MC_AVX2
#else
#define WIDEST_SET MC_AVX512
#endif

mc_set mc_best_set(void) {
#if MC_HAS_AVX
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
    return wide ? WIDEST_SET : MC_AVX2;
  }
#endif
  return MC_BASELINE;
}

const mc_kernels *mc_kernels_for(mc_set set) { return MC_TABLE_FOR(set, mc_kernels); }

const mc_formula *mc_formulas_for(mc_set set) { return *MC_TABLE_FOR(set, mc_formulas); }
