/* The loops of loops.h, written once and compiled for each instruction set. */
#include "estimate/loops.h"
#include "estimate/particle_loops.h"

MC_FUNCTION void groups(double *restrict out, const uint64_t *restrict within,
                        const uint64_t *restrict bases, int32_t count) {
  for (int32_t g = 0; g < count; g++, out += MC_GROUP) {
#pragma GCC unroll 8
    for (int32_t i = 0; i < MC_GROUP; i += WIDTH) {
      /* The middle of its cell, so never 0 or 1. */
      v_store(out + i, (vd)(v_load_bits(within + i) ^ bases[g]) - (1 - 0x1p-53));
    }
  }
}

MC_FUNCTION void sums(double *restrict out, const uint64_t *restrict within,
                      const uint64_t *restrict bases, int32_t count) {
  for (int32_t g = 0; g < count; g++, out += MC_GROUP) {
#pragma GCC unroll 8
    for (int32_t i = 0; i < MC_GROUP; i += WIDTH) {
      v_store(out + i, v_unit_interval(v_load_bits(within + i) + bases[g]));
    }
  }
}

MC_FUNCTION void periodise(double *x, double *jacobian, mc_operand u, double margin,
                           int32_t count) {
  for (int32_t i = 0; i < count; i += WIDTH) {
    const vd t = v_read(u, i), rest = 1 - t, both = t * rest;
    /* The chance of at least four successes in seven trials, whose slope is the beta density. */
    const vd below = (t * t) * (t * t) * (1 + rest * (4 + rest * (10 + rest * 20)));
    v_store(x + i, v_clamp(below, margin, 1 - margin));
    v_store(jacobian + i, v_load(jacobian + i) * (140 * both * both * both));
  }
}

MC_INLINE const mc_cubic *find_cubic(mc_spline spline, uint32_t part, mc_operand u, int32_t i) {
  int64_t cell = spline.guide[part];
  if (__builtin_expect(cell < 0, 0)) {
    cell = -1 - cell;
    while (cell < spline.guide[MC_GUIDES] && mc_at(u, i) > spline.cubics[cell + 1].from) {
      cell++;
    }
  }
  return spline.cubics + cell;
}

MC_FUNCTION void spline(double *x, double *jacobian, mc_operand u, mc_spline table, int32_t count) {
  enum { FROM, PER_WIDTH, START, SLOPE, BEND, TWIST, END, SCALE, FIELDS };
  _Alignas(MC_ALIGNMENT) uint64_t parts[MC_BLOCK];
  for (int32_t i = 0; i < count; i += WIDTH) {
    const vd scaled = v_read(u, i) * MC_GUIDES;
    const vd part = v_select(v_above(scaled, 0), v_min(scaled, v_set(MC_GUIDES)), v_set(0));
    v_store_bits(parts + i, (vu)(v_floor(part) + MC_ROUNDER)); /* its low bits are the integer */
  }
  for (int32_t i = 0; i < count; i += WIDTH) {
    const double *rows[WIDTH];
#pragma GCC unroll 8
    for (int32_t lane = 0; lane < WIDTH; lane++) {
      rows[lane] = (const double *)find_cubic(table, (uint32_t)parts[i + lane], u, i + lane);
    }
    vd c[FIELDS];
#pragma GCC unroll 4
    for (int32_t first = 0; first < FIELDS; first += WIDTH) {
      v_load_columns(c + first, rows, first);
    }
    const vd t = (v_read(u, i) - c[FROM]) * c[PER_WIDTH];
    const vd inner = v_fma(t, c[TWIST], c[BEND]);
    const vd chord = v_fma(t, inner, c[SLOPE]);
    const vd slope = v_fma(t, v_fma(t, c[TWIST], inner), chord);
    /* Rounding could pass the end, where the function need not be defined. */
    v_store(x + i, v_min(c[END], v_fma(t, chord, c[START])));
    v_store(jacobian + i, v_load(jacobian + i) * (slope * c[SCALE]));
  }
}

const mc_loops MC_FOR_SET(mc_loops) = {groups, sums, periodise, spline, weigh, moments};
