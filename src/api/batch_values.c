/* How a value stands to a batch: it is pointwise, or isolated from it, or neither. */
#include "api/batches.h"
#include <R_ext/Utils.h>
#include <string.h>

static SEXP marker(void) { return Rf_install("buffon_pointwise"); }

SEXP mc_new_pointwise(mc_pointwise value) {
  SEXP held = PROTECT(Rf_allocVector(RAWSXP, sizeof value));
  memcpy(RAW(held), &value, sizeof value);
  Rf_setAttrib(held, marker(), R_BaseEnv);
  UNPROTECT(1);
  return held;
}

bool mc_is_pointwise(SEXP value) {
  return TYPEOF(value) == RAWSXP && XLENGTH(value) == sizeof(mc_pointwise) &&
         Rf_getAttrib(value, marker()) != R_NilValue;
}

mc_pointwise mc_pointwise_of(SEXP value) {
  mc_pointwise held;
  memcpy(&held, RAW(value), sizeof held);
  return held;
}

static const char *const STATEFUL_WORDS[] = {
    "<<-",        "assign",   "get",          "get0",        "mget",         "dynGet",
    "eval",       "evalq",    "eval.parent",  "environment", "parent.frame", "sys.frame",
    "sys.frames", "sys.call", "sys.function", NULL};

bool mc_is_isolated(SEXP value, mc_object_set *seen) {
  R_CheckStack();
  if (TYPEOF(value) == VECSXP) {
    R_xlen_t i = 0;
    while (i < XLENGTH(value) && mc_is_isolated(VECTOR_ELT(value, i), seen)) {
      i++;
    }
    return i == XLENGTH(value);
  }
  if (TYPEOF(value) == S4SXP) {
    return Rf_asLogical(mc_base_call("is.environment", value)) == FALSE;
  }
  if (TYPEOF(value) != CLOSXP) {
    return TYPEOF(value) != ENVSXP && !mc_is_pointwise(value);
  }
  SEXP home = mc_base_call("environment", value);
  if (R_IsNamespaceEnv(home) || mc_set_has(seen, value)) {
    return true;
  }
  mc_set_add(seen, value);
  mc_words words = {0};
  mc_function_words(value, &words);
  const mc_object_set names = mc_free_names(&words);
  bool isolated = !mc_set_has_any(&names, STATEFUL_WORDS);
  for (int32_t i = 0; isolated && i < words.embedded.count; i++) {
    isolated = mc_is_isolated(words.embedded.at[i], seen);
  }
  if (isolated) {
    SEXP reached = PROTECT(mc_reached_values(&names, home, &isolated));
    isolated = isolated && mc_is_isolated(reached, seen);
    UNPROTECT(1);
  }
  return isolated;
}
