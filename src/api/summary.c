/* Reads the moments that a run has gathered. */
#include "api/summary.h"
#include "api/entry.h"
#include "api/session.h"
#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

mc_plain mc_read_plain(SEXP list) {
  static const char *const names[] = {[MC_PLAIN_UNKNOWN] = "unknown",
                                      [MC_PLAIN_SAME] = "same",
                                      [MC_PLAIN_HALF_DIFFERENCE] = "half_difference",
                                      [MC_PLAIN_ROOT_SQUARE] = "root_square"};
  return (mc_plain)mc_read_choice(list, "plain", names, MC_LENGTH(names));
}

int32_t mc_count_replicates(SEXP moments, int32_t columns) {
  const R_xlen_t length = (R_xlen_t)mc_moments_length(columns);
  const R_xlen_t total = TYPEOF(moments) == REALSXP ? XLENGTH(moments) : 0;
  if (total == 0 || total % length != 0 || total / length > INT_MAX) {
    mc_damaged("moments");
  }
  return (int32_t)(total / length);
}

/* One number may serve every output. */
static const double *read_by_output(mc_arena *arena, SEXP plan, const char *name, int32_t outputs) {
  SEXP given = mc_read_vector(plan, name, REALSXP, MC_ANY_LENGTH);
  if (XLENGTH(given) != 1 && XLENGTH(given) != outputs) {
    mc_damaged(name);
  }
  double *values = MC_NEW(arena, double, outputs);
  for (int32_t j = 0; j < outputs; j++) {
    values[j] = REAL(given)[j % XLENGTH(given)];
  }
  return values;
}

static mc_mean_plan read_plan(mc_arena *arena, SEXP plan) {
  const int32_t columns = mc_read_count(mc_field(plan, "node"), "outputs", 1, MC_MAX_COLUMNS);
  const int32_t outputs = mc_read_count(plan, "outputs", 1, columns);
  const bool has_rate = mc_field(plan, "rate") != R_NilValue;
  const bool has_scale = mc_field(plan, "scale") != R_NilValue;
  return (mc_mean_plan){.columns = columns,
                        .outputs = outputs,
                        .controls = mc_read_count(plan, "controls", 0, columns - outputs),
                        .replicates = mc_read_count(plan, "replicates", 1, INT_MAX),
                        .factor = mc_read_real(plan, "factor"),
                        .exponent = mc_read_real(plan, "exponent"),
                        .offset = read_by_output(arena, plan, "offset", outputs),
                        .offset_error = read_by_output(arena, plan, "offset_error", outputs),
                        .plain = mc_read_plain(plan),
                        .rate =
                            has_rate ? mc_read_number(plan, "rate", 0, INFINITY) : MC_USUAL_RATE,
                        .keeps_range = has_scale,
                        .scale = has_scale ? mc_read_number(plan, "scale", -DBL_MAX, DBL_MAX) : 0};
}

static const double *read_stage(const mc_mean_plan *plan, SEXP moments) {
  if (mc_count_replicates(moments, plan->columns) != plan->replicates) {
    mc_damaged("moments");
  }
  return REAL(moments);
}

static void floor_error(mc_arena *arena, const mc_mean_plan *plan, SEXP trace, mc_mean *mean) {
  const int32_t count = TYPEOF(trace) == VECSXP ? (int32_t)XLENGTH(trace) : 0;
  const double **stages = MC_NEW(arena, const double *, count);
  for (int32_t i = 0; i < count; i++) {
    stages[i] = read_stage(plan, VECTOR_ELT(trace, i));
  }
  mc_floor_error(arena, plan, stages, count, mean);
}

/* By output, how many values were not zero or, for an event, not true if that is rarer. */
static SEXP count_hits(SEXP plan, mc_moments pooled, int32_t outputs) {
  const bool event = mc_read_flag(plan, "logical") && mc_read_flag(plan, "unweighted");
  SEXP hits = mc_copy_doubles(pooled.nonzero, outputs);
  for (int32_t j = 0; event && j < outputs; j++) {
    REAL(hits)[j] = fmin(pooled.nonzero[j], *pooled.count - pooled.nonzero[j]);
  }
  return hits;
}

