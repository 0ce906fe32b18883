/* Infinite variance is a pole or a tail of (p h)^2 / q whose mass is infinite, and the survey's
 * tail exponents find it. They must be read before the densities underflow, so a tail counts from
 * where no draw will ever go. */
#include "estimate/proposal.h"
#include "survey/cells.h"
#include "survey/exponent.h"
#include "survey/linear_algebra.h"
#include <math.h>

/* A proposal this far below its least at any pilot draw is where no draw will ever go. */
static const double BEYOND_DRAWS = 20;
/* A tail or a pole that has only e^-30 of the second moment by its end is no matter. */
static const double NEGLIGIBLE = 30;
/* The mass at the last scale may be this far below that of an earlier one, and not be falling. */
static const double LEVEL = 0.5;
/* Of the distance: how far back from its end a tail is checked to be level or rising. */
static const double LAST_STRETCH = 50;
/* As in R/survey-space.R. */
static const double DIVERGENT_EXPONENT = 0.999;
/* Shares of the way from the proposal's centre: a step past a peak, and what is left at a face. */
static const double FARTHER = 1.1, AT_FACE = 0x1p-40;

static const mc_divergence NONE = {-1, NULL, NULL};

static double log_beyond_draws(const mc_proposal_check *weighing) {
  double *log_q = MC_NEW(weighing->target->arena, double, weighing->draw_count);
  mc_finite_logs(weighing->proposal, weighing->draws, weighing->draw_count, log_q);
  double least = INFINITY;
  for (int32_t i = 0; i < weighing->draw_count; i++) {
    least = log_q[i] > -INFINITY ? fmin(least, log_q[i]) : least;
  }
  return least - BEYOND_DRAWS;
}

static const double *copy_number(mc_arena *arena, double number) {
  double *copy = MC_NEW(arena, double, 1);
  *copy = number;
  return copy;
}

/* One column on a line. */
typedef struct {
  const mc_weighed_points *points;
  double *offsets; /* from a draw, since a tail may end before it is far from 0 */
  double *logs;
  double alive, beyond_draws;
} line;

static bool has_endless_tail(const line *square, double limit) {
  const mc_approach outward = mc_toward_infinity(limit);
  const mc_exponent tail =
      mc_tail_exponent(square->offsets, square->logs, square->points->count, outward);
  if (tail.first < 0 || square->points->log_q[tail.first] > square->beyond_draws) {
    return false;
  }
  const double last = square->logs[tail.first] + log(tail.distance);
  bool endless = last > square->alive && mc_diverges(tail, limit);
  for (int32_t i = tail.first; endless && i >= 0 && i < square->points->count; i += outward.side) {
    const double distance = mc_approach_distance(outward, square->offsets[i]);
    if (distance * LAST_STRETCH < tail.distance) {
      break;
    }
    endless = square->logs[i] + log(distance) < last + LEVEL;
  }
  return endless;
}

static bool has_strong_pole(const line *square, double point) {
  bool strong = false;
  for (int32_t side = -1; side <= 1 && isfinite(point); side += 2) {
    const mc_exponent pole = mc_tail_exponent(
        square->points->x, square->logs, square->points->count, mc_toward_pole(point, side, false));
    strong |= mc_is_pole(pole, point) && mc_diverges(pole, point) &&
              square->logs[pole.first] + log(pole.distance) > square->alive;
  }
  return strong;
}

static mc_divergence on_a_line(const mc_proposal_check *weighing, const mc_weighed_points *points,
                               const mc_column_measures *columns, const double *poles,
                               int32_t pole_count) {
  const mc_target *p = weighing->target;
  line square = {points, MC_NEW(p->arena, double, points->count),
                 MC_NEW(p->arena, double, points->count), 0, log_beyond_draws(weighing)};
  const double limits[] = {weighing->lower[0], weighing->upper[0], 0};
  for (int32_t column = weighing->first; column < weighing->end; column++) {
    for (int32_t i = 0; i < points->count; i++) {
      square.offsets[i] = points->x[i] - weighing->draws[0];
      square.logs[i] = fmax(mc_log_square(points, column, i), -INFINITY);
    }
    square.alive = columns[column].log_square - NEGLIGIBLE;
    for (int32_t k = 0; k < MC_LENGTH(limits) + pole_count; k++) {
      const double point = k < MC_LENGTH(limits) ? limits[k] : poles[k - MC_LENGTH(limits)];
      if (isinf(point) && has_endless_tail(&square, point)) {
        return (mc_divergence){column, NULL, copy_number(p->arena, copysign(1, point))};
      }
      if (!p->whole && has_strong_pole(&square, point)) {
        return (mc_divergence){column, copy_number(p->arena, point), NULL};
      }
    }
  }
  return NONE;
}

