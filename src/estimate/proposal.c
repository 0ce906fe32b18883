/* The mass and the second moment of each column, from weighted points. */
#include "estimate/proposal.h"
#include "survey/cells.h"
#include <R_ext/Utils.h>
#include <string.h>

/* Draws that cover the proposal: as many as the survey has, and more while a second moment is rough
 * and they take under a fiftieth of a second. */
enum { FEWEST_DRAWS = 1024, GROWTH = 6, MOST_DRAWS = FEWEST_DRAWS * GROWTH * GROWTH };
static const double MOST_NANOSECONDS = 2e7;
/* The tails of the t that covers the proposal: those with which the survey covers the target. */
static const double COVERING_DF = 4;
/* Logs beyond this size are rounded by more than 1e-4. */
static const double LARGEST_LOG = 1e12;
/* A point with e^-25 of the mass would show in no estimate. */
static const double NEGLIGIBLE = 25;
/* A sum that rests on this many points or fewer may be out by a factor of 2. */
static const double FEW_POINTS = 8;

static void weigh_outputs(const mc_proposal_check *weighing, mc_weighed_points *points, int32_t i,
                          const double *values) {
  for (int32_t column = 1; column < weighing->end; column++) {
    points->log_h[(int64_t)column * points->count + i] =
        values != NULL ? log(fabs(values[column - 1] - weighing->centre[column - 1])) : NAN;
  }
}

void mc_weigh_points(const mc_proposal_check *weighing, mc_weighed_points *points) {
  const int32_t d = weighing->target->dimension;
  const int32_t count = points->count;
  mc_target_logs(weighing->target, points->x, count, points->log_p);
  mc_target_logs(weighing->proposal, points->x, count, points->log_q);
  for (int32_t i = 0; i < count; i++) {
    points->log_q[i] = isnan(points->log_q[i]) ? -INFINITY : points->log_q[i];
    points->log_h[i] = 0;
  }
  if (weighing->f == NULL) {
    return;
  }
  const int32_t outputs = weighing->end - 1;
  double *x = mc_scratch(weighing->f, (int64_t)count * (d + outputs));
  double *values = x + (int64_t)count * d;
  int64_t alive = 0;
  for (int64_t i = 0; i < count; i++) {
    if (points->log_p[i] > weighing->faintest) {
      memcpy(x + alive++ * d, points->x + i * d, (size_t)d * sizeof(double));
    }
  }
  mc_target_values(weighing->f, x, alive, values);
  for (int32_t i = 0; i < count; i++) {
    const bool called = points->log_p[i] > weighing->faintest;
    weigh_outputs(weighing, points, i, called ? values : NULL);
    values += called ? outputs : 0;
  }
}

/* On a line the proposal's draws go among the points, and split their cells. */
static void cover_line(const mc_proposal_check *weighing, mc_weighed_points *points) {
  const int32_t all = points->count + weighing->draw_count;
  double *x = MC_NEW(weighing->target->arena, double, all);
  memcpy(x, points->x, (size_t)points->count * sizeof(double));
  memcpy(x + points->count, weighing->draws, (size_t)weighing->draw_count * sizeof(double));
  R_qsort(x, 1, (size_t)all);
  int32_t count = 0;
  for (int32_t i = 0; i < all; i++) {
    x[count] = x[i];
    count += isfinite(x[i]) && (count == 0 || x[i] > x[count - 1]);
  }
  const double end = weighing->target->whole;
  double *log_volume = MC_NEW(weighing->target->arena, double, count);
  for (int32_t i = 0; i < count; i++) {
    log_volume[i] =
        log((i < count - 1 ? x[i + 1] : x[i] + end) / 2 - (i > 0 ? x[i - 1] : x[i] - end) / 2);
  }
  *points = (mc_weighed_points){.count = count, .x = x, .log_volume = log_volume};
}

static mc_mode *describe_proposal(const mc_proposal_check *weighing, mc_batch *batch) {
  const int64_t d = batch->dimension;
  for (int32_t i = 0; i < weighing->draw_count; i++) {
    mc_add_point(batch, weighing->draws + i * d);
  }
  const double *log_q = mc_batch_logs(batch);
  int32_t best = 0;
  for (int32_t i = 1; i < weighing->draw_count; i++) {
    best = log_q[i] > log_q[best] ? i : best;
  }
  mc_peak peak = {mc_copy_point(batch, weighing->draws + best * d), log_q[best]};
  mc_climb_roughly(batch, &peak, mc_new_point(batch));
  mc_mode *shape = MC_NEW(batch->target->arena, mc_mode, 1);
  *shape = mc_describe_mode(batch, peak);
  shape->log_mass = 0;
  return shape;
}

/* Draws about the proposal join the survey's. Each set stands for a share of a place, by its
 * density there (Veach and Guibas 1995). The survey's is taken to be the target's, which flatters
 * it at a corner, so the larger set is favoured by the square of their sizes. */
