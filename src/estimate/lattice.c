/* A lattice rule. Point i is shift + reversed(i) z, modulo 1, where reversed(i) is the fraction
 * with the binary digits of i in reverse. Fractions are held as multiples of 2^-64, and so wrap
 * round. */
#include "estimate/designs.h"
#include "estimate/lattice_vectors.h"
#include "estimate/loops.h"
#include "estimate/map.h"
#include <string.h>

typedef struct {
  mc_node node;
  uint64_t within[MC_LATTICE_DIMENSIONS][MC_GROUP]; /* the first points, with no shift */
} rank_one_node;

static uint64_t reversed(uint64_t i) {
  static const uint64_t masks[] = {0x5555555555555555, 0x3333333333333333, 0x0F0F0F0F0F0F0F0F};
  for (int32_t k = 0; k < MC_LENGTH(masks); k++) {
    i = (i & masks[k]) << (1 << k) | (i >> (1 << k) & masks[k]);
  }
  return __builtin_bswap64(i);
}

static mc_status generate(mc_node *node, mc_context *context, const mc_operand *in,
                          double *const *out, int32_t count) {
  (void)in;
  const rank_one_node *self = (const rank_one_node *)node;
  const mc_loops *loops = mc_loops_for(context->set);
  const int32_t skipped = (int32_t)((uint64_t)context->position % MC_GROUP);
  const int32_t groups = (skipped + count + MC_GROUP - 1) / MC_GROUP;
  uint64_t firsts[MC_BLOCK / MC_GROUP + 1], bases[MC_BLOCK / MC_GROUP + 1];
  for (int64_t g = 0; g < groups; g++) {
    firsts[g] = reversed((uint64_t)(context->position - skipped + g * MC_GROUP));
  }
  for (int32_t j = 0; j < node->outputs; j++) {
    const uint64_t shift = mc_design_word(context, (uint64_t)j);
    for (int32_t g = 0; g < groups; g++) {
      bases[g] = shift + firsts[g] * LATTICE_VECTORS[node->outputs - 1][j];
    }
    double whole[MC_BLOCK + MC_GROUP];
    loops->sums(skipped == 0 ? out[j] : whole, self->within[j], bases, groups);
    if (skipped > 0) {
      memcpy(out[j], whole + skipped, (size_t)count * sizeof(double));
    }
  }
  return MC_OK;
}

mc_node *mc_rank_one_node(mc_arena *arena, int32_t dimension) {
  if (dimension < 1 || dimension > MC_LATTICE_DIMENSIONS) {
    return NULL;
  }
  rank_one_node *self = MC_NEW(arena, rank_one_node, 1);
  self->node =
      (mc_node){.run = generate, .outputs = dimension, .cost = 0.3 * dimension, .random = true};
  for (int32_t j = 0; j < dimension; j++) {
    for (uint64_t i = 0; i < MC_GROUP; i++) {
      self->within[j][i] = reversed(i) * LATTICE_VECTORS[dimension - 1][j];
    }
  }
  return &self->node;
}

typedef struct {
  mc_node node;
  double margin;
} periodise_node;

static mc_status periodise(mc_node *node, mc_context *context, const mc_operand *in,
                           double *const *out, int32_t count) {
  const double margin = ((const periodise_node *)node)->margin;
  double *jacobian = out[node->inputs];
  mc_scalar one;
  mc_apply1(context->kernels, MC_OP_COPY, jacobian, mc_constant(&one, 1), count);
  for (int32_t j = 0; j < node->inputs; j++) {
    mc_loops_for(context->set)->periodise(out[j], jacobian, in[j], margin, count);
  }
  return MC_OK;
}

mc_node *mc_periodise_node(mc_arena *arena, int32_t dimension, double margin) {
  periodise_node *self = MC_NEW(arena, periodise_node, 1);
  *self = (periodise_node){
      {.run = periodise, .inputs = dimension, .outputs = dimension + 1, .cost = 0.5 * dimension},
      margin};
  return &self->node;
}