/* The sum of several columns' (p h)^2 / q, each over its integral, as a node that gives logs. */
typedef struct {
  mc_node node;
  mc_proposal_check weighing;
  const mc_column_measures *columns;
  mc_weighed_points block;
} square_node;

static double log_sum_of_squares(const square_node *square, const mc_weighed_points *points,
                                 int32_t i) {
  double sum = NAN;
  for (int32_t column = square->weighing.first; column < square->weighing.end; column++) {
    const double term = mc_log_square(points, column, i) - square->columns[column].log_square;
    if (isfinite(term) && isfinite(sum)) {
      sum = mc_log_add(sum, term);
    } else if (term < INFINITY) {
      sum = fmax(sum, term);
    }
  }
  return sum;
}

static mc_status run_square(mc_node *node, mc_context *context, const mc_operand *in,
                            double *const *out, int32_t count) {
  (void)context;
  square_node *square = (square_node *)node;
  square->block.count = count;
  for (int32_t i = 0; i < count; i++) {
    for (int32_t j = 0; j < node->inputs; j++) {
      square->block.x[i * node->inputs + j] = mc_at(in[j], i);
    }
  }
  mc_weigh_points(&square->weighing, &square->block);
  for (int32_t i = 0; i < count; i++) {
    out[0][i] = log_sum_of_squares(square, &square->block, i);
  }
  return MC_OK;
}

static mc_target *square_target(square_node *square) {
  const mc_target *p = square->weighing.target;
  const mc_target *q = square->weighing.proposal;
  mc_arena *arena = p->arena;
  const int32_t d = p->dimension;
  square->node = (mc_node){.run = run_square, .inputs = d, .outputs = 1};
  mc_adopt(&square->node, p->function, 1);
  mc_adopt(&square->node, q->function, 1);
  square->block =
      (mc_weighed_points){.x = MC_NEW(arena, double, (int64_t)MC_BLOCK *d),
                          .log_p = MC_NEW(arena, double, MC_BLOCK),
                          .log_q = MC_NEW(arena, double, MC_BLOCK),
                          .log_h = MC_NEW(arena, double, (int64_t)MC_BLOCK * square->weighing.end)};
  mc_target *target = MC_NEW(arena, mc_target, 1);
  *target = (mc_target){.function = &square->node,
                        .context = p->context,
                        .arena = arena,
                        .dimension = d,
                        .lower = MC_NEW(arena, double, d),
                        .upper = MC_NEW(arena, double, d),
                        .log = true};
  for (int32_t j = 0; j < d; j++) {
    target->lower[j] = square->weighing.lower[j];
    target->upper[j] = square->weighing.upper[j];
  }
  mc_prepare_target(target);
  return target;
}

/* The point that stands for most of the second moment. Its log is -Inf if none has any. */
static mc_peak heaviest_point(mc_batch *batch, const square_node *square,
                              const mc_weighed_points *points) {
  mc_peak found = {mc_new_point(batch), -INFINITY};
  double most = -INFINITY;
  for (int32_t i = 0; i < points->count; i++) {
    const double log_f = log_sum_of_squares(square, points, i);
    if (log_f + points->log_volume[i] > most) {
      most = log_f + points->log_volume[i];
      mc_set_point(batch, found.x, points->x + (int64_t)i * batch->dimension);
      found.log_f = log_f;
    }
  }
  return found;
}

