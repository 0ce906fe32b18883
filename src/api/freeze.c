#include "api/freeze.h"
#include "api/entry.h"
#include "api/values.h"
#include <R_ext/Utils.h>
#include <string.h>

/* Longer character vectors are taken for data, and not for names of variables. */
enum { MOST_NAMES = 1000 };

static SEXP keep(mc_freezer *state, SEXP value) {
  SETCDR(state->kept, Rf_cons(value, CDR(state->kept)));
  return value;
}

/* Calls a function of the package on a pairlist. */
static SEXP call_r(const char *name, SEXP arguments) {
  PROTECT(arguments);
  SEXP result = mc_call_r(name, Rf_PairToVectorList(arguments));
  UNPROTECT(1);
  return result;
}

/* Rf_inherits() does not see the superclasses of an S4 class. */
static bool inherits_any(SEXP value, const char *const *names) {
  SEXP classes =
      Rf_isS4(value) ? mc_base_call(".class2", value) : Rf_getAttrib(value, R_ClassSymbol);
  bool found = false;
  for (R_xlen_t i = 0; i < Rf_xlength(classes); i++) {
    found |= mc_is_listed(CHAR(STRING_ELT(classes, i)), names);
  }
  return found;
}

/* Environments */

static mc_mirror *mirror_of(mc_freezer *state, SEXP env) {
  const int32_t position = mc_set_position(&state->originals, env);
  if (state->mirrors != NULL && position >= 0) {
    return state->mirrors[position];
  }
  R_CheckStack();
  mc_mirror *own = (mc_mirror *)R_alloc(1, sizeof(mc_mirror));
  *own = (mc_mirror){.original = keep(state, env)};
  if (mc_is_top(env)) {
    own->behind = keep(state, R_NewEnv(env, FALSE, 0));
  } else {
    own->parent = mirror_of(state, mc_base_call("parent.env", env));
    own->behind = own->parent->copy;
  }
  enum { USUAL_SIZE = 5 };
  own->copy = keep(state, R_NewEnv(own->behind, TRUE, USUAL_SIZE));
  const mc_object_set before = state->originals;
  mc_set_add(&state->originals, env);
  if (state->mirrors == NULL || state->originals.capacity > before.capacity) {
    state->mirrors = (mc_mirror **)S_realloc((char *)state->mirrors, state->originals.capacity,
                                             before.capacity, sizeof(mc_mirror *));
  }
  state->mirrors[before.count] = own;
  return own;
}

void mc_share_binding(SEXP symbol, SEXP value, SEXP from, SEXP to) {
  SEXP first = from == R_GlobalEnv && value != NULL ? value : R_NilValue;
  SEXP name = PROTECT(Rf_ScalarString(PRINTNAME(symbol)));
  SEXP link = PROTECT(call_r("link_to", Rf_list3(name, from, first)));
  R_removeVarFromFrame(symbol, to);
  R_MakeActiveBinding(symbol, link, to);
  UNPROTECT(2);
}

void mc_share_environments(mc_freezer *state, SEXP value) {
  R_CheckStack();
  if (TYPEOF(value) == S4SXP && Rf_asLogical(mc_base_call("is.environment", value)) == TRUE) {
    mc_set_add(&state->shared, keep(state, value));
    value = mc_base_call("as.environment", value);
  }
  if (TYPEOF(value) == ENVSXP) {
    mc_set_add(&state->shared, keep(state, value));
  }
  for (R_xlen_t i = 0; TYPEOF(value) == VECSXP && i < XLENGTH(value); i++) {
    mc_share_environments(state, VECTOR_ELT(value, i));
  }
}

static SEXP frozen_each(mc_freezer *state, SEXP values, bool live) {
  SEXP frozen = PROTECT(Rf_shallow_duplicate(values));
  for (R_xlen_t i = 0; i < XLENGTH(values); i++) {
    SET_VECTOR_ELT(frozen, i, mc_frozen(state, VECTOR_ELT(values, i), live));
  }
  UNPROTECT(1);
  return frozen;
}

