/* Reads a program. A map in R may define many values, recycling its arguments as R would; here it
 * becomes one step a value. R numbers values from 1. */
#include "api/program.h"
#include "program/actions.h"

#define DESCRIBE(id, name, arity, value) {name, arity},
static const struct {
  const char *name;
  int32_t arity;
} OPERATIONS[] = {MC_OPERATIONS(DESCRIBE)};

/* Gives what the step's R function makes of the arguments. It lets R make a program's draws. */
static mc_status ask(mc_machine *machine, const mc_instruction *at) {
  SEXP arguments = PROTECT(Rf_allocVector(VECSXP, at->inputs));
  for (int32_t i = 0; i < at->inputs; i++) {
    SET_VECTOR_ELT(arguments, i, mc_copy_doubles(at->in[i]->first.at, (R_xlen_t)at->in[i]->rows));
  }
  SEXP call = PROTECT(Rf_lang2(at->step->host, arguments));
  SEXP answer = PROTECT(Rf_eval(call, R_BaseEnv));
  if (TYPEOF(answer) != REALSXP) {
    mc_damaged("answer");
  }
  const mc_value given = {.first = {REAL(answer), 0}, .rows = XLENGTH(answer)};
  const mc_status status = mc_copy(machine, at->result, &given, 1);
  UNPROTECT(3);
  return status;
}

static const mc_action HOST_ACTIONS[] = {{"ask", ask, 0, MC_MAX_VALUES, 1, true, false, NULL}, {0}};

static const mc_action *find_action(const char *name) {
  const mc_action *const tables[] = {
      mc_array_actions,   mc_indexing_actions,      mc_ordering_actions, mc_product_actions,
      mc_control_actions, mc_factorisation_actions, HOST_ACTIONS};
  for (int32_t t = 0; t < MC_LENGTH(tables); t++) {
    for (const mc_action *action = tables[t]; action->name != NULL; action++) {
      if (strcmp(name, action->name) == 0) {
        return action;
      }
    }
  }
  mc_damaged(name);
}

static mc_operation find_operation(const char *name, R_xlen_t arity) {
  for (int32_t i = 0; i < MC_OPERATION_COUNT; i++) {
    if (arity == OPERATIONS[i].arity && strcmp(name, OPERATIONS[i].name) == 0) {
      return (mc_operation)i;
    }
  }
  mc_damaged(name);
}

static int32_t from_one(int value) { return value > 0 ? value - 1 : -1; }

static const int32_t *read_values(mc_arena *arena, SEXP numbers) {
  int32_t *values = MC_NEW(arena, int32_t, XLENGTH(numbers));
  for (R_xlen_t i = 0; i < XLENGTH(numbers); i++) {
    values[i] = from_one(INTEGER(numbers)[i]);
  }
  return values;
}

mc_reader mc_open_reader(mc_session *session, int32_t inputs, int32_t most_values) {
  return (mc_reader){session, NULL, 0, most_values, {.inputs = inputs, .values = inputs}};
}

static void make_room(mc_reader *reader, R_xlen_t steps) {
  const int32_t count = reader->program.step_count;
  if (steps > 2 * MC_MAX_VALUES) {
    mc_damaged("steps");
  }
  mc_step *room = MC_NEW(&reader->session->arena, mc_step, steps);
  if (count > 0) {
    memcpy(room, reader->steps, (size_t)count * sizeof(mc_step));
  }
  reader->program.steps = reader->steps = room;
  reader->room = (int32_t)steps;
}

static int32_t append_step(mc_reader *reader, mc_step step, int32_t width) {
  mc_program *program = &reader->program;
  if (width > reader->most_values - program->values) {
    mc_damaged("values");
  }
  if (program->step_count == reader->room) {
    make_room(reader, 2 * (R_xlen_t)reader->room + 4);
  }
  step.first = program->values;
  step.width = width;
  reader->steps[program->step_count++] = step;
  program->values += width;
  return step.first;
}

