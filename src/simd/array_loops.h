/* The kernels for arrays. kernel_loops.h includes this, after the pointwise operations. */

enum { FOLD_VECTORS = MC_STRANDS / WIDTH };

#define FOLDS(X) X(ADD) X(MULTIPLY) X(MIN) X(MAX) X(AND) X(OR)

#define DEFINE_FOLD(id)                                                                            \
  MC_FUNCTION void fold_##id(double *total, mc_operand x, int32_t count, int32_t period) {         \
    for (int32_t start = 0; start < period && start < count; start += MC_STRANDS) {                \
      vd partial[FOLD_VECTORS];                                                                    \
      _Pragma("GCC unroll 8") for (int32_t s = 0; s < FOLD_VECTORS; s++) {                         \
        partial[s] = v_load(total + start + s * WIDTH);                                            \
      }                                                                                            \
      int32_t i = start;                                                                           \
      for (; i + MC_STRANDS <= count; i += period) {                                               \
        _Pragma("GCC unroll 8") for (int32_t s = 0; s < FOLD_VECTORS; s++) {                       \
          partial[s] = value_##id(partial[s], v_read_after(x, i, s), partial[s]);                  \
        }                                                                                          \
      }                                                                                            \
      _Pragma("GCC unroll 8") for (int32_t s = 0; s < FOLD_VECTORS; s++, i += WIDTH) {             \
        if (i < count) {                                                                           \
          const vd more = value_##id(partial[s], v_read(x, i), partial[s]);                        \
          partial[s] = v_select(v_in_use(i, count), more, partial[s]);                             \
        }                                                                                          \
        v_store(total + start + s * WIDTH, partial[s]);                                            \
      }                                                                                            \
    }                                                                                              \
  }
FOLDS(DEFINE_FOLD)

/* What rounding took from `total`, which is a + b (Knuth's two-sum), for numbers or vectors. */
#define SUM_ERROR(a, b, total) (((a) - ((total) - ((total) - (a)))) + ((b) - ((total) - (a))))

MC_FUNCTION void add_exactly(double *total, double *error, mc_operand x, int32_t count,
                             int32_t period) {
  for (int32_t start = 0; start < period && start < count; start += WIDTH) {
    vd partial = v_load(total + start);
    vd lost = v_load(error + start);
    for (int32_t i = start; i < count; i += period) {
      const vd term =
          i + WIDTH <= count ? v_read(x, i) : v_select(v_in_use(i, count), v_read(x, i), v_set(0));
      const vd next = partial + term;
      lost += SUM_ERROR(partial, term, next);
      partial = next;
    }
    v_store(total + start, partial);
    v_store(error + start, lost);
  }
}

MC_FUNCTION void divide_exactly(double *total, const double *error, mc_operand divisor,
                                int32_t count) {
  const bool by_one = divisor.mask == 0 && divisor.at[0] == 1;
  for (int32_t i = 0; i < count; i += WIDTH) {
    vd rough = v_load(total + i);
    vd lost = v_load(error + i);
    if (!by_one) {
      const vd sum = rough;
      const vd n = v_read(divisor, i);
      rough = sum / n;
      const vd product = rough * n;
      lost = ((sum - product) - v_product_error(rough, n, product) + lost) / n;
    }
    v_store(total + i, v_select(v_is_finite(lost), rough + lost, rough));
  }
}

/* R keeps a running sum in more digits than a double has, and ties depend on that. */
MC_FUNCTION void running_sums(double *out, const double *x, int64_t rows, int32_t lanes) {
  int32_t lane = 0;
  for (; lane + WIDTH <= lanes; lane += WIDTH) {
    vd total = v_set(0);
    vd lost = v_set(0);
    for (int64_t i = lane; i < rows * lanes; i += lanes) {
      const vd term = v_load(x + i);
      const vd next = total + term;
      lost += SUM_ERROR(total, term, next);
      total = next;
      v_store(out + i, v_select(v_is_nan(lost), total, total + lost));
    }
  }
  for (; lane < lanes; lane++) {
    double total = 0;
    double lost = 0;
    for (int64_t i = lane; i < rows * lanes; i += lanes) {
      const double next = total + x[i];
      lost += SUM_ERROR(total, x[i], next);
      total = next;
      out[i] = isnan(lost) ? total : total + lost;
    }
  }
}

