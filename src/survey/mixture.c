#include "survey/mixture.h"
#include "survey/cells.h"
#include "survey/linear_algebra.h"
#include <Rmath.h>
#include <math.h>
#include <string.h>

#undef df /* Rmath has a density of that name */

enum { DRAWS = 4000, COSTLY_DRAWS = 2000 };
/* R/sampler-proposal.R builds the same mixture from these three. */
static const double DEFENSIVE_SHARE = 0.1, DEFENSIVE_SCALE = 1.5, LEAST_SHARE = 0.02;
/* Tails that a bound is tried with, from nearly normal to heavier than a Cauchy's. */
static const double DFS[] = {12, 4, 2, 1, 0.4};
/* And scales, since a bound is set by the corners of a target and not by its bulk. */
static const double WIDENING = 1.25, WIDEST = 4;
/* No draw has more of the weight than this, and the old shape counts as this many draws, so every
 * covariance stays positive definite. */
static const double HEAVIEST = 0.02, PRIOR_DRAWS = 5;
/* Fitting for a bound ends at this acceptance rate. */
static const double GOOD_ACCEPTANCE = 0.5;

/* Masses are rough, so no component has less than a little of what an equal mixture would give. */
double *mc_log_shares(mc_arena *arena, const mc_t_mixture *mixture) {
  double *shares = MC_NEW(arena, double, mixture->count);
  for (int32_t pass = 0; pass < 2; pass++) {
    double total = -INFINITY;
    for (int32_t k = 0; k < mixture->count; k++) {
      shares[k] = pass == 0 ? mixture->components[k].log_mass
                            : fmax(shares[k], log(LEAST_SHARE / mixture->count));
      total = mc_log_add(total, shares[k]);
    }
    for (int32_t k = 0; k < mixture->count; k++) {
      shares[k] -= total;
    }
  }
  return shares;
}

/* By component and then point, the squared distance in the component's own metric. */
static double *squared_distances(mc_batch *batch, const mc_t_mixture *mixture,
                                 const mc_sample *sample) {
  const int32_t d = batch->dimension;
  double *squares = MC_NEW(batch->target->arena, double, (int64_t)mixture->count * sample->count);
  double *z = mc_new_point(batch);
  double *next = squares;
  for (const mc_mode *t = mixture->components; t < mixture->components + mixture->count; t++) {
    for (int64_t i = 0; i < sample->count; i++) {
      *next++ = mc_to_standard(t->peak.x, t->root, d, sample->x + i * d, z);
    }
    (void)mc_spend(batch->target->context, (double)sample->count * d * d);
  }
  return squares;
}

static double log_t_constant(const mc_mode *t, int32_t d, double df, double scale) {
  return lgammafn((df + d) / 2) - lgammafn(df / 2) - d * log(df * MC_PI * scale * scale) / 2 -
         mc_log_volume(t->root, d);
}

/* Adds exp(`log_share`) of the mixture, with these tails and widened by `scale`, to a density. */
static void add_density(mc_batch *batch, const mc_t_mixture *mixture, double scale,
                        double log_share, const double *squares, int32_t count, double *log_q) {
  const int32_t d = batch->dimension;
  const double df = mixture->df;
  const double *shares = mc_log_shares(batch->target->arena, mixture);
  for (int32_t k = 0; k < mixture->count; k++) {
    const double top =
        log_share + shares[k] + log_t_constant(&mixture->components[k], d, df, scale);
    for (int32_t i = 0; i < count; i++) {
      const double own = top - (df + d) / 2 * log1p(*squares++ / (df * scale * scale));
      log_q[i] = log_q[i] == -INFINITY ? own : mc_log_add(log_q[i], own);
    }
  }
}

static double *no_density(mc_arena *arena, int32_t count) {
  double *log_q = MC_NEW(arena, double, count);
  for (int32_t i = 0; i < count; i++) {
    log_q[i] = -INFINITY;
  }
  return log_q;
}

