#include "program/sweep.h"
#include <math.h>

/* Nanoseconds for an instruction on one number, roughly. */
static const double NUMBER_COST = 0.3;

static int32_t lanes_needed(const mc_machine *machine, const mc_sweep *sweep) {
  int32_t mask = sweep->random || (sweep->lead != NULL && sweep->lead->first.mask != 0);
  for (int32_t i = 0; i < sweep->read_count; i++) {
    mask |= sweep->reads[i].inputs != NULL || sweep->reads[i].whole->first.mask != 0;
  }
  for (int32_t i = 0; i < sweep->scalar_count; i++) {
    mask |= sweep->scalars[i]->first.mask;
  }
  return mask != 0 ? machine->lanes : 1;
}

/* As in R, the longest operand sets the length, unless one is empty. */
static int64_t recycled_length(const mc_sweep *sweep, int32_t lane) {
  int64_t longest = 0;
  for (int32_t i = 0; i < sweep->read_count; i++) {
    const int64_t length = mc_length(sweep->reads[i].whole, lane);
    if (length == 0) {
      return 0;
    }
    longest = length > longest ? length : longest;
  }
  return longest;
}

/* A value with no numbers, but the sweep's lengths. */
static mc_value measure(const mc_sweep *sweep, int32_t lanes) {
  if (sweep->size != MC_ANY_SIZE) {
    return (mc_value){.rows = sweep->size};
  }
  if (sweep->lead != NULL) {
    return (mc_value){.rows = sweep->lead->rows, .lengths = sweep->lead->lengths};
  }
  bool ragged = false;
  for (int32_t i = 0; i < sweep->read_count; i++) {
    ragged |= sweep->reads[i].whole->lengths != NULL;
  }
  mc_value extent = {.rows = recycled_length(sweep, 0), .lengths = ragged ? sweep->lengths : NULL};
  for (int32_t lane = 0; ragged && lane < lanes; lane++) {
    sweep->lengths[lane] = (int32_t)recycled_length(sweep, lane);
    extent.rows = sweep->lengths[lane] > extent.rows ? sweep->lengths[lane] : extent.rows;
  }
  return extent;
}

/* Whether the tile can be read from x with no recycling. */
static bool covers(const mc_machine *machine, const mc_value *x, int64_t rows) {
  return x->rows >= machine->row + rows &&
         (x->lengths == NULL ||
          (machine->lengths != NULL &&
           memcmp(x->lengths, machine->lengths, (size_t)machine->lanes * sizeof(int32_t)) == 0));
}

static void recycle(const mc_machine *machine, double *to, const mc_value *x, int32_t rows) {
  for (int32_t lane = 0; lane < machine->lanes; lane++) {
    const mc_lane from = mc_lane_of(machine, x, lane);
    int64_t i = from.length > 0 ? machine->row % from.length : 0;
    for (int32_t row = 0; row < rows; row++, i = i + 1 < from.length ? i + 1 : 0) {
      to[row * machine->lanes + lane] = from.length > 0 ? from.at[i * from.stride] : mc_missing();
    }
  }
}

static void read_inputs(const mc_machine *machine, mc_port port, int32_t rows) {
  const mc_inputs *batch = &machine->batch;
  if (batch->count == MC_BLOCK) {
    port.tile->first = batch->columns[port.inputs[machine->row]];
    return;
  }
  port.tile->first = mc_varying(port.tile->data);
  mc_read_inputs(machine, port.tile->data, port.inputs + machine->row, rows);
}

