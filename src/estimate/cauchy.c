#include "estimate/cauchy.h"
#include "survey/cells.h"
#include "survey/linear_algebra.h"
#include <math.h>

/* Turning a part takes its heavy tails off the axes, where a function's own tend to be. So it must
 * take this much off the log of the volume, as a correlation of 0.57 does. */
static const double WORTH_TURNING = 0.2;

/* Masses are rough, so shares go by this power of them, and this share is spread evenly: among the
 * modes and, in a finite box, over all of it. */
static const double MASS_POWER = 0.7, EVEN_SHARE = 0.1;

static const double COST_A_COORDINATE = 5;

/* x = centre + root z, where z[j] = tan(from[j] + span[j] u[j]) and root is lower triangular. */
typedef struct {
  const double *centre;
  double *from, *span;
  double *diagonal;
  double *root; /* by rows; NULL if it is only its diagonal */
  double log_volume, log_mass, share;
} part;

typedef struct {
  mc_node node;
  mc_cauchy mixture;
  part *parts;
  int32_t part_count;
  double log_volume;
  double **z;
  mc_operand *operands; /* of z */
} cauchy_node;

/* The part of coordinate j that does not depend on z[j]. */
static void conditional_centre(const cauchy_node *self, const mc_kernels *kernels, const part *p,
                               int64_t j, double *out, int32_t count) {
  const double *row = p->root != NULL ? p->root + j * self->mixture.dimension : NULL;
  kernels->combine(out, p->centre[j], row, self->operands, row != NULL ? (int32_t)j : 0, count);
}

/* Draws from one part, at the points where `chosen` is true or, without it, at all. */
static void draw_part(const cauchy_node *self, const mc_kernels *kernels, const part *p,
                      const mc_operand *u, const double *chosen, double *const *x, int32_t count) {
  MC_LOCAL_BLOCK(drawn);
  for (int32_t j = 0; j < self->mixture.dimension; j++) {
    mc_scalar storage;
    const mc_operand scale = mc_constant(&storage, p->diagonal[j]), other = mc_varying(x[j]);
    kernels->combine(self->z[j], p->from[j], &p->span[j], &u[j], 1, count);
    mc_apply1(kernels, MC_OP_TAN, self->z[j], self->operands[j], count);
    conditional_centre(self, kernels, p, j, drawn, count);
    const mc_operand own = mc_varying(drawn), test = mc_varying(chosen);
    kernels->pointwise[MC_OP_FMA](chosen != NULL ? drawn : x[j], &self->operands[j], &scale, &own,
                                  count);
    if (chosen != NULL) {
      kernels->pointwise[MC_OP_IFELSE](x[j], &test, &own, &other, count);
    }
  }
}

/* Adds a part's density at x, in which exp(log_peak) stands for its height. */
static void add_density(const cauchy_node *self, const mc_kernels *kernels, const part *p,
                        double log_peak, double *const *x, double *density, int32_t count) {
  MC_LOCAL_BLOCK(logs);
  MC_LOCAL_BLOCK(term);
  mc_scalar storage;
  mc_apply1(kernels, MC_OP_COPY, logs, mc_constant(&storage, log_peak), count);
  for (int32_t j = 0; j < self->mixture.dimension; j++) {
    conditional_centre(self, kernels, p, j, term, count);
    mc_apply2(kernels, MC_OP_SUBTRACT, term, mc_varying(x[j]), mc_varying(term), count);
    mc_affine(kernels, self->z[j], term, 1 / p->diagonal[j], 0, count);
    mc_apply2(kernels, MC_OP_MULTIPLY, term, self->operands[j], self->operands[j], count);
    mc_apply1(kernels, MC_OP_LOG1P, term, mc_varying(term), count);
    mc_apply2(kernels, MC_OP_SUBTRACT, logs, mc_varying(logs), mc_varying(term), count);
  }
  mc_apply1(kernels, MC_OP_EXP, logs, mc_varying(logs), count);
  mc_apply2(kernels, MC_OP_ADD, density, mc_varying(density), mc_varying(logs), count);
}

