/* The survey of a function of one variable, or of one on the integers. The head of R/survey.R says
 * what its parts mean. */
#ifndef MC_SURVEY_LINE_H
#define MC_SURVEY_LINE_H

#include "survey/target.h"

typedef struct {
  double x, log_f, variance, log_mass;
} mc_line_mode;

/* A fault at a point. */
typedef struct {
  const char *cause; /* NULL if there is none */
  double at;
} mc_line_fault;

typedef struct {
  int32_t count;
  double *x, *log_f, *log_volume;
  double *log_masses; /* count - 1 of them */
  bool found;
  double log_mass;
  mc_line_mode *modes;
  int32_t mode_count;
  double *poles;
  int32_t pole_count;
  const char *set_aside[2]; /* why the lower and the upper limit were moved, or NULL */
  mc_line_fault fault;
  int32_t direction; /* of a fault in a tail: -1 or 1 */
} mc_line_survey;

/* Narrows the target's limits where it sets a part aside. The points lie strictly inside them,
 * except on the integers. */
mc_line_survey mc_survey_line(mc_target *target);

#endif
