/* Cells between sorted points on a line: their rough masses, and how to split them. */
#ifndef MC_SURVEY_CELLS_H
#define MC_SURVEY_CELLS_H

#include "simd/kernels.h"
#include <math.h>

/* No search comes closer to 0: below this, differences of points are subnormal. */
#define MC_FINEST_STEP 1e-290

/* About the distance from x to the next double. */
static inline double mc_resolution(double x) {
  const double step = fabs(x) * 0x1p-52;
  return step > MC_FINEST_STEP ? step : MC_FINEST_STEP;
}

/* The least step from a limit to a point strictly inside it. */
static inline double mc_step_inside(double limit) {
  return isinf(limit) ? 0 : mc_resolution(limit);
}

/* log(1e-14): where a function has less than this share of its mass, a NaN counts as zero. */
#define MC_DEAD_SHARE (-32.236)

/* log(exp(a) + exp(b)). */
static inline double mc_log_add(double a, double b) {
  const double top = fmax(a, b);
  return top > -INFINITY ? top + log1p(exp(-fabs(a - b))) : top;
}

/* The log of the mass in each of the count - 1 cells, from logs that are finite or -Inf. The
 * function is taken to be exponential in a cell or, where that spans several scales, a power. A
 * cell with a zero at one end gets half of its rectangle. */
void mc_cell_log_masses(const mc_kernels *kernels, const double *x, const double *log_f,
                        int32_t count, double *log_masses);

/* log(sum(exp(logs))), for logs that are finite or -Inf. `shares`, unless NULL, gets each term's
 * share of the sum. */
double mc_log_total(const mc_kernels *kernels, const double *logs, int32_t count, double *shares);

bool mc_can_split(double from, double to);

/* Writes the parts - 1 points that split a cell: evenly, or evenly in their logs where it spans
 * several scales. They are in order, but repeat if the cell holds too few doubles. */
void mc_split_cell(double from, double to, int32_t parts, double *points);

#endif
