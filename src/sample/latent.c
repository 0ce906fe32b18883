#include "sample/latent.h"
#include <Rmath.h>

enum {
  TRAPEZOID_NODES = 8000, /* five to each swing of the last polynomial */
  END_CELLS = 7000,       /* of width 0.002 */
  BISECTIONS = 60,
  MOST_TERMS = 1500,
  STEP_PROBES = 8000, /* quantiles, among which a discrete margin's values are sought */
  MOST_STEPS = 3000   /* a discrete margin with more is as good as continuous */
};

/* Steps further out than this hold 1e-12 of the mass, and one point stands for them all. */
static const double LAST_CUT = 7, LAST_EDGE = 7.5;
/* A series is cut when it leaves out less than the first share of the variance, and counts as
 * complete below the second. */
static const double SMALL_REMAINDER = 1e-13, NO_REMAINDER = 1e-12;
/* A variance is not believed if this share of it lies in the outer quarter of the reach. */
static const double MOST_FAR_VARIANCE = 0.01, FAR = 0.75;
/* Standard deviations out to which quantiles are good: until the tail underflows for exact ones,
 * and for others until 1 less the tail rounds to 1. */
static const double EXACT_REACH = 37, USUAL_REACH = 8;

/* The error of the integrals that give the ends of a pair's range. */
static const double RANGE_ERROR = 1e-7;

/* A margin as a function g of its normal. */
typedef struct {
  mc_setup *setup;
  mc_margin law;
  bool ranks;
  double *cuts; /* where g jumps, in order, if it is a step function; otherwise NULL */
  int32_t cut_count;
  double *terms; /* a[1], a[2] and so on */
  int32_t term_count;
} expansion;

static double normal_density(double z) { return exp(-z * z / 2) / sqrt(2 * MC_PI); }

static double normal_tail(double z) { return erfc(z / sqrt(2)) / 2; }

/* Nodes and weights for the mean of a function of a standard normal. */
typedef struct {
  int32_t count;
  double *z, *weights;
} normal_rule;

static normal_rule new_rule(mc_arena *arena, int32_t count) {
  return (normal_rule){count, MC_NEW(arena, double, count), MC_NEW(arena, double, count)};
}

/* As exact as Gauss-Hermite for a smooth function and, unlike it, with points enough for a kink or
 * a jump. The nodes are evenly spaced in t, where z = 2 sinh(t). */
static normal_rule trapezoid_rule(mc_arena *arena, double reach) {
  const normal_rule rule = new_rule(arena, TRAPEZOID_NODES);
  const double step = 2 * asinh(reach / 2) / (rule.count - 1);
  for (int32_t i = 0; i < rule.count; i++) {
    const double t = (i - (rule.count - 1) / 2.0) * step;
    rule.z[i] = 2 * sinh(t);
    rule.weights[i] = 2 * cosh(t) * step * normal_density(rule.z[i]);
  }
  return rule;
}

/* A point inside each of the cells that the cuts make, with the cell's probability. */
static normal_rule cell_rule(mc_arena *arena, const double *cuts, int32_t count) {
  const normal_rule rule = new_rule(arena, count + 1);
  for (int32_t i = 0; i <= count; i++) {
    const double from = i > 0 ? cuts[i - 1] : -INFINITY;
    const double to = i < count ? cuts[i] : INFINITY;
    rule.z[i] = (fmax(from, -LAST_EDGE) + fmin(to, LAST_EDGE)) / 2;
    rule.weights[i] = normal_tail(-to) - normal_tail(-from);
  }
  return rule;
}

