#include "estimate/particles.h"
#include "estimate/loops.h"
#include <math.h>
#include <string.h>

mc_particles *mc_new_particles(mc_arena *arena, int32_t count, int32_t dimension) {
  mc_particles *self = MC_NEW(arena, mc_particles, 1);
  const int32_t blocks = (count - 1) / MC_BLOCK + 1;
  const int64_t row = (int64_t)blocks * MC_BLOCK + MC_WIDEST;
  double *rows = MC_NEW(arena, double, (2 * (int64_t)dimension + 2) * row);
  *self = (mc_particles){.count = count,
                         .dimension = dimension,
                         .blocks = blocks,
                         .state = MC_NEW(arena, double *, dimension),
                         .moved = MC_NEW(arena, double *, dimension),
                         .log_weights = rows,
                         .weights = rows + row,
                         .sums = MC_NEW(arena, mc_weight_sums, blocks),
                         .parents = MC_NEW(arena, int32_t, row),
                         .log_total = log(count)};
  for (int64_t j = 0; j < dimension; j++) {
    self->state[j] = rows + (2 + 2 * j) * row;
    self->moved[j] = self->state[j] + row;
  }
  for (int32_t b = 0; b < blocks; b++) {
    self->sums[b].moments = MC_NEW(arena, double, dimension);
    self->sums[b].scatter = MC_NEW(arena, double, dimension);
  }
  return self;
}

void mc_equip_mover(mc_arena *arena, mc_mover *mover) {
  mover->arguments = MC_NEW(arena, mc_operand, mover->step->inputs);
  mover->gathered = mc_new_blocks(arena, mover->step->outputs);
  mover->out = MC_NEW(arena, double *, mover->step->outputs);
}

static const double *parent_states(const mc_mover *mover, int32_t j, int32_t first, int32_t count) {
  const mc_particles *particles = mover->particles;
  if (!particles->resampled) {
    return particles->state[j] + first;
  }
  const double *restrict from = particles->state[j];
  const int32_t *restrict parents = particles->parents + first;
  double *restrict to = mover->gathered[j];
#pragma GCC unroll 4
  for (int32_t i = 0; i < count; i++) {
    to[i] = from[parents[i]];
  }
  return to;
}

/* The new log weight is the old one, normalised, plus the log density of the observation. */
static mc_status reweigh(const mc_mover *mover, mc_context *context, int32_t first, int32_t count) {
  const mc_particles *particles = mover->particles;
  double *logs = particles->log_weights + first;
  double *density = particles->weights + first;
  const double ones[] = {1, 1};
  mc_operand terms[2];
  int32_t used = 0;
  if (!particles->resampled) {
    terms[used++] = mc_varying(logs);
  }
  if (particles->observed) {
    MC_TRY(mc_run(mover->log_density, context, mover->arguments, &density, count));
    terms[used++] = mc_varying(density);
  }
  const double log_total = particles->resampled ? log(particles->count) : particles->log_total;
  context->kernels->combine(logs, -log_total, ones, terms, used, count);
  return MC_OK;
}

static void sum_block(const mc_particles *particles, const mc_context *context, int32_t first,
                      int32_t count) {
  const mc_loops *loops = mc_loops_for(context->set);
  mc_weight_sums *sums = &particles->sums[first / MC_BLOCK];
  const double *logs = particles->log_weights + first;
  double *weights = particles->weights + first;
  const mc_range range = context->kernels->range(logs, count);
  const mc_totals totals =
      loops->weigh(weights, logs, isfinite(range.high) ? range.high : 0, count);
  sums->top = range.high;
  sums->has_zero = range.low == -INFINITY;
  sums->sum = totals.sum;
  sums->squares = totals.squares;
  for (int32_t j = 0; j < particles->dimension; j++) {
    const mc_totals moments =
        loops->moments(weights, particles->moved[j] + first, totals.sum, count);
    sums->moments[j] = moments.sum;
    sums->scatter[j] = moments.squares;
  }
}

