/* The names that the mirror of a scope must hold: every way in which R reaches a variable. */
#include "api/freeze.h"
#include <R_ext/Utils.h>
#include <ctype.h>
#include <string.h>

/* With one of these about, any string may be looked up in any scope. */
static const char *const LOOKUP_WORDS[] = {
    "get",          "get0",       "mget",        "exists",     "dynGet",
    "eval",         "evalq",      "eval.parent", "with",       "environment",
    "parent.frame", "parent.env", "globalenv",   "as.formula", "formula",
    "reformulate",  NULL};

/* These take the name of a function. */
static const char *const CALLING_WORDS[] = {"do.call", "match.fun", "sapply", "vapply", "lapply",
                                            "mapply",  "Map",       "outer",  NULL};

/* With one of these too, a string may be the start or the end of a name. */
static const char *const PASTING_WORDS[] = {"paste", "paste0", "sprintf", "sub",
                                            "gsub",  "ls",     NULL};

static const char *const DOTS_WORDS[] = {"...length", "...elt", "...names", NULL};

/* A method that assigns into its own object does so in the copy. */
static const char *const SELF_WORDS[] = {"self", "private", ".self", NULL};

/* The nearest function of the name is always wanted. */
typedef struct {
  bool live;
  bool variable; /* so is the nearest value of any kind */
  bool shared;   /* which the code assigns to */
} request;

/* One name */

/* Whether a search that has left the local scopes stops short of the workspace. */
static bool ends_in_package(SEXP word, SEXP top) {
  if (top == R_GlobalEnv || !R_IsNamespaceEnv(top)) {
    return top != R_GlobalEnv;
  }
  return mc_is_bound(word, top) || mc_is_bound(word, R_BaseEnv) ||
         (top != R_BaseNamespace && mc_is_bound(word, mc_base_call("parent.env", top)));
}

static void define_frozen(mc_freezer *state, SEXP word, SEXP value, SEXP to, bool live) {
  Rf_defineVar(word, value, to); /* holds the place, for a function that refers to itself */
  SEXP frozen = PROTECT(mc_frozen(state, value, live));
  if (!R_BindingIsActive(word, to)) {
    Rf_defineVar(word, frozen, to);
  }
  UNPROTECT(1);
}

/* What the search path has, which the workspace might mask later, or another session lack. */
static void capture_attached(mc_freezer *state, SEXP word, const mc_mirror *top, request wanted) {
  if (state->attached == NULL) {
    state->attached = mc_base_call("parent.env", R_GlobalEnv);
  }
  SEXP attached = state->attached;
  if (wanted.variable && !wanted.shared && !mc_is_bound(word, top->copy)) {
    SEXP value = PROTECT(mc_inherited_value(word, attached, false));
    if (value != R_NilValue && !Rf_isFunction(value)) {
      define_frozen(state, word, value, top->copy, wanted.live);
    }
    UNPROTECT(1);
  }
  if (mc_is_bound(word, top->behind)) {
    return;
  }
  SEXP fn = PROTECT(mc_inherited_value(word, attached, true));
  if (TYPEOF(fn) == CLOSXP && mc_is_base_function(fn, word) &&
      mc_base_call("environment", fn) == R_BaseNamespace) {
    /* Base R's code belongs to the running version, so only the way to it is kept. */
    R_MakeActiveBinding(word, PROTECT(mc_new_closure(R_NilValue, word, R_BaseEnv)), top->behind);
    UNPROTECT(1);
  } else if (Rf_isPrimitive(fn)) {
    Rf_defineVar(word, fn, top->behind);
  } else if (fn != R_NilValue) {
    define_frozen(state, word, fn, top->behind, wanted.live);
  }
  UNPROTECT(1);
}

/* Gives whether the binding ends a search for a function. */
static bool capture_bound(mc_freezer *state, SEXP word, SEXP from, SEXP to, request wanted) {
  const bool unread = word == R_DotsSymbol || R_BindingIsActive(word, from);
  SEXP value = unread ? NULL : mc_bound_value(word, from);
  PROTECT(value == NULL ? R_NilValue : value);
  const bool last = unread || (value != NULL && Rf_isFunction(value));
  const bool failed = !unread && value == NULL && !mc_is_bound(word, to);
  if (wanted.shared || (failed && wanted.variable)) {
    mc_share_binding(word, value, from, to);
  }
  if (wanted.variable || last) {
    mc_set_add(&state->workspace, from == R_GlobalEnv ? word : NULL);
    mc_copy_binding(state, word, value, from, to, wanted.live);
  }
  UNPROTECT(1);
  return last;
}

