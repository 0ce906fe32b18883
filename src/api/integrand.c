/* Builds the nodes that an integral is made of: a design, changes of variables and the integrand.
 */
#include "estimate/integrand.h"
#include "api/entry.h"
#include "api/nodes.h"
#include "api/summary.h"
#include "estimate/designs.h"
#include "estimate/pole_map.h"
#include "estimate/radial.h"
#include "estimate/vegas.h"
#include <limits.h>
#include <math.h>

enum { MOST_KNOTS = 1 << 20, MOST_PARTS = 1 << 10 };

mc_node *mc_build_uniform(mc_session *session, mc_description node) {
  return mc_uniform_node(&session->arena, node.outputs);
}

mc_node *mc_build_sobol(mc_session *session, mc_description node) {
  return mc_sobol_node(&session->arena, node.outputs);
}

mc_node *mc_build_lattice(mc_session *session, mc_description node) {
  return node.outputs == 2 ? mc_lattice_node(&session->arena) : NULL;
}

mc_node *mc_build_rank_one(mc_session *session, mc_description node) {
  return mc_rank_one_node(&session->arena, node.outputs);
}

mc_node *mc_build_strata(mc_session *session, mc_description node) {
  return mc_strata_node(&session->arena, node.outputs);
}

/* A map has a unit for each coordinate that it changes. */
static int32_t count_mapped(SEXP map, int32_t inputs) {
  const R_xlen_t mapped = XLENGTH(mc_read_vector(map, "units", REALSXP, MC_ANY_LENGTH));
  if (mapped > inputs) {
    mc_damaged("units");
  }
  return (int32_t)mapped;
}

mc_node *mc_build_map(mc_session *session, mc_description node) {
  const int32_t knots = mc_read_count(node.fields, "knots", 2, MOST_KNOTS);
  const int32_t mapped = count_mapped(node.fields, node.inputs);
  const mc_map map = {mapped, knots, mc_read_doubles(node.fields, "u", knots),
                      mc_read_doubles(node.fields, "x", (R_xlen_t)knots * mapped),
                      mc_read_doubles(node.fields, "units", mapped)};
  return mc_map_node(&session->arena, &map, node.inputs);
}

mc_node *mc_build_periodise(mc_session *session, mc_description node) {
  return mc_periodise_node(&session->arena, node.inputs,
                           mc_read_number(node.fields, "margin", 0, 0.5));
}

mc_node *mc_build_radial(mc_session *session, mc_description node) {
  const R_xlen_t d = mc_read_count(node.fields, "outputs", 2, MC_MAX_WIDTH) - 1;
  const bool turned = mc_field(node.fields, "root") != R_NilValue;
  const mc_radial radial = {.dimension = (int32_t)d,
                            .centre = mc_read_doubles(node.fields, "centre", d),
                            .spread = mc_read_doubles(node.fields, "spread", d),
                            .root = turned ? mc_read_doubles(node.fields, "root", d * d) : NULL,
                            .sides = mc_read_doubles(node.fields, "sides", d),
                            .lower = mc_read_doubles(node.fields, "lower", d),
                            .upper = mc_read_doubles(node.fields, "upper", d)};
  return mc_radial_node(&session->arena, &radial);
}

mc_node *mc_build_poles(mc_session *session, mc_description node) {
  mc_pole_map map = {.dimension = node.inputs,
                     .at =
                         mc_read_doubles(node.fields, "at", (R_xlen_t)MC_MOST_POLES * node.inputs),
                     .powers = mc_read_doubles(node.fields, "powers", node.inputs),
                     .gap = mc_read_number(node.fields, "gap", 0, 0.25),
                     .walls = mc_read_flag(node.fields, "walls"),
                     .searches = mc_read_count(node.fields, "searches", 0, MC_MOST_POLES)};
  if (map.searches > 0) {
    map.along = mc_read_count(node.fields, "along", 1, node.inputs) - 1;
    map.function = mc_build_field(session, node.fields, "f", node.inputs, MC_ANY_LENGTH);
  }
  return mc_pole_map_node(&session->arena, &map);
}

mc_node *mc_build_box(mc_session *session, mc_description node) {
  return mc_box_node(&session->arena, node.inputs,
                     mc_read_doubles(node.fields, "lower", node.inputs),
                     mc_read_doubles(node.fields, "width", node.inputs));
}

