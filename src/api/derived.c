/* The nodes that derive one law's functions from another's, and their set-up. */
#include "api/derived.h"
#include "api/entry.h"
#include "api/target.h"
#include "sample/inversion_quantile.h"
#include "sample/monotone.h"
#include "sample/solver.h"
#include "sample/window.h"

typedef struct {
  mc_arena *arena;
  void (*work)(mc_setup *setup, void *data);
  void *data;
} setup_task;

static mc_status run_task(void *worker, mc_context *context, int64_t task) {
  const setup_task *self = worker;
  mc_setup setup = {self->arena, context, MC_OK, vmaxget, vmaxset};
  mc_start_chunk(context, task, 0);
  self->work(&setup, self->data);
  return setup.status;
}

void mc_run_setup(mc_session *session, void (*work)(mc_setup *setup, void *data), void *data) {
  setup_task task = {&session->arena, work, data};
  mc_run_task(session, run_task, &task);
}

static mc_node *build_curve(mc_session *session, SEXP list, const char *name) {
  return mc_build_field(session, list, name, 1, 1);
}

mc_node *mc_build_optional(mc_session *session, SEXP list, const char *name) {
  return mc_field(list, name) == R_NilValue ? NULL : build_curve(session, list, name);
}

mc_law_function mc_read_use(SEXP list, mc_law_function last) {
  static const char *const USES[] = {"cdf", "quantile", "log_density"};
  return (mc_law_function)mc_read_choice(list, "use", USES, (int32_t)last + 1);
}

mc_p_scale mc_read_scale(SEXP list) {
  return (mc_p_scale){mc_read_flag(list, "lower.tail"), mc_read_flag(list, "log")};
}

static void set_number(SEXP list, int32_t place, double value) {
  SET_VECTOR_ELT(list, place, Rf_ScalarReal(value));
}

static void set_flag(SEXP list, int32_t place, bool value) {
  SET_VECTOR_ELT(list, place, Rf_ScalarLogical(value));
}

mc_node *mc_build_solver(mc_session *session, mc_description node) {
  const R_xlen_t count = XLENGTH(mc_read_vector(node.fields, "grid", REALSXP, MC_ANY_LENGTH));
  if (count > INT32_MAX - 2) {
    mc_damaged("grid");
  }
  const mc_solver solver = {.f = build_curve(session, node.fields, "f"),
                            .rises = mc_read_flag(node.fields, "rises"),
                            .whole = mc_read_flag(node.fields, "whole"),
                            .jumps = mc_read_flag(node.fields, "jumps"),
                            .is_cdf = mc_read_flag(node.fields, "is_cdf"),
                            .log = mc_read_flag(node.fields, "log"),
                            .count = (int32_t)count,
                            .grid = mc_read_doubles(node.fields, "grid", count),
                            .knots = mc_read_doubles(node.fields, "knots", count + 2)};
  return mc_solver_node(&session->arena, &solver);
}

