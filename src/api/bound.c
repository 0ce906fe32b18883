/* The set-up of accept-reject: its pilot, its bound, and the box of the ratio of uniforms. */
#include "sample/bound.h"
#include "api/entry.h"
#include "api/nodes.h"
#include "api/target.h"
#include "sample/pilot.h"

enum { MOST_CLIMBS = 100 };

static mc_bound_search read_search(mc_target *target, SEXP request) {
  const int32_t d = target->dimension;
  mc_bound_search search = {.climbs = mc_read_count(request, "climbs", 0, MOST_CLIMBS),
                            .floor = mc_read_real(request, "floor")};
  search.points = mc_read_points(target->arena, request, "points", d, &search.count);
  search.typical = mc_read_count(request, "typical", 1, search.count);
  SEXP reach = mc_field(request, "reach");
  if (reach != R_NilValue) {
    search.reach_lower = mc_read_doubles(reach, "lower", d);
    search.reach_upper = mc_read_doubles(reach, "upper", d);
  }
  return search;
}

static SEXP copy_bound(const mc_target *target, mc_bound bound, const double *edges) {
  const char *names[] = {"x", "log_f", "unbounded", edges != NULL ? "edges" : "", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  double *x = REAL(SET_VECTOR_ELT(list, 0, mc_copy_doubles(bound.peak.x, target->dimension)));
  for (int32_t j = 0; target->whole && j < target->dimension; j++) {
    x[j] = nearbyint(x[j]);
  }
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal(bound.peak.log_f));
  SET_VECTOR_ELT(list, 2, Rf_ScalarLogical(bound.unbounded));
  if (edges != NULL) {
    SET_VECTOR_ELT(list, 3, mc_copy_doubles(edges, 2 * (R_xlen_t)target->dimension));
  }
  UNPROTECT(1);
  return list;
}

SEXP buffon_find_bound(SEXP description, SEXP request) {
  mc_session session;
  mc_target *target = mc_open_target(&session, description);
  mc_node *log_divisor = mc_build_field(&session, request, "log_g", target->dimension, 1);
  const mc_bound_search search = read_search(target, request);
  const mc_bound bound =
      mc_find_bound(target, mc_tolerant_node(&session.arena, log_divisor), &search);
  return copy_bound(target, bound, NULL);
}

SEXP buffon_find_ratio_box(SEXP description, SEXP request) {
  mc_session session;
  mc_target *target = mc_open_target(&session, description);
  const R_xlen_t d = target->dimension;
  const mc_ratio_region region = {
      mc_read_doubles(request, "centre", d), mc_read_doubles(request, "lower_root", d * d),
      mc_read_number(request, "power", 0, 1), mc_read_real(request, "log_top")};
  const mc_bound_search search = read_search(target, request);
  double *edges = MC_NEW(&session.arena, double, 2 * d);
  return copy_bound(target, mc_find_ratio_box(target, &region, &search, edges), edges);
}

static mc_status run_pilot(void *pilot, mc_context *context, int64_t task) {
  (void)task;
  return mc_run_pilot(pilot, context);
}

SEXP buffon_pilot(SEXP request) {
  mc_session session;
  mc_session_open(&session);
  mc_node *source = mc_build_field(&session, request, "source", 0, MC_ANY_LENGTH);
  mc_session_key(&session, mc_field(request, "key"), true);
  mc_pilot *pilot = mc_new_pilot(&session.arena, source, mc_read_number(request, "effort", 0, 1));
  mc_run_task(&session, run_pilot, pilot);
  const char *names[] = {"log", "error", "size", "x", "log_f", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(found, 0, Rf_ScalarReal(pilot->log_mean));
  SET_VECTOR_ELT(found, 1, Rf_ScalarReal(pilot->error));
  SET_VECTOR_ELT(found, 2, Rf_ScalarReal(pilot->size));
  SET_VECTOR_ELT(found, 3, mc_copy_doubles(pilot->x, source->outputs - 1));
  SET_VECTOR_ELT(found, 4, Rf_ScalarReal(pilot->log_peak));
  UNPROTECT(1);
  return found;
}
