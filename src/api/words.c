/* The walk keeps its own stack, because a long sum is nested as deeply as it has terms. */
#include "api/words.h"
#include "api/entry.h"
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct name_list {
  SEXP symbol;
  const struct name_list *rest;
} name_list;

/* The names that are certainly local: here, and in the enclosing function. */
typedef struct {
  const name_list *local, *outer;
} scope;

typedef enum { EXPRESSION, ARGUMENTS, STATEMENTS } task_kind;

typedef struct task {
  task_kind kind;
  SEXP code;
  scope where;
  struct task *next;
} task;

typedef struct {
  mc_words *words;
  task *pending, *spare;
} walker;

/* The last task to be put off is the first to be done. */
static void put_off(walker *self, task_kind kind, SEXP code, scope where) {
  if (code == R_NilValue) {
    return;
  }
  task *added = self->spare;
  if (added == NULL) {
    added = (task *)R_alloc(1, sizeof(task));
  } else {
    self->spare = added->next;
  }
  *added = (task){kind, code, where, self->pending};
  self->pending = added;
}

static scope with_local(scope where, SEXP symbol) {
  name_list *added = (name_list *)R_alloc(1, sizeof(name_list));
  *added = (name_list){symbol, where.local};
  return (scope){added, where.outer};
}

static bool is_among(SEXP symbol, const name_list *names) {
  while (names != NULL && names->symbol != symbol) {
    names = names->rest;
  }
  return names != NULL;
}

static bool assigns_locally(SEXP code) {
  return TYPEOF(code) == LANGSXP && (mc_is_named(CAR(code), "<-") || mc_is_named(CAR(code), "="));
}

static void walk_function(walker *self, SEXP formals, SEXP body, scope where) {
  where.outer = where.local;
  for (SEXP formal = formals; TYPEOF(formal) == LISTSXP; formal = CDR(formal)) {
    where = with_local(where, TAG(formal));
  }
  put_off(self, EXPRESSION, body, where);
  put_off(self, ARGUMENTS, TYPEOF(formals) == LISTSXP ? formals : R_NilValue, where);
}

/* f(g(x)) <- value calls `f<-` and `g<-`, and reads x. */
static void walk_target(walker *self, SEXP target, bool outside, scope where) {
  const bool part = TYPEOF(target) == LANGSXP;
  if (part) {
    put_off(self, EXPRESSION, target, where);
  }
  for (; TYPEOF(target) == LANGSXP; target = CADR(target)) {
    if (TYPEOF(CAR(target)) == SYMSXP) {
      const size_t size = strlen(mc_name(CAR(target))) + sizeof "<-";
      char *setter = R_alloc(size, 1);
      snprintf(setter, size, "%s<-", mc_name(CAR(target)));
      mc_set_add(&self->words->called, Rf_install(setter));
    }
  }
  if (TYPEOF(target) != SYMSXP) {
    return;
  }
  if (!outside) {
    mc_set_add(&self->words->modified, target);
  }
  if (is_among(target, outside ? where.outer : where.local)) {
    return;
  }
  if (outside) {
    mc_set_add(&self->words->shared, target);
  }
  if (part) {
    mc_set_add(&self->words->replaced, target);
  }
}

/* Whether an argument of this function is a place on the search path or the call stack. */
static bool is_position(SEXP head, SEXP argument) {
  static const char *const takers[] = {"get",        "exists",    "as.environment",
                                       "pos.to.env", "sys.frame", NULL};
  const bool place = Rf_isReal(argument) || Rf_isInteger(argument) ||
                     (Rf_isString(argument) && XLENGTH(argument) == 1 &&
                      strcmp(CHAR(STRING_ELT(argument, 0)), ".GlobalEnv") == 0);
  return place && TYPEOF(head) == SYMSXP && mc_is_listed(mc_name(head), takers);
}

/* options() reads unless it is given values, or a list of them to put back. */
static bool asks_session(SEXP code) {
  const bool sets =
      CDR(code) != R_NilValue && (TAG(CDR(code)) != R_NilValue || !Rf_isString(CADR(code)));
  return mc_is_named(CAR(code), "topenv") || (mc_is_named(CAR(code), "options") && !sets);
}

