/* Every pointwise operation: its identifier, its name in R and in saved programs, its number of
 * arguments, and its value for the vectors a, b and c. Two products know that a zero is exact:
 * `exact_times` gives one on its left for an infinity, and `absorb` either one for anything. */
#ifndef MC_OPERATIONS_H
#define MC_OPERATIONS_H

/* clang-format off */
#define MC_OPERATIONS(X) \
  X(COPY,        "identity",    1, a) \
  X(NEGATE,      "negate",      1, -a) \
  X(ADD,         "+",           2, a + b) \
  X(SUBTRACT,    "-",           2, a - b) \
  X(MULTIPLY,    "*",           2, a * b) \
  X(DIVIDE,      "/",           2, a / b) \
  X(FMA,         "fma",         3, v_fma(a, b, c)) \
  X(EXACT_TIMES, "exact_times", 2, v_select(v_equals(a, 0) & v_equals(v_abs(b), INFINITY), a, a * b)) \
  X(ABSORB,      "absorb",      2, v_select(v_equals(a, 0) | v_equals(b, 0), v_set(0), a * b)) \
  X(POWER,       "^",           2, v_pow(a, b)) \
  X(REMAINDER,   "%%",          2, v_remainder(a, b)) \
  X(QUOTIENT,    "%/%",         2, v_quotient(a, b)) \
  X(LESS,        "<",           2, v_comparison(v_lt(a, b), a, b)) \
  X(AT_MOST,     "<=",          2, v_comparison(v_le(a, b), a, b)) \
  X(GREATER,     ">",           2, v_comparison(v_lt(b, a), a, b)) \
  X(AT_LEAST,    ">=",          2, v_comparison(v_le(b, a), a, b)) \
  X(EQUAL,       "==",          2, v_comparison(v_eq(a, b), a, b)) \
  X(UNEQUAL,     "!=",          2, v_comparison(v_not(v_eq(a, b)), a, b)) \
  X(AND,         "&",           2, v_and(a, b)) \
  X(OR,          "|",           2, v_or(a, b)) \
  X(NOT,         "!",           1, v_comparison(v_equals(a, 0), a, a)) \
  X(IFELSE,      "ifelse",      3, v_ifelse(a, b, c)) \
  X(MIN,         "pmin",        2, v_select(v_is_nan(b), b, v_min(b, a))) \
  X(MAX,         "pmax",        2, v_select(v_is_nan(b), b, v_max(b, a))) \
  X(IS_NA,       "is.na",       1, v_indicator(v_is_nan(a))) \
  X(IS_FINITE,   "is.finite",   1, v_indicator(v_is_finite(a))) \
  X(IS_INFINITE, "is.infinite", 1, v_indicator(v_equals(v_abs(a), INFINITY))) \
  X(ABS,         "abs",         1, v_abs(a)) \
  X(SIGN,        "sign",        1, v_sign(a)) \
  X(FLOOR,       "floor",       1, v_floor(a)) \
  X(CEILING,     "ceiling",     1, -v_floor(-a)) \
  X(TRUNC,       "trunc",       1, v_flip_sign(v_floor(v_abs(a)), (vu)a)) \
  X(ROUND,       "round",       1, v_round(a)) \
  X(SQRT,        "sqrt",        1, v_sqrt(a)) \
  X(EXP,         "exp",         1, v_exp(a)) \
  X(EXPM1,       "expm1",       1, v_expm1(a)) \
  X(LOG,         "log",         1, v_log(a)) \
  X(LOG1P,       "log1p",       1, v_log1p(a)) \
  X(LOG_ADD,     "log_add",     2, v_log_add(a, b)) \
  X(LOG2,        "log2",        1, v_log_base(a, MC_LN2, log2)) \
  X(LOG10,       "log10",       1, v_log_base(a, 2.30258509299404568402, log10)) \
  X(LGAMMA,      "lgamma",      1, v_lgamma(a)) \
  X(DIGAMMA,     "digamma",     1, v_digamma(a)) \
  X(MILLS,       "mills",       1, v_mills_ratio(a)) \
  X(SIN,         "sin",         1, v_sin(a)) \
  X(COS,         "cos",         1, v_cos(a)) \
  X(TAN,         "tan",         1, v_tan(a)) \
  X(ATAN,        "atan",        1, v_atan(a)) \
  X(TANH,        "tanh",        1, v_tanh(a)) \
  X(ASIN,        "asin",        1, v_by_libm(asin, a)) \
  X(ACOS,        "acos",        1, v_by_libm(acos, a)) \
  X(SINH,        "sinh",        1, v_by_libm(sinh, a)) \
  X(COSH,        "cosh",        1, v_by_libm(cosh, a)) \
  X(ASINH,       "asinh",       1, v_by_libm(asinh, a)) \
  X(ACOSH,       "acosh",       1, v_by_libm(acosh, a)) \
  X(ATANH,       "atanh",       1, v_by_libm(atanh, a)) \
  X(ATAN2,       "atan2",       2, v_patch_pair(a, v_every_lane(), atan2, a, b))
/* clang-format on */

#define MC_OPERATION_ID(id, name, arity, value) MC_OP_##id,
typedef enum { MC_OPERATIONS(MC_OPERATION_ID) MC_OPERATION_COUNT } mc_operation;

#endif
