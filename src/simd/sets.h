/* The instruction sets, and which of them this build and this processor have. */
#ifndef MC_SETS_H
#define MC_SETS_H

#ifdef __x86_64__
#define MC_HAS_AVX 1
#else
#define MC_HAS_AVX 0
#endif

typedef enum { MC_BASELINE, MC_AVX2, MC_AVX512 } mc_set;

/* Of a table that is compiled for each set, the copy for this one. */
#if MC_HAS_AVX
#define MC_TABLE_FOR(set, table)                                                                   \
  ((set) == MC_AVX512 ? &table##_avx512 : (set) == MC_AVX2 ? &table##_avx2 : &table##_baseline)
#else
#define MC_TABLE_FOR(set, table) ((void)(set), &table##_baseline)
#endif

mc_set mc_best_set(void);

#endif
