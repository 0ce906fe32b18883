#include "api/language.h"
#include <Rversion.h>
#include <string.h>

/* There are twice as many slots as items. Each holds a position plus one, or 0. */
static int32_t *slot_of(const mc_object_set *set, SEXP item) {
  const uint64_t golden_ratio = 0x9E3779B97F4A7C15U;
  const uint32_t mask = 2 * (uint32_t)set->capacity - 1;
  uint32_t i = (uint32_t)(((uint64_t)(uintptr_t)item * golden_ratio) >> 32) & mask;
  while (set->slots[i] != 0 && set->at[set->slots[i] - 1] != item) {
    i = (i + 1) & mask;
  }
  return &set->slots[i];
}

static void grow(mc_object_set *set) {
  enum { FIRST_CAPACITY = 8 };
  const mc_object_set old = *set;
  set->capacity = old.capacity == 0 ? FIRST_CAPACITY : 2 * old.capacity;
  set->at = (SEXP *)S_alloc(set->capacity, sizeof(SEXP) + 2 * sizeof(int32_t));
  set->slots = (int32_t *)(set->at + set->capacity);
  for (int32_t i = 0; i < old.count; i++) {
    set->at[i] = old.at[i];
    *slot_of(set, old.at[i]) = i + 1;
  }
}

int32_t mc_set_position(const mc_object_set *set, SEXP item) {
  return set->count == 0 ? -1 : *slot_of(set, item) - 1;
}

bool mc_set_has(const mc_object_set *set, SEXP item) { return mc_set_position(set, item) >= 0; }

void mc_set_add(mc_object_set *set, SEXP item) {
  if (item == NULL || mc_set_has(set, item)) {
    return;
  }
  if (set->count == set->capacity) {
    PROTECT(item);
    grow(set);
    UNPROTECT(1);
  }
  set->at[set->count++] = item;
  *slot_of(set, item) = set->count;
}

void mc_set_add_all(mc_object_set *set, const mc_object_set *items) {
  for (int32_t i = 0; i < items->count; i++) {
    mc_set_add(set, items->at[i]);
  }
}

bool mc_set_has_name(const mc_object_set *set, const char *name) {
  return set->count > 0 && mc_set_has(set, Rf_install(name));
}

bool mc_set_has_any(const mc_object_set *set, const char *const *names) {
  while (*names != NULL && !mc_set_has_name(set, *names)) {
    names++;
  }
  return *names != NULL;
}

SEXP mc_set_names(const mc_object_set *set) {
  SEXP names = Rf_allocVector(STRSXP, set->count);
  for (int32_t i = 0; i < set->count; i++) {
    SET_STRING_ELT(names, i, PRINTNAME(set->at[i]));
  }
  return names;
}

bool mc_is_named(SEXP symbol, const char *name) {
  return TYPEOF(symbol) == SYMSXP && strcmp(mc_name(symbol), name) == 0;
}

bool mc_is_listed(const char *name, const char *const *names) {
  while (*names != NULL && ((*names)[0] != name[0] || strcmp(*names, name) != 0)) {
    names++;
  }
  return *names != NULL;
}

SEXP mc_as_symbol(SEXP text) {
  enum { LONGEST_NAME = 255 };
  if (text == NA_STRING || LENGTH(text) == 0 || LENGTH(text) > LONGEST_NAME ||
      Rf_getCharCE(text) == CE_BYTES) {
    return NULL;
  }
  const char *name = Rf_translateChar(text);
  const bool numbered_dots = strncmp(name, "..", 2) == 0 && name[2] >= '0' && name[2] <= '9';
  return numbered_dots ? NULL : Rf_install(name);
}

SEXP mc_quoted(SEXP value) {
  if (TYPEOF(value) != LANGSXP && TYPEOF(value) != SYMSXP && TYPEOF(value) != BCODESXP) {
    return value;
  }
  PROTECT(value);
  SEXP code = Rf_lang2(Rf_findFun(R_QuoteSymbol, R_BaseEnv), value);
  UNPROTECT(1);
  return code;
}

/* Runs a call that was just made. */
static SEXP run(SEXP call, SEXP env) {
  SEXP value = Rf_eval(PROTECT(call), env);
  UNPROTECT(1);
  return value;
}

