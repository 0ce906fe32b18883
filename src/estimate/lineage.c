#include "estimate/lineage.h"
#include <math.h>
#include <string.h>

/* A window may end when its effective number of families is below this, or this part of them. */
static const double FEW_FAMILIES = 30, LEAST_PART = 0.25;

/* It goes on while they explain this part of a component's variance, down to this many families. */
static const double MOST_MEMORY = 0.5, FEWEST_FAMILIES = 5;

/* Memory costs a pass over the particles, so it is judged again only when this part is left. */
static const double JUDGE_AGAIN = 0.8;

/* The rest are fitted to simulations like those of inst/bench/coverage-filter.R, on other seeds.
 * A window whose V peaks at p is taken to hide this many times p^3: next to nothing while there
 * are many families, and more than it shows near the ceiling. A run may hide this much in all. */
static const double HIDDEN_BY_CUBE = 3, MOST_HIDDEN = 3;

/* It hides this many times more if the state still remembers it, as later covariances are lost. */
static const double HIDDEN_BY_MEMORY = 3;

/* A run is also degenerate if the shifts imply this variance, and this many times the families'. */
static const double MOST_IMPLIED = 1.5, MOST_IMPLIED_RATIO = 3;

static void find_kinship(const mc_lineage *lineage, mc_families *members) {
  int64_t pairs = 0;
  for (int32_t f = 0; f < lineage->families; f++) {
    const int64_t size = members->first[f + 1] - members->first[f];
    pairs += size * size;
  }
  members->kinship = (double)pairs / lineage->count / lineage->count;
}

static void split_evenly(const mc_lineage *lineage, mc_split *split, int32_t start) {
  *split = (mc_split){.start = start, .judged = INFINITY};
  for (int32_t f = 1; f <= lineage->families; f++) {
    split->members.first[f] = (int32_t)((int64_t)f * lineage->count / lineage->families);
  }
  find_kinship(lineage, &split->members);
}

void mc_start_lineage(mc_arena *arena, mc_lineage *lineage, const mc_particles *particles) {
  const int32_t count = particles->count;
  const int32_t families = count < MC_FAMILIES_A_SPLIT ? count : MC_FAMILIES_A_SPLIT;
  *lineage = (mc_lineage){.count = count, .families = families};
  split_evenly(lineage, &lineage->older, 1);
  lineage->newer = lineage->older;
  mc_start_shifts(arena, &lineage->shifts, particles);
}

/* The intraclass correlation of `x`: near 1 if families differ and their members agree, and near 0
 * once it has forgotten them. NaN if `x` is constant or not finite. */
static double memory(const mc_lineage *lineage, const mc_families *members, const double *x) {
  double sum = 0;
  double squares = 0;
  double by_family = 0;
  for (int32_t f = 0; f < lineage->families; f++) {
    const int32_t size = members->first[f + 1] - members->first[f];
    if (size == 0) {
      continue;
    }
    double family = 0;
    for (int32_t i = members->first[f]; i < members->first[f + 1]; i++) {
      const double centred = x[i] - x[0];
      family += centred;
      squares += centred * centred;
    }
    sum += family;
    by_family += family * family / size;
  }
  const double between = (by_family - sum * sum / lineage->count) / (1 - members->kinship);
  return between / (between + squares - by_family);
}

/* Judged before the weights count, so that one sharp observation does not pass for memory. */
static bool remembers(const mc_lineage *lineage, const mc_families *members,
                      const mc_particles *particles) {
  for (int32_t j = 0; j < particles->dimension; j++) {
    if (memory(lineage, members, particles->state[j]) > MOST_MEMORY) {
      return true;
    }
  }
  return false;
}

