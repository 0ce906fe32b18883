/* Finds the function that translated code calls, and applies it. A function is known by what it
 * is, whatever it is called. Any other closure is a helper. */
#include "api/entry.h"
#include "api/walk.h"
#include <float.h>
#include <math.h>
#include <string.h>

static bool is_genuine(SEXP fn, SEXP symbol, SEXP state) {
  if (mc_is_base_function(fn, symbol)) {
    return true;
  }
  SEXP name = PROTECT(Rf_ScalarString(PRINTNAME(symbol)));
  const bool same = mc_are_identical(fn, PROTECT(MC_INVOKE(state, "genuine", name)));
  UNPROTECT(2);
  return same;
}

/* The name among `known` that `fn` has in its `home`, or NULL. */
static SEXP true_name(SEXP fn, SEXP home, SEXP known) {
  SEXP names = PROTECT(mc_base_call("names", known));
  SEXP found = NULL;
  for (R_xlen_t i = 0; found == NULL && i < XLENGTH(names); i++) {
    SEXP symbol = Rf_installTrChar(STRING_ELT(names, i));
    if (mc_is_function_of(home, symbol, fn)) {
      found = symbol;
    }
  }
  UNPROTECT(1);
  return found;
}

/* The symbol that `fn` is known by, or NULL for a helper. */
static SEXP known_name(SEXP fn, SEXP symbol, SEXP known, SEXP state) {
  if (mc_is_bound(symbol, known) && is_genuine(fn, symbol, state)) {
    return symbol;
  }
  if (!Rf_isFunction(fn)) {
    mc_decline(state, "it calls something that is not a function", R_NilValue, "");
  }
  SEXP home = PROTECT(TYPEOF(fn) == CLOSXP ? mc_base_call("environment", fn) : R_BaseNamespace);
  const bool is_part_of_r = mc_is_standard_namespace(home);
  SEXP found = is_part_of_r ? true_name(fn, home, known) : NULL;
  /* The translator's library has helpers of its own, which no user can name. */
  const bool in_library = home == mc_base_call("topenv", state) &&
                          strncmp(mc_name(symbol), "mc_", strlen("mc_")) != 0 &&
                          mc_is_bound(symbol, home);
  if (is_part_of_r && found == NULL && !in_library) {
    mc_decline(state, "it calls `", symbol, "()`, which is not translated");
  }
  UNPROTECT(1);
  return found;
}

static SEXP identify(SEXP fn, SEXP symbol, SEXP state) {
  PROTECT(fn);
  SEXP known = PROTECT(mc_variable(state, "known_functions"));
  SEXP name = known_name(fn, symbol, known, state);
  enum { FN, NAME, FORM, RULE };
  SEXP callee = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"fn", "name", "form", "rule", ""}));
  SET_VECTOR_ELT(callee, FN, fn);
  if (name != NULL) {
    SET_VECTOR_ELT(callee, NAME, Rf_ScalarString(PRINTNAME(name)));
    SEXP entry = Rf_eval(name, known);
    SET_VECTOR_ELT(callee, FORM, mc_field(entry, "form"));
    SET_VECTOR_ELT(callee, RULE, mc_field(entry, "rule"));
  }
  UNPROTECT(3);
  return callee;
}

/* As R does, this passes over variables that hold no function, forcing those that are promises. */
static SEXP find_function(SEXP symbol, SEXP frame, SEXP state) {
  SEXP nearest = mc_inherited_value(symbol, frame, false);
  if (Rf_isFunction(nearest)) {
    return nearest;
  }
  for (; frame != R_EmptyEnv; frame = mc_base_call("parent.env", frame)) {
    if (mc_is_bound(symbol, frame)) {
      SEXP value = PROTECT(mc_inherited_value(symbol, frame, false));
      value = Rf_inherits(value, "buffon_unset") ? value : mc_settle(value, symbol, state);
      UNPROTECT(1);
      if (Rf_isFunction(value)) {
        return value;
      }
    }
  }
  mc_decline(state, "it calls `", symbol, "()`, which is not defined");
}

SEXP mc_find_callee(SEXP head, SEXP frame, SEXP state) {
  if (TYPEOF(head) == STRSXP && XLENGTH(head) == 1) {
    head = Rf_installTrChar(STRING_ELT(head, 0));
  }
  if (TYPEOF(head) == SYMSXP) {
    return identify(find_function(head, frame, state), head, state);
  }
  /* Code such as stats::dnorm or model$density ends in a name. */
  const bool named =
      TYPEOF(head) == LANGSXP && Rf_length(head) == 3 && TYPEOF(CADDR(head)) == SYMSXP;
  SEXP label = named ? CADDR(head) : Rf_install("a function");
  return identify(mc_walk(head, frame, state), label, state);
}