static void draw_t(mc_batch *batch, const mc_mode *t, double df, double scale, int32_t count,
                   double *x) {
  double *z = mc_new_point(batch);
  MC_LOCAL_BLOCK(chi_squared);
  mc_scalar storage;
  const mc_operand parameter = mc_constant(&storage, df);
  for (int32_t i = 0; i < count; i++, x += batch->dimension) {
    if (i % MC_BLOCK == 0) {
      batch->target->context->generators->draw[MC_FAMILY_chisq](batch->stream, &parameter,
                                                                chi_squared, MC_BLOCK);
    }
    for (int32_t j = 0; j < batch->dimension; j++) {
      z[j] = mc_next_normal(batch);
    }
    mc_from_standard(t->peak.x, t->root, batch->dimension,
                     scale * sqrt(df / chi_squared[i % MC_BLOCK]), z, x);
  }
}

double *mc_defended_logs(mc_batch *batch, const mc_t_mixture *mixture, double *x, int32_t count) {
  double *log_q = no_density(batch->target->arena, count);
  const double *squares = squared_distances(batch, mixture, &(mc_sample){.x = x, .count = count});
  const mc_t_mixture cauchy = {mixture->components, mixture->count, 1};
  add_density(batch, mixture, 1, log1p(-DEFENSIVE_SHARE), squares, count, log_q);
  add_density(batch, &cauchy, DEFENSIVE_SCALE, log(DEFENSIVE_SHARE), squares, count, log_q);
  return log_q;
}

/* Each component gets its share of the draws exactly, up to rounding. */
mc_sample mc_draw_defended(mc_batch *batch, const mc_t_mixture *mixture, int32_t count) {
  mc_arena *arena = batch->target->arena;
  const int32_t d = batch->dimension;
  mc_sample sample = {MC_NEW(arena, double, (int64_t)count *d), MC_NEW(arena, double, count), NULL,
                      count};
  const double *shares = mc_log_shares(arena, mixture);
  double due = mc_next_uniform(batch);
  int32_t drawn = 0;
  for (int32_t part = 0; part < 2 * mixture->count; part++) {
    const bool wide = part % 2 == 0;
    due += count * exp(shares[part / 2]) * (wide ? DEFENSIVE_SHARE : 1 - DEFENSIVE_SHARE);
    const int32_t end = part + 1 == 2 * mixture->count ? count : (int32_t)fmin(due, count);
    draw_t(batch, &mixture->components[part / 2], wide ? 1 : mixture->df,
           wide ? DEFENSIVE_SCALE : 1, end - drawn, sample.x + (int64_t)drawn * d);
    drawn = end;
  }
  mc_target_logs(batch->target, sample.x, count, sample.log_f);
  sample.log_q = mc_defended_logs(batch, mixture, sample.x, count);
  return sample;
}

double mc_log_weight(const mc_sample *sample, int32_t i) {
  const double logs = sample->log_f[i] - sample->log_q[i];
  return isfinite(logs) ? logs : -INFINITY;
}

int32_t mc_heaviest(const mc_sample *sample) {
  int32_t found = 0;
  for (int32_t i = 1; i < sample->count; i++) {
    found = mc_log_weight(sample, i) > mc_log_weight(sample, found) ? i : found;
  }
  return found;
}

double mc_log_mean_weight(const mc_sample *sample, double *error) {
  const double top = mc_log_weight(sample, mc_heaviest(sample));
  double sum = 0;
  double squares = 0;
  for (int32_t i = 0; i < sample->count && top > -INFINITY; i++) {
    const double weight = exp(mc_log_weight(sample, i) - top);
    sum += weight;
    squares += weight * weight;
  }
  *error = sum > 0 ? sqrt(fmax(squares / (sum * sum) - 1.0 / sample->count, 1e-12)) : INFINITY;
  return top + log(sum / sample->count);
}

/* The weights as counts: they sum to the effective number of draws. */
static double *effective_counts(mc_arena *arena, const mc_sample *sample, double log_mass) {
  double *counts = MC_NEW(arena, double, sample->count);
  double sum = 0;
  double squares = 0;
  for (int32_t i = 0; i < sample->count; i++) {
    counts[i] = fmin(exp(mc_log_weight(sample, i) - log_mass) / sample->count, HEAVIEST);
    sum += counts[i];
    squares += counts[i] * counts[i];
  }
  for (int32_t i = 0; i < sample->count; i++) {
    counts[i] *= sum / squares;
  }
  return counts;
}

