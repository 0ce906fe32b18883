#include "api/nodes.h"
#include "api/entry.h"
#include "api/target.h"
#include "program/family.h"
#include "program/guard.h"
#include "program/linear.h"
#include "sample/rejection.h"
#include <R_ext/Utils.h>
#include <math.h>
#include <string.h>

enum { DEEPEST = 100 };

#define LIST_BUILDER(type) {#type, mc_build_##type},
static const struct {
  const char *type;
  mc_node *(*build)(mc_session *session, mc_description node);
} BUILDERS[] = {MC_NODE_TYPES(LIST_BUILDER)};

mc_node *mc_build(mc_session *session, SEXP description) {
  const char *type = mc_read_string(description, "type");
  const mc_description wanted = {description, mc_read_count(description, "inputs", 0, MC_MAX_WIDTH),
                                 mc_read_count(description, "outputs", 1, MC_MAX_WIDTH)};
  if (++session->depth > DEEPEST) {
    mc_raise("depth", mc_list_of(Rf_ScalarInteger(DEEPEST)));
  }
  mc_node *node = NULL;
  for (int32_t i = 0; i < MC_LENGTH(BUILDERS); i++) {
    if (strcmp(type, BUILDERS[i].type) == 0) {
      node = BUILDERS[i].build(session, wanted);
    }
  }
  session->depth--;
  if (node == NULL || node->inputs != wanted.inputs || node->outputs != wanted.outputs) {
    mc_damaged(type);
  }
  node->origin = description;
  return node;
}

mc_node *mc_build_field(mc_session *session, SEXP description, const char *name, int32_t inputs,
                        int32_t outputs) {
  mc_node *node = mc_build(session, mc_field(description, name));
  if ((inputs != MC_ANY_LENGTH && node->inputs != inputs) ||
      (outputs != MC_ANY_LENGTH && node->outputs != outputs)) {
    mc_damaged(name);
  }
  return node;
}

SEXP buffon_cost(SEXP description) {
  mc_session session;
  mc_session_open(&session);
  return Rf_ScalarReal(mc_build(&session, description)->cost);
}

static bool has_callback(SEXP part) {
  if (TYPEOF(part) != VECSXP) {
    return false;
  }
  R_CheckStack();
  bool found = mc_has_type(part, "callback");
  for (R_xlen_t i = 0; !found && i < XLENGTH(part); i++) {
    found = has_callback(VECTOR_ELT(part, i));
  }
  return found;
}

SEXP buffon_has_callback(SEXP description) { return Rf_ScalarLogical(has_callback(description)); }

mc_node *mc_build_family(mc_session *session, mc_description node) {
  const mc_family *family = mc_find_family(mc_read_string(node.fields, "name"));
  return family == NULL ? NULL : mc_family_node(&session->arena, family, node.outputs);
}

mc_node *mc_build_guard(mc_session *session, mc_description node) {
  mc_guard guard = {.function =
                        mc_build_field(session, node.fields, "f", node.inputs, node.outputs),
                    .low = mc_read_real(node.fields, "low"),
                    .high = mc_read_real(node.fields, "high"),
                    .zero = mc_read_flag(node.fields, "log") ? -INFINITY : 0};
  const char *role = mc_read_string(node.fields, "role");
  if (strcmp(role, "density") == 0 || strcmp(role, "integrand") == 0) {
    guard.strict = mc_strict_node(&session->arena, guard.function, node.fields);
    guard.function = mc_tolerant_node(&session->arena, guard.function);
  }
  if (mc_field(node.fields, "anchor") != R_NilValue) {
    guard.anchor = mc_read_doubles(node.fields, "anchor", node.inputs);
    guard.dead = mc_read_doubles(node.fields, "dead", node.outputs);
  }
  return mc_guard_node(&session->arena, &guard);
}

mc_node *mc_build_linear(mc_session *session, mc_description node) {
  const bool recursive = mc_read_flag(node.fields, "recursive");
  const R_xlen_t rows = node.inputs + (recursive ? node.outputs : 0);
  const mc_linear map = {node.inputs,
                         node.outputs,
                         mc_read_doubles(node.fields, "weights", rows * node.outputs),
                         mc_read_doubles(node.fields, "shift", node.outputs),
                         recursive,
                         mc_read_flag(node.fields, "dense")};
  return mc_linear_node(&session->arena, &map);
}

mc_node *mc_build_rejection(mc_session *session, mc_description node) {
  const double rarest = 1e-9;
  return mc_rejection_node(&session->arena,
                           mc_build_field(session, node.fields, "attempt", 0, node.outputs + 2),
                           mc_read_number(node.fields, "acceptance", rarest, 1));
}