MC_FUNCTION void spread(double *out, const double *x, int64_t rows, int32_t lanes) {
  for (int64_t row = 0; row < rows; row++, out += lanes) {
    int32_t lane = 0;
    for (; lane + WIDTH <= lanes; lane += WIDTH) {
      v_store(out + lane, v_set(x[row]));
    }
    for (; lane < lanes; lane++) {
      out[lane] = x[row];
    }
  }
}

/* `vectors` and `runs` are constants wherever this is inlined. */
MC_INLINE int32_t add_terms(double *out, int32_t i, int32_t count, mc_strided weights, mc_strided x,
                            int32_t terms, int32_t vectors, bool runs) {
  for (; i + vectors * WIDTH <= count; i += vectors * WIDTH) {
    vd total[2 * STRANDS];
    MC_UNROLL_INLINED
    for (int32_t s = 0; s < vectors; s++) {
      total[s] = v_load(out + i + s * WIDTH);
    }
    for (int32_t j = 0; j < terms; j++) {
      const double *weight = weights.at + j * weights.stride;
      MC_UNROLL_INLINED
      for (int32_t s = 0; s < vectors; s++) {
        const int32_t k = i + s * WIDTH;
        const vd factor = runs ? v_load(weight + k) : v_set(*weight);
        total[s] = v_fma(factor, v_load(x.at + j * x.stride + k), total[s]);
      }
    }
    MC_UNROLL_INLINED
    for (int32_t s = 0; s < vectors; s++) {
      v_store(out + i + s * WIDTH, total[s]);
    }
  }
  return i;
}

MC_INLINE void add_all_terms(double *out, int32_t count, mc_strided weights, mc_strided x,
                             int32_t terms, bool runs) {
  int32_t i = add_terms(out, 0, count, weights, x, terms, 2 * STRANDS, runs);
  i = add_terms(out, i, count, weights, x, terms, STRANDS, runs);
  i = add_terms(out, i, count, weights, x, terms, 1, runs);
  for (; i < count; i++) {
    vd total = v_set(out[i]); /* a vector, so that it rounds as the others did */
    for (int32_t j = 0; j < terms; j++) {
      const double factor = weights.at[j * weights.stride + (runs ? i : 0)];
      total = v_fma(v_set(factor), v_set(x.at[j * x.stride + i]), total);
    }
    out[i] = total[0];
  }
}

MC_FUNCTION void add_weighted(double *out, int32_t count, mc_strided weights, mc_strided x,
                              int32_t terms) {
  add_all_terms(out, count, weights, x, terms, false);
}

MC_FUNCTION void add_products(double *out, int32_t count, mc_strided weights, mc_strided x,
                              int32_t terms) {
  add_all_terms(out, count, weights, x, terms, true);
}

MC_INLINE void order_rows(double *low, double *high, int32_t lanes) {
  for (int32_t lane = 0; lane < lanes; lane += WIDTH) {
    const vd a = v_load(low + lane);
    const vd b = v_load(high + lane);
    v_store(low + lane, v_min(a, b));
    v_store(high + lane, v_max(b, a));
  }
}

/* Batcher's odd-even merges, whose comparisons do not depend on the numbers. */
MC_FUNCTION void sort_lanes(double *x, int32_t rows, int32_t lanes) {
  for (int32_t run = 1; run < rows; run *= 2) {
    for (int32_t gap = run; gap >= 1; gap /= 2) {
      for (int32_t start = gap & (run - 1); start + gap < rows; start += 2 * gap) {
        const bool in_one_merge = (start ^ (start + gap)) < 2 * run;
        for (int32_t i = start; in_one_merge && i < start + gap && i + gap < rows; i++) {
          order_rows(x + i * lanes, x + (i + gap) * lanes, lanes);
        }
      }
    }
  }
}

/* Gives 0 for NaN. A vector that is its own table is first found no later than itself. */
MC_FUNCTION void match_lanes(double *out, const double *x, int32_t rows, const double *table,
                             int32_t entries, int32_t lanes) {
  for (int32_t row = 0; row < rows; row++) {
    for (int32_t lane = 0; lane < lanes; lane += WIDTH) {
      const vd wanted = v_load(x + row * lanes + lane);
      vd found = v_set(0);
      for (int32_t entry = x == table ? row + 1 : entries; entry > 0; entry--) {
        const vmask same = v_eq(wanted, v_load(table + (entry - 1) * lanes + lane));
        found = v_select(same, v_set(entry), found);
      }
      v_store(out + row * lanes + lane, found);
    }
  }
}
