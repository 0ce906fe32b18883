/* Checks and factorises a covariance matrix (Higham 2002, chapter 10). Matrices are by columns. */
#ifndef MC_COVARIANCE_H
#define MC_COVARIANCE_H

#include "sample/panels.h"

typedef enum {
  MC_COVARIANCE_SOUND,
  MC_NEGATIVE_VARIANCE,
  MC_ASYMMETRIC,
  MC_INDEFINITE
} mc_covariance_fault;

typedef struct {
  mc_covariance_fault fault;
  int32_t row, column; /* of the entry at fault, from 0 */
  double eigenvalue;   /* the least, of correlations that are indefinite */
} mc_covariance_verdict;

/* sigma[order, order] is U'U, scaled by sd[order] on both sides. */
typedef struct {
  int32_t dimension, rank;
  double *upper; /* U: triangular, with `rank` rows */
  int *order;    /* from 1 */
  double *sd;
  /* NULL unless U was found by pivoting. It turns a normal for each coordinate into one for each
   * row of U. */
  double *rotation;
} mc_covariance;

/* `factor` comes with its dimension. The entries of `sigma` must be finite. */
mc_covariance_verdict mc_factor_covariance(mc_panel_host host, const double *sigma,
                                           mc_covariance *factor);

/* Each standardised coordinate, in pivot order, as noise plus its regression on those before it.
 * A column has the weights of `rank` normals, then of the coordinates. */
double *mc_conditional_form(mc_panel_host host, const mc_covariance *factor);

/* The slopes of every coordinate on those that are `given`, from 1, with a column for each
 * coordinate. NULL unless those are uncorrelated. */
double *mc_regress_on_uncorrelated(mc_panel_host host, const mc_covariance *factor,
                                   const int *given, int32_t count);

#endif
