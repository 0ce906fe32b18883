/* The grid of a solver node: see sample/solver.h. */
#include "api/derived.h"
#include "api/entry.h"

enum { PROBABILITIES = 300 };

typedef struct {
  mc_node *solver;
  double *values, *roots;
  int32_t count;
} grid_search;

/* Leaves the distinct values in the order of their roots. Returns how many there are. */
static int32_t sort_by_root(double *values, int32_t count, bool rises) {
  const double sign = rises ? 1 : -1;
  int32_t known = 0, kept = 0;
  for (int32_t i = 0; i < count; i++) {
    values[known] = sign * values[i];
    known += !isnan(values[known]);
  }
  mc_sort_doubles(values, known);
  for (int32_t i = 0; i < known; i++) {
    const double value = sign * values[i];
    if (kept == 0 || value != values[kept - 1]) {
      values[kept++] = value;
    }
  }
  return kept;
}

static void solve_grid(mc_setup *setup, void *data) {
  grid_search *self = data;
  self->roots = mc_evaluate(setup, self->solver, self->values, self->count);
}

/* The `grid` and `knots` for a node that so far has only its limits. `values` are those to solve
 * for, or NULL for probabilities. */
SEXP buffon_solve_grid(SEXP node, SEXP values) {
  const bool given = values != R_NilValue;
  if (given && (!Rf_isReal(values) || XLENGTH(values) > INT32_MAX - MC_BLOCK)) {
    mc_damaged("grid");
  }
  mc_session session;
  mc_session_open(&session);
  const double *limits = mc_read_doubles(node, "knots", 2);
  const bool logs = mc_read_flag(node, "log");
  const int32_t count = given ? (int32_t)XLENGTH(values) : PROBABILITIES;
  grid_search grid = {.solver = mc_build(&session, node),
                      .values = MC_NEW(&session.arena, double, count)};
  if (grid.solver->inputs != 1 || grid.solver->outputs != 1) {
    mc_damaged("solver");
  }
  for (int32_t i = 0; i < count; i++) {
    grid.values[i] =
        given ? REAL(values)[i] : mc_log_if(mc_grid_probability(i, PROBABILITIES), logs);
  }
  grid.count = sort_by_root(grid.values, count, mc_read_flag(node, "rises"));
  mc_run_setup(&session, solve_grid, &grid);
  SEXP list = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(list, 0, mc_copy_doubles(grid.values, grid.count));
  double *knots = REAL(SET_VECTOR_ELT(list, 1, Rf_allocVector(REALSXP, grid.count + 2)));
  knots[0] = limits[0];
  for (int32_t i = 0; i <= grid.count; i++) {
    const double root = i < grid.count ? grid.roots[i] : limits[1];
    knots[i + 1] = root > knots[i] || isnan(root) ? root : knots[i];
  }
  UNPROTECT(1);
  return list;
}