int32_t mc_append_numbers(mc_reader *reader, const double *numbers, R_xlen_t length) {
  mc_step step = {.kind = length == 1 ? MC_STEP_CONSTANT : MC_STEP_DATA, .data = numbers};
  if (length != 1) {
    double *size = MC_NEW(&reader->session->arena, double, 1);
    *size = (double)length;
    step.sizes = size;
  }
  return append_step(reader, step, 1);
}

int32_t mc_append_action(mc_reader *reader, const char *name, const int32_t *arguments,
                         int32_t count, int32_t option) {
  int32_t *kept = MC_NEW(&reader->session->arena, int32_t, count);
  const mc_step step = {.kind = MC_STEP_ACTION,
                        .action = find_action(name),
                        .arguments = memcpy(kept, arguments, (size_t)count * sizeof(int32_t)),
                        .argument_count = count,
                        .options = {option}};
  return append_step(reader, step, step.action->width);
}

static void read_maps(mc_reader *reader, SEXP arguments, const char *name) {
  const mc_operation operation = find_operation(name, XLENGTH(arguments));
  const int32_t arity = OPERATIONS[operation].arity;
  R_xlen_t width = 0;
  for (int32_t a = 0; a < arity; a++) {
    SEXP values = VECTOR_ELT(arguments, a);
    if (TYPEOF(values) != INTSXP || XLENGTH(values) == 0 || XLENGTH(values) > MC_MAX_VALUES) {
      mc_damaged("args");
    }
    width = XLENGTH(values) > width ? XLENGTH(values) : width;
  }
  int32_t *chosen = MC_NEW(&reader->session->arena, int32_t, width * arity);
  for (R_xlen_t k = 0; k < width; k++, chosen += arity) {
    for (int32_t a = 0; a < arity; a++) {
      SEXP values = VECTOR_ELT(arguments, a);
      chosen[a] = from_one(INTEGER(values)[k % XLENGTH(values)]);
    }
    const mc_step step = {
        .kind = MC_STEP_MAP, .operation = operation, .arguments = chosen, .argument_count = arity};
    append_step(reader, step, 1);
  }
}

/* Each of the next functions completes a step, and gives how many values it defines. */

static int32_t read_call(mc_reader *reader, SEXP fields, mc_step *step) {
  SEXP description = mc_field(fields, "node");
  step->kind = MC_STEP_CALL;
  step->node = mc_build(reader->session, description);
  step->options[0] = strcmp(mc_read_string(description, "type"), "special") == 0;
  if (step->argument_count != step->node->inputs + mc_read_flag(fields, "led")) {
    mc_damaged("args");
  }
  return step->node->outputs;
}

static int32_t read_fold(SEXP fields, mc_step *step) {
  step->kind = MC_STEP_FOLD;
  step->operation = find_operation(mc_read_string(fields, "with"), 2);
  step->options[0] = mc_read_flag(fields, "mean") ? MC_FOLD_TO_MEAN : 0;
  if (mc_kernels_baseline.fold[step->operation] == NULL || step->argument_count < 1 ||
      step->argument_count > 2) {
    mc_damaged("fold");
  }
  return 1;
}

static int32_t read_sizes(SEXP fields, mc_step *step) {
  SEXP sizes = mc_read_vector(fields, "sizes", REALSXP, MC_ANY_LENGTH);
  step->sizes = REAL(sizes);
  return XLENGTH(sizes) <= MC_MAX_VALUES ? (int32_t)XLENGTH(sizes) : INT32_MAX;
}