static void read_tile(const mc_machine *machine, mc_port port, int32_t rows) {
  const mc_value *x = port.whole;
  mc_value *tile = port.tile;
  const int32_t lanes = machine->lanes;
  const bool shared = x->first.mask == 0;
  tile->first = mc_varying(tile->data);
  if (shared && x->rows == 1) {
    tile->first = mc_constant((mc_scalar *)tile->data, x->first.at[0]);
  } else if (x->rows == 1 && x->lengths == NULL) {
    for (int32_t row = 0; row < rows; row++) {
      mc_copy_rows(machine, tile->data + row * lanes, lanes, x, 0, 1);
    }
  } else if (!covers(machine, x, rows)) {
    recycle(machine, tile->data, x, rows);
  } else if (shared && lanes > 1 && rows == 1) {
    tile->first = mc_constant((mc_scalar *)tile->data, x->first.at[machine->row]);
  } else if ((shared && lanes > 1) || (x->buffer == NULL && machine->row + MC_BLOCK > x->rows)) {
    /* The end of data is copied, because kernels read past it. */
    mc_copy_rows(machine, tile->data, lanes, x, machine->row, rows);
  } else {
    tile->first.at = x->first.at + machine->row * lanes;
  }
}

static double neutral(mc_operation operation) {
  switch (operation) {
  case MC_OP_MULTIPLY:
  case MC_OP_AND: return 1;
  case MC_OP_MIN: return INFINITY;
  case MC_OP_MAX: return -INFINITY;
  default: return 0;
  }
}

/* Points that come as rows are summed in the same order, however many lanes they get. */
static int32_t period_of(const mc_machine *machine) {
  const int32_t period = machine->lanes * (machine->batch.by_rows ? MC_STRANDS / MC_ROW_LANES : 1);
  return period > MC_STRANDS ? period : MC_STRANDS;
}

mc_status mc_fold_tile(mc_machine *machine, const mc_instruction *at) {
  mc_operand x = at->a->first;
  if (machine->lengths != NULL) {
    const int32_t lanes = machine->lanes;
    const double nothing = neutral(at->operation);
    for (int32_t i = 0, row = (int32_t)machine->row; i < machine->count; i += lanes, row++) {
      for (int32_t lane = 0; lane < lanes; lane++) {
        const double pair[2] = {nothing, mc_at(x, i + lane)};
        machine->spare[i + lane] = pair[row < machine->lengths[lane]];
      }
    }
    x = mc_varying(machine->spare);
  }
  if (at->outputs > 1) {
    machine->kernels->add_exactly(at->result->data, at->out[1]->data, x, machine->count,
                                  period_of(machine));
  } else {
    machine->kernels->fold[at->operation](at->result->data, x, machine->count, period_of(machine));
  }
  return MC_OK;
}

/* Sums with their errors put back, or means, which are rounded once as R's are. */
static void finish_exactly(const mc_machine *machine, const mc_total *fold,
                           const mc_value *extent) {
  double *total = fold->total->data;
  const int32_t lanes = machine->lanes;
  for (int32_t half = period_of(machine) / 2; half >= lanes; half /= 2) {
    machine->kernels->add_exactly(total, fold->error, mc_varying(total + half), half, MC_BLOCK);
    for (int32_t i = 0; i < half; i++) {
      fold->error[i] += fold->error[i + half];
    }
  }
  const bool mean = fold->step->options[0] == MC_FOLD_TO_MEAN;
  mc_operand counts = mc_constant((mc_scalar *)machine->spare, mean ? (double)extent->rows : 1);
  for (int32_t lane = 0; mean && extent->lengths != NULL && lane < lanes; lane++) {
    machine->spare[lane] = extent->lengths[lane];
    counts.mask = -1;
  }
  machine->kernels->divide_exactly(total, fold->error, counts, lanes);
}

static void finish_total(const mc_machine *machine, const mc_total *fold, const mc_value *extent) {
  double *total = fold->total->data;
  const int32_t lanes = machine->lanes;
  const int32_t period = period_of(machine);
  const bool mean = fold->step->options[0] == MC_FOLD_TO_MEAN;
  if (fold->error != NULL) {
    finish_exactly(machine, fold, extent);
    return;
  }
  for (int32_t half = period / 2; half >= lanes; half /= 2) {
    if (fold->step->operation != MC_OP_ADD) {
      mc_apply2(machine->kernels, fold->step->operation, total, mc_varying(total),
                mc_varying(total + half), half);
      continue;
    }
    for (int32_t i = 0; i < half; i++) {
      total[i] += total[i + half];
    }
  }
  for (int32_t lane = 0; mean && lane < lanes; lane++) {
    total[lane] /= (double)mc_length(extent, lane);
  }
}

