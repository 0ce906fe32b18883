/* The kernels that summarise a block. kernel_loops.h includes this. */

MC_INLINE double least_lane(vd x) {
  double least = x[0];
  for (int32_t lane = 1; lane < WIDTH; lane++) {
    least = x[lane] < least ? x[lane] : least;
  }
  return least;
}

MC_FUNCTION mc_range range(const double *x, int32_t count) {
  vd low[2] = {v_set(INFINITY), v_set(INFINITY)};
  vd high[2] = {v_set(-INFINITY), v_set(-INFINITY)};
  vmask missing = v_not(v_every_lane());
  int64_t i = 0;
  for (; i + STRIDE <= count; i += STRIDE) {
#pragma GCC unroll 2
    for (int32_t s = 0; s < 2; s++) {
      const vd a = v_load(x + i + 2 * s * WIDTH);
      const vd b = v_load(x + i + (2 * s + 1) * WIDTH);
      low[s] = v_min(b, v_min(a, low[s]));
      high[s] = v_max(b, v_max(a, high[s]));
      missing |= v_either_nan(a, b);
    }
  }
  mc_range found = {least_lane(v_min(low[0], low[1])), -least_lane(-v_max(high[0], high[1])),
                    v_any(missing)};
  for (; i < count; i++) {
    found.low = x[i] < found.low ? x[i] : found.low;
    found.high = x[i] > found.high ? x[i] : found.high;
    found.has_nan |= isnan(x[i]) != 0;
  }
  return found;
}

MC_INLINE double sum_of_products(const double *x, mc_operand y, int32_t count) {
  vd partial[STRANDS] = {v_set(0), v_set(0), v_set(0), v_set(0)};
  int64_t i = 0;
  for (; i + STRIDE <= count; i += STRIDE) {
#pragma GCC unroll 4
    for (int32_t s = 0; s < STRANDS; s++) {
      partial[s] = v_fma(v_load(x + i + s * WIDTH), v_read_after(y, i, s), partial[s]);
    }
  }
  double total = v_sum_lanes((partial[0] + partial[1]) + (partial[2] + partial[3]));
  for (; i < count; i++) {
    total += x[i] * mc_at(y, (int32_t)i);
  }
  return total;
}

MC_FUNCTION double sum(const double *x, int32_t count) {
  mc_scalar one;
  return sum_of_products(x, mc_constant(&one, 1), count);
}

MC_FUNCTION double dot(const double *x, const double *y, int32_t count) {
  return sum_of_products(x, mc_varying(y), count);
}

MC_INLINE void add_to_summary(vd x, vd *low, vd *high, vd *totals) {
  *low = v_min(x, *low);
  *high = v_max(x, *high);
  totals[0] += x;
  totals[1] += v_abs(x);
  totals[2] += v_indicator(v_equals(x, 0));
}

MC_FUNCTION mc_block_summary summarise(const double *x, int32_t count) {
  vd low[2] = {v_set(INFINITY), v_set(INFINITY)}, high[2] = {-low[0], -low[0]};
  vd totals[2][3] = {{v_set(0), v_set(0), v_set(0)}, {v_set(0), v_set(0), v_set(0)}};
  int64_t i = 0;
  for (; i + 2 * WIDTH <= count; i += 2 * WIDTH) {
    add_to_summary(v_load(x + i), &low[0], &high[0], totals[0]);
    add_to_summary(v_load(x + i + WIDTH), &low[1], &high[1], totals[1]);
  }
  mc_block_summary found = {
      least_lane(v_min(low[0], low[1])), -least_lane(-v_max(high[0], high[1])),
      v_sum_lanes(totals[0][0] + totals[1][0]), v_sum_lanes(totals[0][1] + totals[1][1]),
      v_sum_lanes(totals[0][2] + totals[1][2])};
  for (; i < count; i++) {
    found.low = x[i] < found.low ? x[i] : found.low;
    found.high = x[i] > found.high ? x[i] : found.high;
    found.sum += x[i];
    found.size += fabs(x[i]);
    found.zeros += x[i] == 0;
  }
  return found;
}

MC_FUNCTION double centre(double *x, double mean, int32_t count) {
  vd squares[STRANDS] = {v_set(0), v_set(0), v_set(0), v_set(0)};
  int64_t i = 0;
  for (; i + STRIDE <= count; i += STRIDE) {
#pragma GCC unroll 4
    for (int32_t s = 0; s < STRANDS; s++) {
      const vd deviation = v_load(x + i + s * WIDTH) - mean;
      v_store(x + i + s * WIDTH, deviation);
      squares[s] = v_fma(deviation, deviation, squares[s]);
    }
  }
  double total = v_sum_lanes((squares[0] + squares[1]) + (squares[2] + squares[3]));
  for (; i < count; i++) {
    x[i] -= mean;
    total += x[i] * x[i];
  }
  return total;
}

enum { STRETCH = 32 };

/* v_min() passes on a NaN of b, and v_max() one of a. */
MC_INLINE bool stretch_is_within(const double *x, double low, double high) {
  vmask within = v_every_lane();
#pragma GCC unroll 8
  for (int32_t i = 0; i < STRETCH; i += 2 * WIDTH) {
    const vd a = v_load(x + i), b = v_load(x + i + WIDTH);
    within &= v_le(v_set(low), v_min(a, b)) & v_le(v_max(b, a), v_set(high));
  }
  return v_all(within);
}

MC_FUNCTION int32_t find_outside(const double *x, double low, double high, int32_t count,
                                 int32_t *where) {
  /* There are nearly always few, and that a stretch has none is quicker to see than to list. */
  int32_t found = 0;
  for (int32_t start = 0; start < count; start += STRETCH) {
    const int32_t length = count - start < STRETCH ? count - start : STRETCH;
    if (length == STRETCH && stretch_is_within(x + start, low, high)) {
      continue;
    }
    const int32_t end = found + list_points(x + start, low, high, false, length, where + found);
    for (; found < end; found++) {
      where[found] += start;
    }
  }
  return found;
}
