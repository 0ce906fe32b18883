/* Binomial and Poisson counts of small mean, by inversion: add up the masses from zero until they
 * pass a uniform. The columns are those of count_law.h. */
#ifndef MC_COUNT_SEARCH_H
#define MC_COUNT_SEARCH_H

#include "random/count_law.h"
#include "random/subset.h"

/* Vectors searched together, so that steps do not wait on each other. */
enum { SEARCHES = 4 };

/* Searching about this many points takes as long as making a table and looking them up. */
enum { POINTS_WORTH_A_TABLE = 16 * WIDTH };

/* The mass at k is term / k!. Each step multiplies `term` by `factor`, which falls by `decay`. */
typedef struct {
  vd term, factor, decay;
  vd left;   /* the uniform, less the masses so far */
  vu passed; /* steps after which `left` was negative */
} search;

MC_INLINE vd mass_at_zero(count_law law, bool poisson) {
  return v_exp(poisson ? -law.mean : law.size * log_complement(law.prob));
}

MC_INLINE search start_search(count_law law, bool poisson, vd first_mass, vd u) {
  const vd odds = law.prob / (1 - law.prob);
  return (search){first_mass, poisson ? law.mean : law.size * odds, odds, u, (vu)v_set(0)};
}

MC_INLINE vmask unfinished(search s) { return v_le(v_set(0), s.left); }

/* Steps until every search has ended, and returns the number of steps. Under 1e-25 of the mass lies
 * beyond the table of factorials, so only rounding leaves a search unfinished. */
MC_INLINE int32_t run_searches(search *s, bool poisson) {
  enum { STEPS = 4 };
  int32_t k = 0;
  do {
#pragma GCC unroll 16
    for (int32_t turn = 0; turn < STEPS * SEARCHES; turn++) {
      search *one = &s[turn % SEARCHES];
      one->left = v_fma(one->term, v_set(-INVERSE_FACTORIALS[k + turn / SEARCHES]), one->left);
      one->passed += (vu)one->left >> 63;
      one->term *= one->factor;
      one->factor = poisson ? one->factor : one->factor - one->decay;
    }
    k += STEPS;
  } while (k + STEPS <= MC_LENGTH(INVERSE_FACTORIALS) &&
           v_any(unfinished(s[0]) | unfinished(s[1]) | unfinished(s[2]) | unfinished(s[3])));
  return k;
}

typedef int32_t vi __attribute__((vector_size(WIDTH * sizeof(int32_t))));

enum { CELLS = 256, MOST_SUMS = MC_LENGTH(INVERSE_FACTORIALS) };

/* Where all points have one law, its sums are worked out once, and a guide table (Chen and Asau
 * 1974) says where to start among them. Most of its cells hold just one count. */
typedef struct {
  double sums[MOST_SUMS + 1];
  int32_t length;              /* the count at which the sums are infinite */
  double guide[CELLS + WIDTH]; /* the only count of a cell, or -1 less the least of several */
} count_table;

MC_INLINE void tabulate_counts(count_law law, bool poisson, count_table *table) {
  const search start = start_search(law, poisson, mass_at_zero(law, poisson), v_set(0));
  double term = start.term[0], factor = start.factor[0], sum = 0;
  int32_t k = 0, cell = 0;
  /* It ends where a mass no longer changes the sum. */
  for (; k < MOST_SUMS && k <= law.size[0] && sum + term * INVERSE_FACTORIALS[k] > sum; k++) {
    sum += term * INVERSE_FACTORIALS[k];
    term *= factor;
    factor -= poisson ? 0 : start.decay[0];
    table->sums[k] = sum;
    const int32_t last = sum < 1 ? (int32_t)(sum * CELLS) : CELLS - 1;
    if (last >= cell) {
      for (; cell < last; cell += WIDTH) {
        v_store(table->guide + cell, v_set(k));
      }
      table->guide[last] = -1 - k;
      cell = last + 1;
    }
  }
  for (; cell < CELLS; cell++) {
    table->guide[cell] = -1 - k;
  }
  table->sums[k] = INFINITY;
  table->length = k;
}

/* Returns the number of points that rounding leaves beyond the sums, and lists them. */
MC_FUNCTION int32_t look_up_counts(const count_table *table, const double *u, double *out,
                                   int32_t count, int32_t *places) {
  int32_t cells[MC_BLOCK];
  for (int32_t i = 0; i < count; i += WIDTH) {
    const vi truncated = __builtin_convertvector(v_load(u + i) * CELLS, vi);
    memcpy(cells + i, &truncated, sizeof truncated);
  }
  int64_t listed = 0;
  for (int32_t i = 0; i < count; i += WIDTH) {
    const vd entry = v_gather(table->guide, cells + i);
    v_store(out + i, entry);
    listed = add_places(places, listed, v_below(entry, 0), i);
  }
  const int32_t unsure = places_in_use(places, listed, count);
  int32_t rejected = 0;
  for (int32_t j = 0; j < unsure; j++) {
    const int32_t i = places[j];
    int32_t k = -1 - (int32_t)out[i];
    k += table->sums[k] <= u[i];
    while (table->sums[k] <= u[i]) {
      k++;
    }
    out[i] = k;
    if (k == table->length) {
      out[i] = REJECTED;
      places[rejected++] = i;
    }
  }
  return rejected;
}

MC_INLINE void search_counts(const mc_operand *column, bool poisson, double *out, int32_t count) {
  MC_LOCAL_BLOCK(first_mass);
  const mc_operand masses = {first_mass, law_mask(column, poisson)};
  for (int32_t i = 0; i < (masses.mask == 0 ? 1 : count); i += WIDTH) {
    v_store(first_mass + i, mass_at_zero(read_law(column, poisson, i), poisson));
  }
  const int32_t last = (count - 1) / WIDTH * WIDTH;
  for (int32_t start = 0; start < count; start += SEARCHES * WIDTH) {
    search s[SEARCHES];
#pragma GCC unroll 4
    for (int32_t j = 0; j < SEARCHES; j++) {
      const int32_t i = start + j * WIDTH < last ? start + j * WIDTH : last;
      s[j] = start_search(read_law(column, poisson, i), poisson, v_read(masses, i),
                          v_read(column[PLACE], i));
      s[j].term = v_select(v_in_use(i, count), s[j].term, v_set(0));
      s[j].left = v_select(v_in_use(i, count), s[j].left, v_set(-1));
    }
    const int32_t steps = run_searches(s, poisson);
#pragma GCC unroll 4
    for (int32_t j = 0; j < SEARCHES; j++) {
      const int32_t i = start + j * WIDTH < last ? start + j * WIDTH : last;
      const vd k = (0x1p52 + steps) - (vd)(s[j].passed | (vu)v_set(0x1p52));
      const vmask found = v_below(k, steps) & v_le(k, read_law(column, poisson, i).size);
      v_store(out + i, v_select(found, k, v_set(REJECTED)));
    }
  }
}

#endif
