/* The node of a program. It cuts its points into batches, and chooses their lanes. */
#include "program/code.h"
#include <math.h>

enum {
  CACHED_NUMBERS = 2048,    /* an array of this many, with a few others, stays in the L1 cache */
  LOOPED_NUMBERS = 1 << 17, /* a loop touches few rows at a turn, so its arrays may be larger */
  SERIAL_NUMBERS = 1 << 16, /* and so may those of work that only lanes make quick */
  FEWEST_LANES = 16,        /* short of these, vectors across data are quicker */
  SHORT_ARRAY_LANES = 32,   /* of an array shorter than a block, which stays in the L2 cache */
  LOOP_LANES = 64,          /* more would wait longer for the last of them to finish */
  LONG_ARRAY = 128,         /* rows enough to fill vectors with one lane */
  USUAL_TURNS = 32          /* of a loop whose length is not known, and rows of such an array */
};

/* Nanoseconds for an element, roughly. */
static const double KERNEL_COST = 0.3, ACTION_COST = 1;

/* Nanoseconds that a step takes, however few its points. */
static const double STEP_COST = 15;

typedef struct {
  mc_node node;
  mc_program program;
  mc_code code;
  mc_machine machine;
  int32_t most_lanes, row_lanes;
  bool long_arrays;
  int32_t *read; /* the inputs that are read as scalars */
  int32_t read_count;
  mc_buffer *newest_buffer, *older_buffers; /* its own lie between these */
} interpreter;

static void load_inputs(const interpreter *self) {
  const mc_machine *machine = &self->machine;
  const mc_inputs *batch = &machine->batch;
  for (int32_t i = 0; i < self->read_count; i++) {
    const int32_t input = self->read[i];
    mc_value *x = self->code.registers[input];
    if (!batch->by_rows && batch->columns[input].mask == 0) {
      x->first = batch->columns[input];
    } else if (!batch->by_rows && batch->count == machine->lanes && batch->count >= MC_STRANDS) {
      x->first = (mc_operand){batch->columns[input].at + batch->first, machine->mask};
    } else {
      for (int32_t lane = 0; lane < machine->width; lane++) {
        x->data[lane] = mc_input(batch, input, lane & (machine->lanes - 1));
      }
      x->first = (mc_operand){x->data, machine->mask};
    }
  }
}

/* Where the outputs go: columns, or else rows. */
typedef struct {
  double *const *columns;
  double *rows;
  bool by_rows;
} destination;

static inline double *output(const interpreter *self, destination to, int32_t k, int32_t lane) {
  const int32_t point = self->machine.batch.first + lane;
  return to.by_rows ? to.rows + (int64_t)point * self->node.outputs + k : to.columns[k] + point;
}

static void store_result(interpreter *self, destination to, int32_t k, const mc_value *x,
                         int32_t width) {
  mc_machine *machine = &self->machine;
  const int32_t count = machine->batch.count;
  const bool fits = x->rows == width && x->lengths == NULL;
  if (fits && !to.by_rows && x->first.mask != 0) {
    for (int32_t row = 0; row < width; row++) {
      memcpy(output(self, to, k + row, 0), x->first.at + (int64_t)row * machine->lanes,
             (size_t)count * sizeof(double));
    }
    return;
  }
  for (int32_t lane = 0; lane < count; lane++) {
    const mc_lane from = mc_lane_of(machine, x, lane);
    if (from.length != width) {
      mc_flag(machine, lane, MC_UNDEFINED);
    }
    for (int32_t row = 0; from.length == width && row < width; row++) {
      *output(self, to, k + row, lane) = from.at[row * from.stride];
    }
  }
}

/* A point that reached a stop() fails, and one that is undefined gives NaN. */
static mc_status settle_flags(const interpreter *self, destination to) {
  const mc_machine *machine = &self->machine;
  for (int32_t lane = 0; machine->flagged && lane < machine->batch.count; lane++) {
    if (machine->status[lane] > 0) {
      mc_fail(machine->context, &self->node, "stopped", machine->status[lane], NULL, 0, 0);
      mc_failure *failure = &machine->context->failure;
      for (; failure->dimension < self->node.inputs && failure->dimension < MC_SHOWN;) {
        failure->point[failure->dimension] = mc_input(&machine->batch, failure->dimension, lane);
        failure->dimension++;
      }
      return MC_FAILED;
    }
    for (int32_t k = 0; machine->status[lane] != 0 && k < self->node.outputs; k++) {
      *output(self, to, k, lane) = NAN;
    }
  }
  return MC_OK;
}

