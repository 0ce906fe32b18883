/* Step functions and tabulated laws: their descriptions, and the nodes of a table's functions. */
#include "api/derived.h"
#include "api/entry.h"
#include "api/nodes.h"
#include "sample/discrete.h"
#include "sample/steps.h"

enum {
  LONGEST_TABLE = 1 << 29, /* so that an int counts the cells of its guide */
  /* Spare cells make a second look rare, until they would no longer fit in the cache. */
  FEWEST_CELLS_A_STEP = 2,
  MOST_CELLS_A_STEP = 16,
  CACHED_CELLS = 1 << 13
};

static int32_t table_length(R_xlen_t length, const char *name) {
  if (length < 1 || length > LONGEST_TABLE) {
    mc_damaged(name);
  }
  return (int32_t)length;
}

/* Numbers as doubles with no attributes. */
static SEXP plain_doubles(SEXP x, const char *name) {
  if (!Rf_isNumeric(x)) {
    mc_damaged(name);
  }
  SEXP doubles = PROTECT(Rf_coerceVector(x, REALSXP));
  SEXP copy = mc_copy_doubles(REAL(doubles), XLENGTH(doubles));
  UNPROTECT(1);
  return copy;
}

/* Spreads the cells over the finite breaks, or over (0, 1) if the input is a `uniform`. */
static void place_cells(mc_steps *table, bool uniform) {
  const int64_t fewest = (int64_t)FEWEST_CELLS_A_STEP * table->steps;
  const int64_t most = (int64_t)MOST_CELLS_A_STEP * table->steps;
  const int64_t cached = CACHED_CELLS / table->sets;
  table->cells = (int32_t)(cached < fewest ? fewest : cached > most ? most : cached);
  double low = uniform ? 0 : INFINITY, high = uniform ? 1 : -INFINITY;
  for (int64_t i = 0; !uniform && i < (int64_t)table->sets * table->steps; i++) {
    const double at = table->breaks[i];
    low = isfinite(at) && at < low ? at : low;
    high = isfinite(at) && at > high ? at : high;
  }
  const double scale = table->cells / (high - low);
  table->origin = low <= high ? low : 0;
  table->scale = low < high && isfinite(scale) ? scale : 0;
}

/* `breaks` has room for `steps` in each set, and is filled but for the last of each. */
static SEXP describe_steps(SEXP breaks, int32_t steps, int32_t inputs, SEXP values, bool uniform) {
  mc_steps table = {.steps = steps,
                    .sets = table_length(XLENGTH(breaks) / steps, "breaks"),
                    .breaks = REAL(breaks)};
  if (XLENGTH(values) % steps != 0) {
    mc_damaged("values");
  }
  for (int64_t set = 1; set <= table.sets; set++) {
    REAL(breaks)[set * steps - 1] = INFINITY;
  }
  place_cells(&table, uniform);
  const char *names[] = {"type",   "inputs", "outputs", "steps",  "cells", "sets",
                         "origin", "scale",  "breaks",  "values", "guide", ""};
  const double numbers[] = {inputs,     table_length(XLENGTH(values) / steps, "values"),
                            steps,      table.cells,
                            table.sets, table.origin,
                            table.scale};
  SEXP node = PROTECT(Rf_mkNamed(VECSXP, names));
  int32_t field = 0;
  SET_VECTOR_ELT(node, field++, Rf_mkString("steps"));
  for (int32_t i = 0; i < MC_LENGTH(numbers); i++) {
    SET_VECTOR_ELT(node, field++, Rf_ScalarReal(numbers[i]));
  }
  SET_VECTOR_ELT(node, field++, breaks);
  SET_VECTOR_ELT(node, field++, values);
  SEXP guide = SET_VECTOR_ELT(node, field, mc_new_vector(INTSXP, table.sets * (table.cells + 1.0)));
  mc_fill_guide(&table, INTEGER(guide));
  UNPROTECT(1);
  return node;
}

/* What R's order() gives. */
static const int *read_order(SEXP sorted, int32_t count) {
  if (TYPEOF(sorted) != INTSXP || XLENGTH(sorted) != count) {
    mc_damaged("order");
  }
  const int *order = INTEGER(sorted);
  for (int32_t i = 0; i < count; i++) {
    if (order[i] < 1 || order[i] > count) {
      mc_damaged("order");
    }
  }
  return order;
}

/* Each key has a step that holds no other double. That of a repeated key is empty. */
SEXP buffon_lookup_node(SEXP keys, SEXP values, SEXP sorted, SEXP otherwise) {
  const double *key = REAL(PROTECT(plain_doubles(keys, "keys")));
  const double *value = REAL(PROTECT(plain_doubles(values, "values")));
  const int32_t steps = table_length(2 * XLENGTH(keys) + 1, "keys");
  const int32_t count = table_length(XLENGTH(keys), "keys");
  if (XLENGTH(values) != count) {
    mc_damaged("values");
  }
  const int *order = read_order(sorted, count);
  SEXP breaks = PROTECT(mc_new_vector(REALSXP, steps));
  SEXP rows = PROTECT(mc_new_vector(REALSXP, steps));
  double *at = REAL(breaks), *row = REAL(rows);
  const double between = Rf_asReal(otherwise);
  row[0] = key[order[0] - 1] == -INFINITY ? value[order[0] - 1] : between;
  for (int64_t i = 0; i < count; i++) {
    at[2 * i + 1] = key[order[i] - 1];
    at[2 * i] = fmax(nextafter(at[2 * i + 1], -INFINITY), i > 0 ? at[2 * i - 1] : -INFINITY);
    row[2 * i + 1] = value[order[i] - 1];
    row[2 * i + 2] = between;
  }
  SEXP node = describe_steps(breaks, steps, 1, rows, false);
  UNPROTECT(4);
  return node;
}