static mc_status move_block(const mc_mover *mover, mc_context *context, int32_t first,
                            int32_t count) {
  const mc_particles *particles = mover->particles;
  const int32_t dimension = particles->dimension;
  for (int32_t j = 0; j < dimension; j++) {
    mover->out[j] = (particles->time == 0 ? particles->state[j] : particles->moved[j]) + first;
  }
  if (particles->time == 0) {
    return mc_run(mover->init, context, NULL, mover->out, count);
  }
  for (int32_t j = 0; j < dimension; j++) {
    mover->arguments[1 + j] = mc_varying(parent_states(mover, j, first, count));
  }
  MC_TRY(mc_run(mover->step, context, mover->arguments, mover->out, count));
  for (int32_t j = 0; j < dimension; j++) {
    mover->arguments[1 + j] = mc_varying(mover->out[j]);
  }
  MC_TRY(reweigh(mover, context, first, count));
  sum_block(particles, context, first, count);
  return mc_spend(context, (mover->step->cost + mover->log_density->cost) * count);
}

mc_status mc_move_chunk(void *worker, mc_context *context, int64_t chunk) {
  const mc_mover *mover = worker;
  const mc_particles *particles = mover->particles;
  mc_scalar time;
  mover->arguments[0] = mc_constant(&time, particles->time);
  for (int32_t k = 1 + particles->dimension; k < mover->step->inputs; k++) {
    mover->arguments[k] = particles->data[k - 1 - particles->dimension];
  }
  const int64_t start = chunk * MC_CHUNK;
  mc_start_chunk(context, start, particles->time);
  for (int64_t first = start; first < start + MC_CHUNK && first < particles->count;
       first += MC_BLOCK) {
    MC_TRY(move_block(mover, context, (int32_t)first, mc_block_count(particles->count - first)));
  }
  return MC_OK;
}

static double block_share(const mc_particles *particles, int32_t block, double unit) {
  return exp(particles->sums[block].top - unit);
}

/* The scatter of component j within the blocks and between them, about its `mean`. */
static double whole_scatter(const mc_particles *particles, int32_t j, double mean, double unit) {
  double scatter = 0;
  for (int32_t b = 0; b < particles->blocks; b++) {
    const mc_weight_sums *sums = &particles->sums[b];
    const double share = block_share(particles, b, unit);
    if (share > 0) {
      const double distance = sums->moments[j] / sums->sum - mean;
      scatter += share * (sums->scatter[j] + sums->sum * distance * distance);
    }
  }
  return scatter;
}

mc_weighing mc_finish_time(mc_particles *particles, double *mean, double *sd, int64_t stride) {
  double top = -INFINITY;
  bool has_zero = false;
  for (int32_t b = 0; b < particles->blocks; b++) {
    top = fmax(top, particles->sums[b].top);
    has_zero |= particles->sums[b].has_zero;
  }
  if (top == -INFINITY) {
    return (mc_weighing){-INFINITY, 0, true};
  }
  double sum = 0;
  double squares = 0;
  for (int32_t j = 0; j < particles->dimension; j++) {
    mean[j * stride] = 0;
  }
  for (int32_t b = 0; b < particles->blocks; b++) {
    const mc_weight_sums *sums = &particles->sums[b];
    const double share = block_share(particles, b, top);
    sum += share * sums->sum;
    squares += share * share * sums->squares;
    for (int32_t j = 0; j < particles->dimension && share > 0; j++) {
      mean[j * stride] += share * sums->moments[j];
    }
  }
  for (int32_t j = 0; j < particles->dimension; j++) {
    mean[j * stride] /= sum;
    sd[j * stride] = sqrt(whole_scatter(particles, j, mean[j * stride], top) / sum);
  }
  double **const moved = particles->moved;
  particles->moved = particles->state;
  particles->state = moved;
  particles->resampled = false;
  particles->log_total = top + log(sum);
  return (mc_weighing){particles->observed ? particles->log_total : 0, sum * sum / squares,
                       has_zero};
}

void mc_cumulate_weights(mc_particles *particles) {
  double before = 0;
  for (int32_t b = 0; b < particles->blocks; b++) {
    double *weights = particles->weights + (int64_t)b * MC_BLOCK;
    const double share = block_share(particles, b, particles->log_total);
    const int32_t count = mc_block_count(particles->count - b * MC_BLOCK);
    double within = 0;
    /* By pairs, which halves the chain of additions. An odd count has a 0 after it. */
    for (int32_t i = 0; i < count; i += 2) {
      const double first = within + weights[i];
      within += weights[i] + weights[i + 1];
      weights[i] = before + share * first;
      weights[i + 1] = before + share * within;
    }
    before = weights[count - 1];
  }
}