/* Finds the normal's values at which a discrete margin steps up, unless there are very many. */
static void find_cuts(expansion *margin) {
  double *p = MC_NEW(margin->setup->arena, double, STEP_PROBES);
  for (int32_t i = 0; i < STEP_PROBES; i++) {
    p[i] = mc_grid_probability(i, STEP_PROBES);
  }
  double *x = mc_evaluate(margin->setup, margin->law.below, p, STEP_PROBES);
  int32_t count = mc_drop_repeats(x, STEP_PROBES);
  if (margin->law.whole && count > 0 && fabs(x[count - 1] - x[0]) < MOST_STEPS) {
    count = (int32_t)fabs(x[count - 1] - x[0]) + 1;
    for (int32_t i = 1; i < count; i++) {
      x[i] = x[0] + i;
    }
  }
  if (count <= MOST_STEPS) {
    margin->cuts = mc_evaluate(margin->setup, margin->law.cdf, x, count);
    for (int32_t i = 0; i < count; i++) {
      const double cut = qnorm(margin->cuts[i], 0, 1, true, false);
      margin->cuts[i] = fabs(cut) < LAST_CUT ? cut : NAN;
    }
    margin->cut_count = mc_drop_repeats(margin->cuts, count);
  }
}

/* Replaces values by their mean ranks, as fractions. */
static void rank_atoms(const expansion *margin, double *x, int32_t count) {
  const double *through = mc_evaluate(margin->setup, margin->law.cdf, x, count);
  for (int32_t i = 0; i < count; i++) {
    x[i] -= margin->law.whole ? 1 : mc_least_step(x[i]);
  }
  const double *before = mc_evaluate(margin->setup, margin->law.cdf, x, count);
  for (int32_t i = 0; i < count; i++) {
    x[i] = (through[i] + before[i]) / 2;
  }
}

/* g at the edges of lower or `upper` tails, which have these probabilities. */
static double *tail_values(const expansion *margin, const double *tails, int32_t count,
                           bool upper) {
  const mc_margin *law = &margin->law;
  const bool uniform = margin->ranks && !law->atoms;
  const bool own_tail = upper && !uniform && law->above != NULL;
  double *p = MC_NEW(margin->setup->arena, double, count);
  for (int32_t i = 0; i < count; i++) {
    p[i] = upper && !own_tail ? 1 - tails[i] : tails[i];
  }
  if (uniform) {
    return p;
  }
  double *x = mc_evaluate(margin->setup, own_tail ? law->above : law->below, p, count);
  if (margin->ranks) {
    rank_atoms(margin, x, count);
  }
  return x;
}

/* g(z) and g(-z) at the nodes. */
typedef struct {
  double *at, *opposite;
} margin_values;

/* A `symmetric` rule needs only half of its nodes looked up. */
static margin_values values_at(const expansion *margin, normal_rule rule, bool symmetric) {
  mc_arena *arena = margin->setup->arena;
  const int32_t count = symmetric ? rule.count / 2 : rule.count;
  double *tails = MC_NEW(arena, double, count);
  for (int32_t i = 0; i < count; i++) {
    tails[i] = normal_tail(fabs(rule.z[i]));
  }
  const double *both[] = {tail_values(margin, tails, count, false),
                          tail_values(margin, tails, count, true)};
  const margin_values g = {MC_NEW(arena, double, rule.count), MC_NEW(arena, double, rule.count)};
  for (int32_t i = 0; i < rule.count; i++) {
    const int32_t place = i < count ? i : rule.count - 1 - i;
    g.at[i] = both[rule.z[i] > 0][place];
    g.opposite[i] = both[rule.z[i] <= 0][place];
  }
  return g;
}

/* The weight goes in first, so that a far value does not overflow. */
static double mean_product(normal_rule rule, const double *a, const double *b, double beyond) {
  long double sum = 0;
  for (int32_t i = 0; i < rule.count; i++) {
    sum += fabs(rule.z[i]) >= beyond ? rule.weights[i] * a[i] * b[i] : 0;
  }
  return (double)sum;
}

/* Gives the standard deviation that `y` had. */
static double standardise(normal_rule rule, double *y) {
  long double mean = 0;
  for (int32_t i = 0; i < rule.count; i++) {
    mean += rule.weights[i] * y[i];
  }
  for (int32_t i = 0; i < rule.count; i++) {
    y[i] -= (double)mean;
  }
  const double sd = sqrt(mean_product(rule, y, y, 0));
  for (int32_t i = 0; i < rule.count; i++) {
    y[i] /= sd;
  }
  return sd;
}