/* A function need not be defined on a face. Only a turned part can leave the box, other than by
 * rounding. */
static void keep_inside(const cauchy_node *self, const mc_kernels *kernels, bool turned,
                        double *const *out, int32_t count) {
  int32_t outside[MC_BLOCK];
  for (int32_t j = 0; j < self->mixture.dimension; j++) {
    const double lower = self->mixture.lower[j], upper = self->mixture.upper[j];
    const double low = lower + mc_step_inside(lower), high = upper - mc_step_inside(upper);
    const int32_t found = kernels->find_outside(out[j], low, high, count, outside);
    for (int32_t k = 0; k < found; k++) {
      double *x = &out[j][outside[k]];
      if (turned && (*x < lower || *x > upper)) {
        out[self->mixture.dimension][outside[k]] = 0;
      }
      *x = fmin(fmax(*x, low), high);
    }
  }
}

static mc_status apply(mc_node *node, mc_context *context, const mc_operand *u, double *const *out,
                       int32_t count) {
  const cauchy_node *self = (const cauchy_node *)node;
  const mc_cauchy *mixture = &self->mixture;
  const mc_kernels *kernels = context->kernels;
  MC_LOCAL_BLOCK(chosen);
  mc_scalar storage;
  draw_part(self, kernels, self->parts, u, NULL, out, count);
  double below = 0;
  for (int32_t k = 1; k < self->part_count; k++) {
    below += self->parts[k - 1].share;
    mc_apply2(kernels, MC_OP_GREATER, chosen, u[mixture->dimension], mc_constant(&storage, below),
              count);
    draw_part(self, kernels, &self->parts[k], u, chosen, out, count);
  }
  double *density = out[mixture->dimension];
  mc_apply1(kernels, MC_OP_COPY, density, mc_constant(&storage, 0), count);
  bool turned = false;
  for (int32_t k = 0; k < self->part_count; k++) {
    const part *p = &self->parts[k];
    const double log_peak = log(p->share) + self->log_volume - p->log_volume;
    add_density(self, kernels, p, log_peak, out, density, count);
    turned |= p->root != NULL;
  }
  mc_apply2(kernels, MC_OP_DIVIDE, density, mc_constant(&storage, 1), mc_varying(density), count);
  keep_inside(self, kernels, turned, out, count);
  return MC_OK;
}

static bool is_clear_of_faces(const mc_cauchy *mixture, const double *centre,
                              const double *spread) {
  for (int32_t j = 0; j < mixture->dimension; j++) {
    if (!(fmin(centre[j] - mixture->lower[j], mixture->upper[j] - centre[j]) > spread[j])) {
      return false;
    }
  }
  return true;
}

/* The Cholesky factor by rows, or NULL if there is none or it is as good as diagonal. */
static double *useful_root(mc_arena *arena, const double *covariance, int64_t size) {
  double *root = MC_NEW(arena, double, size *size);
  if (!mc_cholesky(covariance, (int32_t)size, root)) {
    return NULL;
  }
  double saved = -mc_log_volume(root, (int32_t)size);
  for (int64_t j = 0; j < size; j++) {
    saved += log(covariance[j * size + j]) / 2;
    for (int64_t k = 0; k < j; k++) {
      root[j * size + k] = root[k * size + j];
      root[k * size + j] = 0;
    }
  }
  return saved > WORTH_TURNING ? root : NULL;
}

