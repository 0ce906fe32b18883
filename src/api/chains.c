#include "api/chains.h"
#include "api/nodes.h"
#include "api/target.h"
#include <R_ext/Utils.h>
#include <float.h>
#include <limits.h>
#include <math.h>

/* Each thread builds its own nodes, and there is seldom work for more. */
enum { MOST_THREADS = 32 };

static void share(const mc_host *host, mc_task run, void **workers, int64_t tasks,
                  double nanoseconds) {
  mc_chain_session *self = (mc_chain_session *)host;
  const mc_node work = {.cost = nanoseconds};
  const int32_t threads =
      mc_threads_for(&self->session, &work, 1, tasks < host->threads ? tasks : host->threads);
  mc_run_job(&self->session, &(mc_job){run, tasks, workers, threads});
  if (self->report != NULL) {
    Rf_eval(PROTECT(Rf_lang1(self->report)), R_BaseEnv);
    UNPROTECT(1);
  }
}

void mc_open_chain_session(mc_chain_session *self, SEXP request) {
  mc_session *session = &self->session;
  mc_session_open(session);
  mc_session_key(session, mc_field(request, "key"), true);
  SEXP report = mc_field(request, "report");
  self->report = Rf_isFunction(report) ? report : NULL;
  self->host = (mc_host){&session->arena, NULL,
                         session->threads < MOST_THREADS ? session->threads : MOST_THREADS, share};
}

typedef struct {
  mc_host *host;
  void (*work)(void *data);
  void *data;
} hosted;

static mc_status run_hosted(void *worker, mc_context *context, int64_t task) {
  (void)task;
  const hosted *self = worker;
  self->host->context = context;
  self->work(self->data);
  self->host->context = NULL;
  return MC_OK;
}

void mc_run_on_host(mc_chain_session *self, void (*work)(void *data), void *data) {
  void *worker = &(hosted){&self->host, work, data};
  mc_run_job(&self->session, &(mc_job){run_hosted, 1, &worker, 1});
}

mc_bounds mc_read_bounds(SEXP model) {
  const int32_t dimension = mc_read_count(mc_field(model, "value"), "inputs", 1, MC_MAX_WIDTH - 1);
  return (mc_bounds){mc_read_doubles(model, "lower", dimension),
                     mc_read_doubles(model, "upper", dimension), dimension};
}

mc_density **mc_read_densities(mc_chain_session *self, SEXP model) {
  mc_session *session = &self->session;
  const mc_bounds bounds = mc_read_bounds(model);
  mc_density **densities = MC_NEW(&session->arena, mc_density *, self->host.threads);
  for (int32_t t = 0; t < self->host.threads; t++) {
    mc_node *value = mc_build_field(session, model, "value", bounds.dimension, 1);
    mc_node *gradient =
        mc_field(model, "gradient") == R_NilValue
            ? NULL
            : mc_build_field(session, model, "gradient", bounds.dimension, 1 + bounds.dimension);
    if (value->random || (gradient != NULL && gradient->random)) {
      mc_damaged("random");
    }
    if (value->main_only || (gradient != NULL && gradient->main_only)) {
      self->host.threads = 1;
    }
    if (!mc_read_flag(model, "compiled")) {
      value = mc_tolerant_node(&session->arena, value);
    }
    densities[t] = mc_node_density(&session->arena, value, gradient, bounds);
  }
  return densities;
}

double *mc_read_vectors(mc_arena *arena, SEXP list, const char *name, int32_t dimension,
                        int32_t *count) {
  const double *from = mc_read_coordinates(list, name, dimension, count);
  const int64_t stride = mc_padded(dimension);
  double *vectors = mc_new_vectors(arena, *count, stride);
  for (R_xlen_t i = 0; i < *count; i++) {
    mc_copy_vector(vectors + i * stride, from + i * dimension, dimension);
  }
  return vectors;
}

SEXP mc_copy_vectors(const double *vectors, int32_t dimension, int32_t count) {
  SEXP matrix = Rf_allocMatrix(REALSXP, dimension, count);
  for (R_xlen_t i = 0; i < count; i++) {
    mc_copy_vector(REAL(matrix) + i * dimension, vectors + i * mc_padded(dimension), dimension);
  }
  return matrix;
}

