/* An affine map: output k is shift[k] plus column k of `weights` times the terms.
 *
 * The terms are the inputs and, if `recursive`, then the outputs before k. Zero weights at either
 * end of a column are skipped, so a triangular map costs half. */
#ifndef MC_LINEAR_H
#define MC_LINEAR_H

#include "program/node.h"

typedef struct {
  int32_t inputs, outputs;
  const double *weights; /* a row a term, a column an output */
  const double *shift;
  bool recursive;
  bool dense; /* only in format 1: skip no weight, so that 0 times Inf is NaN, as in R */
} mc_linear;

mc_node *mc_linear_node(mc_arena *arena, const mc_linear *map);

#endif
