#include "estimate/moments.h"
#include <math.h>

/* Values within 2^(+-SAFE_EXPONENT) can be squared and summed as they are. */
enum { SAFE_EXPONENT = 200, LARGEST_EXPONENT = 1000, VANISHING_SHIFT = -3000 };

mc_moments mc_moments_at(double *storage, int32_t columns) {
  double *exponent = storage + 1;
  double *mean = exponent + columns;
  double *size = mean + columns;
  double *nonzero = size + columns;
  return (mc_moments){columns, storage, exponent, mean, size, nonzero, nonzero + columns};
}

double mc_apply_weights(const mc_kernels *kernels, double *const *x, int32_t columns,
                        int32_t count) {
  const mc_operand weight = mc_varying(x[0]);
  const double largest = kernels->range(x[0], count).high;
  const double exponent = isfinite(largest) ? ceil(largest / MC_LN2) : 0;
  /* For huge logs, rounding could leave the shift far from the largest. */
  const double shift = fabs(exponent) < 0x1p50 ? exponent * MC_LN2 : largest;
  mc_affine(kernels, x[0], x[0], 1, -shift, count);
  mc_apply1(kernels, MC_OP_EXP, x[0], weight, count);
  for (int32_t j = 1; j < columns; j++) {
    mc_apply2(kernels, MC_OP_MULTIPLY, x[j], mc_varying(x[j]), weight, count);
  }
  return exponent;
}

static int32_t exponent_for(double size) {
  int exponent = 0;
  frexp(isfinite(size) ? size : 1, &exponent);
  if (exponent > -SAFE_EXPONENT && exponent < SAFE_EXPONENT) {
    return 0;
  }
  return (int32_t)fmax(-LARGEST_EXPONENT, fmin(LARGEST_EXPONENT, exponent));
}

void mc_moments_of_block(const mc_kernels *kernels, mc_moments block, double *const *x,
                         double exponent, int32_t count) {
  *block.count = count;
  for (int32_t j = 0; j < block.columns; j++) {
    mc_block_summary seen = kernels->summarise(x[j], count);
    const int32_t own = exponent_for(fmax(-seen.low, seen.high));
    const bool has_nan = isnan(seen.size);
    block.nonzero[j] = has_nan ? count : count - seen.zeros;
    block.exponent[j] = exponent + own;
    if (own != 0) {
      mc_affine(kernels, x[j], x[j], ldexp(1, -own), 0, count);
      seen = kernels->summarise(x[j], count);
    }
    const bool constant = seen.low == seen.high && !has_nan;
    block.mean[j] = constant ? x[j][0] : seen.sum / count;
    block.size[j] = constant ? fabs(x[j][0]) : seen.size / count;
    block.products[j * (block.columns + 1)] = kernels->centre(x[j], block.mean[j], count);
    for (int32_t k = 0; k < j; k++) {
      block.products[j * block.columns + k] = block.products[k * block.columns + j] =
          kernels->dot(x[j], x[k], count);
    }
  }
}

static void change_unit(mc_moments moments, int32_t j, double exponent) {
  if (moments.exponent[j] != exponent && moments.nonzero[j] > 0) {
    const int shift = (int)fmin(0, fmax(VANISHING_SHIFT, moments.exponent[j] - exponent));
    moments.mean[j] = ldexp(moments.mean[j], shift);
    moments.size[j] = ldexp(moments.size[j], shift);
    for (int32_t k = 0; k < moments.columns; k++) {
      double *in_row = &moments.products[j * moments.columns + k];
      double *in_column = &moments.products[k * moments.columns + j];
      *in_row = ldexp(*in_row, shift);
      *in_column = ldexp(*in_column, shift);
    }
  }
  moments.exponent[j] = exponent;
}

void mc_moments_merge(mc_moments total, mc_moments part) {
  const int32_t columns = total.columns;
  if (*part.count == 0) {
    return;
  }
  for (int32_t j = 0; j < columns; j++) {
    const bool part_leads =
        part.nonzero[j] > 0 && (total.nonzero[j] == 0 || part.exponent[j] > total.exponent[j]);
    const double exponent = part_leads ? part.exponent[j] : total.exponent[j];
    change_unit(total, j, exponent);
    change_unit(part, j, exponent);
  }
  const double share = *part.count / (*total.count + *part.count);
  for (int32_t j = 0; j < columns; j++) {
    const double gap = (part.mean[j] - total.mean[j]) * *total.count * share;
    for (int32_t k = 0; k < columns; k++) {
      total.products[j * columns + k] +=
          part.products[j * columns + k] + gap * (part.mean[k] - total.mean[k]);
    }
  }
  for (int32_t j = 0; j < columns; j++) {
    total.mean[j] += (part.mean[j] - total.mean[j]) * share;
    total.size[j] += (part.size[j] - total.size[j]) * share;
    total.nonzero[j] += part.nonzero[j];
  }
  *total.count += *part.count;
}