static void capture(mc_freezer *state, SEXP word, const mc_mirror *scope, request wanted) {
  for (;; scope = scope->parent) {
    const bool top = scope->parent == NULL;
    if (top && ends_in_package(word, scope->original)) {
      return;
    }
    SEXP from = top ? R_GlobalEnv : scope->original;
    if (mc_is_bound(word, from)) {
      if (capture_bound(state, word, from, scope->copy, wanted)) {
        return;
      }
      wanted.variable = wanted.shared = false;
    }
    if (top) {
      capture_attached(state, word, scope, wanted);
      return;
    }
  }
}

/* Left alone, R's syntax is inlined by its compiler. */
static bool is_plain_syntax(SEXP word, const mc_mirror *scope) {
  if (!mc_is_syntax(word)) {
    return false;
  }
  while (scope->parent != NULL && !mc_is_bound(word, scope->original)) {
    scope = scope->parent;
  }
  return scope->parent == NULL && mc_is_base_function(Rf_findFun(word, R_GlobalEnv), word);
}

/* The words of some code */

void mc_note_words(mc_freezer *state, const mc_words *words, bool loose) {
  mc_set_add_all(&state->words, &words->variables);
  mc_set_add_all(&state->words, &words->called);
  mc_set_add_all(&state->words, &words->qualified);
  mc_set_add_all(&state->qualified, &words->qualified);
  if (loose) {
    mc_set_add_all(&state->loose, &words->variables);
    mc_set_add_all(&state->loose, &words->called);
  }
  for (int32_t i = 0; i < words->strings.count; i++) {
    mc_set_add(&state->texts, words->strings.at[i]);
    mc_set_add(&state->strings, mc_as_symbol(words->strings.at[i]));
  }
}

static bool calls_any(const mc_words *words, const char *const *names) {
  return mc_set_has_any(&words->called, names) || mc_set_has_any(&words->qualified, names);
}

static void share_assigned(mc_freezer *state, const mc_words *words, SEXP env) {
  static const char *const assigning[] = {"assign", NULL};
  const mc_object_set *candidates =
      calls_any(words, assigning) ? &words->variables : &words->replaced;
  mc_object_set names = {0};
  for (int32_t i = 0; i < candidates->count; i++) {
    SEXP word = candidates->at[i];
    if (word != R_DotsSymbol && !mc_is_listed(mc_name(word), SELF_WORDS)) {
      mc_set_add(&names, word);
    }
  }
  if (names.count > 0) {
    bool steady = true;
    mc_share_environments(state, PROTECT(mc_reached_values(&names, env, &steady)));
    UNPROTECT(1);
  }
}

void mc_capture_words(mc_freezer *state, const mc_words *words, mc_mirror *scope, bool live) {
  mc_note_words(state, words, calls_any(words, LOOKUP_WORDS));
  scope->has_code = true;
  if (live) {
    state->reads_session |= words->reads_session;
    share_assigned(state, words, scope->original);
  }
  mc_object_set variables = {0};
  mc_set_add_all(&variables, &words->variables);
  mc_set_add_all(&variables, &words->shared);
  mc_set_add(&variables, calls_any(words, DOTS_WORDS) ? R_DotsSymbol : NULL);
  for (int32_t i = 0; i < variables.count; i++) {
    const bool shared = live && mc_set_has(&words->shared, variables.at[i]);
    capture(state, variables.at[i], scope, (request){live, true, shared});
  }
  for (int32_t i = 0; i < words->called.count; i++) {
    if (!is_plain_syntax(words->called.at[i], scope)) {
      capture(state, words->called.at[i], scope, (request){live, false, false});
    }
  }
}

/* Names that are made at run time */

static bool is_name_character(char c) {
  const unsigned char byte = (unsigned char)c;
  return byte > 127 || isalnum(byte) || c == '.' || c == '_';
}

