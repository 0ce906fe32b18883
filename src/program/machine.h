/* What instructions work on. A batch of points runs side by side in `lanes`, and an array holds a
 * row of lanes for each element. So many lanes give vectors across points, one lane gives vectors
 * across data, and the kernels are the same. */
#ifndef MC_MACHINE_H
#define MC_MACHINE_H

#include "program/program.h"
#include <string.h>

/* The most doubles in one array, all lanes counted: 512 MB. */
enum { MC_MOST_ELEMENTS = 1 << 26 };

/* The fewest lanes, other than one, for points that come as rows: the usual number of chains. */
enum { MC_ROW_LANES = 4 };

/* A lane's status is 0, the number of a stop() that it reached, or this, where R would fail. */
enum { MC_UNDEFINED = -1 };

/* A register. What is the same in every lane is held once, with a mask of 0. A scalar repeats its
 * lanes up to MC_WIDEST, and its mask lets a kernel read it beside every row of an array. */
typedef struct {
  mc_operand first;
  int64_t rows;           /* the longest length */
  const int32_t *lengths; /* by lane, or NULL if they are all `rows` */
  double *data;           /* where it is written */
  mc_buffer *buffer;      /* which holds `data`, if this is an array that the program made */
  int32_t *own_lengths;
} mc_value;

typedef struct mc_sweep mc_sweep;

struct mc_instruction {
  mc_status (*run)(mc_machine *machine, const mc_instruction *at); /* NULL for a map */
  mc_operation operation, exact_operation; /* the second is for a context with `exact_zeros` */
  mc_value *a, *b, *c, *result;            /* the first of `in` and `out` again */
  mc_value **in, **out;
  int32_t inputs, outputs;
  int32_t body;  /* of a loop or a sweep: how many of the following instructions are its own */
  bool repeats;  /* its result is a scalar whose lanes have yet to be repeated */
  bool consumes; /* this is the last use of the first argument */
  const mc_step *step;
  mc_sweep *sweep;
};

/* The points of a batch, which are columns or rows. */
typedef struct {
  const mc_operand *columns;
  const double *rows;
  int32_t inputs, first, count;
  bool by_rows;
} mc_inputs;

struct mc_machine {
  mc_context *context;
  const mc_kernels *kernels;
  const mc_node *node;
  mc_inputs batch;
  int32_t lanes;
  int32_t count, width; /* numbers in a scalar or a tile, and how many of them a map works on */
  int32_t mask;         /* of one that varies */
  bool own_streams;     /* draws come from `streams`, one for each open loop */
  mc_stream *streams;
  bool flagged; /* some `status` is not 0 */
  int32_t *status;
  int64_t row;            /* in a sweep: the first of the tile */
  const int32_t *lengths; /* and its lengths, if they differ */
  mc_operand *arguments;  /* room for any call's inputs */
  double **results;       /* and its outputs */
  double *spare;          /* a block */
  mc_buffer *scratch, *stack;
  int64_t stacked;
};

static inline int32_t mc_stride(const mc_machine *machine, const mc_value *x) {
  return x->first.mask != 0 ? machine->lanes : 1;
}

static inline int64_t mc_length(const mc_value *x, int32_t lane) {
  return x->lengths != NULL ? x->lengths[lane] : x->rows;
}

/* One lane of a value. */
typedef struct {
  const double *at;
  int64_t stride, length;
} mc_lane;

static inline mc_lane mc_lane_of(const mc_machine *machine, const mc_value *x, int32_t lane) {
  return (mc_lane){x->first.at + (lane & x->first.mask), mc_stride(machine, x), mc_length(x, lane)};
}

/* A scalar's value in a lane. */
static inline double mc_scalar_at(const mc_value *x, int32_t lane) {
  return x->rows > 0 ? mc_at(x->first, lane) : 0;
}

static inline bool mc_is_true(double x) { return x > 0 || x < 0; }

