#include "estimate/resample.h"
#include <float.h>
#include <string.h>

mc_comb mc_lay_comb(const double *cumulative, int32_t count, double uniform) {
  /* Rounded up, so that the last tooth never falls past the last particle of any weight. */
  const double scale = count / cumulative[count - 1] * (1 + 2 * DBL_EPSILON);
  return (mc_comb){cumulative, count, scale, uniform};
}

/* Each particle marks the place of its first child, over the marks of childless ones before it. The
 * marks are then carried forward. Unlike a merge of two lists, this has no branch to mispredict. */
void mc_choose_parents(const mc_comb *comb, int32_t *restrict parents) {
  const mc_comb own = *comb;
  memset(parents, 0, (size_t)own.count * sizeof(int32_t));
#pragma GCC unroll 4
  for (int32_t i = 1; i < own.count; i++) {
    parents[mc_children_before(&own, i)] = i;
  }
  int32_t parent = 0;
#pragma GCC unroll 4
  for (int32_t child = 0; child < own.count; child++) {
    parent = parents[child] > parent ? parents[child] : parent;
    parents[child] = parent;
  }
}