/* The M step for one t. Far draws `pull` less than they count. */
static mc_mode refit_component(mc_batch *batch, const mc_mode *old, const mc_sample *sample,
                               const double *pull, double count) {
  mc_arena *arena = batch->target->arena;
  const int32_t d = batch->dimension;
  mc_mode t = {.peak = {mc_new_point(batch), old->peak.log_f},
               .covariance = MC_NEW(arena, double, d *d),
               .root = MC_NEW(arena, double, d *d),
               .log_mass = log1p(count)};
  double *shift = mc_new_point(batch);
  double *across = mc_new_point(batch);
  double total = PRIOR_DRAWS;
  for (int64_t i = 0; i < sample->count; i++) {
    total += pull[i];
    for (int32_t j = 0; j < d && pull[i] > 0; j++) {
      across[j] = sample->x[i * d + j] - old->peak.x[j];
      shift[j] += pull[i] * across[j];
      for (int32_t k = 0; k <= j; k++) {
        t.covariance[j * d + k] += pull[i] * across[j] * across[k];
      }
    }
  }
  for (int32_t j = 0; j < d; j++) {
    t.peak.x[j] = old->peak.x[j] + shift[j] / total;
    for (int32_t k = 0; k <= j; k++) {
      const double sum = t.covariance[j * d + k] + PRIOR_DRAWS * old->covariance[j * d + k];
      t.covariance[j * d + k] = t.covariance[k * d + j] =
          (sum - shift[j] * shift[k] / total) / total;
    }
  }
  if (!mc_cholesky(t.covariance, d, t.root)) {
    t.covariance = old->covariance;
    t.root = old->root;
  }
  return t;
}

mc_mode mc_weighted_shape(mc_batch *batch, const mc_mode *prior, const mc_sample *sample,
                          double log_mass) {
  return refit_component(batch, prior, sample,
                         effective_counts(batch->target->arena, sample, log_mass), 0);
}

/* One step of EM. */
mc_t_mixture mc_refit(mc_batch *batch, const mc_t_mixture *old, const mc_sample *sample,
                      double log_mass) {
  mc_arena *arena = batch->target->arena;
  const int32_t d = batch->dimension;
  const double df = old->df;
  const double *counts = effective_counts(arena, sample, log_mass);
  const double *squares = squared_distances(batch, old, sample);
  const double *shares = mc_log_shares(arena, old);
  double *log_q = no_density(arena, sample->count);
  add_density(batch, old, 1, 0, squares, sample->count, log_q);
  const mc_t_mixture fitted = {MC_NEW(arena, mc_mode, old->count), old->count, df};
  double *pull = MC_NEW(arena, double, sample->count);
  for (int32_t k = 0; k < old->count; k++, squares += sample->count) {
    const double top = shares[k] + log_t_constant(&old->components[k], d, df, 1);
    double count = 0;
    for (int32_t i = 0; i < sample->count; i++) {
      const double own =
          counts[i] > 0 ? counts[i] * exp(top - (df + d) / 2 * log1p(squares[i] / df) - log_q[i])
                        : 0;
      count += own;
      pull[i] = own * (df + d) / (df + squares[i]);
    }
    fitted.components[k] = refit_component(batch, &old->components[k], sample, pull, count);
  }
  return fitted;
}

mc_sample mc_draw_round(mc_batch *batch, mc_fit *fit) {
  const int32_t draws = mc_is_costly(batch->target) ? COSTLY_DRAWS : DRAWS;
  const mc_sample sample = mc_draw_defended(batch, &fit->mixture, draws);
  fit->log_mass = mc_log_mean_weight(&sample, &fit->error);
  return sample;
}

/* Keeps the draws that came nearest to a bound. */
static void remember(mc_batch *batch, mc_sample *seen, const mc_sample *sample, double log_mass) {
  mc_arena *arena = batch->target->arena;
  const int32_t d = batch->dimension;
  const int32_t room = seen->count + sample->count;
  mc_sample all = {MC_NEW(arena, double, (int64_t)room *d), MC_NEW(arena, double, room), NULL, 0};
  for (int32_t i = 0; i < room; i++) {
    const int32_t at = i < seen->count ? i : i - seen->count;
    const mc_sample *from = i < seen->count ? seen : sample;
    if (from == seen || (mc_log_weight(sample, at) > log_mass && at % 4 == 0) ||
        mc_log_weight(sample, at) > log_mass + MC_LN2) {
      mc_set_point(batch, all.x + (int64_t)all.count * d, from->x + (int64_t)at * d);
      all.log_f[all.count++] = from->log_f[at];
    }
  }
  *seen = all;
}