void mc_copy_binding(mc_freezer *state, SEXP symbol, SEXP value, SEXP from, SEXP to, bool live) {
  if (mc_is_bound(symbol, to)) {
    return;
  }
  Rf_defineVar(symbol, R_NilValue, to); /* holds the place, for a function that refers to itself */
  if (R_BindingIsActive(symbol, from)) {
    SEXP reader = PROTECT(mc_frozen(state, R_ActiveBindingFunction(symbol, from), live));
    R_removeVarFromFrame(symbol, to);
    R_MakeActiveBinding(symbol, reader, to);
    UNPROTECT(1);
    return;
  }
  value = value == NULL ? mc_bound_value(symbol, from) : value;
  if (value == NULL && symbol != R_DotsSymbol) {
    /* An argument may be missing, or fail. Then it does so if it is used. */
    mc_share_binding(symbol, NULL, from, to);
    return;
  }
  value = PROTECT(value == NULL ? R_NilValue : value);
  if (symbol == R_DotsSymbol) {
    SEXP dots = value == R_NilValue ? value : frozen_each(state, value, live);
    call_r("copy_dots", Rf_list3(dots, from, to));
  } else {
    SEXP frozen = PROTECT(mc_frozen(state, value, live));
    if (!R_BindingIsActive(symbol, to)) {
      Rf_defineVar(symbol, frozen, to);
    }
    UNPROTECT(1);
  }
  UNPROTECT(1);
}

/* `frozen` may be the value itself, and is then copied before it is changed. */
static SEXP with_frozen_attributes(mc_freezer *state, SEXP frozen, SEXP value, bool live) {
  PROTECT_INDEX index;
  PROTECT_WITH_INDEX(frozen, &index);
  SEXP attributes = PROTECT(mc_base_call("attributes", value));
  SEXP names = PROTECT(Rf_getAttrib(attributes, R_NamesSymbol));
  for (R_xlen_t i = 0; i < Rf_xlength(attributes); i++) {
    SEXP old = VECTOR_ELT(attributes, i);
    if (Rf_isVectorAtomic(old) || TYPEOF(old) == SYMSXP) {
      continue;
    }
    SEXP copy = PROTECT(mc_frozen(state, old, live));
    if (copy != old) {
      REPROTECT(frozen = frozen == value ? Rf_shallow_duplicate(value) : frozen, index);
      Rf_setAttrib(frozen, Rf_installTrChar(STRING_ELT(names, i)), copy);
    }
    UNPROTECT(1);
  }
  UNPROTECT(3);
  return frozen;
}

/* An environment that is a value, such as an R6 object, is copied whole. */
static SEXP frozen_environment(mc_freezer *state, SEXP env, bool live) {
  if ((mc_is_top(env) && env != R_GlobalEnv) || mc_set_has(&state->shared, env)) {
    return env;
  }
  mc_mirror *own = mirror_of(state, env);
  if (own->whole) {
    return own->copy;
  }
  own->whole = true;
  if (env == R_GlobalEnv) {
    /* The workspace is too large for that, and is searched as get() would search it. */
    mc_set_add(&state->words, Rf_install("get"));
    return own->copy;
  }
  live = live && !Rf_isObject(env) && !mc_is_bound(Rf_install(".self"), env);
  SEXP names = PROTECT(R_lsInternal3(env, TRUE, FALSE));
  for (R_xlen_t i = 0; i < XLENGTH(names); i++) {
    SEXP symbol = Rf_installTrChar(STRING_ELT(names, i));
    const bool named = mc_set_has(&state->strings, symbol);
    mc_copy_binding(state, symbol, NULL, env, own->copy, live && named);
  }
  UNPROTECT(1);
  SHALLOW_DUPLICATE_ATTRIB(own->copy, env);
  return with_frozen_attributes(state, own->copy, env, live);
}

/* Code */

static SEXP with_frozen_objects(mc_freezer *state, SEXP code, bool live) {
  R_CheckStack();
  if (TYPEOF(code) != LANGSXP && TYPEOF(code) != LISTSXP) {
    return TYPEOF(code) == SYMSXP ? code : mc_frozen(state, code, live);
  }
  SEXP copy = PROTECT(Rf_shallow_duplicate(code));
  for (SEXP rest = copy; rest != R_NilValue; rest = CDR(rest)) {
    SETCAR(rest, with_frozen_objects(state, CAR(rest), live));
  }
  UNPROTECT(1);
  return copy;
}

