/* What keeps the points of a batch apart. The table is at the end. */
#include "api/batches.h"
#include <math.h>
#include <string.h>

/* Arguments */

static bool is_scalar(SEXP x) {
  return (Rf_isReal(x) || Rf_isInteger(x) || Rf_isLogical(x)) && XLENGTH(x) == 1 &&
         !Rf_isObject(x) && Rf_getAttrib(x, R_DimSymbol) == R_NilValue;
}

static bool is_flag(SEXP x, int flag) {
  return Rf_isLogical(x) && XLENGTH(x) == 1 && LOGICAL_ELT(x, 0) == flag;
}

static bool is_called(mc_application call, const char *name) {
  return strcmp(call.name, name) == 0;
}

/* The values in the order of the function's arguments, under their full names. */
static SEXP matched_values(mc_application call) {
  if (TYPEOF(call.fn) != CLOSXP) {
    return call.values;
  }
  SEXP given = PROTECT(mc_quoted(Rf_lcons(call.fn, call.values)));
  SEXP matching = PROTECT(Rf_lang3(Rf_install("match.call"), call.fn, given));
  SEXP matched = CDR(Rf_eval(matching, R_BaseEnv));
  UNPROTECT(2);
  return matched;
}

static SEXP value_named(SEXP values, const char *name) {
  while (values != R_NilValue && !mc_is_named(TAG(values), name)) {
    values = CDR(values);
  }
  return CAR(values);
}

static int32_t count_pointwise(SEXP values) {
  int32_t count = 0;
  for (; values != R_NilValue; values = CDR(values)) {
    count += mc_is_pointwise(CAR(values));
  }
  return count;
}

/* Elementwise functions */

static bool is_label(SEXP x) { return Rf_isString(x) && XLENGTH(x) == 1 && !Rf_isObject(x); }

/* Anything longer than one value would be recycled along the batch. A label may be compared with,
 * but put among numbers it would change the type of the whole batch. */
static bool lie_side_by_side(SEXP values, bool compared, mc_pointwise *result) {
  *result = (mc_pointwise){.least = -INFINITY};
  int32_t count = 0;
  for (; values != R_NilValue; values = CDR(values)) {
    if (mc_is_pointwise(CAR(values))) {
      const mc_pointwise value = mc_pointwise_of(CAR(values));
      result->matrix |= value.matrix;
      result->opaque |= value.opaque;
      result->ragged |= value.ragged;
      count++;
    } else if (!is_scalar(CAR(values)) && !(compared && is_label(CAR(values)))) {
      return false;
    }
  }
  return count == 1 || (count > 1 && !result->ragged);
}

static bool side_by_side(SEXP values, mc_pointwise *result) {
  return lie_side_by_side(values, false, result);
}

/* Only the first element of an option counts. */
static bool varies_an_option(mc_application call) {
  static const char *const options[] = {"log",   "log.p",        "lower.tail",
                                        "na.rm", "expon.scaled", NULL};
  if (TYPEOF(call.fn) != CLOSXP || CDR(call.values) == R_NilValue) {
    return false;
  }
  bool varies = false;
  for (SEXP rest = PROTECT(matched_values(call)); rest != R_NilValue; rest = CDR(rest)) {
    varies |= mc_is_pointwise(CAR(rest)) && TAG(rest) != R_NilValue &&
              mc_is_listed(mc_name(TAG(rest)), options);
  }
  UNPROTECT(1);
  return varies;
}

static double least_in(SEXP value) {
  const double least = mc_is_pointwise(value) ? mc_pointwise_of(value).least : Rf_asReal(value);
  return isnan(least) ? -INFINITY : least;
}