SEXP buffon_mean_summary(SEXP plan, SEXP state) {
  mc_session session;
  mc_session_open(&session);
  const mc_mean_plan read = read_plan(&session.arena, plan);
  mc_mean mean =
      mc_summarise_mean(&session.arena, &read, read_stage(&read, mc_field(state, "moments")));
  if (read.replicates > 1) {
    floor_error(&session.arena, &read, mc_field(state, "trace"), &mean);
  }
  const char *names[] = {"value", "std.error", "correlation",  "df",
                         "size",  "hits",      "plain_spread", read.keeps_range ? "log2_unit" : "",
                         ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, mc_copy_doubles(mean.value, read.outputs));
  SET_VECTOR_ELT(result, 1, mc_copy_doubles(mean.error, read.outputs));
  SET_VECTOR_ELT(result, 2, mc_copy_matrix(mean.correlation, read.outputs, read.outputs));
  SET_VECTOR_ELT(result, 3, Rf_ScalarReal(mean.df));
  SET_VECTOR_ELT(result, 4, mc_copy_doubles(mean.size, read.outputs));
  SET_VECTOR_ELT(result, 5, count_hits(plan, mean.pooled, read.outputs));
  SET_VECTOR_ELT(result, 6, Rf_ScalarReal(isnan(mean.plain_spread) ? NA_REAL : mean.plain_spread));
  if (read.keeps_range) {
    SET_VECTOR_ELT(result, 7, mc_copy_doubles(mean.unit, read.outputs));
  }
  UNPROTECT(1);
  return result;
}

SEXP buffon_pooled_moments(SEXP request) {
  mc_session session;
  mc_session_open(&session);
  const int32_t columns = mc_read_count(request, "columns", 1, MC_MAX_COLUMNS);
  SEXP moments = mc_field(request, "moments");
  const int32_t replicates = mc_count_replicates(moments, columns);
  const mc_moments pooled = mc_pool_moments(&session.arena, REAL(moments), columns, replicates);
  for (int32_t k = 0; k < columns * columns; k++) {
    pooled.products[k] /= *pooled.count - 1;
  }
  const char *names[] = {"n", "exponent", "mean", "size", "nonzero", "covariance", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, Rf_ScalarReal(*pooled.count));
  SET_VECTOR_ELT(result, 1, mc_copy_doubles(pooled.exponent, columns));
  SET_VECTOR_ELT(result, 2, mc_copy_doubles(pooled.mean, columns));
  SET_VECTOR_ELT(result, 3, mc_copy_doubles(pooled.size, columns));
  SET_VECTOR_ELT(result, 4, mc_copy_doubles(pooled.nonzero, columns));
  SET_VECTOR_ELT(result, 5, mc_copy_matrix(pooled.products, columns, columns));
  UNPROTECT(1);
  return result;
}

SEXP buffon_split_covariance(SEXP request) {
  const int32_t size = mc_read_count(request, "size", 1, INT_MAX);
  const double *covariance = mc_read_doubles(request, "covariance", (R_xlen_t)size * size);
  const char *names[] = {"error", "correlation", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, Rf_allocVector(REALSXP, size));
  SET_VECTOR_ELT(result, 1, mc_copy_matrix(covariance, size, size));
  mc_split_covariance(REAL(VECTOR_ELT(result, 1)), REAL(VECTOR_ELT(result, 0)), size);
  UNPROTECT(1);
  return result;
}

/* The moments after each row of `values`, a column each. */
SEXP buffon_running_moments(SEXP request) {
  mc_session session;
  mc_session_open(&session);
  const mc_kernels *kernels = mc_kernels_for(session.set);
  const int32_t columns = mc_read_count(request, "columns", 1, MC_MAX_COLUMNS);
  const int32_t rows = mc_read_count(request, "rows", 1, INT_MAX);
  const double *values = mc_read_doubles(request, "values", (R_xlen_t)rows * columns);
  const bool weighted = mc_read_flag(request, "weighted");
  const int64_t length = mc_moments_length(columns);
  double *const *point = mc_new_blocks(&session.arena, columns);
  const mc_moments own = mc_moments_at(MC_NEW(&session.arena, double, length), columns);
  const mc_moments total = mc_moments_at(MC_NEW(&session.arena, double, length), columns);
  SEXP running = Rf_allocMatrix(REALSXP, (int)length, rows);
  for (R_xlen_t i = 0; i < rows; i++) {
    for (R_xlen_t j = 0; j < columns; j++) {
      point[j][0] = values[j * rows + i];
    }
    const double exponent = weighted ? mc_apply_weights(kernels, point, columns, 1) : 0;
    mc_moments_of_block(kernels, own, point, exponent, 1);
    mc_moments_merge(total, own);
    memcpy(REAL(running) + i * length, total.count, (size_t)length * sizeof(double));
  }
  return running;
}
