/* Builders of the nodes that make new samplers from tables and from other samplers. */
#include "api/derived.h"
#include "api/nodes.h"
#include "sample/log_density.h"
#include "sample/mixture.h"
#include "sample/steps.h"
#include <float.h>
#include <math.h>

enum { LONGEST_TABLE = 1 << 30 };

/* A search stays within its set if it starts there and the last break stops it. */
static void check_steps(const mc_steps *table) {
  for (int64_t i = 0; i < (int64_t)table->sets * (table->cells + 1); i++) {
    if ((uint32_t)table->guide[i] >= (uint32_t)table->steps) {
      mc_damaged("guide");
    }
  }
  for (int64_t set = 1; set <= table->sets; set++) {
    if (table->breaks[set * table->steps - 1] != INFINITY) {
      mc_damaged("breaks");
    }
  }
}

mc_node *mc_build_steps(mc_session *session, mc_description node) {
  mc_steps table = {.steps = mc_read_count(node.fields, "steps", 1, LONGEST_TABLE),
                    .cells = mc_read_count(node.fields, "cells", 1, LONGEST_TABLE),
                    .sets = mc_read_count(node.fields, "sets", 1, LONGEST_TABLE),
                    .origin = mc_read_number(node.fields, "origin", -DBL_MAX, DBL_MAX),
                    .scale = mc_read_number(node.fields, "scale", 0, DBL_MAX)};
  const R_xlen_t sets = table.sets;
  table.breaks = mc_read_doubles(node.fields, "breaks", sets * table.steps);
  table.guide = INTEGER(mc_read_vector(node.fields, "guide", INTSXP, sets * (table.cells + 1)));
  table.values = mc_read_doubles(node.fields, "values", (R_xlen_t)node.outputs * table.steps);
  check_steps(&table);
  return mc_steps_node(&session->arena, &table, node.inputs == 2 ? 2 : 1, node.outputs);
}

mc_node *mc_build_mixture(mc_session *session, mc_description node) {
  SEXP sources = mc_read_vector(node.fields, "components", VECSXP, MC_ANY_LENGTH);
  const R_xlen_t count = XLENGTH(sources);
  const double *weights = mc_read_doubles(node.fields, "weights", count);
  if (count < 1 || count > LONGEST_TABLE) {
    return NULL;
  }
  mc_node **components = MC_NEW(&session->arena, mc_node *, count);
  for (R_xlen_t c = 0; c < count; c++) {
    components[c] = mc_build(session, VECTOR_ELT(sources, c));
    const bool is_share = weights[c] >= 0 && weights[c] <= 1;
    if (components[c]->inputs != 0 || components[c]->outputs != node.outputs || !is_share) {
      return NULL;
    }
  }
  return mc_mixture_node(&session->arena, components, weights, (int32_t)count);
}

mc_node *mc_build_weighted_sum(mc_session *session, mc_description node) {
  SEXP descriptions = mc_read_vector(node.fields, "terms", VECSXP, MC_ANY_LENGTH);
  SEXP log_weights = mc_read_vector(node.fields, "log_weights", REALSXP, MC_ANY_LENGTH);
  const R_xlen_t count = XLENGTH(log_weights), built = XLENGTH(descriptions);
  const bool is_cdf = mc_field(node.fields, "support") != R_NilValue;
  const bool shared = mc_field(node.fields, "parameters") != R_NilValue;
  if (count < 1 || count > LONGEST_TABLE || built != (shared ? 1 : count) ||
      (is_cdf && node.inputs != 1)) {
    return NULL;
  }
  mc_node **terms = MC_NEW(&session->arena, mc_node *, built);
  for (R_xlen_t c = 0; c < built; c++) {
    terms[c] = mc_build(session, VECTOR_ELT(descriptions, c));
    if ((shared ? terms[c]->inputs < 2 : terms[c]->inputs != node.inputs) ||
        terms[c]->outputs != 1) {
      return NULL;
    }
  }
  const mc_weighted_sum sum = {
      terms,
      shared ? mc_read_doubles(node.fields, "parameters", count * (terms[0]->inputs - 1)) : NULL,
      REAL(log_weights),
      (int32_t)count,
      mc_read_scale(node.fields),
      is_cdf ? mc_read_doubles(node.fields, "support", 2) : NULL};
  return mc_weighted_sum_node(&session->arena, &sum);
}

mc_node *mc_build_log_product(mc_session *session, mc_description node) {
  return node.inputs > 0 ? mc_log_product_node(&session->arena, node.inputs) : NULL;
}