/* A window as R holds it, or NULL. */
SEXP buffon_measure_window(SEXP request) {
  mc_window window = {.lower = mc_read_real(request, "lower"),
                      .upper = mc_read_real(request, "upper")};
  if (!mc_measure_window(&window, mc_read_doubles(request, "below", 2),
                         mc_read_doubles(request, "above", 2), mc_read_flag(request, "exact"))) {
    return R_NilValue;
  }
  const char *names[] = {"lower", "upper", "lower.tail", "inner", "outer", "log_share", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  set_number(list, 0, window.lower);
  set_number(list, 1, window.upper);
  set_flag(list, 2, window.lower_tail);
  set_number(list, 3, window.inner);
  set_number(list, 4, window.outer);
  set_number(list, 5, window.log_share);
  UNPROTECT(1);
  return list;
}

mc_node *mc_build_window(mc_session *session, mc_description node) {
  SEXP list = mc_field(node.fields, "window");
  const mc_window window = {mc_read_real(list, "lower"),         mc_read_real(list, "upper"),
                            mc_read_real(node.fields, "before"), mc_read_flag(list, "lower.tail"),
                            mc_read_real(list, "inner"),         mc_read_real(list, "outer"),
                            mc_read_real(list, "log_share")};
  return mc_window_node(&session->arena, &window, build_curve(session, node.fields, "f"),
                        mc_read_use(node.fields, MC_LAW_QUANTILE), mc_read_scale(node.fields));
}

typedef struct {
  mc_node *quantile;
  mc_quantile_shape shape;
} inspection;

static void inspect(mc_setup *setup, void *data) {
  inspection *self = data;
  self->shape = mc_inspect_quantile(setup, self->quantile);
}

SEXP buffon_inspect_quantile(SEXP request) {
  static const char *const FAULTS[] = {"none", "not_finite", "falls"};
  mc_session session;
  mc_session_open(&session);
  inspection found = {.quantile = build_curve(&session, request, "f")};
  mc_run_setup(&session, inspect, &found);
  const char *names[] = {"fault", "at", "values", "atoms", "whole", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_mkString(FAULTS[found.shape.fault]));
  SET_VECTOR_ELT(list, 1, mc_copy_doubles(found.shape.at, 2));
  SET_VECTOR_ELT(list, 2, mc_copy_doubles(found.shape.values, 2));
  set_flag(list, 3, found.shape.atoms);
  set_flag(list, 4, found.shape.whole);
  UNPROTECT(1);
  return list;
}

mc_node *mc_build_inverse(mc_session *session, mc_description node) {
  const double *span = mc_read_doubles(node.fields, "span", 2);
  const mc_quantile_law law = {build_curve(session, node.fields, "f"),
                               mc_read_real(node.fields, "lower"),
                               mc_read_real(node.fields, "upper"),
                               {span[0], span[1]}};
  return mc_inverse_node(&session->arena, &law, mc_read_use(node.fields, MC_LAW_LOG_DENSITY),
                         mc_read_scale(node.fields));
}

mc_node *mc_build_jump(mc_session *session, mc_description node) {
  return mc_jump_node(&session->arena, build_curve(session, node.fields, "f"));
}

typedef struct {
  mc_mapped_law law;
  mc_monotone shape;
  bool found;
} monotone_search;

static void find_monotone(mc_setup *setup, void *data) {
  monotone_search *self = data;
  self->found = mc_find_monotone(setup, &self->law, &self->shape);
}

/* A shape as R holds it, or NULL. It keeps the request's `slope` if that is right. */
SEXP buffon_monotone_shape(SEXP request) {
  mc_session session;
  mc_session_open(&session);
  mc_node *slope = mc_build_optional(&session, request, "slope");
  monotone_search search = {
      .law = {.f = mc_tolerant_node(&session.arena, build_curve(&session, request, "f")),
              .slope = slope == NULL ? NULL : mc_tolerant_node(&session.arena, slope),
              .quantiles = {build_curve(&session, request, "below"),
                            build_curve(&session, request, "above")},
              .lower = mc_read_real(request, "lower"),
              .upper = mc_read_real(request, "upper"),
              .whole = mc_read_flag(request, "whole")}};
  mc_run_setup(&session, find_monotone, &search);
  if (!search.found) {
    return R_NilValue;
  }
  const mc_monotone *shape = &search.shape;
  const char *names[] = {"direction", "from",  "to",      "lower", "upper",
                         "level",     "slope", "targets", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  set_number(list, 0, shape->direction);
  set_number(list, 1, shape->from);
  set_number(list, 2, shape->to);
  set_number(list, 3, shape->lower);
  set_number(list, 4, shape->upper);
  set_flag(list, 5, shape->level);
  SET_VECTOR_ELT(list, 6, shape->has_slope ? mc_field(request, "slope") : R_NilValue);
  SET_VECTOR_ELT(list, 7, mc_copy_doubles(shape->targets, shape->target_count));
  UNPROTECT(1);
  return list;
}

mc_node *mc_build_monotone(mc_session *session, mc_description node) {
  SEXP shape = mc_field(node.fields, "shape");
  const mc_law_function use = mc_read_use(node.fields, MC_LAW_LOG_DENSITY);
  mc_transformed law = {.shape = {.direction = mc_read_number(shape, "direction", -1, 1),
                                  .from = mc_read_real(shape, "from"),
                                  .to = mc_read_real(shape, "to"),
                                  .lower = mc_read_real(shape, "lower"),
                                  .upper = mc_read_real(shape, "upper")},
                        .whole = mc_read_flag(node.fields, "whole"),
                        .f = build_curve(session, node.fields, "map"),
                        .base = build_curve(session, node.fields, "f")};
  if (use != MC_LAW_QUANTILE) {
    law.inverse = build_curve(session, node.fields, "inverse");
  }
  if (use == MC_LAW_LOG_DENSITY && !law.whole) {
    law.slope = build_curve(session, shape, "slope");
  }
  return mc_monotone_node(&session->arena, &law, use, mc_read_scale(node.fields));
}
