/* The survey in several dimensions, its power transform, and the mixture fitter. */
#include "api/survey.h"

#include "api/entry.h"
#include "api/nodes.h"
#include "survey/linear_algebra.h"
#include "survey/mixture.h"
#include "survey/poles.h"
#include "survey/power.h"
#include <math.h>

enum { MOST_COMPONENTS = 1000 };

SEXP mc_copy_modes(const mc_mode *modes, int32_t count, int32_t dimension) {
  const char *names[] = {"x", "log_f", "covariance", "log_mass", ""};
  SEXP list = PROTECT(Rf_allocVector(VECSXP, count));
  for (int32_t k = 0; k < count; k++) {
    SEXP mode = SET_VECTOR_ELT(list, k, Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(mode, 0, mc_copy_doubles(modes[k].peak.x, dimension));
    SET_VECTOR_ELT(mode, 1, Rf_ScalarReal(modes[k].peak.log_f));
    SET_VECTOR_ELT(mode, 2, mc_copy_points(modes[k].covariance, dimension, dimension));
    SET_VECTOR_ELT(mode, 3, Rf_ScalarReal(modes[k].log_mass));
  }
  UNPROTECT(1);
  return list;
}

static SEXP copy_fault(const mc_space *space, int32_t dimension) {
  if (space->fault == NULL) {
    return R_NilValue;
  }
  const char *names[] = {"cause", "point", "direction", ""};
  SEXP fault = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(fault, 0, Rf_mkString(space->fault));
  SET_VECTOR_ELT(fault, 1, mc_copy_doubles(space->point, dimension));
  if (space->direction != NULL) {
    SET_VECTOR_ELT(fault, 2, mc_copy_doubles(space->direction, dimension));
  }
  UNPROTECT(1);
  return fault;
}

SEXP mc_copy_set_aside(const char *const *causes, const mc_target *target) {
  const char *names[] = {"cause", "coordinate", "side", "at", ""};
  int32_t count = 0;
  for (int32_t face = 0; face < 2 * target->dimension; face++) {
    count += causes[face] != NULL;
  }
  SEXP list = PROTECT(Rf_allocVector(VECSXP, count));
  for (int32_t face = 0, k = 0; k < count; face++) {
    if (causes[face] != NULL) {
      SEXP part = SET_VECTOR_ELT(list, k++, Rf_mkNamed(VECSXP, names));
      SET_VECTOR_ELT(part, 0, Rf_mkString(causes[face]));
      SET_VECTOR_ELT(part, 1, Rf_ScalarInteger(face / 2 + 1));
      SET_VECTOR_ELT(part, 2, Rf_mkString(face % 2 == 0 ? "lower" : "upper"));
      SET_VECTOR_ELT(part, 3, Rf_ScalarReal(*mc_limit(target, face)));
    }
  }
  UNPROTECT(1);
  return list;
}

SEXP buffon_survey_space(SEXP description) {
  mc_session session;
  mc_target *target = mc_open_target(&session, description);
  const int32_t dimension = target->dimension;
  const mc_space space = mc_survey_space(target);
  const char *names[] = {"found", "log_mass", "x",         "log_f", "log_volume", "modes", "lower",
                         "upper", "fault",    "set_aside", ""};
  SEXP survey = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(survey, 0, Rf_ScalarLogical(space.mode_count > 0));
  SET_VECTOR_ELT(survey, 1, Rf_ScalarReal(space.log_mass));
  SET_VECTOR_ELT(survey, 2, mc_copy_points(space.x, space.count, dimension));
  SET_VECTOR_ELT(survey, 3, mc_copy_doubles(space.log_f, space.count));
  SET_VECTOR_ELT(survey, 4, mc_copy_doubles(space.log_volume, space.count));
  SET_VECTOR_ELT(survey, 5, mc_copy_modes(space.modes, space.mode_count, dimension));
  SET_VECTOR_ELT(survey, 6, mc_copy_doubles(target->lower, dimension));
  SET_VECTOR_ELT(survey, 7, mc_copy_doubles(target->upper, dimension));
  SET_VECTOR_ELT(survey, 8, copy_fault(&space, dimension));
  SET_VECTOR_ELT(survey, 9, mc_copy_set_aside(space.set_aside, target));
  UNPROTECT(1);
  return survey;
}

SEXP buffon_climb_to_mode(SEXP description) {
  mc_session session;
  mc_batch *batch = mc_new_batch(mc_open_target(&session, description));
  const mc_mode mode = mc_climb_to_mode(batch);
  return mc_copy_modes(&mode, mode.peak.log_f > -INFINITY, batch->dimension);
}

SEXP buffon_face_exponents(SEXP description) {
  mc_session session;
  mc_target *target = mc_open_target(&session, description);
  SEXP exponents = PROTECT(Rf_allocMatrix(REALSXP, 2, target->dimension));
  mc_face_exponents(target, REAL(exponents));
  UNPROTECT(1);
  return exponents;
}

/* NULL if there is none. */
SEXP buffon_find_pole(SEXP description) {
  mc_session session;
  mc_target *target = mc_open_target(&session, description);
  const mc_pole pole = mc_find_pole(mc_new_batch(target));
  if (pole.at == NULL) {
    return R_NilValue;
  }
  const char *names[] = {"at", "exponents", "slants", "gap", "doubt", "walls", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(found, 0, mc_copy_doubles(pole.at, target->dimension));
  SET_VECTOR_ELT(found, 1, mc_copy_doubles(pole.exponents, target->dimension));
  SET_VECTOR_ELT(found, 2, mc_copy_doubles(pole.slants, target->dimension));
  SET_VECTOR_ELT(found, 3, Rf_ScalarReal(pole.gap));
  SET_VECTOR_ELT(found, 4, Rf_ScalarReal(pole.doubt));
  SET_VECTOR_ELT(found, 5, Rf_ScalarLogical(pole.walls));
  UNPROTECT(1);
  return found;
}

mc_node *mc_build_power(mc_session *session, mc_description node) {
  static const char *const USES[] = {"forward", "inverse", "log_jacobian"};
  const R_xlen_t d = node.inputs;
  const mc_power_transform transform = {
      node.inputs, mc_read_doubles(node.fields, "lower", d),
      mc_read_doubles(node.fields, "upper", d), mc_read_doubles(node.fields, "powers", 2 * d),
      (mc_power_use)mc_read_choice(node.fields, "use", USES, MC_LENGTH(USES))};
  return d > 0 ? mc_power_node(&session->arena, &transform) : NULL;
}

static mc_t_mixture read_mixture(mc_batch *batch, SEXP request) {
  const int32_t d = batch->dimension;
  SEXP modes = mc_read_vector(request, "modes", VECSXP, MC_ANY_LENGTH);
  if (XLENGTH(modes) == 0 || XLENGTH(modes) > MOST_COMPONENTS) {
    mc_damaged("modes");
  }
  mc_arena *arena = batch->target->arena;
  const mc_t_mixture mixture = {MC_NEW(arena, mc_mode, XLENGTH(modes)), (int32_t)XLENGTH(modes),
                                mc_read_number(request, "df", 0.1, 1e6)};
  for (int32_t k = 0; k < mixture.count; k++) {
    SEXP mode = VECTOR_ELT(modes, k);
    mc_mode *t = &mixture.components[k];
    *t = (mc_mode){.peak = {mc_copy_point(batch, mc_read_doubles(mode, "x", d)), 0},
                   .covariance = REAL(mc_read_vector(mode, "covariance", REALSXP, (R_xlen_t)d * d)),
                   .root = MC_NEW(arena, double, d *d),
                   .log_mass = mc_read_real(mode, "log_mass")};
    if (!mc_cholesky(t->covariance, d, t->root)) {
      mc_damaged("covariance");
    }
  }
  return mixture;
}

static SEXP copy_fit(const mc_fit *fit, int32_t dimension) {
  const char *names[] = {"modes", "df", "log_mass", "error", "log_bound", "scale", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, mc_copy_modes(fit->mixture.components, fit->mixture.count, dimension));
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal(fit->mixture.df));
  SET_VECTOR_ELT(list, 2, Rf_ScalarReal(fit->log_mass));
  SET_VECTOR_ELT(list, 3, Rf_ScalarReal(fit->error));
  SET_VECTOR_ELT(list, 4, Rf_ScalarReal(fit->log_bound));
  SET_VECTOR_ELT(list, 5, Rf_ScalarReal(fit->scale));
  UNPROTECT(1);
  return list;
}

SEXP buffon_fit_for_weights(SEXP description, SEXP request) {
  mc_session session;
  mc_batch *batch = mc_new_batch(mc_open_target(&session, description));
  const mc_fit fit = mc_fit_for_weights(batch, read_mixture(batch, request));
  return copy_fit(&fit, batch->dimension);
}

static mc_sample read_sample(mc_target *target, SEXP request, const char *name) {
  mc_sample sample = {0};
  sample.x = mc_read_points(target->arena, request, name, target->dimension, &sample.count);
  if (sample.count == 0) {
    mc_damaged(name);
  }
  sample.log_f = MC_NEW(target->arena, double, sample.count);
  mc_finite_logs(target, sample.x, sample.count, sample.log_f);
  return sample;
}

/* The one mode that has the mean and covariance of the target, by `points` that were drawn with the
 * log densities `log_q`. It leans on the first of the `modes`. */
SEXP buffon_fit_shape(SEXP description, SEXP request) {
  mc_session session;
  mc_batch *batch = mc_new_batch(mc_open_target(&session, description));
  mc_sample sample = read_sample(batch->target, request, "points");
  sample.log_q = REAL(mc_read_vector(request, "log_q", REALSXP, sample.count));
  const mc_mode *prior = read_mixture(batch, request).components;
  double error;
  const double log_mass = mc_log_mean_weight(&sample, &error);
  const mc_mode shape =
      isfinite(log_mass) ? mc_weighted_shape(batch, prior, &sample, log_mass) : *prior;
  return mc_copy_modes(&shape, 1, batch->dimension);
}

SEXP buffon_fit_for_bound(SEXP description, SEXP request) {
  mc_session session;
  mc_batch *batch = mc_new_batch(mc_open_target(&session, description));
  mc_sample seen = read_sample(batch->target, request, "points");
  mc_fit fits[MC_MOST_FITS];
  const int32_t count = mc_fit_for_bound(batch, read_mixture(batch, request), &seen, fits);
  const char *names[] = {"fits", "x", "log_f", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP list = SET_VECTOR_ELT(found, 0, Rf_allocVector(VECSXP, count));
  for (int32_t k = 0; k < count; k++) {
    SET_VECTOR_ELT(list, k, copy_fit(&fits[k], batch->dimension));
  }
  SET_VECTOR_ELT(found, 1, mc_copy_points(seen.x, seen.count, batch->dimension));
  SET_VECTOR_ELT(found, 2, mc_copy_doubles(seen.log_f, seen.count));
  UNPROTECT(1);
  return found;
}