static int32_t read_action(mc_reader *reader, SEXP fields, const char *name, mc_step *step) {
  const mc_action *action = step->action = find_action(name);
  const int32_t width = read_sizes(fields, step);
  step->kind = MC_STEP_ACTION;
  if (step->argument_count < action->fewest || step->argument_count > action->most ||
      (action->width != MC_ANY_SIZE && width != action->width)) {
    mc_damaged(name);
  }
  if (mc_field(fields, "with") != R_NilValue) {
    step->operation = find_operation(mc_read_string(fields, "with"), 2);
  }
  if (mc_field(fields, "options") != R_NilValue) {
    SEXP options = mc_read_vector(fields, "options", INTSXP, MC_ANY_LENGTH);
    for (R_xlen_t i = 0; i < XLENGTH(options) && i < MC_STEP_OPTIONS; i++) {
      step->options[i] = INTEGER(options)[i];
    }
  }
  if (action == HOST_ACTIONS) {
    step->host = mc_read_vector(fields, "answer", CLOSXP, MC_ANY_LENGTH);
    reader->program.one_lane = true;
  }
  return width;
}

static void read_step(mc_reader *reader, SEXP fields) {
  const char *name = mc_read_string(fields, "op");
  if (strcmp(name, "constant") == 0 || strcmp(name, "data") == 0) {
    SEXP numbers = mc_read_vector(fields, "value", REALSXP, MC_ANY_LENGTH);
    const bool whole = name[0] == 'd';
    for (R_xlen_t k = 0; k < (whole ? 1 : XLENGTH(numbers)); k++) {
      mc_append_numbers(reader, REAL(numbers) + k, whole ? XLENGTH(numbers) : 1);
    }
    return;
  }
  if (TYPEOF(mc_field(fields, "args")) == VECSXP) {
    read_maps(reader, mc_field(fields, "args"), name);
    return;
  }
  SEXP arguments = mc_read_vector(fields, "args", INTSXP, MC_ANY_LENGTH);
  if (XLENGTH(arguments) > MC_MAX_VALUES) {
    mc_damaged("args");
  }
  mc_step step = {.arguments = read_values(&reader->session->arena, arguments),
                  .argument_count = (int32_t)XLENGTH(arguments)};
  int32_t width;
  if (strcmp(name, "call") == 0) {
    width = read_call(reader, fields, &step);
  } else if (strcmp(name, "fold") == 0) {
    width = read_fold(fields, &step);
  } else if (strcmp(name, "loop") == 0) {
    step.kind = MC_STEP_LOOP;
    width = read_sizes(fields, &step);
  } else if (strcmp(name, "end") == 0) {
    step.kind = MC_STEP_END;
    width = step.argument_count + 1;
  } else {
    width = read_action(reader, fields, name, &step);
  }
  append_step(reader, step, width);
}

mc_reader mc_read_program(mc_session *session, SEXP description, int32_t inputs, int32_t outputs) {
  SEXP steps = mc_read_vector(description, "steps", VECSXP, MC_ANY_LENGTH);
  const int32_t values = mc_read_count(description, "values", inputs, MC_MAX_VALUES);
  mc_reader reader = mc_open_reader(session, inputs, values);
  make_room(&reader, values - inputs + 1);
  for (R_xlen_t i = 0; i < XLENGTH(steps); i++) {
    read_step(&reader, VECTOR_ELT(steps, i));
  }
  SEXP results = mc_read_vector(description, "results", INTSXP, MC_ANY_LENGTH);
  if (XLENGTH(results) > outputs) {
    mc_damaged("results");
  }
  const int32_t count = (int32_t)XLENGTH(results);
  const int *given = mc_field(description, "widths") != R_NilValue
                         ? INTEGER(mc_read_vector(description, "widths", INTSXP, count))
                         : NULL;
  int32_t *widths = MC_NEW(&session->arena, int32_t, count);
  for (int32_t k = 0; k < count; k++) {
    widths[k] = given != NULL ? given[k] : 1;
  }
  reader.program.results = read_values(&session->arena, results);
  reader.program.widths = widths;
  reader.program.result_count = count;
  reader.program.outputs = outputs;
  return reader;
}

mc_node *mc_build_program(mc_session *session, mc_description node) {
  const mc_reader reader = mc_read_program(session, node.fields, node.inputs, node.outputs);
  return mc_program_node(&session->arena, &reader.program);
}
