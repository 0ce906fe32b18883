#include "api/entry.h"
#include "api/nodes.h"
#include "api/target.h"
#include "sample/inversion_cells.h"
#include <float.h>
#include <math.h>

static double *read_doubles(SEXP list, const char *name, R_xlen_t length) {
  return REAL(mc_read_vector(list, name, REALSXP, length));
}

static mc_parts read_pieces(SEXP list) {
  const int32_t terms = MC_INVERSE_DEGREE;
  const R_xlen_t count = XLENGTH(mc_read_vector(list, "mass", REALSXP, MC_ANY_LENGTH));
  if (count < 1 || count > MC_MOST_PIECES) {
    mc_damaged("mass");
  }
  const mc_parts parts = {(int32_t)count, read_doubles(list, "x", count + 1),
                          read_doubles(list, "mass", count), read_doubles(list, "power", count),
                          read_doubles(list, "terms", count * terms)};
  double total = 0;
  for (int32_t i = 0; i < parts.count; i++) {
    const bool bounded = isfinite(parts.x[i + 1] - parts.x[i]) || parts.power[i] != 0;
    if (!(parts.x[i] < parts.x[i + 1] && bounded)) {
      mc_damaged("x");
    }
    if (isnan(parts.power[i])) {
      mc_damaged("power");
    }
    total += parts.mass[i] >= 0 ? parts.mass[i] : NAN;
  }
  if (!(fabs(total - 1) < 1e-6)) {
    mc_damaged("mass");
  }
  for (R_xlen_t k = 0; k < count * terms; k++) {
    if (!isfinite(parts.terms[k])) {
      mc_damaged("terms");
    }
  }
  return parts;
}

static SEXP copy_pieces(const mc_parts *pieces) {
  const char *names[] = {"x", "mass", "power", "terms", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, mc_copy_doubles(pieces->x, pieces->count + 1));
  SET_VECTOR_ELT(list, 1, mc_copy_doubles(pieces->mass, pieces->count));
  SET_VECTOR_ELT(list, 2, mc_copy_doubles(pieces->power, pieces->count));
  SET_VECTOR_ELT(list, 3,
                 mc_copy_doubles(pieces->terms, (R_xlen_t)pieces->count * MC_INVERSE_DEGREE));
  UNPROTECT(1);
  return list;
}

static SEXP copy_inversion(const mc_inversion *found) {
  static const char *const FAULTS[] = {[MC_TOO_ROUGH] = "rough",
                                       [MC_BAD_VALUE] = "bad_value",
                                       [MC_MISSED_PEAK] = "missed_peak",
                                       [MC_MASS_FUNCTION] = "mass_function",
                                       [MC_NOT_PROBABILITY] = "not_probability",
                                       [MC_FALLS] = "falls",
                                       [MC_STOPS_SHORT] = "stops_short",
                                       [MC_BARELY_RISES] = "barely_rises"};
  const char *names[] = {"fault",   "at",           "values",   "pieces", "support",
                         "u_error", "log_constant", "in_atoms", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  if (found->fault == MC_TABLE_MADE) {
    SET_VECTOR_ELT(list, 3, copy_pieces(&found->pieces));
  } else {
    SET_VECTOR_ELT(list, 0, Rf_mkString(FAULTS[found->fault]));
  }
  SET_VECTOR_ELT(list, 1, mc_copy_doubles(found->at, 2));
  SET_VECTOR_ELT(list, 2, mc_copy_doubles(found->values, 2));
  SET_VECTOR_ELT(list, 4, mc_copy_doubles(found->support, 2));
  SET_VECTOR_ELT(list, 5, Rf_ScalarReal(found->u_error));
  SET_VECTOR_ELT(list, 6, Rf_ScalarReal(found->log_constant));
  SET_VECTOR_ELT(list, 7, Rf_ScalarReal(found->in_atoms));
  UNPROTECT(1);
  return list;
}

static mc_target *open_line(mc_session *session, SEXP description) {
  mc_target *target = mc_open_target(session, description);
  if (target->dimension != 1 || target->function->outputs != 1) {
    mc_damaged("node");
  }
  return target;
}

static double read_tol(SEXP request) { return mc_read_number(request, "tol", 1e-13, 1e-2); }

static const double *read_points(SEXP list, const char *name, int32_t least, int32_t *count) {
  SEXP points = mc_read_vector(list, name, REALSXP, MC_ANY_LENGTH);
  if (XLENGTH(points) < least || XLENGTH(points) > INT32_MAX) {
    mc_damaged(name);
  }
  *count = (int32_t)XLENGTH(points);
  return REAL(points);
}

/* The request is a survey, with `tol` and `knots`. */
SEXP buffon_invert_density(SEXP description, SEXP request) {
  mc_session session;
  mc_target *target = open_line(&session, description);
  mc_surveyed_line line = {.log_mass = mc_read_number(request, "log_mass", -DBL_MAX, DBL_MAX)};
  line.x = read_points(request, "x", 2, &line.count);
  line.log_f = read_doubles(request, "log_f", line.count);
  line.log_masses = read_doubles(request, "log_masses", line.count - 1);
  line.poles = read_points(request, "poles", 0, &line.pole_count);
  line.knots = read_points(request, "knots", 0, &line.knot_count);
  const mc_inversion found = mc_invert_density(target, &line, read_tol(request));
  return copy_inversion(&found);
}

SEXP buffon_invert_cdf(SEXP description, SEXP request) {
  mc_session session;
  const mc_inversion found = mc_invert_cdf(open_line(&session, description), read_tol(request));
  return copy_inversion(&found);
}

mc_node *mc_build_inversion(mc_session *session, mc_description node) {
  static const char *const USES[] = {"draw", "quantile", "cdf", "density"};
  const double *support = mc_read_doubles(node.fields, "support", 2);
  const mc_table table = {read_pieces(node.fields),
                          {support[0], support[1]},
                          (mc_table_use)mc_read_choice(node.fields, "use", USES, MC_LENGTH(USES)),
                          mc_read_flag(node.fields, "upper_tail"),
                          mc_read_flag(node.fields, "log")};
  return mc_table_node(&session->arena, &table);
}