static mc_metric read_metric(mc_arena *arena, SEXP saved, const mc_geometry *geometry) {
  const int32_t dimension = geometry->dimension;
  mc_metric metric = mc_new_metric(arena, geometry);
  const double *axes = mc_read_vectors(arena, saved, "axes", dimension, &metric.rank);
  if (metric.rank > geometry->most_axes) {
    mc_damaged("axes");
  }
  mc_copy_vector(metric.axes, axes, metric.rank * geometry->stride);
  mc_copy_vector(metric.centre, mc_read_doubles(saved, "centre", dimension), dimension);
  mc_copy_vector(metric.scale, mc_read_doubles(saved, "scale", dimension), dimension);
  for (int32_t k = 0; k < metric.rank; k++) {
    metric.stretch[k] = mc_read_doubles(saved, "stretch", metric.rank)[k];
  }
  return metric;
}

static SEXP copy_metric(const mc_metric *metric) {
  const int32_t dimension = metric->geometry->dimension;
  const char *names[] = {"centre", "scale", "axes", "stretch", ""};
  SEXP saved = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(saved, 0, mc_copy_doubles(metric->centre, dimension));
  SET_VECTOR_ELT(saved, 1, mc_copy_doubles(metric->scale, dimension));
  SET_VECTOR_ELT(saved, 2, mc_copy_vectors(metric->axes, dimension, metric->rank));
  SET_VECTOR_ELT(saved, 3, mc_copy_doubles(metric->stretch, metric->rank));
  UNPROTECT(1);
  return saved;
}

void mc_read_kernel(mc_arena *arena, SEXP saved, mc_kernel *kernel) {
  SEXP metrics = mc_read_vector(saved, "metrics", VECSXP, MC_ANY_LENGTH);
  if (XLENGTH(metrics) < 1 || XLENGTH(metrics) > MC_MAX_MODES) {
    mc_damaged("metrics");
  }
  for (; kernel->modes < XLENGTH(metrics); kernel->modes++) {
    kernel->metrics[kernel->modes] =
        read_metric(arena, VECTOR_ELT(metrics, kernel->modes), kernel->geometry);
  }
  kernel->step = mc_read_number(saved, "step", 0, DBL_MAX);
  kernel->repeats = mc_read_count(saved, "repeats", 1, INT_MAX);
}

SEXP mc_copy_kernel(const mc_kernel *kernel) {
  const char *names[] = {"metrics", "step", "repeats", "most_axes", ""};
  SEXP saved = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(saved, 0, Rf_allocVector(VECSXP, kernel->modes));
  for (int32_t mode = 0; mode < kernel->modes; mode++) {
    SET_VECTOR_ELT(VECTOR_ELT(saved, 0), mode, copy_metric(&kernel->metrics[mode]));
  }
  SET_VECTOR_ELT(saved, 1, Rf_ScalarReal(kernel->step));
  SET_VECTOR_ELT(saved, 2, Rf_ScalarInteger(kernel->repeats));
  SET_VECTOR_ELT(saved, 3, Rf_ScalarInteger(kernel->geometry->most_axes));
  UNPROTECT(1);
  return saved;
}

mc_chains mc_read_chains(mc_chain_session *self, SEXP saved, const mc_kernel *kernel) {
  const double most_iterations = 0x1p53;
  int32_t count;
  double *z = mc_read_vectors(self->host.arena, saved, "z", kernel->geometry->dimension, &count);
  if (count == 0) {
    mc_damaged("z");
  }
  mc_chains chains = mc_new_chains(self->host.arena, kernel->geometry, count, self->session.key);
  const int *modes = INTEGER(mc_read_vector(saved, "mode", INTSXP, count));
  for (int32_t i = 0; i < count; i++) {
    if (modes[i] < 0 || modes[i] >= kernel->modes) {
      mc_damaged("mode");
    }
    chains.modes[i] = modes[i];
  }
  chains.z = z;
  chains.first = mc_read_count(saved, "first", 0, INT_MAX);
  chains.iteration = (int64_t)mc_read_number(saved, "iteration", 0, most_iterations);
  return chains;
}

SEXP mc_copy_chains(const mc_chains *chains, int32_t dimension) {
  const char *names[] = {"z", "mode", "first", "iteration", ""};
  SEXP saved = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(saved, 0, mc_copy_vectors(chains->z, dimension, chains->count));
  SET_VECTOR_ELT(saved, 1, Rf_allocVector(INTSXP, chains->count));
  for (int32_t i = 0; i < chains->count; i++) {
    INTEGER(VECTOR_ELT(saved, 1))[i] = chains->modes[i];
  }
  SET_VECTOR_ELT(saved, 2, Rf_ScalarInteger(chains->first));
  SET_VECTOR_ELT(saved, 3, Rf_ScalarReal((double)chains->iteration));
  UNPROTECT(1);
  return saved;
}
