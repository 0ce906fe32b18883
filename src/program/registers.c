/* Writes a scheduled program's instructions, and gives its values registers. */
#include "program/actions.h"
#include "program/lifetimes.h"
#include "program/sweep.h"

/* The rounding errors of a log-likelihood with this many terms reach 1e-10, which inversion would
 * take for detail. So they are kept and put back. */
enum { LONG_SUM = 16384 };

/* Of an array whose size is not known, for choosing the lanes. */
enum { USUAL_ROWS = 32 };

/* A register, and where it waits while it is free. */
typedef struct spare {
  mc_value value;
  struct spare *next;
} spare;

typedef struct {
  mc_arena *arena;
  const mc_schedule *schedule;
  mc_lifetimes lives;
  mc_code *code;
  spare *scalars, *arrays; /* that are free */
  bool *pooled;            /* by value: its register is freed when it dies */
  mc_value **tiles;        /* by value, in the current sweep */
  int32_t *scalar_lengths; /* which all scalars share */
  mc_instruction *loops[MC_DEEPEST_LOOP];
  int32_t depth;
} writer;

static mc_value *bare_register(mc_arena *arena) {
  mc_value *x = &MC_NEW(arena, spare, 1)->value;
  x->rows = 1;
  return x;
}

static mc_value *acquire(writer *w, bool scalar) {
  spare **pool = scalar ? &w->scalars : &w->arrays;
  if (*pool != NULL) {
    mc_value *x = &(*pool)->value;
    *pool = (*pool)->next;
    return x;
  }
  mc_value *x = bare_register(w->arena);
  x->data = scalar ? mc_new_blocks(w->arena, 1)[0] : NULL;
  x->buffer = scalar ? NULL : mc_new_buffer(w->arena);
  x->own_lengths = scalar ? w->scalar_lengths : MC_NEW(w->arena, int32_t, MC_BLOCK);
  return x;
}

static void release(writer *w, mc_value *x) {
  spare **pool = x->buffer == NULL ? &w->scalars : &w->arrays;
  ((spare *)x)->next = *pool;
  *pool = (spare *)x;
}

static mc_value *define(writer *w, int32_t value) {
  const mc_fact *fact = &w->schedule->facts[value];
  const int64_t rows = fact->size == MC_ANY_SIZE ? USUAL_ROWS : fact->size;
  if (!fact->fixed && rows > w->code->stored) {
    w->code->stored = rows;
  }
  if (w->code->registers[value] == NULL) {
    w->code->registers[value] = acquire(w, fact->size == 1);
    w->pooled[value] = true;
  }
  return w->code->registers[value];
}

static mc_value *register_of(const writer *w, int32_t value) {
  mc_value **x = &w->code->registers[value];
  *x = *x != NULL ? *x : bare_register(w->arena); /* an input, which the interpreter points at */
  return *x;
}

static mc_instruction *append(const writer *w, const mc_step *step, int32_t inputs,
                              int32_t outputs) {
  mc_instruction *at = &w->code->instructions[w->code->length++];
  mc_value **operands = MC_NEW(w->arena, mc_value *, inputs + outputs);
  *at = (mc_instruction){.operation = step->operation,
                         .exact_operation = step->operation,
                         .in = operands,
                         .out = operands + inputs,
                         .inputs = inputs,
                         .outputs = outputs,
                         .step = step};
  return at;
}

/* Whether an instruction may take the array of a value, which is then of no more use. */
static bool may_consume(const writer *w, const mc_step *step, int32_t argument, int32_t place) {
  const int32_t value = step->arguments[argument];
  const mc_lifetime *life = &w->lives.of[value];
  bool alone = life->last == place && register_of(w, value)->buffer != NULL;
  for (int32_t a = 0; alone && a < step->argument_count; a++) {
    alone = a == argument || step->arguments[a] != value;
  }
  return alone;
}

static void append_copy(const writer *w, mc_value *to, mc_value *from, bool consumes) {
  static const mc_step copy = {.kind = MC_STEP_ACTION, .operation = MC_OP_COPY};
  mc_instruction *at = append(w, &copy, 1, 1);
  at->run = to->buffer != NULL ? mc_copy_value : NULL;
  at->in[0] = from;
  at->out[0] = to;
  at->consumes = consumes && to->buffer != NULL;
}

