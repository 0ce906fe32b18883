/* The variance that a particle filter would have if its cloud reached as far as the data pull it.
 *
 * Each generation adds chi^2 / count to the variance, where chi^2 is the divergence of the law of
 * the state given all the data from the law of the cloud. Most of that may lie beyond the last
 * particle, where no sum of squares sees it. But the ancestors of later particles show which way
 * the data pull, and how far. If they lie `shift` standard deviations out in a normal cloud, then
 * chi^2 = exp(shift^2) - 1. Shifts are normal scores of ranks, so scale and skew do not matter.
 *
 * One sharp observation also picks ancestors far out, but narrows the state, which costs much less.
 * So shift^2 is taken as the product of the shifts of two generations in a row. */
#ifndef MC_SHIFT_H
#define MC_SHIFT_H

#include "estimate/particles.h"

/* Ancestors are traced through this many generations. With fewer, the pull is seen only in part
 * when every time is resampled. With many more, they are too few to have a median. */
enum { MC_LAG = 5 };

/* A variance, with the times that gave the largest part of it. */
typedef struct {
  double variance, largest;
  int32_t from, to;
} mc_shift_tally;

static inline void mc_add_to_tally(mc_shift_tally *tally, double part, int32_t from, int32_t to) {
  const double variance = tally->variance + part;
  if (part > tally->largest) {
    *tally = (mc_shift_tally){.largest = part, .from = from, .to = to};
  }
  tally->variance = variance;
}

/* The cloud before it is resampled, kept whenever weighing has halved its effective number. */
typedef struct {
  double *state;    /* a row for each component */
  int32_t *parents; /* in the generation before */
  int32_t time;
} mc_generation;

typedef struct {
  int32_t count, dimension;
  mc_generation kept[MC_LAG]; /* a ring */
  int32_t generations;        /* so far */
  int32_t *parents, *spare;   /* of today's particles, in the last generation */
  double unevenness;          /* the weights' coefficients of variation since then, added up */
  double *previous;           /* by component, the shift of the last generation to be scored */
  mc_shift_tally tally;
} mc_shifts;

void mc_start_shifts(mc_arena *arena, mc_shifts *shifts, const mc_particles *particles);

/* Follows a resampling, once the parents are chosen. The `last` one completes the tally. */
void mc_follow_shifts(mc_shifts *shifts, const mc_particles *particles, double ess, bool last);

#endif