/* The names within a text, such as code to be parsed or a format for sprintf(). */
static void add_pieces(mc_object_set *pieces, SEXP text) {
  if (text == NA_STRING || Rf_getCharCE(text) == CE_BYTES) {
    return;
  }
  for (const char *at = Rf_translateChar(text); *at != '\0';) {
    int length = 0;
    while (is_name_character(at[length])) {
      length++;
    }
    mc_set_add(pieces, mc_as_symbol(PROTECT(Rf_mkCharLen(at, length))));
    UNPROTECT(1);
    at += length;
    if (*at == '%') {
      const char *letter = at + 1 + strspn(at + 1, "0123456789.");
      at = *letter != '\0' && strchr("dsi", *letter) != NULL ? letter : at;
    }
    at += *at != '\0';
  }
}

/* With `dotted`, a dot must part the affix from the rest of the name. */
static bool has_affix(const char *name, const mc_object_set *affixes, bool at_start, bool dotted) {
  const size_t length = strlen(name);
  for (int32_t i = 0; i < affixes->count; i++) {
    const char *affix = mc_name(affixes->at[i]);
    const size_t size = strlen(affix);
    if (size + dotted <= length &&
        memcmp(at_start ? name : name + length - size, affix, size) == 0 &&
        (!dotted || name[at_start ? size : length - size - 1] == '.')) {
      return true;
    }
  }
  return false;
}

/* An S3 method, of a generic that is named or for a class that may be met. */
static bool may_be_method(const mc_freezer *state, const char *name) {
  return strchr(name, '.') != NULL && (has_affix(name, &state->words, true, true) ||
                                       has_affix(name, &state->strings, true, true) ||
                                       has_affix(name, &state->classes, false, true) ||
                                       has_affix(name, &state->strings, false, true));
}

typedef struct {
  bool looks_up, pastes, lists;
  mc_object_set pieces;
} name_making;

static void capture_nearby(mc_freezer *state, const mc_mirror *scope, const name_making *making) {
  for (const mc_mirror *around = scope; around != NULL; around = around->parent) {
    SEXP env = around->parent == NULL ? R_GlobalEnv : around->original;
    SEXP names = PROTECT(R_lsInternal3(env, TRUE, FALSE));
    for (R_xlen_t i = 0; i < XLENGTH(names); i++) {
      const char *name = CHAR(STRING_ELT(names, i));
      const bool pasted =
          making->pastes && (making->lists || has_affix(name, &making->pieces, true, false) ||
                             has_affix(name, &making->pieces, false, false));
      if ((pasted || may_be_method(state, name)) && strcmp(name, ".Random.seed") != 0) {
        capture(state, Rf_install(name), scope,
                (request){false, pasted && making->looks_up, false});
      }
    }
    UNPROTECT(1);
  }
}

static void capture_unnamed(mc_freezer *state, const mc_mirror *scope, const name_making *making) {
  for (int32_t i = 0; i < state->loose.count; i++) {
    if (!mc_is_syntax(state->loose.at[i])) {
      capture(state, state->loose.at[i], scope, (request){true, true, false});
    }
  }
  for (int32_t i = 0; i < state->strings.count; i++) {
    capture(state, state->strings.at[i], scope, (request){true, making->looks_up, false});
  }
  capture_nearby(state, scope, making);
}

static int64_t count_found(const mc_freezer *state) {
  int64_t count = (int64_t)state->words.count + state->loose.count + state->texts.count +
                  state->classes.count + state->originals.count;
  for (int32_t i = 0; i < state->originals.count; i++) {
    count += state->mirrors[i]->has_code || state->mirrors[i]->whole;
  }
  return count;
}

void mc_capture_indirect(mc_freezer *state) {
  name_making making = {0};
  for (int64_t before = -1; before < count_found(state);) {
    before = count_found(state);
    making.looks_up = mc_set_has_any(&state->words, LOOKUP_WORDS);
    making.pastes = mc_set_has_any(&state->words, PASTING_WORDS) &&
                    (making.looks_up || mc_set_has_any(&state->words, CALLING_WORDS));
    making.lists = mc_set_has_name(&state->words, "ls");
    for (int32_t i = 0; i < state->texts.count; i++) {
      mc_set_add(&state->strings, mc_as_symbol(state->texts.at[i]));
      if (making.looks_up || making.pastes) {
        add_pieces(&making.pieces, state->texts.at[i]);
      }
    }
    if (making.looks_up) {
      mc_set_add_all(&state->strings, &making.pieces);
    }
    for (int32_t i = 0, count = state->originals.count; i < count; i++) {
      if (state->mirrors[i]->has_code || state->mirrors[i]->whole) {
        R_CheckUserInterrupt();
        capture_unnamed(state, state->mirrors[i], &making);
      }
    }
  }
}
