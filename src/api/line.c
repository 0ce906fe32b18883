/* The survey on a line, as the list that R/survey.R describes. */
#include "survey/line.h"
#include "api/entry.h"
#include "api/survey.h"
#include <string.h>

static SEXP copy_modes(mc_arena *arena, const mc_line_survey *survey) {
  mc_mode *modes = MC_NEW(arena, mc_mode, survey->mode_count);
  for (int32_t k = 0; k < survey->mode_count; k++) {
    mc_line_mode *mode = &survey->modes[k];
    modes[k] = (mc_mode){
        .peak = {&mode->x, mode->log_f}, .covariance = &mode->variance, .log_mass = mode->log_mass};
  }
  return mc_copy_modes(modes, survey->mode_count, 1);
}

static SEXP copy_fault(const mc_line_survey *survey) {
  if (survey->fault.cause == NULL) {
    return R_NilValue;
  }
  const bool in_tail = strcmp(survey->fault.cause, "tail") == 0;
  const char *names[] = {"cause", "point", in_tail ? "direction" : "", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_mkString(survey->fault.cause));
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal(survey->fault.at));
  if (in_tail) {
    SET_VECTOR_ELT(list, 2, Rf_ScalarReal(survey->direction));
  }
  UNPROTECT(1);
  return list;
}

SEXP buffon_survey_line(SEXP description) {
  mc_session session;
  mc_target *target = mc_open_target(&session, description);
  if (target->dimension != 1) {
    mc_damaged("inputs");
  }
  const mc_line_survey survey = mc_survey_line(target);
  const char *names[] = {"found",      "log_mass", "x",     "log_f",     "log_volume",
                         "modes",      "lower",    "upper", "set_aside", "fault",
                         "log_masses", "poles",    ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_ScalarLogical(survey.found));
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal(survey.log_mass));
  SET_VECTOR_ELT(list, 2, mc_copy_points(survey.x, survey.count, 1));
  SET_VECTOR_ELT(list, 3, mc_copy_doubles(survey.log_f, survey.count));
  SET_VECTOR_ELT(list, 4, mc_copy_doubles(survey.log_volume, survey.count));
  SET_VECTOR_ELT(list, 5, copy_modes(&session.arena, &survey));
  SET_VECTOR_ELT(list, 6, Rf_ScalarReal(target->lower[0]));
  SET_VECTOR_ELT(list, 7, Rf_ScalarReal(target->upper[0]));
  SET_VECTOR_ELT(list, 8, mc_copy_set_aside(survey.set_aside, target));
  SET_VECTOR_ELT(list, 9, copy_fault(&survey));
  SET_VECTOR_ELT(list, 10, mc_copy_doubles(survey.log_masses, survey.count - (survey.count > 0)));
  SET_VECTOR_ELT(list, 11, mc_copy_doubles(survey.poles, survey.pole_count));
  UNPROTECT(1);
  return list;
}
