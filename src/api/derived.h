/* For entry points that set up one law from another. */
#ifndef MC_API_DERIVED_H
#define MC_API_DERIVED_H

#include "api/nodes.h"
#include "sample/derived.h"

/* The node of one input and one output in a field; NULL if there is no such field. */
mc_node *mc_build_optional(mc_session *session, SEXP list, const char *name);

/* The field `use`: one of a law's functions, up to the `last` that the node has. */
mc_law_function mc_read_use(SEXP list, mc_law_function last);

/* The fields `lower.tail` and `log`. */
mc_p_scale mc_read_scale(SEXP list);

/* Does `work` on R's thread, and then raises the error of any node that failed. */
void mc_run_setup(mc_session *session, void (*work)(mc_setup *setup, void *data), void *data);

#endif