/* Enough to show that the usual ways of making an index give at least 1. */
static double least_of(mc_application call) {
  static const char *const rounding[] = {"floor", "ceiling", "as.integer", NULL};
  double sum = 0, highest = -INFINITY, lowest = INFINITY;
  bool named = false;
  for (SEXP rest = call.values; rest != R_NilValue; rest = CDR(rest)) {
    const double least = least_in(CAR(rest));
    sum += least;
    highest = fmax(highest, least);
    lowest = fmin(lowest, least);
    named |= TAG(rest) != R_NilValue;
  }
  if (is_called(call, "+")) {
    return sum;
  }
  if (is_called(call, "pmax") && !named) {
    return highest;
  }
  if (is_called(call, "pmin")) {
    return lowest;
  }
  if (mc_is_listed(call.name, rounding)) {
    return floor(least_in(CAR(call.values)));
  }
  return is_called(call, "abs") ? 0 : -INFINITY;
}

static SEXP elementwise_rule(mc_application call) {
  mc_pointwise result;
  if (!side_by_side(call.values, &result) || varies_an_option(call)) {
    return NULL;
  }
  result.least = least_of(call);
  return mc_new_pointwise(result);
}

static SEXP logical_rule(mc_application call) {
  mc_pointwise result;
  if (!lie_side_by_side(call.values, true, &result)) {
    return NULL;
  }
  result.logical = true;
  result.least = 0;
  return mc_new_pointwise(result);
}

/* ifelse() is as long as its test, and runs both branches for all points. */
static SEXP ifelse_rule(mc_application call) {
  mc_pointwise result;
  const bool varies = mc_is_pointwise(value_named(PROTECT(matched_values(call)), "test"));
  UNPROTECT(1);
  return varies && side_by_side(call.values, &result) && !result.opaque ? mc_new_pointwise(result)
                                                                        : NULL;
}

static SEXP cbind_rule(mc_application call) {
  mc_pointwise result;
  if (!side_by_side(call.values, &result)) {
    return NULL;
  }
  result.matrix = true;
  return mc_new_pointwise(result);
}

/* Only one number, put where a pointwise test holds. */
SEXP mc_replacement_rule(SEXP x, SEXP test, SEXP value) {
  if (!mc_is_pointwise(x) || !mc_is_pointwise(test) || !is_scalar(value)) {
    return NULL;
  }
  const mc_pointwise old = mc_pointwise_of(x), where = mc_pointwise_of(test);
  if (!where.logical || old.matrix != where.matrix || old.ragged || where.ragged) {
    return NULL;
  }
  return mc_new_pointwise((mc_pointwise){
      .least = -INFINITY, .matrix = old.matrix, .opaque = old.opaque || where.opaque});
}

/* Functions of one varying argument, whose others are tables or settings */

/* Whether only the argument at a position, from 0, varies. The result starts as a vector. */
static bool varies_alone(mc_application call, int position, bool by_rows, mc_pointwise *result) {
  SEXP values = PROTECT(matched_values(call));
  bool alone = count_pointwise(values) == 1 && position < Rf_length(values) &&
               mc_is_pointwise(CAR(Rf_nthcdr(values, position)));
  if (alone && TYPEOF(call.fn) == CLOSXP) {
    SEXP name = TAG(Rf_nthcdr(mc_base_call("formals", call.fn), position));
    alone = TAG(Rf_nthcdr(values, position)) == name;
  }
  if (alone) {
    const mc_pointwise point = mc_pointwise_of(CAR(Rf_nthcdr(values, position)));
    *result = (mc_pointwise){.least = -INFINITY, .opaque = point.opaque, .ragged = point.ragged};
    alone = !by_rows || (point.matrix && !Rf_isObject(CADR(values)));
  }
  UNPROTECT(1);
  return alone;
}

SEXP mc_interpolator_rule(mc_application call) {
  mc_pointwise result;
  return varies_alone(call, 0, false, &result) ? mc_new_pointwise(result) : NULL;
}

static SEXP lookup_rule(mc_application call) {
  mc_pointwise result;
  if (!varies_alone(call, 0, false, &result)) {
    return NULL;
  }
  result.logical = is_called(call, "%in%");
  if (is_called(call, "findInterval")) {
    result.least = 0;
  } else if (is_called(call, "match") && Rf_length(call.values) == 2) {
    result.least = 1;
  }
  return mc_new_pointwise(result);
}

