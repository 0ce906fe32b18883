#include "program/machine.h"

/* Nanoseconds for an element of an array, roughly, whatever is done to it. */
static const double ELEMENT_COST = 1;

void mc_read_inputs(const mc_machine *machine, double *to, const int32_t *inputs, int32_t count) {
  const mc_inputs batch = machine->batch;
  const int32_t lanes = machine->lanes;
  for (int32_t i = 0; i < count; i++, to += lanes) {
    if (lanes == 1) {
      *to = mc_input(&batch, inputs[i], 0);
    } else if (!batch.by_rows && batch.columns[inputs[i]].mask != 0 && batch.count == lanes) {
      memcpy(to, batch.columns[inputs[i]].at + batch.first, (size_t)lanes * sizeof(double));
    } else {
      for (int32_t lane = 0; lane < lanes; lane++) {
        to[lane] = mc_input(&batch, inputs[i], lane);
      }
    }
  }
}

int32_t mc_lanes_needed(const mc_machine *machine, const mc_instruction *at) {
  for (int32_t i = 0; i < at->inputs; i++) {
    if (at->in[i]->first.mask != 0) {
      return machine->lanes;
    }
  }
  return 1;
}

mc_status mc_too_long(mc_machine *machine, double length) {
  return mc_fail(machine->context, machine->node, "too_long", length, NULL, 0, 0);
}

mc_status mc_prepare(mc_machine *machine, mc_value *x, int64_t rows, int32_t lanes) {
  if (x->buffer == NULL) {
    x->first = (mc_operand){x->data, lanes > 1 ? machine->mask : 0};
    return rows == 1 ? MC_OK : mc_fail(machine->context, machine->node, "misfit", 0, NULL, 0, 0);
  }
  /* A node may write a whole block, wherever it starts. */
  if (rows > MC_MOST_ELEMENTS / lanes || !mc_reserve(x->buffer, rows * lanes + MC_BLOCK)) {
    return mc_too_long(machine, (double)rows);
  }
  x->data = x->buffer->at;
  x->first = (mc_operand){x->data, lanes > 1 ? -1 : 0};
  x->rows = rows;
  x->lengths = NULL;
  return rows * lanes > MC_BLOCK ? mc_spend(machine->context, ELEMENT_COST * (double)(rows * lanes))
                                 : MC_OK;
}

mc_status mc_prepare_ragged(mc_machine *machine, mc_value *x, int32_t lanes) {
  int32_t shortest = x->own_lengths[0];
  int32_t longest = shortest;
  for (int32_t lane = 1; lane < lanes; lane++) {
    shortest = x->own_lengths[lane] < shortest ? x->own_lengths[lane] : shortest;
    longest = x->own_lengths[lane] > longest ? x->own_lengths[lane] : longest;
  }
  MC_TRY(mc_prepare(machine, x, longest, lanes));
  x->lengths = shortest < longest && x->buffer != NULL ? x->own_lengths : NULL;
  return MC_OK;
}

mc_status mc_prepare_like(mc_machine *machine, mc_value *x, const mc_value *like, int32_t lanes) {
  MC_TRY(mc_prepare(machine, x, like->rows, lanes));
  if (like->lengths != NULL && x->buffer != NULL) {
    x->lengths = memcpy(x->own_lengths, like->lengths, (size_t)lanes * sizeof(int32_t));
  }
  return MC_OK;
}

void mc_copy_rows(const mc_machine *machine, double *to, int32_t lanes, const mc_value *from,
                  int64_t first, int64_t rows) {
  if (mc_stride(machine, from) < lanes) {
    machine->kernels->spread(to, from->first.at + first, rows, lanes);
  } else if (rows > 0) {
    memcpy(to, from->first.at + first * lanes, (size_t)(rows * lanes) * sizeof(double));
  }
}

mc_status mc_copy(mc_machine *machine, mc_value *to, const mc_value *from, int32_t lanes) {
  MC_TRY(mc_prepare_like(machine, to, from, lanes));
  mc_copy_rows(machine, to->data, lanes, from, 0, from->rows);
  return MC_OK;
}

mc_status mc_borrow(mc_machine *machine, int64_t doubles, double **room) {
  if (doubles > 4 * (int64_t)MC_MOST_ELEMENTS || !mc_reserve(machine->scratch, doubles + 1)) {
    return mc_too_long(machine, (double)doubles);
  }
  *room = machine->scratch->at;
  return MC_OK;
}

void mc_flag(mc_machine *machine, int32_t lane, int32_t status) {
  if (!machine->flagged) {
    memset(machine->status, 0, MC_BLOCK * sizeof(int32_t));
    machine->flagged = true;
  }
  machine->status[lane] = machine->status[lane] != 0 ? machine->status[lane] : status;
}

void mc_flag_undefined(mc_machine *machine, int32_t lane, int32_t lanes) {
  for (int32_t each = lane; each < machine->lanes; each += lanes) {
    mc_flag(machine, each, MC_UNDEFINED);
  }
}

mc_status mc_require_matrix(mc_machine *machine, const mc_value *x, int32_t rows, int32_t columns) {
  const bool fits = rows > 0 && columns > 0 && x->rows == (int64_t)rows * columns;
  return fits ? MC_OK : mc_fail(machine->context, machine->node, "misfit", 0, NULL, 0, 0);
}