static void cover_space(const mc_proposal_check *weighing, mc_batch *batch, mc_mode *shape,
                        int32_t draws, double log_mass, mc_weighed_points *points) {
  mc_arena *arena = weighing->target->arena;
  const size_t d = (size_t)batch->dimension;
  const mc_t_mixture cover = {shape, 1, COVERING_DF};
  const mc_sample drawn = mc_draw_defended(batch, &cover, draws);
  const int32_t surveyed = points->count;
  const int32_t count = surveyed + drawn.count;
  double *x = MC_NEW(arena, double, (int64_t)(count * d));
  memcpy(x, points->x, surveyed * d * sizeof(double));
  memcpy(x + surveyed * d, drawn.x, drawn.count * d * sizeof(double));
  const double *log_cover = mc_defended_logs(batch, &cover, x, count);
  double *log_volume = MC_NEW(arena, double, count);
  mc_finite_logs(weighing->target, x, count, log_volume);
  const double log_ratio = 2 * log((double)surveyed / drawn.count);
  for (int32_t i = 0; i < count; i++) {
    const double odds =
        surveyed > 0 ? log_ratio + log_volume[i] - log_mass - log_cover[i] : -INFINITY;
    log_volume[i] = i < surveyed ? points->log_volume[i] - log1p(exp(-odds))
                                 : -log_cover[i] - log(drawn.count) - log1p(exp(odds));
  }
  *points = (mc_weighed_points){
      .count = count, .x = x, .log_volume = log_volume, .shape = cover.components};
}

static double log_integrand(const mc_weighed_points *points, int32_t column, int32_t i) {
  return points->log_p[i] + points->log_h[(int64_t)column * points->count + i];
}

double mc_log_square(const mc_weighed_points *points, int32_t column, int32_t i) {
  const double log_square = 2 * log_integrand(points, column, i) - points->log_q[i];
  const bool known =
      isfinite(points->log_p[i]) && fabs(points->log_q[i]) < LARGEST_LOG && log_square < INFINITY;
  return known ? log_square : NAN;
}

/* A sum of terms, and of their squares, in units of the largest so far. */
typedef struct {
  double log_unit, sum, squares;
} total;

static void add_term(total *all, double log_term) {
  if (!isfinite(log_term) || log_term < all->log_unit - 2 * NEGLIGIBLE) {
    return;
  }
  if (log_term > all->log_unit) {
    const double shrink = exp(all->log_unit - log_term);
    *all = (total){log_term, all->sum * shrink, all->squares * shrink * shrink};
  }
  const double term = exp(log_term - all->log_unit);
  all->sum += term;
  all->squares += term * term;
}

static double log_of(total all) { return all.log_unit + log(all.sum); }

static double log_proposal_mass(const mc_weighed_points *points) {
  total mass = {-INFINITY, 0, 0};
  for (int32_t i = 0; i < points->count; i++) {
    add_term(&mass, points->log_q[i] + points->log_volume[i]);
  }
  return log_of(mass);
}

static mc_column_measures measure_column(mc_arena *arena, const mc_weighed_points *points,
                                         int32_t column, double log_constant) {
  total mass = {-INFINITY, 0, 0};
  total square = mass;
  for (int32_t i = 0; i < points->count; i++) {
    add_term(&mass, log_integrand(points, column, i) + points->log_volume[i]);
    add_term(&square, mc_log_square(points, column, i) + points->log_volume[i]);
  }
  mc_column_measures found = {.log_total = log_of(mass),
                              .log_square = log_of(square),
                              .rough = square.sum * square.sum <= FEW_POINTS * square.squares,
                              .rows = MC_NEW(arena, int32_t, points->count),
                              .log_mass = MC_NEW(arena, double, points->count),
                              .log_value = MC_NEW(arena, double, points->count)};
  for (int32_t i = 0; i < points->count; i++) {
    const double log_mass = log_integrand(points, column, i) + points->log_volume[i];
    const double log_value = log_integrand(points, column, i) - points->log_q[i];
    if (isfinite(log_mass) && log_mass > found.log_total - NEGLIGIBLE &&
        log_value > found.log_total - log_constant + 1) {
      found.rows[found.count] = i;
      found.log_mass[found.count] = log_mass;
      found.log_value[found.count++] = log_value;
    }
  }
  return found;
}

mc_measures mc_measure_points(const mc_proposal_check *weighing, mc_weighed_points points) {
  mc_arena *arena = weighing->target->arena;
  points.log_p = MC_NEW(arena, double, points.count);
  points.log_q = MC_NEW(arena, double, points.count);
  points.log_h = MC_NEW(arena, double, (int64_t)points.count * weighing->end);
  mc_weigh_points(weighing, &points);
  const mc_measures measures = {points, MC_NEW(arena, mc_column_measures, weighing->end),
                                weighing->normalised ? 0 : log_proposal_mass(&points)};
  for (int32_t k = weighing->first; k < weighing->end; k++) {
    measures.columns[k] = measure_column(arena, &points, k, measures.log_constant);
  }
  return measures;
}

mc_measures mc_measure_survey(const mc_proposal_check *weighing, mc_weighed_points surveyed,
                              double log_mass) {
  if (weighing->target->dimension == 1) {
    cover_line(weighing, &surveyed);
    return mc_measure_points(weighing, surveyed);
  }
  mc_batch *batch = mc_new_batch(weighing->proposal);
  mc_mode *shape = describe_proposal(weighing, batch);
  const double cost = 2 * (weighing->target->function->cost + weighing->proposal->function->cost) +
                      (weighing->f != NULL ? weighing->f->function->cost : 0) +
                      batch->dimension * batch->dimension;
  for (int32_t draws = FEWEST_DRAWS;; draws *= GROWTH) {
    mc_weighed_points points = surveyed;
    cover_space(weighing, batch, shape, draws, log_mass, &points);
    const mc_measures measures = mc_measure_points(weighing, points);
    bool rough = false;
    for (int32_t k = weighing->first; k < weighing->end; k++) {
      rough |= measures.columns[k].rough;
    }
    if (!rough || draws == MOST_DRAWS || cost * draws * GROWTH > MOST_NANOSECONDS) {
      return measures;
    }
  }
}
