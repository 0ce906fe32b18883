/* The numbers in a node's code and data, each once, in the order in which they appear. */
#include "api/entry.h"
#include "api/values.h"
#include "api/words.h"
#include <R_ext/Utils.h>
#include <math.h>
#include <string.h>

enum {
  MOST_FROM_VECTOR = 250, /* a long vector is data, whose first values show where it lies */
  MOST_VALUES_READ = 100  /* helpers and lists, for each callback */
};

typedef struct {
  double *at;
  int32_t *slots; /* a hash table of positions plus one, at most half full */
  int32_t count, most, values_read;
  mc_object_set functions;
} constants;

static void add_number(constants *found, double x) {
  if (!isfinite(x) || found->count == found->most) {
    return;
  }
  const uint64_t golden_ratio = 0x9E3779B97F4A7C15U, size = 2 * (uint64_t)found->most;
  uint64_t bits = 0;
  if (x != 0) {
    memcpy(&bits, &x, sizeof bits);
  }
  uint64_t i = (((bits ^ bits >> 32) * golden_ratio) >> 32) % size;
  while (found->slots[i] != 0 && found->at[found->slots[i] - 1] != x) {
    i = (i + 1) % size;
  }
  if (found->slots[i] == 0) {
    found->at[found->count++] = x;
    found->slots[i] = found->count;
  }
}

static bool is_numeric(SEXP x) { return Rf_isReal(x) || Rf_isInteger(x); }

static double element(SEXP x, R_xlen_t i) {
  if (Rf_isReal(x)) {
    return REAL_ELT(x, i);
  }
  return INTEGER_ELT(x, i) == NA_INTEGER ? NA_REAL : INTEGER_ELT(x, i);
}

static void add_vector(constants *found, SEXP x, R_xlen_t most) {
  for (R_xlen_t i = 0; is_numeric(x) && i < XLENGTH(x) && i < most; i++) {
    add_number(found, element(x, i));
  }
}

/* A likelihood often peaks at the mean of its data. */
static void add_data(constants *found, SEXP x) {
  add_vector(found, x, MOST_FROM_VECTOR);
  const R_xlen_t length = XLENGTH(x);
  if (length > 1 && found->count < found->most) {
    long double sum = 0;
    for (R_xlen_t i = 0; i < length; i++) {
      sum += element(x, i);
    }
    add_number(found, (double)(sum / length));
  }
}

static void add_value(constants *found, SEXP value);

static void add_words(constants *found, const mc_words *words, SEXP env) {
  for (int32_t i = 0; i < words->numbers.count; i++) {
    SEXP number = words->numbers.at[i];
    if (TYPEOF(number) == LANGSXP) {
      add_number(found, -Rf_asReal(CADR(number)));
    } else {
      add_vector(found, number, found->most);
    }
  }
  for (int32_t i = 0; i < words->embedded.count; i++) {
    add_value(found, words->embedded.at[i]);
  }
  const mc_object_set names = mc_free_names(words);
  bool steady = true;
  SEXP values = PROTECT(mc_reached_values(&names, env, &steady));
  for (R_xlen_t i = 0; i < XLENGTH(values); i++) {
    add_value(found, VECTOR_ELT(values, i));
  }
  UNPROTECT(1);
}

static void add_function(constants *found, SEXP fn) {
  SEXP home = mc_base_call("environment", fn);
  /* R's own functions have nothing to say about a user's peaks. */
  if (home != R_BaseEnv && !mc_is_standard_namespace(home)) {
    mc_words words = {0};
    found->values_read++;
    mc_set_add(&found->functions, fn);
    mc_function_words(fn, &words);
    add_words(found, &words, home);
  }
}

static void add_value(constants *found, SEXP value) {
  const bool may_read = found->values_read < MOST_VALUES_READ && found->count < found->most;
  if (is_numeric(value)) {
    add_data(found, value);
  } else if (may_read && TYPEOF(value) == VECSXP) {
    found->values_read++;
    for (R_xlen_t i = 0; i < XLENGTH(value) && i < MOST_FROM_VECTOR; i++) {
      add_value(found, VECTOR_ELT(value, i));
    }
  } else if (may_read && TYPEOF(value) == CLOSXP && !mc_set_has(&found->functions, value)) {
    add_function(found, value);
  }
}

static void add_node(constants *found, SEXP node) {
  R_CheckStack();
  if (TYPEOF(node) != VECSXP) {
    return;
  }
  if (mc_has_type(node, "callback")) {
    mc_words words = {0};
    found->values_read = 0;
    mc_code_words(mc_field(node, "call"), &words);
    add_words(found, &words, mc_read_vector(node, "env", ENVSXP, MC_ANY_LENGTH));
  } else if (mc_has_type(node, "program")) {
    SEXP steps = mc_read_vector(node, "steps", VECSXP, MC_ANY_LENGTH);
    for (R_xlen_t i = 0; i < XLENGTH(steps); i++) {
      add_vector(found, mc_field(VECTOR_ELT(steps, i), "value"), MOST_FROM_VECTOR);
      add_node(found, mc_field(VECTOR_ELT(steps, i), "node"));
    }
  } else {
    for (R_xlen_t i = 0; i < XLENGTH(node); i++) {
      add_node(found, VECTOR_ELT(node, i));
    }
  }
}

SEXP buffon_constants(SEXP node, SEXP most) {
  constants found = {.most = Rf_asInteger(most)};
  found.at = (double *)R_alloc((size_t)found.most, sizeof(double));
  found.slots = (int32_t *)S_alloc(2 * found.most, sizeof(int32_t));
  add_node(&found, node);
  return mc_copy_doubles(found.at, found.count);
}