/* A point of a face toward which the mass is infinite, or NULL. */
static const double *find_strong_face(mc_batch *batch, mc_peak inner) {
  mc_target *target = batch->target;
  double *exponents = MC_NEW(target->arena, double, 2 * batch->dimension);
  target->hints = inner.x;
  target->hint_count = 1;
  mc_face_exponents(target, exponents);
  for (int32_t face = 0; face < 2 * batch->dimension; face++) {
    if (exponents[face] > DIVERGENT_EXPONENT) {
      const double limit = *mc_limit(target, face);
      double *point = mc_copy_point(batch, inner.x);
      point[face / 2] = limit + AT_FACE * (inner.x[face / 2] - limit);
      const bool alive = mc_finite_log(target, point) + log(AT_FACE) > inner.log_f - NEGLIGIBLE;
      point[face / 2] = limit;
      if (alive) {
        return point;
      }
    }
  }
  return NULL;
}

/* The proposal is also faint beside a face where it falls to zero, so distance counts too. */
static bool is_beyond_draws(const mc_proposal_check *weighing, const mc_mode *shape,
                            const double *x) {
  const int32_t d = weighing->target->dimension;
  double *z = MC_NEW(weighing->target->arena, double, d);
  const double distance = mc_to_standard(shape->peak.x, shape->root, d, x, z);
  bool beyond = mc_finite_log(weighing->proposal, x) < log_beyond_draws(weighing);
  for (int64_t i = 0; beyond && i < weighing->draw_count; i++) {
    beyond = distance > mc_to_standard(shape->peak.x, shape->root, d, weighing->draws + i * d, z);
  }
  return beyond;
}

/* The direction of a tail whose mass is infinite, or NULL. Either the way up never ends, or a ridge
 * that leaves the peak never falls. */
static const double *find_endless_tail(mc_batch *batch, const mc_proposal_check *weighing,
                                       const mc_mode *shape, mc_peak peak) {
  const int32_t d = batch->dimension;
  mc_climb_roughly(batch, &peak, mc_new_point(batch));
  double *way = mc_new_point(batch);
  for (int32_t j = 0; j < d; j++) {
    way[j] = peak.x[j] - shape->peak.x[j];
  }
  mc_add_step(batch, shape->peak.x, way, FARTHER);
  if (!(mc_batch_raw_logs(batch)[0] < peak.log_f) && is_beyond_draws(weighing, shape, peak.x)) {
    return way;
  }
  mc_space space = {.batch = batch, .set_aside = MC_NEW(batch->target->arena, const char *, 2 * d)};
  const mc_mode top = {.peak = peak, .covariance = shape->covariance, .root = shape->root};
  mc_follow_ridges(&space, &top);
  if (space.direction == NULL) {
    return NULL;
  }
  /* The direction is the ridge's last step, which is at least half of its length. */
  for (int32_t j = 0; j < d; j++) {
    way[j] = peak.x[j] + space.direction[j];
  }
  return is_beyond_draws(weighing, shape, way) ? space.direction : NULL;
}

static mc_divergence in_space(const mc_proposal_check *weighing, const mc_weighed_points *points,
                              const mc_column_measures *columns) {
  square_node square = {.weighing = *weighing, .columns = columns};
  mc_batch *batch = mc_new_batch(square_target(&square));
  const mc_peak inner = heaviest_point(batch, &square, points);
  if (inner.log_f == -INFINITY) {
    return NONE;
  }
  mc_divergence found = {weighing->end - 1, find_strong_face(batch, inner), NULL};
  if (found.point == NULL) {
    found.direction = find_endless_tail(batch, weighing, points->shape, inner);
  }
  return found.point != NULL || found.direction != NULL ? found : NONE;
}

mc_divergence mc_find_infinite_variance(const mc_proposal_check *weighing,
                                        const mc_weighed_points *points,
                                        const mc_column_measures *columns, const double *poles,
                                        int32_t pole_count) {
  if (weighing->target->dimension == 1) {
    return on_a_line(weighing, points, columns, poles, pole_count);
  }
  /* One search serves all columns, and a second tells whether the weights alone are to blame. */
  const mc_divergence any = in_space(weighing, points, columns);
  if (any.column <= 0 || weighing->first > 0) {
    return any;
  }
  mc_proposal_check alone = *weighing;
  alone.f = NULL;
  alone.end = 1;
  const mc_divergence own = in_space(&alone, points, columns);
  return own.column == 0 ? own : any;
}