/* A formula or quoted code may be run in any scope. */
static SEXP frozen_code(mc_freezer *state, SEXP code, bool live) {
  mc_words words = {0};
  mc_code_words(keep(state, code), &words);
  mc_note_words(state, &words, true);
  return words.embedded.count > 0 ? with_frozen_objects(state, code, live) : code;
}

static bool is_of_workspace(SEXP generic) {
  return strcmp(CHAR(Rf_asChar(Rf_getAttrib(generic, R_PackageSymbol))), ".GlobalEnv") == 0;
}

static SEXP frozen_closure(mc_freezer *state, SEXP fn, bool live) {
  SEXP home = mc_base_call("environment", fn);
  static const char *const generics[] = {"genericFunction", NULL};
  const bool generic = Rf_isS4(fn) && inherits_any(fn, generics);
  if (home == R_BaseEnv || R_IsNamespaceEnv(home) || (generic && !is_of_workspace(fn))) {
    return fn;
  }
  mc_words words = {0};
  mc_function_words(keep(state, fn), &words);
  mc_mirror *scope = mirror_of(state, home);
  mc_capture_words(state, &words, scope, live);
  if (generic) {
    frozen_environment(state, home, live); /* which has its methods */
  }
  SEXP formals = PROTECT(mc_base_call("formals", fn)), body = R_ClosureExpr(fn);
  if (words.embedded.count > 0) {
    formals = keep(state, with_frozen_objects(state, formals, live));
    body = keep(state, with_frozen_objects(state, body, live));
  }
  SEXP frozen = PROTECT(mc_new_closure(formals, body, scope->copy));
  SHALLOW_DUPLICATE_ATTRIB(frozen, fn);
  UNPROTECT(2);
  return frozen;
}

/* Data */

/* An element is taken to be unused if it has a name that no code spells. */
static SEXP frozen_list(mc_freezer *state, SEXP list, bool live) {
  SEXP frozen = PROTECT(Rf_shallow_duplicate(list));
  SEXP names = PROTECT(Rf_getAttrib(list, R_NamesSymbol));
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    SEXP part = VECTOR_ELT(list, i);
    const bool plain = names == R_NilValue || (Rf_isVectorAtomic(part) && !Rf_isObject(part));
    SEXP name = plain ? NULL : mc_as_symbol(STRING_ELT(names, i));
    const bool used = name == NULL || mc_set_has(&state->strings, name);
    SET_VECTOR_ELT(frozen, i, mc_frozen(state, part, live && used));
  }
  UNPROTECT(2);
  return frozen;
}

static SEXP frozen_data(mc_freezer *state, SEXP value) {
  if (TYPEOF(value) == STRSXP && XLENGTH(value) <= MOST_NAMES) {
    keep(state, value);
    for (R_xlen_t i = 0; i < XLENGTH(value); i++) {
      mc_set_add(&state->texts, STRING_ELT(value, i));
    }
  }
  return state->copy_vectors && Rf_isVectorAtomic(value) ? Rf_duplicate(value) : value;
}

/* buffon's own objects, and R's records of source, classes and compiled code. */
static bool is_fixed_object(const mc_freezer *state, SEXP value, SEXP classes) {
  static const char *const records[] = {"srcref",
                                        "srcfile",
                                        "NativeSymbol",
                                        "NativeSymbolInfo",
                                        "classRepresentation",
                                        "refClassRepresentation",
                                        "refObjectGenerator",
                                        "classGeneratorFunction",
                                        NULL};
  bool fixed = false;
  for (R_xlen_t i = 0; !state->dry_run && i < Rf_xlength(classes); i++) {
    fixed |= strncmp(CHAR(STRING_ELT(classes, i)), "mc_", strlen("mc_")) == 0;
  }
  return fixed || inherits_any(value, records);
}

