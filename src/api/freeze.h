/* Gives a function its own copy of all that it can reach.
 *
 * Each environment on the way gets one mirror, whose parent is its parent's mirror, so scopes and
 * the links within objects stay as they were. freeze.c copies values, and capture.c decides which
 * names the mirror of a scope must hold. Packages are not copied, and what the function assigns to
 * stays shared. Code that is not `live` may never run, like an object's setter, and so causes no
 * sharing. */
#ifndef MC_FREEZE_H
#define MC_FREEZE_H

#include "api/words.h"

/* The workspace or a namespace has no parent. Its copy has a second layer `behind` it, so that a
 * variable and a function can have one name, and behind that is the original. */
typedef struct mc_mirror {
  SEXP original, copy, behind;
  struct mc_mirror *parent;
  bool has_code, whole;
} mc_mirror;

typedef struct {
  SEXP kept;     /* a pairlist that protects what the sets point to */
  SEXP attached; /* the search path behind the workspace, once it is needed */
  mc_object_set originals;
  mc_mirror **mirrors;  /* one for each of `originals` */
  mc_object_set shared; /* environments to leave as they are */
  mc_object_set texts;  /* all strings, in code or data */
  /* Symbols. */
  mc_object_set words, qualified;
  mc_object_set loose;   /* in code that may be run in a scope other than its own */
  mc_object_set strings; /* the texts that could be names */
  mc_object_set classes, s4_classes;
  mc_object_set workspace; /* the names that were found there */
  bool copy_vectors;       /* data.table changes them in place, even outside its tables */
  bool dry_run;            /* only `workspace` is wanted */
  bool has_pointer, reads_session;
} mc_freezer;

SEXP mc_frozen(mc_freezer *state, SEXP value, bool live);

/* `value` is the binding's, if that has been read, and otherwise NULL. */
void mc_copy_binding(mc_freezer *state, SEXP symbol, SEXP value, SEXP from, SEXP to, bool live);

/* Makes a binding that reads and writes the original. `value` is its present one, or NULL. */
void mc_share_binding(SEXP symbol, SEXP value, SEXP from, SEXP to);

/* Marks the environments in a value, or in the lists within it, as shared. */
void mc_share_environments(mc_freezer *state, SEXP value);

void mc_note_words(mc_freezer *state, const mc_words *words, bool loose);

/* Copies what the words of a function lead to from its scope. */
void mc_capture_words(mc_freezer *state, const mc_words *words, mc_mirror *scope, bool live);

/* Copies what no symbol names, until that turns up no more code. */
void mc_capture_indirect(mc_freezer *state);

#endif