/* A series would bring its own arithmetic to a rule. */
static SEXP without_class(SEXP x, SEXP state) {
  if (!Rf_isVectorAtomic(x) || !Rf_isObject(x) ||
      Rf_asLogical(MC_INVOKE(state, "is_numbers", x)) != TRUE) {
    return x;
  }
  SEXP layout = PROTECT(MC_INVOKE(state, "layout_attributes", x));
  SEXP plain = MC_INVOKE(state, "attributes<-", x, layout);
  UNPROTECT(1);
  return plain;
}

/* Whether a function that can be rescued gave 0, an infinity, a number that has lost digits to
 * underflow, or a probability whose complement has. */
static bool is_extreme(const char *name, SEXP value) {
  static const char *const growing[] = {"*",       "/",       "^",         "exp",    "prod",
                                        "cumprod", "gamma",   "factorial", "choose", "beta",
                                        "besselI", "besselK", "sinh",      "cosh",   NULL};
  static const char *const densities[] = {"dnorm",   "dlnorm", "dexp",   "dgamma",
                                          "dchisq",  "dbeta",  "dbinom", "dpois",
                                          "dnbinom", "dhyper", NULL};
  static const char *const tails[] = {"pnorm", "plnorm", "pexp",   "pgamma", "pchisq",   "pbeta",
                                      "pt",    "ppois",  "pbinom", "plogis", "pweibull", NULL};
  const double least_tail = 1e-6;
  const bool is_tail = mc_is_listed(name, tails);
  if (TYPEOF(value) != REALSXP ||
      !(is_tail || mc_is_listed(name, growing) || mc_is_listed(name, densities))) {
    return false;
  }
  for (R_xlen_t i = 0; i < XLENGTH(value); i++) {
    const double x = REAL_ELT(value, i);
    if (fabs(x) < DBL_MIN || isinf(x) || (is_tail && 1 - x < least_tail)) {
      return true;
    }
  }
  return false;
}

SEXP mc_apply(SEXP callee, SEXP values, SEXP state) {
  SEXP name = mc_field(callee, "name");
  if (name == R_NilValue) {
    return MC_INVOKE(state, "inline", mc_field(callee, "fn"), values, state);
  }
  const bool by_rule = mc_holds_symbolic(values);
  SEXP fn = mc_field(callee, by_rule ? "rule" : "fn");
  if (fn == R_NilValue) {
    mc_decline(state, "it calls `", name, "()` on a value that depends on the point");
  }
  SEXP call = PROTECT(Rf_lang1(fn));
  SEXP last = call;
  for (R_xlen_t i = 0; i < Rf_xlength(values); i++) {
    SEXP x = VECTOR_ELT(values, i);
    if (by_rule) {
      x = without_class(x, state);
    } else if (Rf_isObject(x) || Rf_isFunction(x)) {
      MC_INVOKE(state, "check_inert", x, name);
    }
    last = mc_append_argument(last, mc_quoted(x), values, i);
  }
  SEXP value = PROTECT(Rf_eval(call, state));
  if (!by_rule && is_extreme(CHAR(STRING_ELT(name, 0)), value)) {
    value = MC_INVOKE(state, "unfolded", callee, values, value, state);
  }
  UNPROTECT(2);
  return value;
}

SEXP mc_apply_form(SEXP callee, SEXP arguments, SEXP frame, SEXP state) {
  SEXP call = PROTECT(Rf_lang4(mc_field(callee, "form"), arguments, frame, state));
  SEXP value = Rf_eval(call, state);
  UNPROTECT(1);
  return value;
}

SEXP buffon_find_callee(SEXP head, SEXP frame, SEXP state) {
  return mc_find_callee(head, frame, state);
}

/* For a function that is handed to another, as to sapply(). */
SEXP buffon_identify(SEXP fn, SEXP state, SEXP name) {
  return identify(fn, Rf_installTrChar(Rf_asChar(name)), state);
}

/* Calls any callee on values. */
SEXP buffon_apply(SEXP callee, SEXP values, SEXP state) {
  mc_count_call(state);
  if (mc_field(callee, "form") == R_NilValue) {
    return mc_apply(callee, values, state);
  }
  for (R_xlen_t i = 0; i < Rf_xlength(values); i++) {
    const int type = TYPEOF(VECTOR_ELT(values, i));
    if (type == SYMSXP || type == LANGSXP || type == EXPRSXP) {
      mc_decline(state, "it computes on the language", R_NilValue, "");
    }
  }
  return mc_apply_form(callee, values, R_EmptyEnv, state);
}