static mc_status run_tile(mc_machine *machine, const mc_instruction *at, int32_t rows) {
  const mc_sweep *sweep = at->sweep;
  machine->count = machine->width = rows * machine->lanes;
  for (int32_t i = 0; i < sweep->read_count; i++) {
    (sweep->reads[i].inputs != NULL ? read_inputs : read_tile)(machine, sweep->reads[i], rows);
  }
  for (int32_t i = 0; i < sweep->write_count; i++) {
    sweep->writes[i].tile->data = sweep->writes[i].whole->data + machine->row * machine->lanes;
  }
  MC_TRY(mc_execute(machine, at + 1, at->body));
  for (int32_t i = 0; i < sweep->write_count; i++) {
    const mc_value *tile = sweep->writes[i].tile;
    if (tile->first.mask != -1) { /* only its first period has been written */
      for (int32_t j = 0; j < machine->count; j++) {
        tile->data[j] = mc_at(tile->first, j);
      }
    }
  }
  return mc_spend(machine->context, NUMBER_COST * at->body * (machine->count + MC_LANES));
}

static mc_status run_tiles(mc_machine *machine, const mc_instruction *at, const mc_value *extent) {
  const mc_sweep *sweep = at->sweep;
  for (int32_t i = 0; i < sweep->write_count; i++) {
    MC_TRY(mc_prepare_like(machine, sweep->writes[i].whole, extent, machine->lanes));
  }
  for (int32_t i = 0; i < sweep->total_count; i++) {
    const mc_total *fold = &sweep->totals[i];
    const double start = neutral(fold->step->operation);
    machine->kernels->spread(fold->total->data, &start, 1, period_of(machine));
    if (fold->error != NULL) {
      memset(fold->error, 0, (size_t)period_of(machine) * sizeof(double));
    }
  }
  const int32_t height = MC_BLOCK / machine->lanes;
  for (machine->row = 0; machine->row < extent->rows; machine->row += height) {
    const int64_t left = extent->rows - machine->row;
    MC_TRY(run_tile(machine, at, left < height ? (int32_t)left : height));
  }
  for (int32_t i = 0; i < sweep->total_count; i++) {
    finish_total(machine, &sweep->totals[i], extent);
  }
  return MC_OK;
}

mc_status mc_run_sweep(mc_machine *machine, const mc_instruction *at) {
  const mc_sweep *sweep = at->sweep;
  mc_context *context = machine->context;
  const int32_t all = machine->lanes, mask = machine->mask;
  const int32_t count = machine->count, width = machine->width;
  const int32_t lanes = lanes_needed(machine, sweep);
  const mc_value extent = measure(sweep, lanes);
  /* Later draws must not depend on how many the longest lane took. */
  const bool aside = machine->own_streams && sweep->random && sweep->size == MC_ANY_SIZE;
  if (aside) {
    mc_stream_open(context->stream + 1, mc_stream_salt(context->stream), 0);
  }
  context->stream += aside;
  machine->lanes = lanes;
  machine->mask = -1;
  machine->lengths = extent.lengths;
  MC_TRY(run_tiles(machine, at, &extent));
  context->stream -= aside;
  machine->lanes = all;
  machine->mask = mask;
  machine->count = count;
  machine->width = width;
  for (int32_t i = 0; i < sweep->total_count; i++) {
    const mc_total *fold = &sweep->totals[i];
    mc_value *total = fold->total;
    total->first = (mc_operand){total->data, lanes > 1 ? mask : 0};
    mc_repeat_lanes(machine, total);
    if (fold->start != NULL) {
      mc_apply2(machine->kernels, fold->step->operation, total->data, fold->start->first,
                total->first, lanes > 1 ? width : MC_WIDEST);
    }
  }
  return MC_OK;
}
