/* The parts of R's survey that a line and a space share: see R/survey.R. */
#ifndef MC_API_SURVEY_H
#define MC_API_SURVEY_H

#include "api/target.h"
#include "survey/space.h"

SEXP mc_copy_modes(const mc_mode *modes, int32_t count, int32_t dimension);

/* `causes` are by face, and NULL where the target's limit was not moved. */
SEXP mc_copy_set_aside(const char *const *causes, const mc_target *target);

#endif
