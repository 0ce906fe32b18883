/* The variance of a particle filter's log-likelihood, from the run's own family tree.
 *
 * Split the particles into families. Weighing moves some share of the whole from one family to
 * another, and the sum over families of the square of all that each has gained estimates the
 * variance (Chan and Lai 2013). Gains leave out what resampling moves by chance, which Lee and
 * Whiteley (2018) take off by a factor that holds for multinomial resampling. Resampling keeps the
 * order, so a family is a range and costs almost nothing to follow.
 *
 * In a long series a few families take over, and the estimate would fall to zero. So the particles
 * are split afresh from time to time. The last split is followed beside the new one, to catch the
 * covariance between a window of time and the next: V(both windows) - V(second) is the first
 * window's part of the variance. Longer covariances are lost, which is harmless only if the state
 * forgets within the lag (Olsson and Douc 2019). So a window ends when few families are left and
 * the state has forgotten them.
 *
 * A sum of squares shows no more than the cloud holds, and falls short in two ways. Gains are
 * shares, so V stops growing near 1 as the families run out. And the data may pull the state to
 * where there are no particles (see shift.h). The variance is raised for both, and a run that
 * needs much raising is degenerate. */
#ifndef MC_LINEAGE_H
#define MC_LINEAGE_H

#include "estimate/particles.h"
#include "estimate/resample.h"
#include "estimate/shift.h"
#include <stdbool.h>

enum { MC_FAMILIES_A_SPLIT = 256 };

typedef struct {
  int32_t first[MC_FAMILIES_A_SPLIT + 1];
  double kinship; /* the chance that two particles are of one family: 1 over the effective number */
} mc_families;

typedef struct {
  mc_families members;
  double gain[MC_FAMILIES_A_SPLIT];
  double variance; /* V: the sum of their squares */
  double judged;   /* the effective number of families when their memory was last judged */
  bool remembered; /* what was found then */
  int32_t start;   /* the first time that it follows */
} mc_split;

typedef struct {
  int32_t count, families;
  mc_split older, newer;
  double variance; /* of the windows that are done */
  double apart;    /* the same, leaving out covariances between windows */
  double fourths;  /* the sum of fourth powers of gains, which says how rough the variance is */
  double peak;     /* of the older split's V in this window */
  mc_shift_tally hidden; /* by the ceiling on V */
  mc_shifts shifts;
} mc_lineage;

typedef struct {
  double variance, degrees;  /* of freedom */
  mc_shift_tally degenerate; /* all zero unless `variance` is in doubt */
} mc_spread;

void mc_start_lineage(mc_arena *arena, mc_lineage *lineage, const mc_particles *particles);

/* Counts the gains since the last resampling, and follows the families through this one, whose
 * parents are chosen. `ess` is the effective number of particles before it. */
void mc_follow_lineage(mc_lineage *lineage, const mc_particles *particles, const mc_comb *comb,
                       double ess, bool last);

mc_spread mc_lineage_spread(const mc_lineage *lineage);

#endif