/* A lane past the batch's points repeats the last of them, so that none holds rubbish. */
static inline double mc_input(const mc_inputs *batch, int32_t input, int32_t lane) {
  const int32_t point = batch->first + (lane < batch->count ? lane : batch->count - 1);
  return batch->by_rows ? batch->rows[(int64_t)point * batch->inputs + input]
                        : mc_at(batch->columns[input], point);
}

/* Writes a row for each of some inputs. */
void mc_read_inputs(const mc_machine *machine, double *to, const int32_t *inputs, int32_t count);

/* How many lanes an instruction must work out: 1 if its arguments are the same in all. */
int32_t mc_lanes_needed(const mc_machine *machine, const mc_instruction *at);

/* Makes room for `rows` rows of 1 lane or of all. An array keeps the numbers that it had. */
mc_status mc_prepare(mc_machine *machine, mc_value *x, int64_t rows, int32_t lanes);

/* The same for the lengths that have been written to `own_lengths`. */
mc_status mc_prepare_ragged(mc_machine *machine, mc_value *x, int32_t lanes);

/* Room for the lengths of another value. */
mc_status mc_prepare_like(mc_machine *machine, mc_value *x, const mc_value *like, int32_t lanes);

/* Fills a scalar's first MC_WIDEST places from a row of so many lanes, if those are no more. */
static inline void mc_repeat_row(double *to, const double *from, int32_t lanes) {
  enum { HALF = MC_WIDEST / 2 };
  double row[MC_WIDEST];
  if (lanes == HALF) { /* fixed sizes need no loop, and no call */
    memcpy(row, from, sizeof row / 2);
    memcpy(row + HALF, from, sizeof row / 2);
  } else if (lanes == 1) {
    for (int32_t i = 0; i < MC_WIDEST; i++) {
      row[i] = from[0];
    }
  } else {
    for (int32_t i = 0; i < MC_WIDEST; i++) {
      row[i] = from[i & (lanes - 1)];
    }
  }
  memcpy(to, row, sizeof row);
}

/* Repeats the lanes of a scalar that has just been written. */
static inline void mc_repeat_lanes(const mc_machine *machine, mc_value *x) {
  const int32_t lanes = mc_stride(machine, x);
  if (x->buffer == NULL && lanes < MC_WIDEST) {
    mc_repeat_row(x->data, x->data, lanes);
  }
}

/* Writes `rows` rows of `from` as rows of `lanes`, which is its own stride or all the lanes. */
void mc_copy_rows(const mc_machine *machine, double *to, int32_t lanes, const mc_value *from,
                  int64_t first, int64_t rows);

mc_status mc_copy(mc_machine *machine, mc_value *to, const mc_value *from, int32_t lanes);

/* Sets a scalar to a row of 1 lane or of all. */
static inline void mc_set_scalar(const mc_machine *machine, mc_value *x, const double *row,
                                 int32_t lanes) {
  if (lanes <= MC_WIDEST) {
    mc_repeat_row(x->data, row, lanes);
  } else {
    memcpy(x->data, row, (size_t)lanes * sizeof(double));
  }
  x->first = (mc_operand){x->data, lanes > 1 ? machine->mask : 0};
}

/* Room that lasts until the next call. */
mc_status mc_borrow(mc_machine *machine, int64_t doubles, double **room);

mc_status mc_too_long(mc_machine *machine, double length);

/* Fails unless x has so many elements, as it has unless the program is damaged. */
mc_status mc_require_matrix(mc_machine *machine, const mc_value *x, int32_t rows, int32_t columns);

/* The first status that a lane is given stays. */
void mc_flag(mc_machine *machine, int32_t lane, int32_t status);

/* The same for a lane of an instruction that works out only `lanes` of them. */
void mc_flag_undefined(mc_machine *machine, int32_t lane, int32_t lanes);

mc_status mc_execute(mc_machine *machine, const mc_instruction *code, int32_t length);

#endif