SEXP mc_base_call(const char *name, SEXP value) {
  SEXP argument = PROTECT(mc_quoted(value));
  SEXP result = run(Rf_lang2(Rf_install(name), argument), R_BaseEnv);
  UNPROTECT(1);
  return result;
}

static SEXP base_function(const char *name) { return Rf_findFun(Rf_install(name), R_BaseEnv); }

SEXP mc_new_closure(SEXP formals, SEXP body, SEXP env) {
  return run(Rf_lang3(base_function("function"), formals, body), env);
}

bool mc_is_base_function(SEXP fn, SEXP symbol) {
  return Rf_isFunction(fn) && mc_is_bound(symbol, R_BaseEnv) && fn == Rf_eval(symbol, R_BaseEnv);
}

bool mc_are_identical(SEXP a, SEXP b) {
  enum { AS_IDENTICAL_DOES = 16 };
  return R_compute_identical(a, b, AS_IDENTICAL_DOES);
}

bool mc_is_function_of(SEXP home, SEXP symbol, SEXP fn) {
  if (!mc_is_bound(symbol, home)) {
    return false;
  }
  const bool same = mc_are_identical(PROTECT(Rf_eval(symbol, home)), fn);
  UNPROTECT(1);
  return same;
}

bool mc_is_top(SEXP env) { return env == R_EmptyEnv || Rf_topenv(R_NilValue, env) == env; }

bool mc_is_standard_namespace(SEXP env) {
  static const char *const others[] = {"stats", "utils", "buffon", NULL};
  return env == R_BaseNamespace ||
         (R_IsNamespaceEnv(env) &&
          mc_is_listed(CHAR(STRING_ELT(mc_base_call("environmentName", env), 0)), others));
}

bool mc_is_bound(SEXP symbol, SEXP env) {
#if R_VERSION >= R_Version(4, 2, 0)
  return env != R_EmptyEnv && R_existsVarInFrame(env, symbol);
#else
  SEXP name = PROTECT(Rf_ScalarString(PRINTNAME(symbol)));
  SEXP call = PROTECT(Rf_lang4(base_function("exists"), name, env, Rf_ScalarLogical(FALSE)));
  SET_TAG(CDR(CDDR(call)), Rf_install("inherits"));
  const bool bound = Rf_asLogical(Rf_eval(call, R_BaseEnv)) == TRUE;
  UNPROTECT(2);
  return bound;
#endif
}

/* substitute() shows the code of a lazy argument, but shows nothing in the workspace. */
static bool may_fail(SEXP symbol, SEXP env) {
  if (R_BindingIsActive(symbol, env)) {
    /* Freezing reaches a function of base R through one that only names it. */
    SEXP reader = R_ActiveBindingFunction(symbol, env);
    return TYPEOF(reader) != CLOSXP || R_ClosureExpr(reader) != symbol ||
           !mc_is_bound(symbol, R_BaseEnv);
  }
  if (symbol == R_DotsSymbol || env == R_GlobalEnv) {
    return true;
  }
  SEXP code = run(Rf_lang3(base_function("substitute"), symbol, env), R_BaseEnv);
  return TYPEOF(code) == LANGSXP || TYPEOF(code) == SYMSXP;
}

SEXP mc_bound_value(SEXP symbol, SEXP env) {
  if (!may_fail(symbol, env)) {
    return Rf_eval(symbol, env);
  }
  /* tryCatch(list(symbol), error = is.null), which is several times as fast as C's own. */
  SEXP handler = PROTECT(base_function("is.null"));
  SEXP read = PROTECT(Rf_lang2(base_function("list"), symbol));
  SEXP call = PROTECT(Rf_lang3(base_function("tryCatch"), read, handler));
  SET_TAG(CDDR(call), Rf_install("error"));
  SEXP values = Rf_eval(call, env);
  UNPROTECT(3);
  if (TYPEOF(values) != VECSXP) {
    return NULL;
  }
  return symbol == R_DotsSymbol ? values : VECTOR_ELT(values, 0);
}

SEXP mc_inherited_value(SEXP symbol, SEXP env, bool function_only) {
  SEXP name = PROTECT(Rf_ScalarString(PRINTNAME(symbol)));
  SEXP mode = PROTECT(Rf_mkString(function_only ? "function" : "any"));
  SEXP value = run(Rf_lang4(Rf_install("get0"), name, env, mode), R_BaseEnv);
  UNPROTECT(2);
  return value;
}