static SEXP row_rule(mc_application call) {
  mc_pointwise result;
  if (!varies_alone(call, 0, true, &result)) {
    return NULL;
  }
  result.matrix = is_called(call, "%*%");
  return mc_new_pointwise(result);
}

static SEXP sampler_rule(mc_application call) {
  mc_pointwise result;
  if (!varies_alone(call, 1, false, &result)) {
    return NULL;
  }
  result.matrix = is_called(call, "mc_evaluate");
  result.opaque = true;
  return mc_new_pointwise(result);
}

static bool is_plain_factor(SEXP x) {
  const R_xlen_t classes = Rf_xlength(Rf_getAttrib(x, R_ClassSymbol));
  return Rf_isFactor(x) && classes == (Rf_isOrdered(x) ? 2 : 1);
}

/* x[, j], or table[i]. An index below 1 drops elements. That is loud if it reaches the result, so
 * such a value may be used, but never beside another that varies. */
static SEXP index_rule(mc_application call) {
  SEXP x = CAR(call.values), first = CADR(call.values);
  const int count = Rf_length(call.values);
  if (mc_is_pointwise(x)) {
    if (count < 3 || !is_flag(first, TRUE) || count_pointwise(call.values) > 1) {
      return NULL;
    }
    mc_pointwise columns = mc_pointwise_of(x);
    columns.matrix =
        Rf_xlength(CADDR(call.values)) > 1 || is_flag(value_named(call.values, "drop"), FALSE);
    return mc_new_pointwise(columns);
  }
  if (count != 2 || !Rf_isVectorAtomic(x) || (Rf_isObject(x) && !is_plain_factor(x))) {
    return NULL;
  }
  const mc_pointwise index = mc_pointwise_of(first);
  if (index.matrix || index.logical) {
    return NULL;
  }
  return mc_new_pointwise((mc_pointwise){
      .least = -INFINITY, .opaque = index.opaque, .ragged = index.ragged || !(index.least >= 1)});
}

/* Functions that map another */

/* A mapped function sees single points whatever it does, unless the batch reaches it another way.
 * It is mapped over the values whose names are `listed`, or else over all the others. */
static SEXP mapped_value(SEXP fn, SEXP values, const mc_object_set *names, bool listed,
                         bool by_rows) {
  mc_object_set seen = {0};
  bool apart = Rf_isFunction(fn) && mc_is_isolated(fn, &seen);
  SEXP mapped = PROTECT(Rf_list1(R_NilValue));
  for (; apart && values != R_NilValue; values = CDR(values)) {
    if (mc_set_has(names, TAG(values)) == listed) {
      SETCDR(mapped, Rf_cons(CAR(values), CDR(mapped)));
    } else {
      apart = mc_is_isolated(CAR(values), &seen);
    }
  }
  mc_pointwise along;
  apart = apart && side_by_side(CDR(mapped), &along) && along.matrix == by_rows;
  UNPROTECT(1);
  if (!apart) {
    return NULL;
  }
  return mc_new_pointwise(
      (mc_pointwise){.least = -INFINITY, .opaque = true, .ragged = along.ragged});
}

static SEXP functional_rule(mc_application call) {
  const bool by_rows = is_called(call, "apply"), over_dots = is_called(call, "mapply");
  SEXP values = PROTECT(matched_values(call));
  SEXP formals = PROTECT(mc_base_call("formals", call.fn));
  mc_object_set names = {0};
  mc_set_add(&names, TAG(formals));
  for (; over_dots && formals != R_NilValue; formals = CDR(formals)) {
    mc_set_add(&names, TAG(formals));
  }
  SEXP margin = value_named(values, "MARGIN");
  SEXP result = by_rows && !(is_scalar(margin) && Rf_asReal(margin) == 1)
                    ? NULL
                    : mapped_value(value_named(values, "FUN"), values, &names, !over_dots, by_rows);
  UNPROTECT(2);
  return result;
}

