/* What an instruction set offers the rest of the package: loops over one block. */
#ifndef MC_KERNELS_H
#define MC_KERNELS_H

#include "simd/block.h"
#include "simd/operations.h"
#include "simd/sets.h"

/* `out` may be one of the arguments. Unused arguments are ignored, but must not be NULL. */
typedef void (*mc_pointwise)(double *out, const mc_operand *a, const mc_operand *b,
                             const mc_operand *c, int32_t count);

/* Combines x[i] into total[i % period]. The period is a power of two from MC_STRANDS. */
enum { MC_STRANDS = 16 };
typedef void (*mc_fold)(double *total, mc_operand x, int32_t count, int32_t period);

/* Numbers that are `stride` apart. */
typedef struct {
  const double *at;
  int64_t stride;
} mc_strided;

typedef struct {
  double low, high; /* of the values that are not NaN */
  bool has_nan;
} mc_range;

typedef struct {
  double low, high; /* of the values that are not NaN */
  double sum, size; /* the second is the sum of their absolute values */
  double zeros;
} mc_block_summary;

/* origin + the sum of terms[k - 1] t^k, where t = (u - start) * scale. It fills one cache line. */
typedef struct {
  double start, scale, origin, terms[5];
} mc_quintic;

typedef struct {
  mc_pointwise pointwise[MC_OPERATION_COUNT];
  mc_range (*range)(const double *x, int32_t count);
  double (*sum)(const double *x, int32_t count);
  double (*dot)(const double *x, const double *y, int32_t count);
  mc_block_summary (*summarise)(const double *x, int32_t count);
  /* Takes `mean` from each of x, and returns the sum of their squares. */
  double (*centre)(double *x, double mean, int32_t count);
  /* Lists the i with !(low <= x[i] <= high), and returns how many. */
  int32_t (*find_outside)(const double *x, double low, double high, int32_t count, int32_t *where);
  /* Packs the x[i] with a[i] <= b[i] into `out`, which has MC_WIDEST spare; returns how many. */
  int32_t (*keep_if_at_most)(double *out, const double *x, const double *a, const double *b,
                             int32_t count);
  /* out = start + the sum over j < terms of weights[j] x[j]. */
  void (*combine)(double *out, double start, const double *weights, const mc_operand *x,
                  int32_t terms, int32_t count);
  /* out[i] = table[places[i]] at u[i], or NaN where its t is above `most`. `places` must be valid
   * to the end of the last vector. */
  void (*quintics)(double *out, const double *u, const mc_quintic *table, const uint16_t *places,
                   double most, int32_t count);

  /* The rest work on arrays, which are rows of `lanes`. Only folds read past the end. */
  mc_fold fold[MC_OPERATION_COUNT]; /* NULL for an operation that is no summary */
  /* A fold of sums that keeps what rounding takes in `error`. */
  void (*add_exactly)(double *total, double *error, mc_operand x, int32_t count, int32_t period);
  /* total = (total + error) / divisor, with one rounding. */
  void (*divide_exactly)(double *total, const double *error, mc_operand divisor, int32_t count);
  void (*running_sums)(double *out, const double *x, int64_t rows, int32_t lanes);
  /* Fills a row with each of x. */
  void (*spread)(double *out, const double *x, int64_t rows, int32_t lanes);
  /* Adds `terms` runs of `count` numbers to `out`, each times its weight, or its run of weights. */
  void (*add_weighted)(double *out, int32_t count, mc_strided weights, mc_strided x, int32_t terms);
  void (*add_products)(double *out, int32_t count, mc_strided weights, mc_strided x, int32_t terms);
  /* These need a multiple of MC_WIDEST lanes. Sorting also needs there to be no NaN. */
  void (*sort_lanes)(double *x, int32_t rows, int32_t lanes);
  void (*match_lanes)(double *out, const double *x, int32_t rows, const double *table,
                      int32_t entries, int32_t lanes);
} mc_kernels;

extern const mc_kernels mc_kernels_baseline, mc_kernels_avx2, mc_kernels_avx512;

const mc_kernels *mc_kernels_for(mc_set set);

static inline void mc_apply1(const mc_kernels *kernels, mc_operation operation, double *out,
                             mc_operand a, int32_t count) {
  kernels->pointwise[operation](out, &a, &a, &a, count);
}

static inline void mc_apply2(const mc_kernels *kernels, mc_operation operation, double *out,
                             mc_operand a, mc_operand b, int32_t count) {
  kernels->pointwise[operation](out, &a, &b, &b, count);
}

/* out = x * factor + shift. */
static inline void mc_affine(const mc_kernels *kernels, double *out, const double *x, double factor,
                             double shift, int32_t count) {
  const mc_operand operand = mc_varying(x);
  kernels->combine(out, shift, &factor, &operand, 1, count);
}

#endif