static void note_call(mc_words *words, SEXP code) {
  SEXP head = CAR(code);
  words->reads_session |= asks_session(code);
  if (TYPEOF(head) == SYMSXP && head != R_MissingArg) {
    mc_set_add(&words->called, head);
  }
  if (head == R_BracketSymbol || head == R_Bracket2Symbol) {
    mc_set_add(&words->indexing, code);
  }
  if (mc_is_named(head, "missing") && TYPEOF(CADR(code)) == SYMSXP) {
    mc_set_add(&words->missing, CADR(code));
  }
  for (SEXP rest = CDR(code); rest != R_NilValue; rest = CDR(rest)) {
    words->reads_session |= is_position(head, CAR(rest));
    if (TYPEOF(TAG(rest)) == SYMSXP) {
      mc_set_add(&words->labels, TAG(rest));
    }
  }
}

static void walk_call(walker *self, SEXP code, scope where) {
  SEXP head = CAR(code);
  note_call(self->words, code);
  if (mc_is_named(head, "function")) {
    walk_function(self, CADR(code), CADDR(code), where);
  } else if (mc_is_named(head, "-") && Rf_isReal(CADR(code)) && CDDR(code) == R_NilValue) {
    mc_set_add(&self->words->numbers, code);
  } else if (head == R_BraceSymbol) {
    put_off(self, STATEMENTS, CDR(code), where);
  } else if (assigns_locally(code) || mc_is_named(head, "<<-")) {
    put_off(self, EXPRESSION, CADDR(code), where);
    walk_target(self, CADR(code), mc_is_named(head, "<<-"), where);
  } else if (mc_is_named(head, "for")) {
    put_off(self, EXPRESSION, CADDDR(code), with_local(where, CADR(code)));
    put_off(self, EXPRESSION, CADDR(code), where);
  } else if ((head == R_DollarSymbol || mc_is_named(head, "@")) && TYPEOF(CADDR(code)) == SYMSXP) {
    put_off(self, EXPRESSION, CADR(code), where);
    mc_set_add(&self->words->strings, PRINTNAME(CADDR(code)));
  } else if (head == R_DoubleColonSymbol || head == R_TripleColonSymbol) {
    SEXP symbol = mc_as_symbol(PROTECT(Rf_asChar(CADDR(code))));
    UNPROTECT(1);
    if (symbol != NULL) {
      mc_set_add(&self->words->qualified, symbol);
      mc_set_add(&self->words->strings, PRINTNAME(symbol));
    }
  } else {
    put_off(self, ARGUMENTS, CDR(code), where);
  }
  if (TYPEOF(head) != SYMSXP) {
    put_off(self, EXPRESSION, head, where);
  }
}

static void walk_symbol(walker *self, SEXP symbol, scope where) {
  const char *name = mc_name(symbol);
  if (strncmp(name, "..", 2) == 0 && name[2] >= '1' && name[2] <= '9') {
    symbol = R_DotsSymbol;
  }
  if (name[0] != '\0' && !is_among(symbol, where.local)) {
    mc_set_add(&self->words->variables, symbol);
  }
}

static void walk_expression(walker *self, SEXP code, scope where) {
  switch (TYPEOF(code)) {
  case LANGSXP: walk_call(self, code, where); break;
  case SYMSXP: walk_symbol(self, code, where); break;
  case STRSXP:
    for (R_xlen_t i = 0; i < XLENGTH(code); i++) {
      mc_set_add(&self->words->strings, STRING_ELT(code, i));
    }
    break;
  case INTSXP:
  case REALSXP: mc_set_add(&self->words->numbers, code); break;
  case CLOSXP:
  case ENVSXP:
  case VECSXP: mc_set_add(&self->words->embedded, code); break;
  default: break;
  }
}

static void walk(SEXP formals, SEXP body, mc_words *words) {
  walker self = {words, NULL, NULL};
  walk_function(&self, formals, body, (scope){NULL, NULL});
  while (self.pending != NULL) {
    const task now = *self.pending;
    self.pending->next = self.spare;
    self.spare = self.pending;
    self.pending = now.next;
    SEXP code = now.kind == EXPRESSION ? now.code : CAR(now.code);
    if (now.kind != EXPRESSION) {
      /* A variable is local from the statement after the one that sets it. */
      const bool sets = now.kind == STATEMENTS && assigns_locally(code) &&
                        TYPEOF(CADR(code)) == SYMSXP && !is_among(CADR(code), now.where.local);
      put_off(&self, now.kind, CDR(now.code), sets ? with_local(now.where, CADR(code)) : now.where);
    }
    walk_expression(&self, code, now.where);
  }
}

void mc_code_words(SEXP code, mc_words *words) { walk(R_NilValue, code, words); }