/* A zero of the function's own code or data is exact, and an infinity has only been rounded to. */
static void mark_exact_zeros(const writer *w, mc_instruction *at) {
  const mc_step *step = at->step;
  for (int32_t side = 0; step->operation == MC_OP_MULTIPLY && side < 2; side++) {
    const mc_fact *fact = &w->schedule->facts[step->arguments[side]];
    const mc_step *source = fact->fixed ? &w->schedule->program->steps[fact->step] : NULL;
    if (source != NULL && !(source->kind == MC_STEP_CONSTANT && source->data[0] != 0)) {
      mc_value *other = at->in[1 - side];
      at->in[0] = at->in[side];
      at->in[1] = other;
      at->exact_operation = MC_OP_EXACT_TIMES;
      return;
    }
  }
}

static void write_step(writer *w, const mc_step *step, int32_t place) {
  const bool from_inputs = mc_joins_inputs(w->schedule, step);
  if (from_inputs && !w->lives.of[step->first].stored) {
    return;
  }
  mc_instruction *at = append(w, step, from_inputs ? 0 : step->argument_count, step->width);
  for (int32_t a = 0; a < at->inputs; a++) {
    at->in[a] = register_of(w, step->arguments[a]);
  }
  for (int32_t k = 0; k < at->outputs; k++) {
    at->out[k] = define(w, step->first + k);
  }
  if (step->kind == MC_STEP_ACTION) {
    const bool one =
        step->action->run_one != NULL && w->schedule->facts[step->arguments[1]].size == 1;
    at->run = from_inputs ? mc_join_inputs : one ? step->action->run_one : step->action->run;
    at->repeats = !one && step->action->width == 1 && at->out[0]->buffer == NULL;
    at->consumes = at->inputs > 0 && at->outputs > 0 && at->out[0]->buffer != NULL &&
                   may_consume(w, step, 0, place);
  } else if (step->kind == MC_STEP_CALL) {
    at->run = mc_call;
  } else {
    mark_exact_zeros(w, at);
  }
}

static void write_numbers(const writer *w, const mc_step *step) {
  mc_value *x = register_of(w, step->first);
  if (step->kind == MC_STEP_CONSTANT) {
    x->first = mc_constant(MC_NEW(w->arena, mc_scalar, 1), step->data[0]);
  } else {
    *x = (mc_value){.first = {step->data, 0}, .rows = w->schedule->facts[step->first].size};
  }
}

/* Loops */

/* What a loop carries keeps its register to the end, where the last value takes it over. */
static void open_loop(writer *w, const mc_step *step, int32_t place) {
  int32_t carried = 0;
  for (int32_t k = 0; k < step->width; k++) {
    if (w->schedule->facts[step->first + k].needed) {
      mc_value *x = define(w, step->first + k);
      w->pooled[step->first + k] = false;
      carried++;
      if (k > 0) {
        append_copy(w, x, register_of(w, step->arguments[k]), may_consume(w, step, k, place));
      }
    }
  }
  mc_instruction *at = w->loops[w->depth++] = append(w, step, carried, carried);
  at->run = mc_run_loop;
  at->in[0] = register_of(w, step->arguments[0]);
}

/* The register whose contents a loop swaps in. A copy is made of what must outlive that. */
static mc_value *next_value(writer *w, const mc_step *loop, const mc_instruction *at, int32_t slot,
                            int32_t value) {
  mc_value *x = register_of(w, value);
  const mc_value *carried = at->out[slot];
  bool own = w->pooled[value] && (x->buffer == NULL) == (carried->buffer == NULL) &&
             w->schedule->facts[value].loop == w->schedule->facts[loop->first].loop;
  for (int32_t earlier = 1; own && earlier < slot; earlier++) {
    own = at->in[earlier] != x;
  }
  if (own || x == carried) {
    return x;
  }
  mc_value *copy = acquire(w, carried->buffer == NULL);
  append_copy(w, copy, x, false);
  return copy;
}

static void close_loop(writer *w, const mc_step *step) {
  mc_instruction *at = w->loops[--w->depth];
  /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a checked program ends only open loops */
  const mc_step *loop = at->step;
  for (int32_t k = 0, slot = 0; k < step->width; k++) {
    if (w->schedule->facts[loop->first + k].needed) {
      at->out[slot] = w->code->registers[step->first + k] = w->code->registers[loop->first + k];
      w->pooled[step->first + k] = true;
      if (k > 0) {
        at->in[slot] = next_value(w, loop, at, slot, step->arguments[k - 1]);
      }
      slot++;
    }
  }
  at->body = (int32_t)(w->code->instructions + w->code->length - at - 1);
}

/* Sweeps */

static bool reads_by_tile(const writer *w, const mc_step *step, int32_t argument) {
  if (step->kind == MC_STEP_FOLD) {
    return argument == 0;
  }
  const bool any_mask = step->kind == MC_STEP_MAP || step->options[0] == MC_CALL_READS_ANY_MASK;
  return !any_mask || w->schedule->facts[step->arguments[argument]].size != 1;
}

