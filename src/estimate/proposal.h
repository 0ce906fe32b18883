/* What no sample can show of a proposal q: where it never goes, and how the weights behave beyond
 * its draws. Both are read from the densities, at the survey's points and by its tail exponents.
 *
 * A column's integrand is p h, for the target p and either h = 1 (column 0, the weights) or
 * h = |f - centre|. Drawn from q, its values are p h / q, and their second moment is the integral
 * of (p h)^2 / q. */
#ifndef MC_PROPOSAL_H
#define MC_PROPOSAL_H

#include "survey/mixture.h"

typedef struct {
  mc_target *target, *proposal;
  mc_target *f;                /* NULL if only the weights count */
  const double *centre;        /* by output of f */
  int32_t first, end;          /* of the columns that count */
  double faintest;             /* the log of the target below which f is not called */
  const double *lower, *upper; /* of p and q together, with any noise that p has set aside */
  const double *draws;         /* of the proposal */
  int32_t draw_count;
  bool normalised; /* whether the proposal is */
} mc_proposal_check;

/* Points, with the logs there of the volume that each stands for, of p and q, and of each column's
 * h in turn. NaN is a value that is not known. */
typedef struct {
  int32_t count;
  double *x, *log_volume, *log_p, *log_q, *log_h;
  const mc_mode *shape; /* of the proposal, in several dimensions */
} mc_weighed_points;

/* Fills in the logs of p, q and h. */
void mc_weigh_points(const mc_proposal_check *weighing, mc_weighed_points *points);

/* The log of (p h)^2 / q at a point. It is NaN where the densities cannot tell: where either is
 * zero, perhaps by underflow, or their logs are so large that the difference is rounding. */
double mc_log_square(const mc_weighed_points *points, int32_t column, int32_t i);

typedef struct {
  double log_total;  /* the integral of p h */
  double log_square; /* the second moment, if the proposal is normalised */
  bool rough;        /* whether that rests on few points */
  /* Points where the values are well above their mean, with the mass that each stands for. */
  int32_t count, *rows;
  double *log_mass, *log_value;
} mc_column_measures;

typedef struct {
  mc_weighed_points points;
  mc_column_measures *columns;
  double log_constant; /* the proposal's integral */
} mc_measures;

/* Measures each column on points with their volumes. */
mc_measures mc_measure_points(const mc_proposal_check *weighing, mc_weighed_points points);

/* The same on the survey's points, which cover the target, and on more that cover the proposal. */
mc_measures mc_measure_survey(const mc_proposal_check *weighing, mc_weighed_points surveyed,
                              double log_mass);

/* Where a column's second moment is infinite: toward a point, or else in a direction. */
typedef struct {
  int32_t column; /* -1 if there is none */
  const double *point, *direction;
} mc_divergence;

/* `points` must cover the proposal, and `poles` are the target's own on a line. */
mc_divergence mc_find_infinite_variance(const mc_proposal_check *weighing,
                                        const mc_weighed_points *points,
                                        const mc_column_measures *columns, const double *poles,
                                        int32_t pole_count);

#endif