/* Sums the `weights` times h[k] at `z`, or with `integrated` times h[k - 1] / sqrt(k), until the
 * squares come to 1. The weights ride along in the recurrence, which would overflow without them.
 */
static void sum_terms(expansion *margin, const double *z, double *weights, int32_t count,
                      bool integrated) {
  mc_arena *arena = margin->setup->arena;
  double *h = weights;
  double *before = MC_NEW(arena, double, count);
  margin->terms = MC_NEW(arena, double, MOST_TERMS);
  double left = 1;
  for (int32_t k = 1; k <= MOST_TERMS && left >= SMALL_REMAINDER; k++) {
    const double root = sqrt(k - 1);
    const double scale = 1 / sqrt(k);
    double sum = 0;
    for (int32_t i = 0; i < count; i++) {
      const double next = (z[i] * h[i] - root * before[i]) * scale;
      before[i] = h[i];
      h[i] = next;
      sum += integrated ? before[i] * scale : next;
    }
    margin->terms[margin->term_count++] = sum;
    left -= sum * sum;
  }
}

static mc_latent_fault hermite_series(expansion *margin) {
  mc_arena *arena = margin->setup->arena;
  if (margin->law.discrete && margin->law.cdf != NULL) {
    find_cuts(margin);
  }
  const double reach = margin->law.exact ? EXACT_REACH : USUAL_REACH;
  const bool steps = margin->cuts != NULL;
  const normal_rule rule =
      steps ? cell_rule(arena, margin->cuts, margin->cut_count) : trapezoid_rule(arena, reach);
  double *y = values_at(margin, rule, !steps).at;
  bool constant = true;
  for (int32_t i = 0; i < rule.count; i++) {
    constant &= y[i] == y[0];
  }
  if (constant) {
    return MC_MARGIN_CONSTANT;
  }
  if (!isfinite(standardise(rule, y)) ||
      !(steps || mean_product(rule, y, y, FAR * reach) < MOST_FAR_VARIANCE)) {
    return MC_MARGIN_TOO_HEAVY;
  }
  /* The integral of h[k] times the normal density, from t up, is h[k - 1](t) dnorm(t) / sqrt(k). */
  const int32_t count = steps ? margin->cut_count : rule.count;
  for (int32_t i = 0; i < count; i++) {
    y[i] = steps ? (y[i + 1] - y[i]) * normal_density(margin->cuts[i]) : rule.weights[i] * y[i];
  }
  sum_terms(margin, steps ? margin->cuts : rule.z, y, count, steps);
  return MC_LATENT_FOUND;
}

/* The correlation as a function of the latent one. */
typedef struct {
  const double *a, *b;
  int32_t count;
  double missing[2]; /* what the terms that were left out come to, at -1 and at 1 */
} correlation_curve;

/* The terms of step functions fall as k^-1.5. This is their sum with rho^k beyond `count`, over
 * that without. */
static double remainder_share(double rho, int32_t count) {
  const double decay = fmin(-count * log(rho), 700);
  return exp(-decay) - sqrt(MC_PI * decay) * erfc(sqrt(decay));
}

static double correlation_at(const correlation_curve *curve, double rho) {
  double sum = 0;
  for (int32_t k = curve->count - 1; k >= 0; k--) {
    sum = (sum + curve->a[k] * curve->b[k]) * rho;
  }
  return sum + curve->missing[rho > 0] * remainder_share(fabs(rho), curve->count);
}

static bool is_complete(const expansion *margin) {
  double left = 1;
  for (int32_t k = 0; k < margin->term_count; k++) {
    left -= margin->terms[k] * margin->terms[k];
  }
  return left < NO_REMAINDER;
}