/* Finds what a step takes from outside its sweep, and leaves there. */
static void add_ports(writer *w, mc_sweep *sweep, const mc_step *step, int32_t *read_values) {
  for (int32_t a = mc_is_led(step); a < step->argument_count; a++) {
    const int32_t value = step->arguments[a];
    if (!reads_by_tile(w, step, a)) {
      sweep->scalars[sweep->scalar_count++] = register_of(w, value);
    } else if (w->tiles[value] == NULL) {
      w->tiles[value] = acquire(w, true);
      read_values[sweep->read_count] = value;
      sweep->reads[sweep->read_count++] =
          (mc_port){register_of(w, value), w->tiles[value], mc_swept_inputs(w->schedule, step, a)};
    }
  }
  if (step->kind == MC_STEP_FOLD) {
    /* A simulation may compare sums, and so needs them rounded as R rounds them. */
    const bool is_long = w->schedule->facts[step->arguments[0]].size >= LONG_SUM;
    const bool exact = (w->schedule->random || is_long) && step->operation == MC_OP_ADD;
    sweep->totals[sweep->total_count++] =
        (mc_total){step, define(w, step->first),
                   step->argument_count > 1 ? register_of(w, step->arguments[1]) : NULL,
                   exact ? mc_new_blocks(w->arena, 1)[0] : NULL};
    return;
  }
  for (int32_t value = step->first; value < step->first + step->width; value++) {
    w->tiles[value] = bare_register(w->arena); /* to be replaced, unless it is stored */
    if (w->lives.of[value].stored) {
      sweep->writes[sweep->write_count++] = (mc_port){define(w, value), w->tiles[value], NULL};
    }
  }
}

static void write_fold(const writer *w, const mc_total *fold) {
  mc_instruction *at = append(w, fold->step, 1, fold->error != NULL ? 2 : 1);
  at->run = mc_fold_tile;
  at->in[0] = w->tiles[fold->step->arguments[0]];
  at->out[0] = fold->total;
  if (fold->error != NULL) {
    at->out[1] = bare_register(w->arena);
    at->out[1]->data = fold->error;
  }
}

static void write_tile_step(writer *w, const mc_step *step) {
  const int32_t skipped = mc_is_led(step);
  mc_instruction *at = append(w, step, step->argument_count - skipped, step->width);
  for (int32_t a = skipped; a < step->argument_count; a++) {
    const int32_t value = step->arguments[a];
    at->in[a - skipped] = reads_by_tile(w, step, a) ? w->tiles[value] : register_of(w, value);
  }
  for (int32_t k = 0; k < step->width; k++) {
    mc_value **tile = &w->tiles[step->first + k];
    at->out[k] = *tile = w->lives.of[step->first + k].stored ? *tile : acquire(w, true);
  }
  if (step->kind == MC_STEP_CALL) {
    at->run = mc_call;
  } else {
    mark_exact_zeros(w, at);
  }
}

/* Frees the tile of a value that the sweep made, and does not store, at its last use. */
static void retire_tile(writer *w, int32_t value, int32_t place) {
  const mc_lifetime *life = &w->lives.of[value];
  if (w->tiles[value] != NULL && !life->stored && life->last_tile == place) {
    release(w, w->tiles[value]);
    w->tiles[value] = NULL;
  }
}

static const mc_step *step_at(const writer *w, int32_t place) {
  return &w->schedule->program->steps[w->schedule->order[place]];
}

static void write_sweep(writer *w, int32_t first, int32_t last) {
  int32_t ports = 0;
  for (int32_t p = first; p <= last; p++) {
    ports += step_at(w, p)->argument_count + step_at(w, p)->width;
  }
  mc_sweep *sweep = MC_NEW(w->arena, mc_sweep, 1);
  *sweep = (mc_sweep){
      .size = mc_swept_size(w->schedule, step_at(w, first)),
      .lead = mc_is_led(step_at(w, first)) ? register_of(w, step_at(w, first)->arguments[0]) : NULL,
      .random = mc_draws(step_at(w, first)),
      .reads = MC_NEW(w->arena, mc_port, ports),
      .writes = MC_NEW(w->arena, mc_port, ports),
      .totals = MC_NEW(w->arena, mc_total, last - first + 1),
      .scalars = MC_NEW(w->arena, mc_value *, ports),
      .lengths = w->scalar_lengths};
  int32_t *read_values = MC_NEW(w->arena, int32_t, ports);
  for (int32_t p = first; p <= last; p++) {
    add_ports(w, sweep, step_at(w, p), read_values);
  }
  mc_instruction *at = append(w, step_at(w, first), 0, 0);
  at->run = mc_run_sweep;
  at->sweep = sweep;
  at->body = last - first + 1;
  for (int32_t p = first, folds = 0; p <= last; p++) {
    const mc_step *step = step_at(w, p);
    if (step->kind == MC_STEP_FOLD) {
      write_fold(w, &sweep->totals[folds++]);
    } else {
      write_tile_step(w, step);
    }
    for (int32_t i = 0; i < step->argument_count + step->width; i++) {
      retire_tile(w, i < step->width ? step->first + i : step->arguments[i - step->width], p);
    }
  }
  for (int32_t i = 0; i < sweep->read_count; i++) {
    release(w, sweep->reads[i].tile);
    w->tiles[read_values[i]] = NULL;
  }
  for (int32_t p = first; p <= last; p++) {
    memset(w->tiles + step_at(w, p)->first, 0, (size_t)step_at(w, p)->width * sizeof(mc_value *));
  }
}

