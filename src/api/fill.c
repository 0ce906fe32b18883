#include "api/fill.h"
#include "api/entry.h"
#include "api/nodes.h"
#include <limits.h>
#include <math.h>
#include <string.h>

/* Threads take long runs of a large result, so that they seldom touch the same page. */
enum { TASKS_A_THREAD = 16, LONGEST_TASK = 128 * MC_CHUNK };

/* Nanoseconds a point from which a single chunk is worth sharing among threads. */
static const double COSTLY_POINT = 1000;

typedef struct {
  const mc_fill *fill;
  mc_node *node;
  int64_t points, chunk, task_size;
  double *doubles;
  int *integers;
  mc_operand *in;
  double **recycled; /* by input; NULL for one that is the same at every point */
  double **spare, **out;
  bool saw_nan, too_large;
} filler;

static double column_value(mc_column column, R_xlen_t i) {
  if (column.at != NULL) {
    return column.at[i];
  }
  return column.integers[i] == INT_MIN ? NAN : (double)column.integers[i]; /* INT_MIN is R's NA */
}

/* A whole block, in a form that compilers vectorise. */
static void read_integers(const int *restrict from, double *restrict to) {
  int missing = 0;
  for (int32_t i = 0; i < MC_BLOCK; i++) {
    to[i] = from[i];
    missing |= from[i] == INT_MIN;
  }
  for (int32_t i = 0; missing && i < MC_BLOCK; i++) {
    to[i] = from[i] == INT_MIN ? NAN : to[i];
  }
}

static void read_inputs(const filler *self, int64_t first, int32_t count) {
  for (int32_t j = 0; j < self->node->inputs; j++) {
    const mc_column column = self->fill->inputs[j];
    if (self->recycled[j] == NULL) {
      continue;
    }
    R_xlen_t from = (R_xlen_t)(first % column.length);
    if (column.at != NULL && from + MC_BLOCK <= column.length) {
      self->in[j] = mc_varying(column.at + from);
      continue;
    }
    if (from + MC_BLOCK <= column.length) {
      read_integers(column.integers + from, self->recycled[j]);
    } else {
      for (int32_t i = 0; i < count; i++) {
        self->recycled[j][i] = column_value(column, from);
        from = from + 1 < column.length ? from + 1 : 0;
      }
    }
    self->in[j] = mc_varying(self->recycled[j]);
  }
}

static void store_integers(filler *self, const double *restrict x, mc_range range, int *restrict to,
                           int32_t count) {
  if (range.low < -INT_MAX || range.high > INT_MAX) {
    self->too_large = true;
  } else if (count == MC_BLOCK && !range.has_nan) {
    for (int32_t i = 0; i < MC_BLOCK; i++) { /* a fixed length lets compilers vectorise it */
      to[i] = (int)x[i];
    }
  } else {
    for (int32_t i = 0; i < count; i++) {
      to[i] = isnan(x[i]) ? INT_MIN : (int)x[i]; /* INT_MIN is R's NA */
    }
  }
}

static mc_status fill_block(filler *self, mc_context *context, int64_t first, int32_t count) {
  const bool in_place = self->doubles != NULL && count == MC_BLOCK;
  read_inputs(self, first, count);
  for (int32_t k = 0; k < self->node->outputs; k++) {
    self->out[k] = in_place ? self->doubles + k * self->points + first : self->spare[k];
  }
  MC_TRY(mc_run(self->node, context, self->in, self->out, count));
  for (int32_t k = 0; k < self->node->outputs; k++) {
    const int64_t to = k * self->points + first;
    if (self->integers != NULL || self->fill->watch_nan) {
      const mc_range range = context->kernels->range(self->out[k], count);
      self->saw_nan |= range.has_nan;
      if (self->integers != NULL) {
        store_integers(self, self->out[k], range, self->integers + to, count);
      }
    }
    if (self->doubles != NULL && !in_place) {
      memcpy(self->doubles + to, self->out[k], (size_t)count * sizeof(double));
    }
  }
  return mc_spend(context, (self->node->cost + self->node->outputs) * count);
}

static mc_status fill_task(void *worker, mc_context *context, int64_t task) {
  filler *self = worker;
  const int64_t end = (task + 1) * self->task_size;
  const int64_t block = self->chunk < MC_BLOCK ? self->chunk : MC_BLOCK;
  for (int64_t first = task * self->task_size;
       first < end && first < self->points && !self->too_large; first += block) {
    context->position = self->fill->start + first;
    if (first % self->chunk == 0) {
      mc_start_chunk(context, context->position, 0);
    }
    const int64_t left = self->points - first;
    MC_TRY(fill_block(self, context, first, mc_block_count(left < block ? left : block)));
  }
  return MC_OK;
}

static filler *new_filler(mc_arena *arena, const filler *shared, mc_node *node) {
  filler *self = MC_NEW(arena, filler, 1);
  *self = *shared;
  self->node = node;
  self->in = MC_NEW(arena, mc_operand, node->inputs);
  self->recycled = MC_NEW(arena, double *, node->inputs);
  self->spare = mc_new_blocks(arena, node->outputs);
  self->out = MC_NEW(arena, double *, node->outputs);
  for (int32_t j = 0; j < node->inputs; j++) {
    const mc_column column = self->fill->inputs[j];
    if (column.length == 1) {
      self->in[j] = mc_constant(MC_NEW(arena, mc_scalar, 1), column_value(column, 0));
    } else {
      self->recycled[j] = MC_NEW(arena, double, MC_BLOCK);
    }
  }
  return self;
}