static inline mc_machine *start_machine(interpreter *self, mc_context *context, mc_inputs batch,
                                        int32_t lanes) {
  mc_machine *machine = &self->machine;
  machine->context = context;
  machine->kernels = context->kernels;
  machine->batch = batch;
  machine->lanes = machine->count = lanes;
  machine->width = lanes > MC_WIDEST ? lanes : MC_WIDEST;
  machine->mask = lanes > 1 ? machine->width - 1 : 0;
  machine->flagged = false;
  machine->stacked = 0;
  return machine;
}

static mc_status run_batch(interpreter *self, mc_context *context, mc_inputs batch, int32_t lanes,
                           destination to) {
  mc_machine *machine = start_machine(self, context, batch, lanes);
  load_inputs(self);
  mc_stream *usual = context->stream;
  context->stream = machine->own_streams ? machine->streams : usual;
  const mc_status status = mc_execute(machine, self->code.instructions, self->code.length);
  context->stream = usual;
  MC_TRY(status);
  const mc_program *program = &self->program;
  for (int32_t r = 0, k = 0; r < program->result_count; k += program->widths[r++]) {
    store_result(self, to, k, self->code.registers[program->results[r]], program->widths[r]);
  }
  return settle_flags(self, to);
}

static int32_t power_below(int64_t most) {
  int32_t power = 1;
  while (2 * power <= most && power < MC_BLOCK) {
    power *= 2;
  }
  return power;
}

/* Draws depend on the lanes, so a program that draws always has the same. */
static int32_t lanes_for(const interpreter *self, int32_t points) {
  if (self->node.random || points >= self->most_lanes) {
    return self->most_lanes;
  }
  if (self->long_arrays && points < FEWEST_LANES) {
    return 1;
  }
  const int32_t lanes = points > FEWEST_LANES ? power_below(points) : FEWEST_LANES;
  return lanes < self->most_lanes ? lanes : self->most_lanes;
}

static mc_status tidy_up(const interpreter *self, const mc_context *context, mc_status status) {
  if (context->untended != NULL) {
    mc_free_buffers(self->newest_buffer, self->older_buffers);
  }
  return status;
}

static mc_status run_batches(mc_node *node, mc_context *context, const mc_operand *in,
                             double *const *out, int32_t count) {
  interpreter *self = (interpreter *)node;
  const uint64_t key = self->machine.own_streams ? mc_stream_salt(context->stream) : 0;
  mc_status status = MC_OK;
  for (int32_t first = 0, lanes; status == MC_OK && first < count; first += lanes) {
    lanes = lanes_for(self, count - first);
    if (self->machine.own_streams) {
      mc_stream_open(self->machine.streams, key, (uint64_t)first);
    }
    const mc_inputs batch = {
        in, NULL, node->inputs, first, count - first < lanes ? count - first : lanes, false};
    status = run_batch(self, context, batch, lanes, (destination){out, NULL, false});
  }
  return tidy_up(self, context, status);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): `out` is written through the destination */
static mc_status run_rows(mc_node *node, mc_context *context, const double *in, double *out,
                          int32_t count) {
  interpreter *self = (interpreter *)node;
  int32_t lanes = self->row_lanes;
  while (lanes > 1 && lanes < count && lanes < FEWEST_LANES && lanes < self->most_lanes) {
    lanes *= 2;
  }
  mc_status status = MC_OK;
  for (int32_t first = 0; status == MC_OK && first < count; first += lanes) {
    const mc_inputs batch = {
        NULL, in, node->inputs, first, count - first < lanes ? count - first : lanes, true};
    status = run_batch(self, context, batch, lanes, (destination){NULL, out, true});
  }
  return tidy_up(self, context, status);
}

