/* The factor of a covariance, and the densities that use one. */
#include "api/entry.h"
#include "api/nodes.h"
#include "sample/elliptical.h"
#include <R_ext/Utils.h>
#include <float.h>
#include <string.h>

/* With more degrees of freedom, a t is a normal to the last digit. */
static const double MOST_DEGREES = 1e100;

static mc_panel_host host_of(mc_session *session) {
  return (mc_panel_host){&session->arena, R_CheckUserInterrupt};
}

static SEXP copy_integers(const int *values, int32_t count) {
  SEXP vector = Rf_allocVector(INTSXP, count);
  memcpy(INTEGER(vector), values, (size_t)count * sizeof(int));
  return vector;
}

static SEXP copy_factor(const mc_covariance *factor) {
  const int32_t d = factor->dimension;
  const char *names[] = {"upper", "order", "sd", "rotation", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, mc_copy_matrix(factor->upper, factor->rank, d));
  SET_VECTOR_ELT(list, 1, copy_integers(factor->order, d));
  SET_VECTOR_ELT(list, 2, mc_copy_doubles(factor->sd, d));
  if (factor->rotation != NULL) {
    SET_VECTOR_ELT(list, 3, mc_copy_matrix(factor->rotation, d, factor->rank));
  }
  UNPROTECT(1);
  return list;
}

/* The factor, or else a `fault`, with the entry that it is `at` or the `least` eigenvalue. */
SEXP buffon_factor_covariance(SEXP request) {
  static const char *const FAULTS[] = {"none", "negative", "asymmetric", "indefinite"};
  mc_session session;
  mc_session_open(&session);
  mc_covariance factor = {.dimension = mc_read_count(request, "dim", 1, MC_MAX_WIDTH)};
  const double *sigma =
      mc_read_doubles(request, "sigma", (R_xlen_t)factor.dimension * factor.dimension);
  const mc_covariance_verdict verdict = mc_factor_covariance(host_of(&session), sigma, &factor);
  if (verdict.fault == MC_COVARIANCE_SOUND) {
    return copy_factor(&factor);
  }
  const char *names[] = {"fault", "at", "least", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_mkString(FAULTS[verdict.fault]));
  SET_VECTOR_ELT(list, 1, copy_integers((int[]){verdict.row + 1, verdict.column + 1}, 2));
  SET_VECTOR_ELT(list, 2, Rf_ScalarReal(verdict.eigenvalue));
  UNPROTECT(1);
  return list;
}

static int *read_coordinates(SEXP list, const char *name, R_xlen_t count, int32_t dimension) {
  int *coordinates = INTEGER(mc_read_vector(list, name, INTSXP, count));
  for (R_xlen_t k = 0; k < count; k++) {
    if (coordinates[k] < 1 || coordinates[k] > dimension) {
      mc_damaged(name);
    }
  }
  return coordinates;
}

static mc_covariance read_factor(SEXP list) {
  SEXP sd = mc_read_vector(list, "sd", REALSXP, MC_ANY_LENGTH);
  SEXP upper = mc_read_vector(list, "upper", REALSXP, MC_ANY_LENGTH);
  const R_xlen_t d = XLENGTH(sd), rank = d > 0 ? XLENGTH(upper) / d : 0;
  if (d > MC_MAX_WIDTH || rank < 1 || rank > d || rank * d != XLENGTH(upper)) {
    mc_damaged("upper");
  }
  return (mc_covariance){.dimension = (int32_t)d,
                         .rank = (int32_t)rank,
                         .upper = REAL(upper),
                         .order = read_coordinates(list, "order", d, (int32_t)d),
                         .sd = REAL(sd)};
}

SEXP buffon_conditional_form(SEXP law) {
  mc_session session;
  mc_session_open(&session);
  const mc_covariance factor = read_factor(law);
  return mc_copy_matrix(mc_conditional_form(host_of(&session), &factor),
                        factor.rank + factor.dimension, factor.dimension);
}

SEXP buffon_regress_on_uncorrelated(SEXP law, SEXP request) {
  mc_session session;
  mc_session_open(&session);
  const mc_covariance factor = read_factor(law);
  const R_xlen_t count = XLENGTH(mc_read_vector(request, "given", INTSXP, MC_ANY_LENGTH));
  if (count < 1 || count > factor.dimension) {
    mc_damaged("given");
  }
  const int *given = read_coordinates(request, "given", count, factor.dimension);
  const double *slopes =
      mc_regress_on_uncorrelated(host_of(&session), &factor, given, (int32_t)count);
  return slopes == NULL ? R_NilValue : mc_copy_matrix(slopes, (int32_t)count, factor.dimension);
}

mc_node *mc_build_elliptical(mc_session *session, mc_description node) {
  const mc_covariance factor = read_factor(mc_field(node.fields, "law"));
  if (factor.rank < factor.dimension) {
    mc_damaged("upper");
  }
  const double degrees = mc_read_number(node.fields, "df", DBL_TRUE_MIN, INFINITY);
  return mc_elliptical_node(&session->arena, mc_read_doubles(node.fields, "mean", factor.dimension),
                            &factor, degrees > MOST_DEGREES ? INFINITY : degrees);
}

mc_node *mc_build_copula(mc_session *session, mc_description node) {
  SEXP margins = mc_read_vector(node.fields, "margins", VECSXP, node.inputs);
  const mc_copula copula = {mc_build_field(session, node.fields, "normals", node.inputs, 1),
                            mc_build_field(session, node.fields, "normal_quantile", 1, 1),
                            MC_NEW(&session->arena, mc_node *, node.inputs),
                            MC_NEW(&session->arena, mc_node *, node.inputs),
                            MC_NEW(&session->arena, mc_node *, node.inputs)};
  for (int32_t j = 0; j < node.inputs; j++) {
    SEXP margin = VECTOR_ELT(margins, j);
    copula.densities[j] = mc_build_field(session, margin, "density", 1, 1);
    copula.below[j] = mc_build_field(session, margin, "below", 1, 1);
    copula.above[j] = mc_build_field(session, margin, "above", 1, 1);
  }
  return mc_copula_node(&session->arena, &copula);
}