void mc_function_words(SEXP fn, mc_words *words) {
  SEXP formals = PROTECT(mc_base_call("formals", fn));
  walk(formals, R_ClosureExpr(fn), words);
  UNPROTECT(1);
}

bool mc_is_syntax(SEXP symbol) {
  static const char *const syntax[] = {
      "{",  "(",   "<-",    "=",      "<<-",   "+",    "-",      "*",      "/",    "^",
      "<",  ">",   "<=",    ">=",     "==",    "!=",   "!",      "&",      "|",    "&&",
      "||", ":",   "::",    "$",      "[",     "[[",   "$<-",    "[<-",    "[[<-", "function",
      "if", "for", "while", "repeat", "break", "next", "return", "switch", NULL};
  return mc_is_listed(mc_name(symbol), syntax);
}

mc_object_set mc_free_names(const mc_words *words) {
  mc_object_set names = {0};
  mc_set_add_all(&names, &words->variables);
  mc_set_add_all(&names, &words->called);
  mc_set_add_all(&names, &words->shared);
  for (int32_t i = 0; i < words->strings.count; i++) {
    mc_set_add(&names, mc_as_symbol(words->strings.at[i]));
  }
  return names;
}

/* How far the search for a name has come. */
typedef enum { NOTHING, VARIABLE, FUNCTION } progress;

static progress record(SEXP values, int32_t i, SEXP value, progress before) {
  const bool function = Rf_isFunction(value);
  if (function || before == NOTHING) {
    SET_VECTOR_ELT(values, 2 * (R_xlen_t)i + function, value);
  }
  return function ? FUNCTION : VARIABLE;
}

static progress look_in(SEXP env, SEXP symbol, SEXP values, int32_t i, progress before,
                        bool *steady) {
  const bool active = R_BindingIsActive(symbol, env);
  SEXP value = mc_bound_value(symbol, env);
  if (value == NULL) {
    *steady = false;
    return VARIABLE;
  }
  const progress after = record(values, i, value, before);
  /* Freezing reaches base R's functions through active bindings. */
  if (active && !mc_is_base_function(value, symbol)) {
    *steady = false;
  }
  return symbol == R_DotsSymbol ? FUNCTION : after;
}

SEXP mc_reached_values(const mc_object_set *names, SEXP env, bool *steady) {
  SEXP values = PROTECT(Rf_allocVector(VECSXP, 2 * (R_xlen_t)names->count));
  progress *found = (progress *)S_alloc(names->count + 1, sizeof(progress));
  /* Past the workspace there are only packages and attached data, which get0() can search. */
  for (bool last = false; !last && env != R_EmptyEnv; env = mc_base_call("parent.env", env)) {
    for (int32_t i = 0; i < names->count; i++) {
      if (found[i] != FUNCTION && mc_is_bound(names->at[i], env)) {
        found[i] = look_in(env, names->at[i], values, i, found[i], steady);
      }
    }
    last = env == R_GlobalEnv;
  }
  for (int32_t i = 0; i < names->count; i++) {
    if (found[i] != FUNCTION && !mc_is_syntax(names->at[i])) {
      record(values, i, mc_inherited_value(names->at[i], env, found[i] == VARIABLE), found[i]);
    }
  }
  UNPROTECT(1);
  return values;
}

SEXP buffon_words(SEXP code) {
  mc_words words = {0};
  mc_code_words(code, &words);
  const char *fields[] = {"modified", "labels", "missing", ""};
  SEXP found = PROTECT(Rf_mkNamed(VECSXP, fields));
  SET_VECTOR_ELT(found, 0, mc_set_names(&words.modified));
  SET_VECTOR_ELT(found, 1, mc_set_names(&words.labels));
  SET_VECTOR_ELT(found, 2, mc_set_names(&words.missing));
  UNPROTECT(1);
  return found;
}

SEXP buffon_highest_index(SEXP code, SEXP name) {
  mc_words words = {0};
  mc_code_words(code, &words);
  SEXP point = mc_as_symbol(PROTECT(Rf_asChar(name)));
  double highest = 0;
  for (int32_t i = 0; i < words.indexing.count; i++) {
    SEXP call = words.indexing.at[i], index = CAR(Rf_lastElt(call));
    if (CADR(call) == point && (Rf_isReal(index) || Rf_isInteger(index))) {
      for (R_xlen_t j = 0; j < XLENGTH(index); j++) {
        highest = fmax(highest, Rf_isReal(index) ? REAL_ELT(index, j) : INTEGER_ELT(index, j));
      }
    }
  }
  UNPROTECT(1);
  return Rf_ScalarReal(floor(highest));
}
