/* A node maps blocks of inputs to blocks of outputs. Sources, functions and samplers are all nodes,
 * and each thread has a tree of its own. A kind of node is a struct that starts with an mc_node. */
#ifndef MC_NODE_H
#define MC_NODE_H

#include "program/arena.h"
#include "random/generators.h"
#include "simd/kernels.h"
#include <stdatomic.h>

enum {
  MC_MAX_WIDTH = 100000, /* inputs or outputs of one node */
  MC_SHOWN = 32          /* coordinates that a failure keeps */
};

typedef enum { MC_OK, MC_FAILED, MC_STOPPED } mc_status;

#define MC_TRY(expression)                                                                         \
  do {                                                                                             \
    const mc_status tried = (expression);                                                          \
    if (tried != MC_OK) {                                                                          \
      return tried;                                                                                \
    }                                                                                              \
  } while (0)

typedef struct mc_node mc_node;

typedef struct {
  const char *cause; /* R's raise_failure() words the error */
  const mc_node *node;
  double value;
  double point[MC_SHOWN];
  int32_t dimension;
} mc_failure;

/* What one thread knows while it works. */
typedef struct mc_context {
  mc_set set;
  const mc_kernels *kernels;
  const mc_generators *generators;
  mc_stream *stream;
  uint64_t key;
  int64_t position;  /* of the block's first point in the whole sample */
  int32_t replicate; /* which independent copy of a design this is */
  uint64_t epoch;    /* changes with each chunk: nodes then drop what they have left over */
  double work;       /* nanoseconds, roughly, since the last look for an interrupt */
  void (*poll)(struct mc_context *context); /* NULL except on R's thread; may not return */
  mc_arena
      *untended; /* set outside a job, where nothing would free the buffers that a run leaves */
  const atomic_bool *stop;
  bool exact_zeros; /* a constant 0 times an infinity is 0, as in 0 * log(0) */
  bool unexplained; /* a failure will only become a NaN, so it is not worth wording */
  mc_failure failure;
  const mc_node *warner; /* NULL, or a program that reached the warning() with this number */
  int32_t warning;
} mc_context;

struct mc_node {
  /* Each of `out` is a whole block, and none is one of `in`. */
  mc_status (*run)(mc_node *node, mc_context *context, const mc_operand *in, double *const *out,
                   int32_t count);
  /* NULL, or the same for a few points that are rows. A point gives the same bits among any. */
  mc_status (*run_rows)(mc_node *node, mc_context *context, const double *in, double *out,
                        int32_t count);
  int32_t inputs, outputs;
  int32_t lanes;      /* 0, or how many points it works on at once, however few it is given */
  int32_t least_rows; /* 0, or a number of rows below which fewer save little time */
  double cost;        /* nanoseconds a point, roughly */
  bool main_only;     /* it may touch R */
  bool random;
  void *origin; /* the description that it was built from */
};

/* R's NA. */
double mc_missing(void);

/* Whether a value is R's NA, as interpolation gives outside its table, and not some other NaN. */
bool mc_is_missing(double value);

/* Starts the chunk whose first point is at `position`, with that chunk's own stream. */
void mc_start_chunk(mc_context *context, int64_t position, int32_t replicate);

/* Counts work done, and now and then looks for an interrupt or another thread's failure. */
mc_status mc_spend(mc_context *context, double nanoseconds);

/* Records that `node` met `value` at point `i` of `in`. */
mc_status mc_fail(mc_context *context, const mc_node *node, const char *cause, double value,
                  const mc_operand *in, int32_t dimension, int32_t i);

/* Makes `parent` answer for running `child` this many times a point. */
void mc_adopt(mc_node *parent, const mc_node *child, double times);

static inline mc_status mc_run(mc_node *node, mc_context *context, const mc_operand *in,
                               double *const *out, int32_t count) {
  return node->run(node, context, in, out, count);
}

/* Runs `node` on a stream other than the chunk's. */
mc_status mc_run_aside(mc_node *node, mc_context *context, mc_stream *stream, const mc_operand *in,
                       double *const *out, int32_t count);

#endif