/* R_NilValue if integers were asked for and one is too large. */
static SEXP fill_as(SEXPTYPE type, mc_session *session, mc_node *node, mc_fill *fill) {
  SEXP result = PROTECT(mc_new_vector(type, fill->points * node->outputs));
  filler shared = {.fill = fill, .points = (int64_t)fill->points};
  const bool finely = fill->finely && node->lanes > 0 && node->cost > COSTLY_POINT;
  shared.chunk = finely ? node->lanes : MC_CHUNK;
  shared.doubles = type == REALSXP ? REAL(result) : NULL;
  shared.integers = type == INTSXP ? INTEGER(result) : NULL;
  const int64_t chunks = (shared.points + shared.chunk - 1) / shared.chunk;
  const int32_t threads = mc_threads_for(session, node, fill->points, chunks);
  const int64_t even = (chunks / threads / TASKS_A_THREAD + 1) * shared.chunk;
  shared.task_size = even < LONGEST_TASK ? even : LONGEST_TASK;
  const mc_job job = {fill_task, (shared.points + shared.task_size - 1) / shared.task_size,
                      MC_NEW(&session->arena, void *, threads), threads};
  for (int32_t t = 0; t < threads; t++) {
    mc_node *own = t == 0 ? node : fill->build(session, fill->description);
    job.workers[t] = new_filler(&session->arena, &shared, own);
  }
  mc_run_job(session, &job);
  bool too_large = false;
  for (int32_t t = 0; t < threads; t++) {
    const filler *done = job.workers[t];
    fill->saw_nan |= done->saw_nan;
    too_large |= done->too_large;
  }
  UNPROTECT(1);
  return too_large ? R_NilValue : result;
}

SEXP mc_fill_vector(mc_session *session, mc_node *node, mc_fill *fill) {
  SEXP result = fill->whole ? fill_as(INTSXP, session, node, fill) : R_NilValue;
  return result != R_NilValue ? result : fill_as(REALSXP, session, node, fill);
}

mc_node *mc_build_described(mc_session *session, void *description) {
  return mc_build(session, description);
}

static void make_matrix(SEXP values, int rows, int columns, SEXP names) {
  SEXP dim = PROTECT(Rf_allocVector(INTSXP, 2));
  INTEGER(dim)[0] = rows;
  INTEGER(dim)[1] = columns;
  Rf_setAttrib(values, R_DimSymbol, dim);
  if (TYPEOF(names) == STRSXP && XLENGTH(names) == columns) {
    SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2));
    SET_VECTOR_ELT(dimnames, 1, names);
    Rf_setAttrib(values, R_DimNamesSymbol, dimnames);
    UNPROTECT(1);
  }
  UNPROTECT(1);
}

/* One point needs no blocks, which for a wide function take longer to clear than it to run. */
typedef struct {
  mc_node *node;
  const double *in;
  double *out;
} lone_point;

static mc_status run_point(void *worker, mc_context *context, int64_t task) {
  const lone_point *point = worker;
  (void)task;
  return point->node->run_rows(point->node, context, point->in, point->out, 1);
}

static SEXP fill_point(mc_session *session, mc_node *node, const double *in) {
  SEXP values = PROTECT(Rf_allocVector(REALSXP, node->outputs));
  lone_point point = {node, in, REAL(values)};
  mc_run_task(session, run_point, &point);
  UNPROTECT(1);
  return values;
}

SEXP buffon_fill(SEXP description, SEXP request) {
  mc_session session;
  mc_session_open(&session);
  mc_node *node = mc_build(&session, description);
  mc_fill fill = {.build = mc_build_described,
                  .description = description,
                  .points = mc_read_number(request, "n", 0, INFINITY),
                  .start = (int64_t)mc_read_number(request, "start", 0, 0x1p53),
                  .whole = mc_read_flag(request, "whole"),
                  .finely = mc_read_flag(request, "finely")};
  if (node->outputs > 1 && fill.points > INT_MAX) {
    mc_raise("rows", mc_list_of(Rf_ScalarReal(fill.points)));
  }
  mc_column *inputs = MC_NEW(&session.arena, mc_column, node->inputs);
  if (node->inputs > 0) {
    SEXP points = mc_read_vector(request, "points", REALSXP, MC_ANY_LENGTH);
    if ((double)XLENGTH(points) != fill.points * node->inputs) {
      mc_damaged("inputs");
    }
    for (int32_t j = 0; j < node->inputs; j++) {
      inputs[j] = (mc_column){.at = REAL(points) + j * (R_xlen_t)fill.points,
                              .length = (R_xlen_t)fill.points};
    }
  }
  fill.inputs = inputs;
  mc_session_key(&session, mc_field(request, "key"), node->random && fill.points > 0);
  const bool alone = fill.points == 1 && node->run_rows != NULL && node->inputs > 0 && !fill.whole;
  SEXP values = PROTECT(alone ? fill_point(&session, node, inputs[0].at)
                              : mc_fill_vector(&session, node, &fill));
  if (node->outputs > 1) {
    make_matrix(values, (int)fill.points, node->outputs, mc_field(request, "names"));
  }
  UNPROTECT(1);
  return values;
}
