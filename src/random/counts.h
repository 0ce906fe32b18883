/* The Poisson and binomial families, and the negative binomial made from the first. */
#ifndef MC_COUNTS_H
#define MC_COUNTS_H

#include "random/count_rejection.h"
#include "random/count_search.h"
#include "random/gamma.h"

MC_FUNCTION void search_poisson(const mc_operand *column, double *out, int32_t count) {
  search_counts(column, true, out, count);
}

MC_FUNCTION void search_binomial(const mc_operand *column, double *out, int32_t count) {
  search_counts(column, false, out, count);
}

MC_FUNCTION void test_poisson(const mc_operand *column, double *out, int32_t count) {
  test_counts(column, true, out, count);
}

MC_FUNCTION void test_binomial(const mc_operand *column, double *out, int32_t count) {
  test_counts(column, false, out, count);
}

/* Lists the points whose law is valid and of small mean, and returns how many. */
MC_INLINE int32_t list_searched(const mc_operand *column, bool poisson, int32_t count,
                                int32_t *places) {
  int64_t listed = 0;
  for (int32_t i = 0; i < count; i += WIDTH) {
    const count_law law = read_law(column, poisson, i);
    const vmask small = v_le(law.mean, v_set(LARGEST_SEARCHED_MEAN));
    listed = add_places(places, listed, law_is_valid(law, poisson) & small, i);
  }
  return places_in_use(places, listed, count);
}

MC_INLINE int32_t attempt_counts(supply *source, mc_operand amounts, mc_operand probs, bool poisson,
                                 double *out, int32_t count, int32_t *places) {
  MC_LOCAL_BLOCK(positions);
  MC_LOCAL_BLOCK(heights);
  int32_t small[MC_BLOCK];
  supply_uniforms(source, positions, count);
  const mc_operand column[] = {amounts, probs, mc_varying(positions), mc_varying(heights)};
  const block_method by_search = poisson ? search_poisson : search_binomial;
  const block_method test = poisson ? test_poisson : test_binomial;
  const count_law first = read_law(column, poisson, 0);
  const bool shared = law_mask(column, poisson) == 0 && v_all(law_is_valid(first, poisson));
  const int32_t laws = shared ? 1 : count;
  const int32_t searched = list_searched(column, poisson, laws, small);
  supply_uniforms(source, heights, searched == laws ? 0 : count);
  if (searched == laws && shared && count >= POINTS_WORTH_A_TABLE) {
    count_table table;
    tabulate_counts(first, poisson, &table);
    return look_up_counts(&table, positions, out, count, places);
  }
  if (searched == laws) {
    by_search(column, out, count);
    return list_rejected(out, count, places);
  }
  const int32_t unsure = shared ? propose_counts(column, poisson, false, out, count, places)
                                : propose_counts(column, poisson, true, out, count, places);
  const int32_t rejected = settle(test, column, COUNT_COLUMNS, out, places, unsure);
  const int32_t unfound = settle(by_search, column, HEIGHT, out, small, searched);
  memcpy(places + rejected, small, (size_t)unfound * sizeof(int32_t));
  return rejected + unfound;
}

MC_FUNCTION int32_t attempt_poisson(supply *source, const mc_operand *parameter, double *out,
                                    int32_t count, int32_t *places) {
  mc_scalar zero;
  return attempt_counts(source, parameter[0], mc_constant(&zero, 0), true, out, count, places);
}

MC_FUNCTION int32_t attempt_binomial(supply *source, const mc_operand *parameter, double *out,
                                     int32_t count, int32_t *places) {
  return attempt_counts(source, parameter[0], parameter[1], false, out, count, places);
}

MC_FUNCTION void draw_binom(mc_stream *stream, const mc_operand *parameter, double *out,
                            int32_t count) {
  const mc_operand sizes = parameter[0];
  const mc_operand probs = parameter[1];
  attempt_until_accepted(attempt_binomial, stream, parameter, 2, out, count);
  for (int32_t i = 0; (probs.mask != 0 || probs.at[0] > 0.5) && i < count; i += WIDTH) {
    const vd rarer = v_load(out + i);
    v_store(out + i, v_select(v_above(v_read(probs, i), 0.5), v_read(sizes, i) - rarer, rarer));
  }
}

MC_FUNCTION void draw_pois(mc_stream *stream, const mc_operand *parameter, double *out,
                           int32_t count) {
  attempt_until_accepted(attempt_poisson, stream, parameter, 1, out, count);
}

/* A Poisson whose mean is gamma. The second parameter is the mean if `by_mean`, or else `prob`. */
MC_FUNCTION void negative_binomials(mc_stream *stream, const mc_operand *parameter, bool by_mean,
                                    double *out, int32_t count) {
  MC_LOCAL_BLOCK(shape);
  MC_LOCAL_BLOCK(scale);
  MC_LOCAL_BLOCK(mean);
  const int32_t mask = parameter[0].mask | parameter[1].mask;
  for (int32_t i = 0; i < (mask == 0 ? 1 : count); i += WIDTH) {
    const vd size = v_min(v_set(DBL_MAX / 2), v_read(parameter[0], i));
    const vd second = v_read(parameter[1], i);
    const vd spread = by_mean ? second / size : (1 - second) / second;
    v_store(shape + i, v_or_nan(v_above(size, 0) & v_within(spread, 0, DBL_MAX), size));
    v_store(scale + i, spread);
  }
  const mc_operand as_gamma[] = {{shape, mask}, {scale, mask}};
  const mc_operand means = mc_varying(mean);
  draw_gamma(stream, as_gamma, mean, count);
  draw_pois(stream, &means, out, count);
}

MC_FUNCTION void draw_nbinom(mc_stream *stream, const mc_operand *parameter, double *out,
                             int32_t count) {
  negative_binomials(stream, parameter, false, out, count);
}

MC_FUNCTION void draw_nbinom_mu(mc_stream *stream, const mc_operand *parameter, double *out,
                                int32_t count) {
  negative_binomials(stream, parameter, true, out, count);
}

#endif
