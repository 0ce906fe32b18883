/* The diagnostics of a proposal, as the list that R/estimate-weighted-probe.R describes. */
#include "estimate/proposal.h"
#include "api/entry.h"
#include "api/target.h"
#include <math.h>

enum { SHOWN_COORDINATES = 9 /* one more than a message shows */ };
/* Where the target is this far below its height among the mass, no value of f could make up for it.
 */
static const double AS_GOOD_AS_ZERO = 2000;

static SEXP copy_hidden(const mc_weighed_points *points, int32_t dimension, int32_t number,
                        const mc_column_measures *column) {
  const char *names[] = {"column", "log_total", "log_mass", "log_value", "x", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_ScalarReal(number + 1));
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal(column->log_total));
  SET_VECTOR_ELT(list, 2, mc_copy_doubles(column->log_mass, column->count));
  SET_VECTOR_ELT(list, 3, mc_copy_doubles(column->log_value, column->count));
  const int32_t shown = dimension < SHOWN_COORDINATES ? dimension : SHOWN_COORDINATES;
  double *x = REAL(SET_VECTOR_ELT(list, 4, Rf_allocMatrix(REALSXP, column->count, shown)));
  for (int32_t j = 0; j < shown; j++) {
    for (int32_t i = 0; i < column->count; i++) {
      *x++ = points->x[(int64_t)column->rows[i] * dimension + j];
    }
  }
  UNPROTECT(1);
  return list;
}

static SEXP copy_square(int32_t number, double log_square, bool rough) {
  const char *names[] = {"column", "log", "rough", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_ScalarReal(number + 1));
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal(log_square));
  SET_VECTOR_ELT(list, 2, Rf_ScalarLogical(rough));
  UNPROTECT(1);
  return list;
}

static SEXP copy_divergence(mc_divergence found, int32_t dimension) {
  if (found.column < 0) {
    return R_NilValue;
  }
  const char *names[] = {"column", found.point != NULL ? "point" : "direction", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_ScalarReal(found.column + 1));
  SET_VECTOR_ELT(list, 1,
                 mc_copy_doubles(found.point != NULL ? found.point : found.direction, dimension));
  UNPROTECT(1);
  return list;
}

static mc_proposal_check read_weighing(mc_session *sessions, SEXP request, SEXP survey) {
  mc_proposal_check weighing = {.target = mc_open_target(&sessions[0], mc_field(request, "target")),
                                .proposal =
                                    mc_open_target(&sessions[1], mc_field(request, "proposal")),
                                .end = 1,
                                .normalised = mc_read_flag(request, "normalised"),
                                .faintest = -INFINITY};
  const int32_t dimension = weighing.target->dimension;
  if (mc_field(request, "f") != R_NilValue) {
    weighing.f = mc_open_target(&sessions[2], mc_field(request, "f"));
    weighing.end += weighing.f->function->outputs;
    weighing.first = !mc_read_flag(request, "ratio");
    weighing.centre = mc_read_doubles(request, "centre", weighing.end - 1);
  }
  weighing.lower = mc_read_doubles(request, "lower", dimension);
  weighing.upper = mc_read_doubles(request, "upper", dimension);
  weighing.draws =
      mc_read_points(&sessions[0].arena, request, "draws", dimension, &weighing.draw_count);
  if (weighing.proposal->dimension != dimension || weighing.draw_count == 0 ||
      (weighing.f != NULL && weighing.f->dimension != dimension)) {
    mc_damaged("inputs");
  }
  SEXP log_volume = mc_read_vector(survey, "log_volume", REALSXP, MC_ANY_LENGTH);
  const double *log_f = mc_read_doubles(survey, "log_f", XLENGTH(log_volume));
  double most = -INFINITY;
  for (R_xlen_t i = 0; i < XLENGTH(log_volume); i++) {
    if (log_f[i] + REAL(log_volume)[i] > most) {
      most = log_f[i] + REAL(log_volume)[i];
      weighing.faintest = log_f[i] - AS_GOOD_AS_ZERO;
    }
  }
  return weighing;
}

/* Unless the survey is `complete`, its points are only draws of the target, on any kind of space.
 */
SEXP buffon_probe_proposal(SEXP request, SEXP survey) {
  mc_session sessions[3];
  const mc_proposal_check weighing = read_weighing(sessions, request, survey);
  mc_arena *arena = weighing.target->arena;
  const int32_t dimension = weighing.target->dimension;
  const bool complete = mc_read_flag(request, "complete");
  mc_weighed_points points = {0};
  points.x = mc_read_points(arena, survey, "x", dimension, &points.count);
  points.log_volume = REAL(mc_read_vector(survey, "log_volume", REALSXP, points.count));
  const mc_measures measures =
      complete ? mc_measure_survey(&weighing, points, mc_read_doubles(survey, "log_mass", 1)[0])
               : mc_measure_points(&weighing, points);
  const mc_column_measures *columns = measures.columns;

  const char *names[] = {"hidden", "squares", "infinite", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP hidden = SET_VECTOR_ELT(found, 0, Rf_allocVector(VECSXP, weighing.end - weighing.first));
  SEXP squares = SET_VECTOR_ELT(found, 1, Rf_allocVector(VECSXP, complete * XLENGTH(hidden)));
  for (int32_t k = weighing.first; k < weighing.end; k++) {
    SET_VECTOR_ELT(hidden, k - weighing.first,
                   copy_hidden(&measures.points, dimension, k, &columns[k]));
    if (complete) {
      SET_VECTOR_ELT(
          squares, k - weighing.first,
          copy_square(k, columns[k].log_square - measures.log_constant, columns[k].rough));
    }
  }
  if (complete) {
    SEXP poles = mc_read_vector(request, "poles", REALSXP, MC_ANY_LENGTH);
    const mc_divergence infinite = mc_find_infinite_variance(&weighing, &measures.points, columns,
                                                             REAL(poles), (int32_t)XLENGTH(poles));
    SET_VECTOR_ELT(found, 2, copy_divergence(infinite, dimension));
  }
  UNPROTECT(1);
  return found;
}
