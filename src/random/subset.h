/* Work that only some points of a block need. Their places are listed, and they are then packed
 * together so that whole vectors do useful work. */
#ifndef MC_SUBSET_H
#define MC_SUBSET_H

#include "simd/block.h"

/* What stands in for a draw that must be made again. It is outside every family's support. */
#define REJECTED (-INFINITY)

enum { MOST_COLUMNS = 4 };

typedef struct {
  _Alignas(MC_ALIGNMENT) double storage[MOST_COLUMNS][MC_BLOCK];
  mc_operand column[MOST_COLUMNS];
} packed_columns;

typedef void (*block_method)(const mc_operand *column, double *out, int32_t count);

/* Adds the chosen lanes of the vector at `first` to a list of `listed`, and returns its length. */
MC_INLINE int64_t add_places(int32_t *places, int64_t listed, vmask chosen, int64_t first) {
#ifdef MC_HAS_COMPRESS
  v_store_places(places + listed, chosen, (int32_t)first);
  return listed + __builtin_popcountll(v_bits(chosen));
#else
  for (int32_t lane = 0; lane < WIDTH; lane++) {
    places[listed] = (int32_t)first + lane;
    listed += v_bits(chosen) >> lane & 1;
  }
  return listed;
#endif
}

/* The length of such a list without the lanes past `count`. */
MC_INLINE int32_t places_in_use(const int32_t *places, int64_t listed, int32_t count) {
  while (listed > 0 && places[listed - 1] >= count) {
    listed--;
  }
  return (int32_t)listed;
}

MC_FUNCTION int32_t list_rejected(const double *x, int32_t count, int32_t *places) {
  return list_points(x, REJECTED, REJECTED, true, count, places);
}

/* Gathers the listed points. Repeats the first in `places` to fill the last vector. */
MC_FUNCTION void pack(packed_columns *packed, const mc_operand *column, int32_t columns,
                      int32_t *places, int32_t count) {
  const int32_t padded = (count + WIDTH - 1) / WIDTH * WIDTH;
  for (int32_t i = count; i < padded; i++) {
    places[i] = places[0];
  }
  for (int32_t c = 0; c < columns; c++) {
    const mc_operand from = column[c];
    packed->column[c] = from.mask == 0 ? from : mc_varying(packed->storage[c]);
    for (int32_t i = 0; from.mask != 0 && i < padded; i += WIDTH) {
      v_store(packed->storage[c] + i, v_gather(from.at, places + i));
    }
  }
}

/* Writes the draws of the listed points to `out`. Those that are REJECTED stay on the list, and
 * their number is returned. */
MC_FUNCTION int32_t unpack(const double *draws, double *out, int32_t *places, int32_t listed) {
  int64_t left = 0;
  for (int32_t i = 0; i < listed; i++) {
    const int32_t place = places[i];
    const double x = draws[i];
    out[place] = x;
    places[left] = place;
    left += x < -DBL_MAX;
  }
  return (int32_t)left;
}

/* Gives the listed points what `method` makes of their columns, and returns as unpack() does. */
MC_FUNCTION int32_t settle(block_method method, const mc_operand *column, int32_t columns,
                           double *out, int32_t *places, int32_t listed) {
  if (listed == 0) {
    return 0;
  }
  packed_columns packed;
  MC_LOCAL_BLOCK(settled);
  pack(&packed, column, columns, places, listed);
  method(packed.column, settled, listed);
  return unpack(settled, out, places, listed);
}

#endif
