/* The inner loops of the designs, the map and the filter, as each instruction set offers them. */
#ifndef MC_LOOPS_H
#define MC_LOOPS_H

#include "simd/kernels.h"

enum { MC_GROUP = 16 }; /* points of a design that are made together */

/* x = start + t (slope + t (bend + t twist)), for t = (u - from) per_width, which runs from 0 to 1
 * across a cell. The Jacobian is dx / dt times `scale`. It fills one cache line. */
typedef struct {
  double from, per_width, start, slope, bend, twist, end, scale;
} mc_cubic;

enum { MC_GUIDES = 1024 };

/* One coordinate of a map. The guide has the first cell that each of the equal parts of (0, 1)
 * meets, and then the last cell. It is -1 less that cell if the part meets others too. */
typedef struct {
  const mc_cubic *cubics;
  const int32_t *guide;
} mc_spline;

typedef struct {
  double sum, squares;
} mc_totals;

typedef struct {
  /* Group g is within[i] XOR bases[g]: the bits of a double in [1, 2), moved into (0, 1). */
  void (*groups)(double *out, const uint64_t *within, const uint64_t *bases, int32_t groups);
  /* The same for within[i] + bases[g], which are fractions of 2^64. */
  void (*sums)(double *out, const uint64_t *within, const uint64_t *bases, int32_t groups);
  /* The map of mc_periodise_node(). It multiplies the Jacobian by its slope. */
  void (*periodise)(double *x, double *jacobian, mc_operand u, double margin, int32_t count);
  /* Maps u, and multiplies the Jacobian by the slope there. */
  void (*spline)(double *x, double *jacobian, mc_operand u, mc_spline spline, int32_t count);
  /* weights = exp(logs - top), and 0 in the lanes past `count`. */
  mc_totals (*weigh)(double *weights, const double *logs, double top, int32_t count);
  /* For such weights and their `total`: the weighted sums of x and of its squares about its mean.
   */
  mc_totals (*moments)(const double *weights, const double *x, double total, int32_t count);
} mc_loops;

extern const mc_loops mc_loops_baseline, mc_loops_avx2, mc_loops_avx512;

static inline const mc_loops *mc_loops_for(mc_set set) { return MC_TABLE_FOR(set, mc_loops); }

#endif