/* With scalars alone a block is one batch, which reads and writes its points where they lie. */
static mc_status run_scalars(mc_node *node, mc_context *context, const mc_operand *in,
                             double *const *out, int32_t count) {
  interpreter *self = (interpreter *)node;
  const mc_program *program = &self->program;
  mc_value *const *registers = self->code.registers;
  const mc_inputs batch = {in, NULL, node->inputs, 0, count, false};
  mc_machine *machine = start_machine(self, context, batch, MC_BLOCK);
  machine->count = machine->width = count;
  machine->mask = -1;
  for (int32_t i = 0; i < self->read_count; i++) {
    registers[self->read[i]]->first = in[self->read[i]];
  }
  for (int32_t k = 0; k < node->outputs; k++) {
    if (self->code.in_place[k]) {
      registers[program->results[k]]->data = out[k];
    }
  }
  MC_TRY(mc_execute(machine, self->code.instructions, self->code.length));
  for (int32_t k = 0; k < node->outputs; k++) {
    const mc_operand x = registers[program->results[k]]->first;
    if (x.mask == 0 || x.at != out[k]) {
      mc_apply1(context->kernels, MC_OP_COPY, out[k], x, count);
    }
  }
  return machine->flagged ? settle_flags(self, (destination){out, NULL, false}) : MC_OK;
}

/* What sets the lanes of a program. */
typedef struct {
  int64_t longest; /* array */
  int32_t widest;  /* call */
  int32_t deepest; /* loop */
  double steps;    /* that one run takes */
  bool serial, draws_arrays;
  bool uneven; /* lanes may leave a loop at different turns */
} traits;

static double usual(int64_t size) { return size == MC_ANY_SIZE ? USUAL_TURNS : (double)size; }

static double turns_of(const mc_schedule *schedule, const mc_step *loop) {
  const int32_t source = schedule->facts[loop->arguments[0]].step;
  const mc_step *most = source != MC_NONE ? &schedule->program->steps[source] : NULL;
  const bool known = most != NULL && most->kind == MC_STEP_CONSTANT && most->data[0] < INT32_MAX;
  return known ? fmax(most->data[0], 1) : USUAL_TURNS;
}

/* Adds a step's cost to the node's. */
static void weigh_step(mc_node *node, const mc_schedule *schedule, const mc_step *step,
                       double repeats, traits *found) {
  const int64_t swept = mc_swept_size(schedule, step);
  found->longest = swept > found->longest ? swept : found->longest;
  if (step->kind == MC_STEP_CALL) {
    mc_adopt(node, step->node, repeats * usual(swept));
    found->widest = step->node->inputs > found->widest ? step->node->inputs : found->widest;
    found->widest = step->width > found->widest ? step->width : found->widest;
    found->draws_arrays |= step->node->random && swept != 1;
  } else if (step->kind == MC_STEP_ACTION) {
    const double rows = step->width > 0 ? usual(schedule->facts[step->first].size) : 0;
    const double terms = step->argument_count == 2 ? fmax(1, KERNEL_COST * step->options[1]) : 1;
    const bool in_place = step->argument_count > 2 && repeats > 1;
    node->cost += ACTION_COST * repeats * (in_place ? 1 : rows * terms);
    found->serial |= step->action->serial;
  } else if (step->kind == MC_STEP_MAP || step->kind == MC_STEP_FOLD) {
    node->cost += KERNEL_COST * repeats * usual(swept);
  }
}

static traits weigh(mc_node *node, const mc_schedule *schedule) {
  traits found = {0};
  double repeats[MC_DEEPEST_LOOP + 1] = {1};
  int32_t depth = 0;
  for (int32_t p = 0; p < schedule->length; p++) {
    const mc_step *step = &schedule->program->steps[schedule->order[p]];
    weigh_step(node, schedule, step, repeats[depth], &found);
    found.steps += repeats[depth];
    if (step->kind == MC_STEP_LOOP) {
      repeats[depth + 1] = repeats[depth] * turns_of(schedule, step);
      found.deepest = ++depth > found.deepest ? depth : found.deepest;
    }
    if (step->kind == MC_STEP_END) {
      const mc_step *loop = &schedule->program->steps[schedule->partners[schedule->order[p]]];
      found.uneven |= step->arguments[0] != loop->first + 1;
      depth--;
    }
  }
  return found;
}