/* The steps that turn a uniform into a choice. `prob` is a vector, or a matrix with a column for
 * each set. */
SEXP buffon_choice_node(SEXP prob, SEXP values) {
  SEXP breaks = PROTECT(plain_doubles(prob, "prob"));
  const int32_t steps = table_length(Rf_nrows(prob), "prob");
  for (R_xlen_t first = 0; first < XLENGTH(breaks); first += steps) {
    double *cumulative = REAL(breaks) + first;
    long double sum = 0;
    for (int32_t i = 0; i < steps; i++) {
      sum += cumulative[i];
      cumulative[i] = (double)sum;
    }
    for (int32_t i = 0; i < steps; i++) {
      cumulative[i] /= (double)sum;
    }
  }
  SEXP rows = PROTECT(plain_doubles(values, "values"));
  SEXP node = describe_steps(breaks, steps, Rf_isMatrix(prob) ? 2 : 1, rows, true);
  UNPROTECT(2);
  return node;
}

/* The sorted distinct `points` that have weight, and their `log_mass`. */
SEXP buffon_merge_points(SEXP points, SEXP log_weights, SEXP sorted) {
  const int32_t count = table_length(Rf_xlength(points), "points");
  if (!Rf_isReal(points) || !Rf_isReal(log_weights) || XLENGTH(log_weights) != count) {
    mc_damaged("points");
  }
  const int *order = read_order(sorted, count);
  double *merged = (double *)R_alloc((size_t)count, sizeof(double));
  double *log_mass = (double *)R_alloc((size_t)count, sizeof(double));
  const int32_t kept =
      mc_merge_points(REAL(points), REAL(log_weights), order, count, merged, log_mass);
  const char *names[] = {"points", "log_mass", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, mc_copy_doubles(merged, kept));
  SET_VECTOR_ELT(list, 1, mc_copy_doubles(log_mass, kept));
  UNPROTECT(1);
  return list;
}

/* A `law` has either `runs`, or `points` with their `log_mass`. */
static mc_discrete_table read_table(SEXP law) {
  SEXP runs = mc_field(law, "runs");
  const bool has_runs = runs != R_NilValue;
  SEXP columns = has_runs ? runs : law;
  SEXP first = mc_read_vector(columns, has_runs ? "first" : "points", REALSXP, MC_ANY_LENGTH);
  mc_discrete_table table = {.count = table_length(XLENGTH(first), "first"), .first = REAL(first)};
  table.log_mass = mc_read_doubles(columns, "log_mass", table.count);
  if (has_runs) {
    table.width = mc_read_doubles(runs, "width", table.count);
    table.slope = mc_read_doubles(runs, "slope", table.count);
    table.bend = mc_read_doubles(runs, "bend", table.count);
  }
  return table;
}

static mc_discrete_function read_function(SEXP law, SEXP request) {
  return (mc_discrete_function){read_table(law), mc_read_use(request, MC_LAW_QUANTILE),
                                mc_read_scale(request), mc_read_real(law, "lower"),
                                mc_read_real(law, "upper")};
}

/* The node of the function that `request` names. It keeps what it needs of the sampler's `spec`. */
SEXP buffon_table_node(SEXP spec, SEXP request) {
  enum { TYPE, INPUTS, OUTPUTS, REQUEST, TAILS, ENTRY, FROM_SPEC };
  const char *names[] = {"type", "inputs", "outputs",  "request", "tails", "entry",
                         "runs", "points", "log_mass", "lower",   "upper", ""};
  const mc_discrete_function f = read_function(spec, request);
  const int32_t count = f.table.count;
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, TYPE, Rf_mkString("table"));
  SET_VECTOR_ELT(list, INPUTS, Rf_ScalarInteger(1));
  SET_VECTOR_ELT(list, OUTPUTS, Rf_ScalarInteger(1));
  SET_VECTOR_ELT(list, REQUEST, request);
  for (int32_t field = FROM_SPEC; field < MC_LENGTH(names) - 1; field++) {
    SET_VECTOR_ELT(list, field, mc_field(spec, names[field]));
  }
  double *tails = REAL(SET_VECTOR_ELT(list, TAILS, mc_new_vector(REALSXP, count + 1.0)));
  SEXP breaks = PROTECT(mc_new_vector(REALSXP, count));
  SEXP entries = PROTECT(mc_new_vector(REALSXP, count));
  mc_discrete_tails(&f, tails);
  mc_discrete_breaks(&f, tails, REAL(breaks));
  double *entry = REAL(entries);
  for (int32_t i = 0; i < count; i++) {
    entry[i] = i;
  }
  const bool uniform = f.use == MC_LAW_QUANTILE && f.scale.lower_tail && !f.scale.log;
  SET_VECTOR_ELT(list, ENTRY, describe_steps(breaks, count, 1, entries, uniform));
  UNPROTECT(3);
  return list;
}

mc_node *mc_build_table(mc_session *session, mc_description node) {
  const mc_discrete_function f = read_function(node.fields, mc_field(node.fields, "request"));
  const double *tails = mc_read_doubles(node.fields, "tails", (R_xlen_t)f.table.count + 1);
  return mc_discrete_node(&session->arena, &f, tails,
                          mc_build_field(session, node.fields, "entry", 1, 1));
}

mc_node *mc_build_within_run(mc_session *session, mc_description node) {
  (void)node;
  return mc_within_run_node(&session->arena);
}
