/* What a piece of R code can reach: the words in it, and the values that they lead to. Freezing,
 * the proof of batches and the survey's constants all read code through this. */
#ifndef MC_WORDS_H
#define MC_WORDS_H

#include "api/language.h"

/* It starts as all zeros, and lasts as long as the code does. */
typedef struct {
  /* Symbols. */
  mc_object_set variables; /* read, and not certainly local */
  mc_object_set called;
  mc_object_set qualified; /* after :: */
  mc_object_set shared;    /* not local, and set by <<- */
  mc_object_set replaced;  /* not local, and with a part replaced */
  mc_object_set modified;  /* set by <- or =, in whole or in part, local or not */
  mc_object_set labels;    /* of arguments */
  mc_object_set missing;   /* given to missing() */
  /* Parts of the code. */
  mc_object_set strings;  /* with the names after $, @ and :: */
  mc_object_set numbers;  /* vectors, and calls that negate one number */
  mc_object_set indexing; /* calls of [ and [[ */
  mc_object_set embedded; /* functions, environments and lists that stand in it as objects */
  bool reads_session;     /* past any copy, as get("k", pos = 1) and options() do */
} mc_words;

/* These add to `words`. */
void mc_code_words(SEXP code, mc_words *words);
void mc_function_words(SEXP fn, mc_words *words);

/* Every symbol that the code might look up, strings included. */
mc_object_set mc_free_names(const mc_words *words);

/* A list with the nearest value of each name and then, if that is no function, the nearest
 * function. `steady` is cleared if one is an active binding, or fails. */
SEXP mc_reached_values(const mc_object_set *names, SEXP env, bool *steady);

/* R's syntax and arithmetic. */
bool mc_is_syntax(SEXP symbol);

#endif
