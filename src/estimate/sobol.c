/* Point i is the shift, XOR the direction numbers that the bits of i pick. */
#include "estimate/designs.h"
#include "estimate/loops.h"
#include "estimate/sobol_numbers.h"
#include <string.h>

enum { DIGITS = 52, GROUP_BITS = 4, GROUP = MC_GROUP };

static const uint64_t TOP = UINT64_C(1) << (DIGITS - 1);

/* The bits of 1.0. With them, 52 digits are a double in [1, 2). */
static const uint64_t ONE = UINT64_C(0x3FF) << DIGITS;

typedef struct {
  uint64_t plain[DIGITS];
  uint64_t scrambled[DIGITS];
  uint64_t
      carry[DIGITS]; /* what changes when counting carries up to this bit of a group's number */
  uint64_t within[GROUP]; /* the first points, shifted */
} coordinate;

typedef struct {
  mc_node node;
  coordinate *coordinates;
  int32_t dimension; /* of Sobol' points; any further coordinates are independent uniforms */
  bool shift_only;
  uint64_t scrambling;
  int32_t bits; /* how many direction numbers are scrambled */
} sobol_node;

/* Returns how many initial numbers it used. */
static int32_t extend_numbers(uint64_t *v, uint32_t polynomial, const uint16_t *initial) {
  const int32_t degree = 31 - __builtin_clz(polynomial);
  for (int32_t k = 0; k < DIGITS; k++) {
    if (degree == 0 || k < degree) {
      v[k] = (degree == 0 ? 1 : initial[k]) * (TOP >> k);
      continue;
    }
    v[k] = v[k - degree] >> degree;
    for (uint32_t terms = polynomial ^ (1U << degree); terms != 0; terms &= terms - 1) {
      v[k] ^= v[k - degree + __builtin_ctz(terms)];
    }
  }
  return degree;
}

/* Multiplies by a random lower triangular matrix with a unit diagonal. */
static void scramble(coordinate *c, uint64_t seed, int32_t bits, bool shift_only) {
  uint64_t columns[DIGITS];
  uint64_t carry = 0;
  for (int32_t k = 0; k < bits; k++) {
    columns[k] = (TOP >> k) | (shift_only ? 0 : mc_hash(seed, (uint64_t)k) & ((TOP >> k) - 1));
    c->scrambled[k] = 0;
    for (uint64_t left = c->plain[k]; left != 0; left &= left - 1) {
      c->scrambled[k] ^= columns[DIGITS - 1 - __builtin_ctzll(left)];
    }
    if (k >= GROUP_BITS) {
      carry ^= c->scrambled[k];
      c->carry[k - GROUP_BITS] = carry;
    }
  }
  c->within[0] = ONE | mc_hash(seed, DIGITS) >> (64 - DIGITS);
  for (uint32_t i = 1; i < GROUP; i++) {
    c->within[i] = c->within[i & (i - 1)] ^ c->scrambled[__builtin_ctz(i)];
  }
}

static void fill_groups(const mc_loops *loops, const coordinate *c, uint64_t group, int32_t count,
                        double *out) {
  uint64_t bases[MC_BLOCK / GROUP + 2];
  const int32_t groups = (count + GROUP - 1) / GROUP;
  uint64_t base = 0;
  for (uint64_t left = group; left != 0; left &= left - 1) {
    base ^= c->scrambled[GROUP_BITS + __builtin_ctzll(left)];
  }
  for (int32_t g = 0; g < groups; g++) {
    bases[g] = base;
    base ^= c->carry[__builtin_ctzll(++group)];
  }
  loops->groups(out, c->within, bases, groups);
}

static mc_status generate(mc_node *node, mc_context *context, const mc_operand *in,
                          double *const *out, int32_t count) {
  (void)in;
  sobol_node *self = (sobol_node *)node;
  const uint64_t position = (uint64_t)context->position % TOP;
  const int32_t bits = 64 - __builtin_clzll(position + 2 * (uint64_t)MC_BLOCK);
  const uint64_t scrambling = mc_design_word(context, 0);
  if (scrambling != self->scrambling || bits > self->bits) {
    self->scrambling = scrambling;
    self->bits = bits + 2 < DIGITS ? bits + 2 : DIGITS;
    for (int32_t j = 0; j < self->dimension; j++) {
      scramble(&self->coordinates[j], mc_hash(scrambling, (uint64_t)j), self->bits,
               self->shift_only);
    }
  }
  const mc_loops *loops = mc_loops_for(context->set);
  const int32_t skipped = (int32_t)(position % GROUP);
  for (int32_t j = 0; j < node->outputs; j++) {
    if (j >= self->dimension && self->shift_only) {
      const double own = (double)(mc_design_word(context, 1) >> (64 - DIGITS)) * 0x1p-52;
      for (int32_t i = 0; i < count; i++) {
        out[j][i] = own;
      }
    } else if (j >= self->dimension) {
      context->generators->uniform(context->stream, out[j], count);
    } else if (skipped == 0) {
      fill_groups(loops, &self->coordinates[j], position / GROUP, count, out[j]);
    } else {
      double whole[MC_BLOCK + GROUP];
      fill_groups(loops, &self->coordinates[j], position / GROUP, skipped + count, whole);
      memcpy(out[j], whole + skipped, (size_t)count * sizeof(double));
    }
  }
  return MC_OK;
}

mc_node *mc_sobol_node(mc_arena *arena, int32_t dimension) {
  sobol_node *self = MC_NEW(arena, sobol_node, 1);
  self->node =
      (mc_node){.run = generate, .outputs = dimension, .cost = 0.3 * dimension, .random = true};
  self->dimension = dimension < MC_SOBOL_DIMENSIONS ? dimension : MC_SOBOL_DIMENSIONS;
  self->coordinates = MC_NEW(arena, coordinate, self->dimension);
  const uint16_t *initial = SOBOL_INITIAL;
  for (int32_t j = 0; j < self->dimension; j++) {
    initial += extend_numbers(self->coordinates[j].plain, SOBOL_POLYNOMIALS[j], initial);
  }
  return &self->node;
}

mc_node *mc_lattice_node(mc_arena *arena) {
  mc_node *node = mc_sobol_node(arena, 1);
  ((sobol_node *)node)->shift_only = true;
  node->outputs = 2;
  return node;
}
