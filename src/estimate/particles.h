/* The bootstrap particle filter (Gordon, Salmond and Smith 1993), one time at a call.
 *
 * Particles move and are weighed a block at a time, on any thread. Weights stay logs until their
 * block's maximum is taken off, and blocks are added up in order, so threads change nothing. */
#ifndef MC_PARTICLES_H
#define MC_PARTICLES_H

#include "program/node.h"

typedef struct {
  double top;          /* the largest log weight, which is the unit of the rest */
  double sum, squares; /* of the weights */
  double *moments;     /* the sum of weight times each component */
  double *scatter;     /* and of weight times its squared distance from the block's mean */
  bool has_zero;
} mc_weight_sums;

typedef struct {
  int32_t count, dimension, blocks;
  double **state, **moved; /* a row for each component */
  double *log_weights;
  double *weights;
  mc_weight_sums *sums; /* by block */
  int32_t *parents;     /* if `resampled` */
  bool resampled;       /* since the last move */
  double log_total;     /* of the weights */
  int32_t time;
  const mc_operand *data; /* this time's row */
  bool observed;
} mc_particles;

/* One thread's model. `step` and `log_density` take the time, a state and a row of data. */
typedef struct {
  mc_particles *particles;
  mc_node *init, *step, *log_density;
  mc_operand *arguments;
  double **gathered, **out;
} mc_mover;

typedef struct {
  double log_likelihood; /* of this observation, given the earlier ones */
  double ess;
  bool has_zero;
} mc_weighing;

mc_particles *mc_new_particles(mc_arena *arena, int32_t count, int32_t dimension);

/* Gives a mover whose nodes are set its working space. */
void mc_equip_mover(mc_arena *arena, mc_mover *mover);

/* Moves one chunk of particles to the current time and weighs them; at time 0, draws them. The
 * worker is an mc_mover. */
mc_status mc_move_chunk(void *worker, mc_context *context, int64_t chunk);

/* Ends a time once every chunk has moved. The filtered mean goes to mean[0], mean[stride], ...,
 * and the state's standard deviation likewise to `sd`. */
mc_weighing mc_finish_time(mc_particles *particles, double *mean, double *sd, int64_t stride);

/* Replaces `weights` by their running sum, on one scale for all blocks. */
void mc_cumulate_weights(mc_particles *particles);

#endif
