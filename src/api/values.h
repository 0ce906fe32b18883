/* Reading R's values, and calling the package's R functions. A description may come from a damaged
 * file, so every reader checks, and raises an R error that names the field. */
#ifndef MC_VALUES_H
#define MC_VALUES_H

#include <Rinternals.h>
#include <stdbool.h>
#include <stdint.h>

enum { MC_ANY_LENGTH = -1 };

/* Calls a function of the package's namespace on the elements of a list. */
SEXP mc_call_r(const char *name, SEXP arguments);

/* Has R's raise_failure() word an error, from the elements of a list. */
_Noreturn void mc_raise(const char *cause, SEXP arguments);
_Noreturn void mc_damaged(const char *field);

/* A list of one value, for the two functions above. */
SEXP mc_list_of(SEXP value);

/* R_NilValue if the list has no such field. */
SEXP mc_field(SEXP list, const char *name);

SEXP mc_read_vector(SEXP list, const char *name, SEXPTYPE type, R_xlen_t length);
const double *mc_read_doubles(SEXP list, const char *name, R_xlen_t length);
double mc_read_number(SEXP list, const char *name, double low, double high);
double mc_read_real(SEXP list, const char *name); /* any number, infinite ones too */
int32_t mc_read_count(SEXP list, const char *name, int32_t low, int32_t high);
const char *mc_read_string(SEXP list, const char *name);

/* The position of a string among `count` choices. */
int32_t mc_read_choice(SEXP list, const char *name, const char *const *choices, int32_t count);

/* Whether a list describes a node of this type. */
bool mc_has_type(SEXP list, const char *type);

/* A field that is absent counts as false. */
bool mc_read_flag(SEXP list, const char *name);

SEXP mc_copy_doubles(const double *values, R_xlen_t length);
SEXP mc_copy_matrix(const double *values, int32_t rows, int32_t columns); /* held by columns */

/* A long vector, or a classed error if there is no room for it. */
SEXP mc_new_vector(SEXPTYPE type, double length);

#endif
