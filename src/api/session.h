/* One call from R: its memory, its options, its key and its threads. */
#ifndef MC_SESSION_H
#define MC_SESSION_H

#include "api/values.h"
#include "program/node.h"

enum { MC_FIRST_BYTES = 1 << 16 };

typedef struct {
  mc_arena arena;
  mc_set set;
  int32_t threads; /* the most allowed */
  uint64_t key;
  uint64_t jobs;     /* run so far */
  int32_t depth;     /* of the node being built */
  bool borrows_seed; /* a callback reseeds R's generator, which must then be put back */
  unsigned char first_bytes[MC_FIRST_BYTES]; /* spares small calls an allocation */
} mc_session;

void mc_session_open(mc_session *session);

/* Uses a key that R holds or, if that is NULL and `needed`, takes one from R's generator. */
void mc_session_key(mc_session *session, SEXP key, bool needed);

/* How many threads it pays to use for this many points. */
int32_t mc_threads_for(const mc_session *session, const mc_node *node, double points,
                       int64_t tasks);

typedef struct {
  mc_status (*run)(void *worker, mc_context *context, int64_t task);
  int64_t tasks;
  void **workers; /* what each thread works with; R's own has the first */
  int32_t threads;
} mc_job;

/* Runs every task once, in any order. A failure or an interrupt stops all threads, and only then
 * leaves through R's error handling. */
void mc_run_job(mc_session *session, const mc_job *job);

/* The same for one task, on R's thread. */
static inline void mc_run_task(mc_session *session, mc_status (*run)(void *, mc_context *, int64_t),
                               void *worker) {
  mc_run_job(session, &(mc_job){run, 1, &worker, 1});
}

#endif
