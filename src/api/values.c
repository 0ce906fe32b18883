#include "api/values.h"
#include <math.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

SEXP mc_call_r(const char *name, SEXP arguments) {
  PROTECT(arguments);
  SEXP package = PROTECT(Rf_mkString("buffon"));
  SEXP home = PROTECT(R_FindNamespace(package));
  SEXP call = PROTECT(Rf_lang3(Rf_install("from_engine"), R_NilValue, arguments));
  SETCADR(call, Rf_mkString(name));
  SEXP result = Rf_eval(call, home);
  UNPROTECT(4);
  return result;
}

void mc_raise(const char *cause, SEXP arguments) {
  PROTECT(arguments);
  SEXP failure = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(failure, 0, Rf_mkString(cause));
  SET_VECTOR_ELT(failure, 1, arguments);
  UNPROTECT(2);
  mc_call_r("raise_failure", failure);
  Rf_error("the failure `%s` raised no error", cause);
}

SEXP mc_list_of(SEXP value) {
  PROTECT(value);
  SEXP list = Rf_allocVector(VECSXP, 1);
  SET_VECTOR_ELT(list, 0, value);
  UNPROTECT(1);
  return list;
}

void mc_damaged(const char *field) { mc_raise("damaged", mc_list_of(Rf_mkString(field))); }

SEXP mc_field(SEXP list, const char *name) {
  if (TYPEOF(list) != VECSXP) {
    mc_damaged(name);
  }
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  const R_xlen_t length = TYPEOF(names) == STRSXP ? XLENGTH(names) : 0;
  for (R_xlen_t i = 0; i < length && i < XLENGTH(list); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

SEXP mc_read_vector(SEXP list, const char *name, SEXPTYPE type, R_xlen_t length) {
  SEXP value = mc_field(list, name);
  if ((SEXPTYPE)TYPEOF(value) != type || (length != MC_ANY_LENGTH && XLENGTH(value) != length)) {
    mc_damaged(name);
  }
  return value;
}

const double *mc_read_doubles(SEXP list, const char *name, R_xlen_t length) {
  return REAL(mc_read_vector(list, name, REALSXP, length));
}

double mc_read_number(SEXP list, const char *name, double low, double high) {
  SEXP value = mc_field(list, name);
  const bool numeric = TYPEOF(value) == REALSXP || TYPEOF(value) == INTSXP;
  const double number = numeric && XLENGTH(value) == 1 ? Rf_asReal(value) : NAN;
  if (!(number >= low && number <= high)) {
    mc_damaged(name);
  }
  return number;
}

double mc_read_real(SEXP list, const char *name) {
  return mc_read_number(list, name, -INFINITY, INFINITY);
}

int32_t mc_read_count(SEXP list, const char *name, int32_t low, int32_t high) {
  return (int32_t)mc_read_number(list, name, low, high);
}

const char *mc_read_string(SEXP list, const char *name) {
  return CHAR(STRING_ELT(mc_read_vector(list, name, STRSXP, 1), 0));
}

int32_t mc_read_choice(SEXP list, const char *name, const char *const *choices, int32_t count) {
  const char *given = mc_read_string(list, name);
  for (int32_t i = 0; i < count; i++) {
    if (strcmp(given, choices[i]) == 0) {
      return i;
    }
  }
  mc_damaged(name);
}

bool mc_has_type(SEXP list, const char *type) {
  SEXP given = mc_field(list, "type");
  return Rf_isString(given) && XLENGTH(given) == 1 && strcmp(CHAR(STRING_ELT(given, 0)), type) == 0;
}

bool mc_read_flag(SEXP list, const char *name) {
  return mc_field(list, name) != R_NilValue &&
         LOGICAL(mc_read_vector(list, name, LGLSXP, 1))[0] == TRUE;
}

SEXP mc_copy_doubles(const double *values, R_xlen_t length) {
  SEXP copy = Rf_allocVector(REALSXP, length);
  if (length > 0) {
    memcpy(REAL(copy), values, (size_t)length * sizeof(double));
  }
  return copy;
}

SEXP mc_copy_matrix(const double *values, int32_t rows, int32_t columns) {
  SEXP matrix = Rf_allocMatrix(REALSXP, rows, columns);
  memcpy(REAL(matrix), values, (size_t)XLENGTH(matrix) * sizeof(double));
  return matrix;
}

typedef struct {
  SEXPTYPE type;
  R_xlen_t length;
} request;

static SEXP allocate(void *data) {
  const request *wanted = data;
  return Rf_allocVector(wanted->type, wanted->length);
}

static SEXP give_up(SEXP condition, void *data) {
  (void)condition, (void)data;
  return R_NilValue;
}

#ifdef MADV_HUGEPAGE
static uintptr_t round_down(uintptr_t address, uintptr_t unit) { return address / unit * unit; }

/* One request for many pages costs about half as much as a fault for each. */
static void ask_for_pages(uintptr_t from, uintptr_t to) {
#ifdef MADV_POPULATE_WRITE
  const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
  const uintptr_t first = round_down(from + page - 1, page);
  if (to >= first + 32 * page) {
    madvise((void *)first, round_down(to - first, page), MADV_POPULATE_WRITE);
  }
#else
  (void)from, (void)to;
#endif
}
#endif

/* The first touch of a fresh 4 kB page costs far more than filling it. So ask for huge pages where
 * they fit, and for the small ones at either end in advance. A refusal costs only time. */
static void prepare_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const uintptr_t huge = (uintptr_t)1 << 21;
  const uintptr_t from = (uintptr_t)start;
  const uintptr_t to = from + bytes;
  const uintptr_t first = round_down(from + huge - 1, huge);
  const uintptr_t last = round_down(to, huge);
  if (first < last) {
    madvise((void *)first, last - first, MADV_HUGEPAGE);
    ask_for_pages(from, first);
    ask_for_pages(last, to);
  } else {
    ask_for_pages(from, to);
  }
#else
  (void)start, (void)bytes;
#endif
}

SEXP mc_new_vector(SEXPTYPE type, double length) {
  const double surely_fits = 1e8;
  SEXP vector = R_NilValue;
  if (length <= (double)R_XLEN_T_MAX) {
    request wanted = {type, (R_xlen_t)length};
    vector = length <= surely_fits ? allocate(&wanted)
                                   : R_tryCatchError(allocate, &wanted, give_up, NULL);
  }
  const size_t size = type == REALSXP ? sizeof(double) : sizeof(int);
  if (vector == R_NilValue) {
    mc_raise("memory", mc_list_of(Rf_ScalarReal(length * (double)size)));
  }
  prepare_pages(type == REALSXP ? (void *)REAL(vector) : (void *)INTEGER(vector),
                (size_t)length * size);
  return vector;
}