static int32_t most_lanes(int64_t stored, traits found) {
  const int32_t lanes = power_below(CACHED_NUMBERS / stored);
  if (found.uneven || (found.deepest > 0 && lanes < LOOP_LANES)) {
    const int32_t most = power_below(LOOPED_NUMBERS / stored);
    return most < LOOP_LANES ? most : LOOP_LANES;
  }
  if (lanes >= FEWEST_LANES) {
    return lanes;
  }
  if (found.serial) {
    return stored * FEWEST_LANES <= SERIAL_NUMBERS ? FEWEST_LANES : 1;
  }
  /* With one lane, an array short of a block would not repay the cost of each instruction. */
  return stored < MC_BLOCK && !found.draws_arrays ? SHORT_ARRAY_LANES : 1;
}

static void choose_lanes(interpreter *self, traits found) {
  const int64_t stored = self->code.stored > 1 ? self->code.stored : 1;
  self->most_lanes = self->program.one_lane ? 1 : most_lanes(stored, found);
  self->long_arrays = found.longest >= LONG_ARRAY || stored >= LONG_ARRAY;
  const bool across_data = found.deepest == 0 ? self->long_arrays : self->most_lanes < MC_ROW_LANES;
  self->row_lanes = across_data || self->program.one_lane ? 1 : MC_ROW_LANES;
  /* With this many rows, their arithmetic takes as long as starting the steps. */
  const double rows = fmin(STEP_COST * found.steps / self->node.cost, FEWEST_LANES);
  self->node.least_rows = self->row_lanes == 1 ? 1 : power_below((int64_t)fmax(rows, MC_ROW_LANES));
  self->machine.own_streams =
      self->node.random && !self->code.scalar &&
      (found.deepest > 0 || found.draws_arrays || self->most_lanes < MC_BLOCK);
}

static void equip(mc_arena *arena, interpreter *self, traits found) {
  mc_machine *machine = &self->machine;
  machine->node = &self->node;
  machine->arguments = MC_NEW(arena, mc_operand, found.widest);
  machine->results = MC_NEW(arena, double *, found.widest);
  machine->status = MC_NEW(arena, int32_t, MC_BLOCK);
  self->read = MC_NEW(arena, int32_t, self->node.inputs);
  const int32_t room = self->most_lanes > 2 * MC_STRANDS ? self->most_lanes : 2 * MC_STRANDS;
  for (int32_t input = 0; input < self->node.inputs; input++) {
    if (self->code.registers[input] != NULL) {
      self->read[self->read_count++] = input;
      self->code.registers[input]->data = self->code.scalar ? NULL : MC_NEW(arena, double, room);
    }
  }
  if (!self->code.scalar) {
    machine->spare = mc_new_blocks(arena, 1)[0];
    machine->scratch = mc_new_buffer(arena);
    machine->stack = mc_new_buffer(arena);
    machine->streams = MC_NEW(arena, mc_stream, machine->own_streams ? found.deepest + 2 : 0);
  }
}

mc_node *mc_program_node(mc_arena *arena, const mc_program *program) {
  interpreter *self = MC_NEW(arena, interpreter, 1);
  self->program = *program;
  self->older_buffers = arena->buffers;
  mc_schedule schedule = {.program = program};
  if (!mc_check_program(arena, &schedule)) {
    return NULL;
  }
  mc_order_steps(arena, &schedule);
  mc_write_code(arena, &schedule, &self->code);
  self->node = (mc_node){.run = self->code.scalar ? run_scalars : run_batches,
                         .inputs = program->inputs,
                         .outputs = program->outputs,
                         .main_only = program->one_lane};
  const traits found = weigh(&self->node, &schedule);
  self->node.run_rows = self->code.scalar || self->node.random ? NULL : run_rows;
  choose_lanes(self, found);
  self->node.lanes = self->machine.own_streams ? self->most_lanes : 0;
  equip(arena, self, found);
  self->newest_buffer = arena->buffers;
  return &self->node;
}