mc_node *mc_build_fold(mc_session *session, mc_description node) {
  (void)node;
  return mc_fold_node(&session->arena);
}

static const double *optional_doubles(SEXP values, R_xlen_t length, const char *name) {
  if (values != R_NilValue && (TYPEOF(values) != REALSXP || XLENGTH(values) != length)) {
    mc_damaged(name);
  }
  return values == R_NilValue ? NULL : REAL(values);
}

static SEXP read_parts(SEXP fields, const char *name, R_xlen_t fewest) {
  SEXP parts = mc_read_vector(fields, name, VECSXP, MC_ANY_LENGTH);
  if (XLENGTH(parts) < fewest || XLENGTH(parts) > MOST_PARTS) {
    mc_damaged(name);
  }
  return parts;
}

static mc_node **build_each(mc_session *session, SEXP descriptions) {
  mc_node **nodes = MC_NEW(&session->arena, mc_node *, XLENGTH(descriptions));
  for (R_xlen_t i = 0; i < XLENGTH(descriptions); i++) {
    nodes[i] = mc_build(session, VECTOR_ELT(descriptions, i));
  }
  return nodes;
}

mc_node *mc_build_integrand(mc_session *session, mc_description node) {
  SEXP design = mc_field(node.fields, "design");
  SEXP maps = read_parts(node.fields, "maps", 0);
  SEXP functions = read_parts(node.fields, "functions", 1);
  const int32_t columns = mc_read_count(node.fields, "columns", 1, MC_MAX_COLUMNS);
  mc_integrand integrand = {.map_count = (int32_t)XLENGTH(maps),
                            .function_count = (int32_t)XLENGTH(functions),
                            .anchors = MC_NEW(&session->arena, const double *, XLENGTH(functions)),
                            .known = mc_read_doubles(node.fields, "known", columns),
                            .columns = columns,
                            .antithetic = mc_read_flag(node.fields, "antithetic"),
                            .plain = mc_read_plain(node.fields)};
  if (integrand.plain == MC_PLAIN_ROOT_SQUARE) {
    integrand.plain_weight = mc_read_number(node.fields, "plain_weight", 0, INFINITY);
  }
  integrand.design = design == R_NilValue ? NULL : mc_build(session, design);
  integrand.maps = build_each(session, maps);
  integrand.functions = build_each(session, functions);
  for (int32_t k = 0; k < integrand.function_count; k++) {
    integrand.anchors[k] = optional_doubles(mc_field(VECTOR_ELT(functions, k), "anchor"),
                                            integrand.functions[k]->inputs, "anchor");
  }
  return mc_integrand_node(&session->arena, &integrand);
}

typedef struct {
  mc_arena *arena;
  mc_vegas vegas;
} fitting;

static mc_status fit(void *worker, mc_context *context, int64_t task) {
  (void)task;
  const fitting *self = worker;
  return mc_fit_vegas(self->arena, context, &self->vegas);
}

/* The `x` of a map node, fitted to a function on the unit cube. */
SEXP buffon_fit_vegas(SEXP description, SEXP request) {
  mc_session session;
  mc_session_open(&session);
  mc_node *function = mc_build(&session, description);
  SEXP map = mc_field(request, "map");
  const int32_t knots = mc_read_count(map, "knots", 2, MC_BLOCK);
  const int32_t mapped = count_mapped(map, function->inputs);
  SEXP x = PROTECT(Rf_duplicate(mc_read_vector(map, "x", REALSXP, (R_xlen_t)knots * mapped)));
  fitting work = {&session.arena,
                  {.function = function,
                   .mapped = mapped,
                   .knots = knots,
                   .u = mc_read_doubles(map, "u", knots),
                   .x = REAL(x),
                   .bins = mc_read_count(request, "bins", 1, MOST_KNOTS),
                   .points = mc_read_count(request, "points", 1, INT_MAX / 2),
                   .thin_share = mc_read_number(request, "thin_share", 0, 1)}};
  mc_session_key(&session, R_NilValue, true);
  mc_run_task(&session, fit, &work);
  UNPROTECT(1);
  return x;
}
