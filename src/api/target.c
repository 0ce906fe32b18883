#include "api/target.h"
#include "api/entry.h"
#include "api/nodes.h"
#include <R_ext/Utils.h>
#include <limits.h>
#include <string.h>

const double *mc_read_coordinates(SEXP list, const char *name, int32_t dimension, int32_t *count) {
  SEXP matrix = mc_read_vector(list, name, REALSXP, MC_ANY_LENGTH);
  const R_xlen_t points = XLENGTH(matrix) / dimension;
  if (points * dimension != XLENGTH(matrix) || points > INT_MAX) {
    mc_damaged(name);
  }
  *count = (int32_t)points;
  return REAL(matrix);
}

double *mc_read_points(mc_arena *arena, SEXP list, const char *name, int32_t dimension,
                       int32_t *count) {
  const double *from = mc_read_coordinates(list, name, dimension, count);
  const R_xlen_t rows = *count;
  double *points = MC_NEW(arena, double, rows *dimension);
  for (R_xlen_t i = 0; i < rows; i++) {
    for (int32_t j = 0; j < dimension; j++) {
      points[i * dimension + j] = from[j * rows + i];
    }
  }
  return points;
}

SEXP mc_copy_points(const double *points, int32_t count, int32_t dimension) {
  SEXP matrix = Rf_allocMatrix(REALSXP, count, dimension);
  double *to = REAL(matrix);
  for (R_xlen_t i = 0; i < count; i++) {
    for (R_xlen_t j = 0; j < dimension; j++) {
      to[j * count + i] = points[i * dimension + j];
    }
  }
  return matrix;
}

static SEXP check_interrupt(void *data) {
  (void)data;
  R_CheckUserInterrupt();
  return R_NilValue;
}

static void free_if_leaving(void *arena, Rboolean jumping) {
  mc_free_buffers(jumping ? ((mc_arena *)arena)->buffers : NULL, NULL);
}

static void look_for_interrupt(mc_context *context) {
  SEXP continuation = PROTECT(R_MakeUnwindCont());
  R_UnwindProtect(check_interrupt, NULL, free_if_leaving, context->untended, continuation);
  UNPROTECT(1);
}

/* Searches neither use nor depend on the user's seed. */
static mc_context *new_context(mc_session *session) {
  mc_context *context = MC_NEW(&session->arena, mc_context, 1);
  context->set = session->set;
  context->kernels = mc_kernels_for(session->set);
  context->generators = mc_generators_for(session->set);
  context->stream = MC_NEW(&session->arena, mc_stream, 1);
  context->poll = look_for_interrupt;
  context->untended = &session->arena;
  context->stop = MC_NEW(&session->arena, atomic_bool, 1);
  mc_start_chunk(context, 0, 0);
  return context;
}

mc_target *mc_open_target(mc_session *session, SEXP description) {
  mc_session_open(session);
  mc_arena *arena = &session->arena;
  mc_node *function = mc_build(session, mc_field(description, "node"));
  const int32_t dimension = function->inputs;
  if (dimension == 0) {
    mc_damaged("inputs");
  }
  mc_target *target = MC_NEW(arena, mc_target, 1);
  *target = (mc_target){.function = mc_tolerant_node(arena, function),
                        .context = new_context(session),
                        .arena = arena,
                        .dimension = dimension,
                        .lower = MC_NEW(arena, double, dimension),
                        .upper = MC_NEW(arena, double, dimension),
                        .log = mc_read_flag(description, "log"),
                        .integrand = mc_read_flag(description, "integrand"),
                        .whole = mc_read_flag(description, "whole")};
  const size_t bytes = (size_t)dimension * sizeof(double);
  memcpy(target->lower, mc_read_doubles(description, "lower", dimension), bytes);
  memcpy(target->upper, mc_read_doubles(description, "upper", dimension), bytes);
  target->hints = mc_read_points(arena, description, "start", dimension, &target->hint_count);
  target->constants = mc_read_points(arena, description, "constants", 1, &target->constant_count);
  if (mc_field(description, "gradient") != R_NilValue) {
    target->gradient = mc_build_field(session, description, "gradient", dimension, dimension + 1);
  }
  mc_prepare_target(target);
  return target;
}

/* A target's logs at some points or, with `values`, its own values as a matrix. */
SEXP buffon_explore(SEXP description, SEXP request) {
  mc_session session;
  mc_target *target = mc_open_target(&session, description);
  int32_t count;
  const double *points =
      mc_read_points(&session.arena, request, "points", target->dimension, &count);
  const int32_t outputs = target->function->outputs;
  double *found = MC_NEW(&session.arena, double, (int64_t)count *outputs);
  if (mc_read_flag(request, "values")) {
    mc_target_values(target, points, count, found);
    return mc_copy_points(found, count, outputs);
  }
  mc_target_logs(target, points, count, found);
  return mc_copy_doubles(found, count);
}
