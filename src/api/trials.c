/* The trials of an accept-reject method, up to a given number of acceptances or proposals. */
#include "api/entry.h"
#include "api/fill.h"
#include "api/nodes.h"
#include <limits.h>
#include <math.h>
#include <string.h>

static const double MOST_VALUES = 1.25e8; /* a gigabyte */
static const double BATCH_SHARE = 0.05;   /* of those, the most in one batch */
static const double SPARE_TRIALS = 1.02;  /* so that one batch is usually enough */

static _Noreturn void refuse_size(double rows, int32_t columns) {
  SEXP arguments = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(arguments, 0, Rf_ScalarReal(rows));
  SET_VECTOR_ELT(arguments, 1, Rf_ScalarInteger(columns));
  UNPROTECT(1);
  mc_raise("trials", arguments);
}

/* One of the `outputs` in the first `rows` of the batches, which follow the head of a pairlist. */
static SEXP join_batches(SEXP head, R_xlen_t rows, int32_t output, int32_t outputs) {
  SEXP column = mc_new_vector(REALSXP, (double)rows);
  R_xlen_t done = 0;
  for (SEXP cell = CDR(head); cell != R_NilValue; cell = CDR(cell)) {
    const R_xlen_t size = XLENGTH(CAR(cell)) / outputs;
    const R_xlen_t taken = size < rows - done ? size : rows - done;
    memcpy(REAL(column) + done, REAL(CAR(cell)) + output * size, (size_t)taken * sizeof(double));
    done += taken;
  }
  return column;
}

static bool fits_integers(SEXP column) {
  const double *x = REAL(column);
  const R_xlen_t rows = XLENGTH(column);
  R_xlen_t i = 0;
  while (i < rows && fabs(x[i]) <= INT_MAX) {
    i++;
  }
  return i == rows;
}

/* The coordinates, the further outputs, and whether each height is within its limit. */
static SEXP trial_columns(SEXP head, R_xlen_t rows, int32_t dimension, int32_t outputs,
                          bool whole) {
  SEXP list = PROTECT(Rf_allocVector(VECSXP, outputs - 1));
  for (int32_t j = 0; j < outputs - 2; j++) {
    SET_VECTOR_ELT(list, j, join_batches(head, rows, j < dimension ? j : j + 2, outputs));
    whole = whole && (j >= dimension || fits_integers(VECTOR_ELT(list, j)));
  }
  for (int32_t j = 0; whole && j < dimension; j++) {
    SET_VECTOR_ELT(list, j, Rf_coerceVector(VECTOR_ELT(list, j), INTSXP));
  }
  const double *height = REAL(PROTECT(join_batches(head, rows, dimension, outputs)));
  const double *limit = REAL(PROTECT(join_batches(head, rows, dimension + 1, outputs)));
  int *accepted = LOGICAL(SET_VECTOR_ELT(list, outputs - 2, Rf_allocVector(LGLSXP, rows)));
  for (R_xlen_t i = 0; i < rows; i++) {
    accepted[i] = height[i] <= limit[i];
  }
  UNPROTECT(3);
  return list;
}

/* The trials up to the n-th acceptance, or the last of the `proposals`. The source gives the
 * coordinates of a sampler's `spec`, a height, its limit, and any further outputs. */
SEXP buffon_trials(SEXP description, SEXP spec, SEXP request) {
  mc_session session;
  mc_session_open(&session);
  mc_node *node = mc_build(&session, description);
  if (node->inputs != 0) {
    mc_damaged("inputs");
  }
  const int32_t dimension = mc_read_count(spec, "dim", 1, node->outputs - 2);
  double wanted = mc_read_number(request, "n", 0, INFINITY);
  const double proposals = mc_read_number(request, "proposals", 0, INFINITY);
  const double acceptance = mc_read_number(request, "acceptance", 0, 1);
  const double most = MOST_VALUES / (node->outputs - 1);
  mc_session_key(&session, mc_field(request, "key"), wanted > 0);
  mc_fill fill = {.build = mc_build_described, .description = description};
  SEXP head = PROTECT(Rf_cons(R_NilValue, R_NilValue));
  for (SEXP last = head; wanted > 0 && (double)fill.start < proposals; last = CDR(last)) {
    const double expected = fmin(wanted / acceptance, proposals - (double)fill.start);
    if ((double)fill.start + expected > most) {
      refuse_size((double)fill.start + expected, node->outputs - 1);
    }
    fill.points = MC_CHUNK * ceil(fmin(SPARE_TRIALS * expected, BATCH_SHARE * most) / MC_CHUNK);
    SEXP batch = mc_fill_vector(&session, node, &fill);
    SETCDR(last, Rf_cons(batch, R_NilValue));
    const R_xlen_t size = (R_xlen_t)fill.points;
    const double *height = REAL(batch) + dimension * size, *limit = height + size;
    for (R_xlen_t i = 0; i < size && wanted > 0 && (double)fill.start < proposals;
         i++, fill.start++) {
      wanted -= height[i] <= limit[i];
    }
  }
  SEXP columns = trial_columns(head, (R_xlen_t)fill.start, dimension, node->outputs,
                               mc_read_flag(spec, "whole"));
  UNPROTECT(1);
  return columns;
}
