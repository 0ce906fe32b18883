#include "estimate/map.h"
#include "estimate/loops.h"
#include <math.h>

typedef struct {
  mc_node node;
  mc_map map;
  int32_t guide[MC_GUIDES + 1];
  double *per_width; /* by cell */
  mc_cubic *cubics;
} map_node;

static mc_status apply(mc_node *node, mc_context *context, const mc_operand *in, double *const *out,
                       int32_t count) {
  const map_node *self = (const map_node *)node;
  const mc_loops *loops = mc_loops_for(context->set);
  double *jacobian = out[node->inputs];
  mc_scalar one;
  mc_apply1(context->kernels, MC_OP_COPY, jacobian, mc_constant(&one, 1), count);
  for (int64_t j = 0; j < self->map.dimension; j++) {
    const mc_spline spline = {self->cubics + j * (self->map.knots - 1), self->guide};
    loops->spline(out[j], jacobian, in[j], spline, count);
  }
  for (int32_t j = self->map.dimension; j < node->inputs; j++) {
    mc_apply1(context->kernels, MC_OP_COPY, out[j], in[j], count);
  }
  return MC_OK;
}

/* The slope at a cell's end, over the cell's own mean slope. The harmonic mean of the two sides is
 * below twice either, which keeps the cubic rising. */
static double end_slope(const map_node *self, const double *x, int32_t cell, int32_t neighbour) {
  if (neighbour < 0 || neighbour >= self->map.knots - 1) {
    return 1;
  }
  const double widths = (x[cell + 1] - x[cell]) / (x[neighbour + 1] - x[neighbour]);
  const double ratio = widths * (self->per_width[cell] / self->per_width[neighbour]);
  return isnan(ratio) ? 1 : 2 / (1 + ratio);
}

static bool fit_cubics(const map_node *self, const double *x, double unit, mc_cubic *cubics) {
  for (int32_t cell = 0; cell < self->map.knots - 1; cell++) {
    const double rise = x[cell + 1] - x[cell];
    if (!(rise >= 0 && isfinite(rise))) {
      return false;
    }
    const double left = end_slope(self, x, cell, cell - 1);
    const double right = end_slope(self, x, cell, cell + 1);
    cubics[cell] = (mc_cubic){.from = self->map.u[cell],
                              .per_width = self->per_width[cell],
                              .start = x[cell],
                              .slope = rise * left,
                              .bend = rise * (3 - 2 * left - right),
                              .twist = rise * (left + right - 2),
                              .end = x[cell + 1],
                              .scale = self->per_width[cell] * (1 / unit)};
  }
  return true;
}

mc_node *mc_map_node(mc_arena *arena, const mc_map *map, int32_t inputs) {
  const int32_t cells = map->knots - 1;
  map_node *self = MC_NEW(arena, map_node, 1);
  self->node = (mc_node){
      .run = apply, .inputs = inputs, .outputs = inputs + 1, .cost = 1.5 * map->dimension};
  self->map = *map;
  self->per_width = MC_NEW(arena, double, cells);
  self->cubics = MC_NEW(arena, mc_cubic, (int64_t)cells * map->dimension);
  for (int32_t cell = 0; cell < cells; cell++) {
    if (!(map->u[cell] < map->u[cell + 1])) {
      return NULL;
    }
    self->per_width[cell] = 1 / (map->u[cell + 1] - map->u[cell]);
  }
  for (int32_t part = 0, cell = 0; part < MC_GUIDES; part++) {
    while (cell + 1 < cells && map->u[cell + 1] <= (double)part / MC_GUIDES) {
      cell++;
    }
    const bool alone = map->u[cell + 1] >= (double)(part + 1) / MC_GUIDES;
    self->guide[part] = alone ? cell : -1 - cell;
  }
  self->guide[MC_GUIDES] = cells - 1;
  for (int64_t j = 0; j < map->dimension; j++) {
    if (!fit_cubics(self, map->x + j * map->knots, map->units[j], self->cubics + j * cells)) {
      return NULL;
    }
  }
  return &self->node;
}