/* The whole program */

static bool is_scalar_program(const mc_schedule *schedule) {
  bool scalar = !schedule->program->one_lane;
  for (int32_t p = 0; scalar && p < schedule->length; p++) {
    const mc_step *step = &schedule->program->steps[schedule->order[p]];
    scalar = schedule->ends[p] == MC_NONE &&
             (step->kind == MC_STEP_CONSTANT || step->kind == MC_STEP_MAP ||
              step->kind == MC_STEP_CALL ||
              (step->kind == MC_STEP_ACTION && step->width == 0 && step->action->most == 1));
  }
  return scalar;
}

static void write_results_in_place(const writer *w) {
  const mc_program *program = w->schedule->program;
  for (int32_t k = 0; k < program->result_count; k++) {
    const int32_t value = program->results[k];
    if (value >= program->inputs && w->code->registers[value] == NULL &&
        program->steps[w->schedule->facts[value].step].kind != MC_STEP_CONSTANT) {
      w->code->in_place[k] = true;
      register_of(w, value);
    }
  }
}

static void write_place(writer *w, int32_t place) {
  const mc_step *step = step_at(w, place);
  const int32_t end = w->schedule->ends[place];
  if (end != MC_NONE) {
    if (place == 0 || w->schedule->ends[place - 1] != end) {
      write_sweep(w, place, end);
    }
  } else if (step->kind == MC_STEP_CONSTANT || step->kind == MC_STEP_DATA) {
    write_numbers(w, step);
  } else if (step->kind == MC_STEP_LOOP) {
    open_loop(w, step, place);
  } else if (step->kind == MC_STEP_END) {
    close_loop(w, step);
  } else {
    write_step(w, step, place);
  }
}

void mc_write_code(mc_arena *arena, const mc_schedule *schedule, mc_code *code) {
  const mc_program *program = schedule->program;
  int64_t most = 0;
  for (int32_t p = 0; p < schedule->length; p++) {
    const mc_step *step = &program->steps[schedule->order[p]];
    const bool carries = step->kind == MC_STEP_LOOP || step->kind == MC_STEP_END;
    most += 1 + (schedule->ends[p] == p) + (carries ? step->width : 0);
  }
  *code = (mc_code){.instructions = MC_NEW(arena, mc_instruction, most),
                    .registers = MC_NEW(arena, mc_value *, program->values),
                    .in_place = MC_NEW(arena, bool, program->result_count),
                    .scalar = is_scalar_program(schedule)};
  writer w = {.arena = arena,
              .schedule = schedule,
              .lives = mc_find_lifetimes(arena, schedule),
              .code = code,
              .pooled = MC_NEW(arena, bool, program->values),
              .tiles = code->scalar ? NULL : MC_NEW(arena, mc_value *, program->values),
              .scalar_lengths = code->scalar ? NULL : MC_NEW(arena, int32_t, MC_BLOCK)};
  if (code->scalar) {
    write_results_in_place(&w);
  }
  for (int32_t p = 0; p < schedule->length; p++) {
    write_place(&w, p);
    for (int32_t value = w.lives.dying[p]; value != MC_NONE; value = w.lives.of[value].next) {
      if (w.pooled[value]) {
        release(&w, code->registers[value]);
      }
    }
  }
  for (int32_t k = 0; k < program->result_count; k++) {
    register_of(&w, program->results[k]);
  }
  for (mc_instruction *at = code->instructions; at < code->instructions + code->length; at++) {
    at->a = at->inputs > 0 ? at->in[0] : NULL;
    at->b = at->inputs > 1 ? at->in[1] : at->a;
    at->c = at->inputs > 2 ? at->in[2] : at->b;
    at->result = at->outputs > 0 ? at->out[0] : NULL;
  }
}