static void count_gains(const mc_lineage *lineage, mc_split *split, const mc_comb *comb) {
  /* Gains sum to zero, which costs them a degree of freedom, as in a sample variance. */
  const double correction = 1 / sqrt(fmax(1 - split->members.kinship, 0.5));
  const double by_weight = correction / comb->cumulative[comb->count - 1];
  const double by_size = correction / comb->count;
  double before = 0;
  double variance = 0;
  for (int32_t f = 0; f < lineage->families; f++) {
    const int32_t end = split->members.first[f + 1];
    const double through = (end > 0 ? comb->cumulative[end - 1] : 0) * by_weight - end * by_size;
    split->gain[f] += through - before;
    variance += split->gain[f] * split->gain[f];
    before = through;
  }
  split->variance = variance;
}

static void pass_to_children(const mc_lineage *lineage, mc_families *members, const mc_comb *comb) {
  const mc_comb own = *comb;
  for (int32_t f = 1; f <= lineage->families; f++) {
    members->first[f] = mc_children_before(&own, members->first[f]);
  }
  find_kinship(lineage, members);
}

static double fourth_powers(const mc_lineage *lineage, const mc_split *split) {
  double sum = 0;
  for (int32_t f = 0; f < lineage->families; f++) {
    const double square = split->gain[f] * split->gain[f];
    sum += square * square;
  }
  return sum;
}

static void count_hidden(mc_lineage *lineage, int32_t time) {
  const double peak = lineage->peak;
  const double factor = HIDDEN_BY_CUBE * (lineage->newer.remembered ? HIDDEN_BY_MEMORY : 1);
  mc_add_to_tally(&lineage->hidden, factor * peak * peak * peak, lineage->older.start, time);
  lineage->peak = 0;
}

static void end_window(mc_lineage *lineage, int32_t time) {
  const double window = lineage->newer.variance;
  lineage->variance += lineage->older.variance - window;
  lineage->apart += window;
  lineage->fourths += fourth_powers(lineage, &lineage->newer);
  count_hidden(lineage, time);
  lineage->older = lineage->newer;
  split_evenly(lineage, &lineage->newer, time + 1);
}

static bool window_is_over(mc_lineage *lineage, const mc_families *parents,
                           const mc_particles *particles) {
  const double left = 1 / lineage->newer.members.kinship;
  if (left >= fmin(FEW_FAMILIES, LEAST_PART * lineage->families)) {
    return false;
  }
  mc_split *split = &lineage->newer;
  if (left < fmax(JUDGE_AGAIN * split->judged, FEWEST_FAMILIES)) {
    split->judged = left;
    split->remembered = remembers(lineage, parents, particles);
  }
  return left < FEWEST_FAMILIES || !split->remembered;
}

void mc_follow_lineage(mc_lineage *lineage, const mc_particles *particles, const mc_comb *comb,
                       double ess, bool last) {
  count_gains(lineage, &lineage->older, comb);
  count_gains(lineage, &lineage->newer, comb);
  lineage->peak = fmax(lineage->peak, lineage->older.variance);
  mc_follow_shifts(&lineage->shifts, particles, ess, last);
  const mc_families parents = lineage->newer.members;
  pass_to_children(lineage, &lineage->older.members, comb);
  pass_to_children(lineage, &lineage->newer.members, comb);
  if (window_is_over(lineage, &parents, particles)) {
    end_window(lineage, particles->time);
  } else if (last) {
    count_hidden(lineage, particles->time);
  }
}

mc_spread mc_lineage_spread(const mc_lineage *lineage) {
  const double apart = lineage->apart + lineage->newer.variance;
  const double fourths = lineage->fourths + fourth_powers(lineage, &lineage->newer);
  /* Noise in the covariances must not cancel the variance. The degrees are Satterthwaite's. */
  const double seen = fmax(lineage->variance + lineage->older.variance, apart / 2);
  const mc_shift_tally implied = lineage->shifts.tally;
  mc_spread spread = {.variance = fmax(seen + lineage->hidden.variance, implied.variance),
                      .degrees = fourths > 0 ? 3 * apart * apart / fourths : INFINITY};
  if (implied.variance > fmax(MOST_IMPLIED, MOST_IMPLIED_RATIO * seen)) {
    spread.degenerate = implied;
  } else if (lineage->hidden.variance > MOST_HIDDEN) {
    spread.degenerate = lineage->hidden;
  }
  return spread;
}