/* Sets a fit's bound, and gives the point that it is at. */
static int32_t judge_bound(mc_batch *batch, mc_fit *fit, mc_sample seen, const double *squares) {
  seen.log_q = no_density(batch->target->arena, seen.count);
  add_density(batch, &fit->mixture, fit->scale, 0, squares, seen.count, seen.log_q);
  const int32_t worst = mc_heaviest(&seen);
  fit->log_bound = mc_log_weight(&seen, worst);
  return worst;
}

/* Gives the fit the tails and scale that bound the target best, and gives the point of the bound.
 */
static int32_t choose_tails(mc_batch *batch, mc_fit *fit, const mc_sample *seen) {
  const double *squares = squared_distances(batch, &fit->mixture, seen);
  int32_t worst = 0;
  mc_fit tried = *fit;
  fit->log_bound = INFINITY;
  for (int32_t k = 0; k < MC_LENGTH(DFS); k++) {
    tried.mixture.df = DFS[k];
    double before = INFINITY;
    for (tried.scale = 1; tried.scale < WIDEST; tried.scale *= WIDENING) {
      const int32_t point = judge_bound(batch, &tried, *seen, squares);
      if (tried.log_bound < fit->log_bound) {
        *fit = tried;
        worst = point;
      }
      if (tried.log_bound >= before) {
        break;
      }
      before = tried.log_bound;
    }
  }
  return worst;
}

static void add_patch(mc_batch *batch, mc_t_mixture *mixture, mc_peak worst) {
  double total = -INFINITY;
  for (int32_t k = 0; k < mixture->count; k++) {
    total = mc_log_add(total, mixture->components[k].log_mass);
  }
  mc_mode *components = MC_NEW(batch->target->arena, mc_mode, mixture->count + 1);
  mixture->components = memcpy(components, mixture->components, mixture->count * sizeof(mc_mode));
  mc_mode *patch = &components[mixture->count++];
  *patch = mc_describe_mode(batch, (mc_peak){mc_copy_point(batch, worst.x), worst.log_f});
  patch->log_mass = total - log(2 * mixture->count);
}

int32_t mc_fit_for_bound(mc_batch *batch, mc_t_mixture start, mc_sample *seen, mc_fit *fits) {
  mc_fit fit = {.mixture = start, .scale = 1};
  int32_t count = 0;
  for (int32_t round = 0; round < MC_MOST_ROUNDS; round++) {
    const mc_sample sample = mc_draw_round(batch, &fit);
    remember(batch, seen, &sample, fit.log_mass);
    fits[count] = fit;
    const int64_t worst = choose_tails(batch, &fits[count], seen);
    const bool good = fit.log_mass - fits[count].log_bound > log(GOOD_ACCEPTANCE);
    /* The heaviest tails are kept too, in case a search finds that the lighter have no bound. */
    fits[count + 1] = fit;
    fits[count + 1].mixture.df = DFS[MC_LENGTH(DFS) - 1];
    count += fits[count].mixture.df == fits[count + 1].mixture.df ? 1 : 2;
    if (good || fit.log_mass == -INFINITY || batch->dimension > MC_MOST_PATCHED_DIMENSIONS) {
      break;
    }
    if (round > 0) {
      add_patch(batch, &fit.mixture,
                (mc_peak){seen->x + worst * batch->dimension, seen->log_f[worst]});
    }
    fit.mixture = mc_refit(batch, &fit.mixture, &sample, fit.log_mass);
  }
  for (int32_t k = 0; k < count; k++) {
    (void)judge_bound(batch, &fits[k], *seen, squared_distances(batch, &fits[k].mixture, seen));
    for (int32_t i = k; i > 0 && fits[i].log_bound < fits[i - 1].log_bound; i--) {
      const mc_fit lower = fits[i];
      fits[i] = fits[i - 1];
      fits[i - 1] = lower;
    }
  }
  return count;
}
