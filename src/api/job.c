/* Shares a job's tasks among threads, R's own included. */
#include "api/session.h"
#include "simd/threads.h"
#include <R_ext/Utils.h>
#include <string.h>

typedef struct {
  _Alignas(MC_ALIGNMENT) mc_stream stream;
  mc_context context;
  int64_t failed_task;
} thread_state;

typedef struct {
  const mc_job *job;
  mc_arena *arena;
  thread_state *threads;
  _Atomic int64_t next_task;
  atomic_bool stop;
  mc_team team;
  SEXP seed; /* a list of the seed to put back, or NULL */
} running_job;

static void look_for_interrupt(mc_context *context) {
  (void)context;
  R_CheckUserInterrupt();
}

static void work(void *shared, int32_t number) {
  running_job *running = shared;
  const mc_job *job = running->job;
  thread_state *thread = &running->threads[number];
  while (!atomic_load(&running->stop)) {
    const int64_t task = atomic_fetch_add(&running->next_task, 1);
    if (task >= job->tasks) {
      return;
    }
    if (job->run(job->workers[number], &thread->context, task) == MC_FAILED) {
      thread->failed_task = task;
      atomic_store(&running->stop, true);
    }
  }
}

static SEXP work_and_wait(void *data) {
  running_job *running = data;
  work(running, 0);
  while (!mc_team_wait(&running->team)) {
    R_CheckUserInterrupt();
  }
  return R_NilValue;
}

static void clean_up(void *data, Rboolean jumping) {
  (void)jumping;
  running_job *running = data;
  atomic_store(&running->stop, true);
  mc_team_join(&running->team);
  mc_free_buffers(running->arena->buffers, NULL);
  if (running->seed != NULL) {
    mc_call_r("restore_seed", running->seed);
  }
}

/* R may overwrite a .Random.seed that nothing else refers to. A list counts as a reference, and
 * PROTECT() does not. */
static SEXP held_seed(void) { return mc_list_of(mc_call_r("current_seed", R_NilValue)); }

static void run_protected(mc_session *session, running_job *running) {
  SEXP seed = PROTECT(session->borrows_seed ? held_seed() : R_NilValue);
  SEXP continuation = PROTECT(R_MakeUnwindCont());
  running->seed = session->borrows_seed ? seed : NULL;
  running->team.work = work;
  running->team.shared = running;
  running->team.members = MC_NEW(&session->arena, mc_member, running->job->threads);
  mc_team_start(&running->team, running->job->threads - 1);
  R_UnwindProtect(work_and_wait, running, clean_up, running, continuation);
  UNPROTECT(2);
}

static _Noreturn void report(const mc_failure *failure) {
  SEXP arguments = PROTECT(Rf_allocVector(VECSXP, 3));
  SET_VECTOR_ELT(arguments, 0, failure->node->origin != NULL ? failure->node->origin : R_NilValue);
  SET_VECTOR_ELT(arguments, 1, Rf_ScalarReal(failure->value));
  SET_VECTOR_ELT(arguments, 2, mc_copy_doubles(failure->point, failure->dimension));
  UNPROTECT(1);
  mc_raise(failure->cause, arguments);
}

/* Threads cannot warn, so one translated warning() is given when they are done. */
static void pass_on_warning(const thread_state *threads, int32_t count) {
  for (int32_t t = 0; t < count; t++) {
    const mc_context *context = &threads[t].context;
    if (context->warner != NULL) {
      SEXP arguments = PROTECT(Rf_allocVector(VECSXP, 2));
      SET_VECTOR_ELT(arguments, 0, context->warner->origin);
      SET_VECTOR_ELT(arguments, 1, Rf_ScalarInteger(context->warning));
      mc_call_r("warn_as_translated", arguments);
      UNPROTECT(1);
      return;
    }
  }
}

void mc_run_job(mc_session *session, const mc_job *job) {
  /* Nodes remember the epoch, and may serve several jobs of one session. */
  const uint64_t first_epoch = session->jobs++ << 40;
  running_job running = {.job = job, .arena = &session->arena};
  running.threads = MC_NEW(&session->arena, thread_state, job->threads);
  for (int32_t t = 0; t < job->threads; t++) {
    thread_state *thread = &running.threads[t];
    thread->failed_task = job->tasks;
    thread->context.set = session->set;
    thread->context.kernels = mc_kernels_for(session->set);
    thread->context.generators = mc_generators_for(session->set);
    thread->context.stream = &thread->stream;
    thread->context.key = session->key;
    thread->context.epoch = first_epoch;
    thread->context.poll = t == 0 ? look_for_interrupt : NULL;
    thread->context.stop = &running.stop;
  }
  if (job->threads > 1 || session->borrows_seed || session->arena.buffers != NULL) {
    run_protected(session, &running);
  } else {
    work(&running, 0);
  }
  const thread_state *first = running.threads;
  for (int32_t t = 1; t < job->threads; t++) {
    first = running.threads[t].failed_task < first->failed_task ? &running.threads[t] : first;
  }
  if (first->failed_task < job->tasks) {
    report(&first->context.failure);
  }
  pass_on_warning(running.threads, job->threads);
}
