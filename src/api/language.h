/* R's functions, environments and names, as the readers of a user's code need them. The entry
 * points that look inside these objects differ between versions of R, so base R is asked instead.
 * Memory is R_alloc()'s, and results are not protected. */
#ifndef MC_LANGUAGE_H
#define MC_LANGUAGE_H

#include <Rinternals.h>
#include <stdbool.h>
#include <stdint.h>

/* R objects, told apart by address, in the order of their arrival. It starts as all zeros, and
 * protects nothing. */
typedef struct {
  SEXP *at;
  int32_t *slots;
  int32_t count, capacity;
} mc_object_set;

void mc_set_add(mc_object_set *set, SEXP item);
void mc_set_add_all(mc_object_set *set, const mc_object_set *items);
int32_t mc_set_position(const mc_object_set *set, SEXP item); /* -1 if absent */
bool mc_set_has(const mc_object_set *set, SEXP item);

/* For sets of symbols. A list of `names` ends in NULL. */
bool mc_set_has_name(const mc_object_set *set, const char *name);
bool mc_set_has_any(const mc_object_set *set, const char *const *names);
SEXP mc_set_names(const mc_object_set *set);

static inline const char *mc_name(SEXP symbol) { return CHAR(PRINTNAME(symbol)); }
bool mc_is_named(SEXP symbol, const char *name);
bool mc_is_listed(const char *name, const char *const *names);

/* The symbol that a string spells, or NULL if no variable is likely to have that name. */
SEXP mc_as_symbol(SEXP text);

/* Code that gives the value, and the result of a function of base R on one. */
SEXP mc_quoted(SEXP value);
SEXP mc_base_call(const char *name, SEXP value);

SEXP mc_new_closure(SEXP formals, SEXP body, SEXP env);
bool mc_is_base_function(SEXP fn, SEXP symbol);

bool mc_are_identical(SEXP a, SEXP b);

/* Whether `home` has the function under that name, or a copy of it, as a saved one comes back. */
bool mc_is_function_of(SEXP home, SEXP symbol, SEXP fn);

/* The workspace, a package or the empty environment. */
bool mc_is_top(SEXP env);

/* Whether it is the namespace of base, stats, utils or buffon. */
bool mc_is_standard_namespace(SEXP env);

/* These two do not look in enclosing environments. A value is NULL if the argument is missing or
 * fails, and that of `...` is a list. */
bool mc_is_bound(SEXP symbol, SEXP env);
SEXP mc_bound_value(SEXP symbol, SEXP env);

/* What get0() finds. */
SEXP mc_inherited_value(SEXP symbol, SEXP env, bool function_only);

#endif