/* Cells within which neither a(z), b(z) nor b(-z) jumps. */
static normal_rule common_rule(const expansion *a, const expansion *b) {
  double *cuts = MC_NEW(a->setup->arena, double, END_CELLS + 1 + a->cut_count + 2 * b->cut_count);
  int32_t count = 0;
  for (int32_t i = 0; i <= END_CELLS; i++) {
    cuts[count++] = LAST_CUT * (2.0 * i / END_CELLS - 1);
  }
  for (int32_t i = 0; i < a->cut_count; i++) {
    cuts[count++] = a->cuts[i];
  }
  for (int32_t i = 0; i < b->cut_count; i++) {
    cuts[count++] = b->cuts[i];
    cuts[count++] = -b->cuts[i];
  }
  mc_sort_doubles(cuts, count);
  return cell_rule(a->setup->arena, cuts, count);
}

/* Terms that were left out matter only near -1 and 1, where the answer is a single integral. */
static void add_missing(correlation_curve *curve, const expansion *a, const expansion *b) {
  const normal_rule rule = common_rule(a, b);
  double *first = values_at(a, rule, false).at;
  const margin_values second = values_at(b, rule, false);
  (void)standardise(rule, first);
  for (int32_t side = 0; side < 2; side++) {
    double *other = side ? second.at : second.opposite;
    (void)standardise(rule, other);
    curve->missing[side] =
        mean_product(rule, first, other, 0) - correlation_at(curve, 2 * side - 1);
  }
}

/* The latent correlation that gives the one `wanted`, or that comes nearest. */
static double solve_pair(const expansion *a, const expansion *b, double wanted, double *range) {
  const int32_t count = a->term_count < b->term_count ? a->term_count : b->term_count;
  correlation_curve curve = {a->terms, b->terms, count, {0, 0}};
  if (!is_complete(a) && !is_complete(b)) {
    /* Its memory is given back, or the pairs of many margins would use it all. */
    mc_setup *setup = a->setup;
    const mc_arena before = *setup->arena;
    const void *mark = setup->mark();
    add_missing(&curve, a, b);
    setup->release(mark);
    *setup->arena = before;
  }
  range[0] = correlation_at(&curve, -1);
  range[1] = correlation_at(&curve, 1);
  if (wanted <= range[0] + NO_REMAINDER || wanted >= range[1] - NO_REMAINDER) {
    return copysign(1, wanted);
  }
  double bracket[] = {-1, 1};
  for (int32_t i = 0; i < BISECTIONS; i++) {
    const double rho = (bracket[0] + bracket[1]) / 2;
    bracket[correlation_at(&curve, rho) > wanted] = rho;
  }
  return bracket[0];
}

bool mc_is_correlated(const double *correlations, int32_t count, int32_t j) {
  for (int32_t i = 0; i < count; i++) {
    if (i != j &&
        (correlations[(int64_t)j * count + i] != 0 || correlations[(int64_t)i * count + j] != 0)) {
      return true;
    }
  }
  return false;
}

mc_latent_verdict mc_latent_correlations(mc_setup *setup, const mc_margin *margins, int32_t count,
                                         bool ranks, double *correlations) {
  expansion *series = MC_NEW(setup->arena, expansion, count);
  for (int32_t j = 0; j < count; j++) {
    series[j] = (expansion){.setup = setup, .law = margins[j], .ranks = ranks};
    if (mc_is_correlated(correlations, count, j)) {
      const mc_latent_fault fault = hermite_series(&series[j]);
      if (fault != MC_LATENT_FOUND) {
        return (mc_latent_verdict){.fault = fault, .pair = {j, j}};
      }
    }
  }
  for (int32_t j = 0; j < count; j++) {
    for (int32_t i = 0; i < j && setup->status == MC_OK; i++) {
      const double wanted = correlations[(int64_t)j * count + i];
      if (wanted == 0) {
        continue;
      }
      mc_latent_verdict pair = {.fault = MC_OUT_OF_REACH, .pair = {i, j}};
      const double rho = solve_pair(&series[i], &series[j], wanted, pair.range);
      if (!(wanted >= pair.range[0] - RANGE_ERROR && wanted <= pair.range[1] + RANGE_ERROR)) {
        return pair;
      }
      correlations[(int64_t)j * count + i] = correlations[(int64_t)i * count + j] = rho;
    }
  }
  return (mc_latent_verdict){.fault = MC_LATENT_FOUND};
}