SEXP mc_frozen(mc_freezer *state, SEXP value, bool live) {
  R_CheckStack();
  if (Rf_isObject(value)) {
    SEXP classes = Rf_getAttrib(value, R_ClassSymbol);
    if (is_fixed_object(state, value, classes)) {
      return value;
    }
    for (R_xlen_t i = 0; i < Rf_xlength(classes); i++) {
      SEXP name = mc_as_symbol(STRING_ELT(classes, i));
      mc_set_add(&state->classes, name);
      mc_set_add(&state->s4_classes, Rf_isS4(value) ? name : NULL);
    }
    if (Rf_inherits(value, "data.table") && (state->copy_vectors || state->dry_run)) {
      return state->dry_run ? value : call_r("copy_table", Rf_list1(value));
    }
  }
  SEXP frozen;
  switch (TYPEOF(value)) {
  case NILSXP: return value;
  case SYMSXP: return frozen_code(state, value, live);
  case ENVSXP: return frozen_environment(state, value, live);
  case EXTPTRSXP: state->has_pointer = true; return value;
  case CLOSXP: frozen = frozen_closure(state, value, live); break;
  case LANGSXP: frozen = frozen_code(state, value, live); break;
  case VECSXP:
  case EXPRSXP: frozen = frozen_list(state, value, live); break;
  default: frozen = frozen_data(state, value); break;
  }
  return with_frozen_attributes(state, frozen, value, live);
}

/* The whole */

/* Has R give the mirrors of the workspace and of namespaces the state that the code asks for. */
static void pin_session(const mc_freezer *state) {
  static const char *const readers[] = {"getOption", "globalenv", NULL};
  if (!mc_set_has_any(&state->words, readers) && !mc_set_has_name(&state->classes, "data.table")) {
    return;
  }
  const char *fields[] = {"words", "qualified", "strings", "classes", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, fields));
  SET_VECTOR_ELT(found, 0, mc_set_names(&state->words));
  SET_VECTOR_ELT(found, 1, mc_set_names(&state->qualified));
  SET_VECTOR_ELT(found, 2, mc_set_names(&state->strings));
  SET_VECTOR_ELT(found, 3, mc_set_names(&state->classes));
  for (int32_t i = 0; i < state->originals.count; i++) {
    if (state->mirrors[i]->parent == NULL) {
      call_r("pin_session", Rf_list2(state->mirrors[i]->copy, found));
    }
  }
  UNPROTECT(1);
}

/* The frozen `value`, and what stood in the way: whether there is a `pointer`, a shared `object`
 * or a look-up in the `session`, and the `s4` classes that were met. The elements of a plain list
 * are all live. */
SEXP buffon_freeze(SEXP value, SEXP shared, SEXP copy_vectors) {
  const char *fields[] = {"value", "pointer", "object", "s4", "session", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, fields));
  const mc_freezer fresh = {.kept = PROTECT(Rf_list1(R_NilValue)),
                            .copy_vectors = Rf_asLogical(copy_vectors) == TRUE};
  const bool several = TYPEOF(value) == VECSXP && !Rf_isObject(value);
  mc_freezer state = fresh;
  mc_share_environments(&state, shared);
  /* If more shared environments turn up, their copies are not wanted. */
  for (int32_t known = -1; known < state.shared.count;) {
    const mc_object_set so_far = state.shared;
    known = so_far.count;
    state = fresh;
    state.shared = so_far;
    SEXP frozen = several ? frozen_each(&state, value, true) : mc_frozen(&state, value, true);
    SET_VECTOR_ELT(result, 0, frozen);
    mc_capture_indirect(&state);
  }
  pin_session(&state);
  bool object = false;
  for (int32_t i = 0; i < state.shared.count; i++) {
    object |= Rf_isObject(state.shared.at[i]);
  }
  SET_VECTOR_ELT(result, 1, Rf_ScalarLogical(state.has_pointer));
  SET_VECTOR_ELT(result, 2, Rf_ScalarLogical(object));
  SET_VECTOR_ELT(result, 3, mc_set_names(&state.s4_classes));
  SET_VECTOR_ELT(result, 4, Rf_ScalarLogical(state.reads_session));
  UNPROTECT(2);
  return result;
}

/* The names that freezing would take from the workspace, if it entered buffon's objects too. */
SEXP buffon_workspace_names(SEXP value) {
  mc_freezer state = {.kept = PROTECT(Rf_list1(R_NilValue)), .dry_run = true};
  mc_frozen(&state, value, false);
  mc_capture_indirect(&state);
  SEXP names = mc_set_names(&state.workspace);
  UNPROTECT(1);
  return names;
}