static part new_part(mc_arena *arena, const mc_cauchy *mixture, mc_cauchy_part mode) {
  const int64_t size = mixture->dimension;
  part p = {.centre = mode.centre,
            .from = MC_NEW(arena, double, size),
            .span = MC_NEW(arena, double, size),
            .diagonal = MC_NEW(arena, double, size),
            .log_mass = mode.log_mass};
  for (int64_t j = 0; j < size; j++) {
    p.diagonal[j] = mode.covariance != NULL ? sqrt(mode.covariance[j * size + j]) : mode.spread[j];
  }
  if (mode.covariance != NULL && is_clear_of_faces(mixture, p.centre, p.diagonal)) {
    p.root = useful_root(arena, mode.covariance, size);
  }
  for (int64_t j = 0; j < size; j++) {
    const bool turned = p.root != NULL;
    const double spread = p.diagonal[j] = turned ? p.root[j * size + j] : p.diagonal[j];
    p.from[j] = turned ? -MC_PI / 2 : atan((mixture->lower[j] - p.centre[j]) / spread);
    p.span[j] = turned ? MC_PI : atan((mixture->upper[j] - p.centre[j]) / spread) - p.from[j];
    p.log_volume += log(p.span[j] * spread);
  }
  return p;
}

/* A part about the middle of the box and as wide, or else about its nearest point to 0. */
static part broad_part(mc_arena *arena, const mc_cauchy *mixture, bool whole_box) {
  double *centre = MC_NEW(arena, double, mixture->dimension);
  double *spread = MC_NEW(arena, double, mixture->dimension);
  for (int32_t j = 0; j < mixture->dimension; j++) {
    const double lower = mixture->lower[j], width = mixture->upper[j] - lower;
    centre[j] = whole_box ? lower + width / 2 : fmin(fmax(0, lower), mixture->upper[j]);
    spread[j] = whole_box ? width : fmin(fmax(1, fabs(centre[j])), width);
  }
  return new_part(arena, mixture, (mc_cauchy_part){centre, NULL, spread, 0});
}

/* Shares `total` among the parts so far, and takes the heaviest one's volume as the unit. */
static void share_out(cauchy_node *self, double total) {
  const part *heaviest = self->parts;
  part *const end = self->parts + self->part_count;
  for (const part *p = self->parts; p < end; p++) {
    heaviest = p->log_mass > heaviest->log_mass ? p : heaviest;
  }
  double sum = 0;
  for (part *p = self->parts; p < end; p++) {
    p->share = exp((p->log_mass - heaviest->log_mass) * MASS_POWER);
    sum += p->share;
  }
  for (part *p = self->parts; p < end; p++) {
    p->share = total * ((1 - EVEN_SHARE) * p->share / sum + EVEN_SHARE / self->part_count);
  }
  self->log_volume = heaviest->log_volume;
}

mc_node *mc_cauchy_node(mc_arena *arena, const mc_cauchy *mixture, double *log_volume) {
  const int32_t dimension = mixture->dimension;
  cauchy_node *self = MC_NEW(arena, cauchy_node, 1);
  self->mixture = *mixture;
  self->parts = MC_NEW(arena, part, mixture->mode_count + 2);
  for (int32_t k = 0; k < mixture->mode_count; k++) {
    const part p = self->parts[self->part_count] = new_part(arena, mixture, mixture->modes[k]);
    self->part_count += isfinite(p.log_volume + p.log_mass) != 0;
  }
  if (self->part_count == 0) {
    self->parts[self->part_count++] = broad_part(arena, mixture, false);
  }
  part whole = broad_part(arena, mixture, true);
  const bool finite = isfinite(whole.log_volume) && !mixture->alone;
  share_out(self, finite ? 1 - EVEN_SHARE : 1);
  if (finite) {
    whole.share = EVEN_SHARE;
    self->parts[self->part_count++] = whole;
  }
  self->node = (mc_node){.run = apply,
                         .inputs = dimension + (self->part_count > 1),
                         .outputs = dimension + 1,
                         .cost = COST_A_COORDINATE * dimension * self->part_count};
  self->z = mc_new_blocks(arena, dimension);
  self->operands = mc_new_operands(arena, self->z, dimension);
  *log_volume = self->log_volume;
  return isfinite(self->log_volume) ? &self->node : NULL;
}
