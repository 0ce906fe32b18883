/* Arithmetic on the coordinates of one point. A vector is padded with zeros to a multiple of
 * MC_WIDEST, its `stride`, and a matrix is such vectors one after another. */
#ifndef MC_VECTORS_H
#define MC_VECTORS_H

#include "program/arena.h"
#include "simd/sets.h"
#include <string.h>

/* `out` may be one of the arguments, except in combine(). */
typedef struct {
  double (*dot)(const double *x, const double *y, int64_t stride);
  /* out = x + factor y. */
  void (*add)(double *out, const double *x, double factor, const double *y, int64_t stride);
  void (*multiply)(double *out, const double *x, const double *y, int64_t stride);
  /* out[k] = rows[k] . x */
  void (*project)(double *out, const double *rows, int32_t count, const double *x, int64_t stride);
  /* out += the sum of weights[k] rows[k]. */
  void (*combine)(double *out, const double *rows, int32_t count, const double *weights,
                  int64_t stride);
} mc_vector_loops;

extern const mc_vector_loops mc_vector_loops_baseline, mc_vector_loops_avx2, mc_vector_loops_avx512;

static inline const mc_vector_loops *mc_vector_loops_for(mc_set set) {
  return MC_TABLE_FOR(set, mc_vector_loops);
}

static inline int64_t mc_padded(int64_t length) {
  return (length + MC_WIDEST - 1) / MC_WIDEST * MC_WIDEST;
}

static inline double *mc_new_vectors(mc_arena *arena, int64_t count, int64_t stride) {
  return mc_allocate(arena, count * stride, sizeof(double));
}

static inline void mc_copy_vector(double *to, const double *from, int64_t length) {
  memcpy(to, from, (size_t)length * sizeof(double));
}

static inline void mc_clear_vector(double *x, int64_t length) {
  memset(x, 0, (size_t)length * sizeof(double));
}

#endif