SEXP mc_vectorized_rule(mc_application call, SEXP home) {
  SEXP values = PROTECT(matched_values(call));
  SEXP arguments = PROTECT(Rf_eval(Rf_install("vectorize.args"), home));
  SEXP fn = PROTECT(Rf_eval(Rf_install("FUN"), home));
  mc_object_set names = {0};
  for (R_xlen_t i = 0; Rf_isString(arguments) && i < XLENGTH(arguments); i++) {
    mc_set_add(&names, mc_as_symbol(STRING_ELT(arguments, i)));
  }
  SEXP result = mapped_value(fn, values, &names, true, false);
  UNPROTECT(3);
  return result;
}

/* The table */

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define DPQ(family) "d" family, "p" family, "q" family

/* clang-format off */
static const struct {
  mc_batch_rule rule;
  const char *const *names;
} RULES[] = {
  {elementwise_rule, NAMES("+", "-", "*", "/", "^", "%%", "%/%", "abs", "sign", "pmin", "pmax")},
  {elementwise_rule, NAMES("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt")},
  {logical_rule,     NAMES("<", ">", "<=", ">=", "==", "!=", "!", "&", "|", "xor")},
  {logical_rule,     NAMES("is.na", "is.nan", "is.finite", "is.infinite", "as.logical")},
  {elementwise_rule, NAMES("floor", "ceiling", "trunc", "round", "signif", "Re", "Im", "Mod")},
  {elementwise_rule, NAMES("sin", "cos", "tan", "asin", "acos", "atan", "atan2")},
  {elementwise_rule, NAMES("sinpi", "cospi", "tanpi")},
  {elementwise_rule, NAMES("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")},
  {elementwise_rule, NAMES("gamma", "lgamma", "digamma", "trigamma", "psigamma", "beta", "lbeta")},
  {elementwise_rule, NAMES("choose", "lchoose", "factorial", "lfactorial")},
  {elementwise_rule, NAMES("besselI", "besselJ", "besselK", "besselY")},
  {elementwise_rule, NAMES("as.numeric", "as.double", "as.integer", "unname", "drop")},
  {elementwise_rule, NAMES("invisible", "suppressWarnings")},
  {elementwise_rule, NAMES(DPQ("norm"), DPQ("unif"), DPQ("exp"), DPQ("gamma"), DPQ("beta"))},
  {elementwise_rule, NAMES(DPQ("t"), DPQ("chisq"), DPQ("f"), DPQ("cauchy"), DPQ("logis"))},
  {elementwise_rule, NAMES(DPQ("lnorm"), DPQ("weibull"), DPQ("pois"), DPQ("binom"), DPQ("geom"))},
  {elementwise_rule, NAMES(DPQ("nbinom"), DPQ("hyper"), DPQ("signrank"), DPQ("wilcox"))},
  {ifelse_rule,      NAMES("ifelse")},
  {cbind_rule,       NAMES("cbind")},
  {index_rule,       NAMES("[")},
  {lookup_rule,      NAMES("match", "%in%", "findInterval")},
  {row_rule,         NAMES("rowSums", "rowMeans", "%*%", "mahalanobis")},
  {sampler_rule,     NAMES("mc_density", "mc_cdf", "mc_quantile", "mc_evaluate")},
  {functional_rule,  NAMES("sapply", "vapply", "apply", "mapply")},
};
/* clang-format on */

enum { RULE_COUNT = sizeof RULES / sizeof RULES[0] };

mc_batch_rule mc_batch_rule_of(const char *name) {
  for (int32_t i = 0; i < RULE_COUNT; i++) {
    if (mc_is_listed(name, RULES[i].names)) {
      return RULES[i].rule;
    }
  }
  return NULL;
}

bool mc_may_run_once(const char *name) {
  const mc_batch_rule rule = mc_batch_rule_of(name);
  return rule != functional_rule && rule != sampler_rule;
}

const char *mc_ruled_name(SEXP fn, SEXP home) {
  for (int32_t i = 0; i < RULE_COUNT; i++) {
    for (const char *const *name = RULES[i].names; *name != NULL; name++) {
      if (mc_is_function_of(home, Rf_install(*name), fn)) {
        return *name;
      }
    }
  }
  return NULL;
}
