/* Runs the engine without R and prints what it gives, a label and a value a line, so that platforms
 * can be compared. */
#include "estimate/designs.h"
#include "estimate/moments.h"
#include "program/actions.h"
#include "program/family.h"
#include "sample/rejection.h"
#include "simd/threads.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 3, BLOCKS = 8, KEY = 1777, FAR_ANGLE = 1000 };

static void *obtain(size_t bytes, size_t total) {
  (void)total;
  void *memory = malloc(bytes);
  if (memory == NULL) {
    abort();
  }
  return memory;
}

static void show(const char *kind, const char *name, const double *x, int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    printf("%s:%s %.17g\n", kind, name, x[i]);
  }
}

static mc_context *new_context(mc_arena *arena) {
  mc_context *context = MC_NEW(arena, mc_context, 1);
  context->set = mc_best_set();
  context->kernels = mc_kernels_for(mc_best_set());
  context->generators = mc_generators_for(mc_best_set());
  context->stream = MC_NEW(arena, mc_stream, 1);
  context->stop = MC_NEW(arena, atomic_bool, 1);
  context->key = KEY;
  return context;
}

static void run_block(mc_node *node, mc_context *context, const mc_operand *in, double **out,
                      int64_t chunk) {
  mc_start_chunk(context, chunk * MC_CHUNK, 0);
  if (mc_run(node, context, in, out, MC_BLOCK) != MC_OK) {
    abort();
  }
}

static void show_node(mc_arena *arena, const char *name, mc_node *node, const mc_operand *in) {
  double **out = mc_new_blocks(arena, node->outputs);
  for (int32_t chunk = 0; chunk < BLOCKS; chunk++) {
    run_block(node, new_context(arena), in, out, chunk);
    for (int32_t k = 0; k < node->outputs; k++) {
      show("draw", name, out[k], MC_BLOCK);
    }
  }
}

/* A third special values, a third ordinary ones, and a third of any size. */
static double argument(uint64_t bits) {
  static const double SPECIAL[] = {0,   -0.0, 1,     -1,     0.5,      2,         -3,
                                   709, -745, 1e308, 5e-324, INFINITY, -INFINITY, NAN};
  const double unit = (double)(bits >> 11) * 0x1p-52 - 1;
  switch (bits % 3) {
  case 0: return SPECIAL[bits / 3 % MC_LENGTH(SPECIAL)];
  case 1: return 8 * unit;
  default: return ldexp(unit, (int)(bits / 3 % 2000) - 1000);
  }
}

/* A far angle is left to the platform's own function, as R leaves it, and MinGW's is rough there.
 * So the value shown is whether the two agree. */
static void judge_far_angles(double (*own)(double), const double *x, double *y) {
  for (int32_t i = 0; i < MC_BLOCK; i++) {
    y[i] = fabs(x[i]) > FAR_ANGLE ? fabs(y[i] - own(x[i])) < 1e-9 : y[i];
  }
}

static void show_operations(mc_arena *arena) {
#define NAME(id, name, arity, value) name,
  static const char *const NAMES[] = {MC_OPERATIONS(NAME)};
  double **blocks = mc_new_blocks(arena, 4);
  const mc_operand *in = mc_new_operands(arena, blocks, 3);
  for (uint64_t round = 0; round < BLOCKS; round++) {
    for (int32_t i = 0; i < 3 * MC_BLOCK; i++) {
      blocks[i % 3][i / 3] = argument(mc_hash(round, (uint64_t)i));
    }
    for (int32_t op = 0; op < MC_OPERATION_COUNT; op++) {
      mc_kernels_for(mc_best_set())->pointwise[op](blocks[3], &in[0], &in[1], &in[2], MC_BLOCK);
      if (op == MC_OP_SIN || op == MC_OP_COS) {
        judge_far_angles(op == MC_OP_SIN ? sin : cos, blocks[0], blocks[3]);
      }
      show("op", NAMES[op], blocks[3], MC_BLOCK);
    }
  }
}

/* Each family meets each row. Those that it rejects give NaN, which must agree too. */
static void show_families(mc_arena *arena) {
#define FAMILY(name, parameters, counts) #name,
  static const char *const NAMES[] = {MC_FAMILIES(FAMILY)};
  static const double ROWS[][MC_MAX_PARAMETERS] = {
      {0.3, 0.7, 0, 1}, {4, 0.4, 0, 1}, {2.5, 6, 0, 1}, {300, 0.3, 0, 1}};
  mc_scalar *storage = MC_NEW(arena, mc_scalar, MC_MAX_PARAMETERS);
  mc_operand in[MC_MAX_PARAMETERS];
  for (int32_t row = 0; row < MC_LENGTH(ROWS); row++) {
    for (int32_t j = 0; j < MC_MAX_PARAMETERS; j++) {
      in[j] = mc_constant(&storage[j], ROWS[row][j]);
    }
    for (int32_t f = 0; f < MC_FAMILY_COUNT; f++) {
      show_node(arena, NAMES[f], mc_family_node(arena, mc_find_family(NAMES[f]), 1), in);
    }
  }
}

/* Keeps a uniform x where another is at most sin(x). */
static mc_node *sine_sampler(mc_arena *arena) {
  static const double ENDS[] = {0, 1};
  static const int32_t LIMITS[] = {0, 1}, POINT[] = {2}, RESULTS[] = {2, 3, 4};
  static const int32_t WIDTHS[] = {1, 1, 1};
  mc_step *steps = MC_NEW(arena, mc_step, 4);
  steps[0] = (mc_step){.kind = MC_STEP_CONSTANT, .first = 0, .width = 1, .data = &ENDS[0]};
  steps[1] = (mc_step){.kind = MC_STEP_CONSTANT, .first = 1, .width = 1, .data = &ENDS[1]};
  steps[2] = (mc_step){.kind = MC_STEP_CALL,
                       .arguments = LIMITS,
                       .argument_count = 2,
                       .first = 2,
                       .width = 2,
                       .node = mc_family_node(arena, mc_find_family("unif"), 2)};
  steps[3] = (mc_step){.kind = MC_STEP_MAP,
                       .operation = MC_OP_SIN,
                       .arguments = POINT,
                       .argument_count = 1,
                       .first = 4,
                       .width = 1};
  const mc_program program = {steps, 4, 0, 5, RESULTS, WIDTHS, 3, 3, false};
  return mc_rejection_node(arena, mc_program_node(arena, &program), 0.5);
}

static const mc_action *action_called(const mc_action *table, const char *name) {
  while (strcmp(table->name, name) != 0) {
    table++;
  }
  return table;
}

/* Three times over, z <- cumsum(sort(cos(z))) / rows, from z = data * x. It gives z's sum and its
 * product with the data. Long data take several tiles. */
static mc_node *array_program(mc_arena *arena, int32_t rows) {
  enum { X, DATA, TURNS, ROWS, START, TURN, ON, Z, COS, SORTED, SUMS, NEXT, LAST = NEXT + 3 };
  enum { TOTAL = LAST + 1, PRODUCT, VALUES };
  static const double THREE = 3, ONE = 1;
  static const int32_t ARGUMENTS[][3] = {{DATA, X},   {TURNS, TURNS, START}, {Z},        {COS},
                                         {SORTED},    {SUMS, ROWS},          {ON, NEXT}, {LAST},
                                         {DATA, LAST}};
  static const int32_t RESULTS[] = {TOTAL, PRODUCT}, WIDTHS[] = {1, 1};
  double *data = MC_NEW(arena, double, rows);
  double *sizes = MC_NEW(arena, double, 3);
  sizes[0] = sizes[1] = 1;
  sizes[2] = rows;
  for (int32_t i = 0; i < rows; i++) {
    data[i] = (double)(i * 37 % 101) / 101;
  }
  const mc_action *sort = action_called(mc_ordering_actions, "sort");
  const mc_action *scan = action_called(mc_array_actions, "scan");
  const mc_step steps[] = {
      {.kind = MC_STEP_DATA, .sizes = sizes + 2, .data = data},
      {.kind = MC_STEP_CONSTANT, .data = &THREE},
      {.kind = MC_STEP_CONSTANT, .data = sizes + 2},
      {.kind = MC_STEP_MAP, .operation = MC_OP_MULTIPLY, .argument_count = 2},
      {.kind = MC_STEP_LOOP, .argument_count = 3, .width = 3, .sizes = sizes},
      {.kind = MC_STEP_MAP, .operation = MC_OP_COS, .argument_count = 1},
      {.kind = MC_STEP_ACTION, .action = sort, .argument_count = 1, .sizes = sizes + 2},
      {.kind = MC_STEP_ACTION,
       .operation = MC_OP_ADD,
       .action = scan,
       .argument_count = 1,
       .sizes = sizes + 2},
      {.kind = MC_STEP_MAP, .operation = MC_OP_DIVIDE, .argument_count = 2},
      {.kind = MC_STEP_END, .argument_count = 2, .width = 3},
      {.kind = MC_STEP_FOLD, .operation = MC_OP_ADD, .argument_count = 1},
      {.kind = MC_STEP_ACTION,
       .action = mc_product_actions,
       .argument_count = 2,
       .sizes = &ONE,
       .options = {1, rows, 1}}};
  mc_step *kept = memcpy(MC_NEW(arena, mc_step, MC_LENGTH(steps)), steps, sizeof steps);
  for (int32_t i = 0, first = DATA, row = 0; i < MC_LENGTH(steps); first += kept[i++].width) {
    kept[i].first = first;
    kept[i].width = kept[i].width > 0 ? kept[i].width : 1;
    kept[i].arguments = kept[i].argument_count > 0 ? ARGUMENTS[row++] : NULL;
  }
  const mc_program program = {kept, MC_LENGTH(steps), 1, VALUES, RESULTS, WIDTHS, 2, 2, false};
  return mc_program_node(arena, &program);
}

static void show_array_programs(mc_arena *arena) {
  double **x = mc_new_blocks(arena, 1);
  for (int32_t i = 0; i < MC_BLOCK; i++) {
    x[0][i] = (double)i / MC_BLOCK;
  }
  show_node(arena, "short_arrays", array_program(arena, 19), mc_new_operands(arena, x, 1));
  show_node(arena, "long_arrays", array_program(arena, 531), mc_new_operands(arena, x, 1));
  mc_free_buffers(arena->buffers, NULL);
}

typedef struct {
  mc_node *node;
  mc_context *context;
  double **out;
  mc_moments block, total;
} share;

static void add_share(void *shared, int32_t number) {
  const share *own = (const share *)shared + number;
  for (int32_t chunk = number; chunk < THREADS * BLOCKS; chunk += THREADS) {
    run_block(own->node, own->context, NULL, own->out, chunk);
    mc_moments_of_block(own->context->kernels, own->block, own->out, 0, MC_BLOCK);
    mc_moments_merge(own->total, own->block);
  }
}

static void show_threaded_moments(mc_arena *arena) {
  const int64_t length = mc_moments_length(1);
  share shares[THREADS];
  for (int32_t t = 0; t < THREADS; t++) {
    shares[t] = (share){sine_sampler(arena), new_context(arena), mc_new_blocks(arena, 1),
                        mc_moments_at(MC_NEW(arena, double, length), 1),
                        mc_moments_at(MC_NEW(arena, double, length), 1)};
  }
  mc_team team = {
      .work = add_share, .shared = shares, .members = MC_NEW(arena, mc_member, THREADS)};
  mc_team_start(&team, THREADS - 1);
  add_share(shares, 0);
  mc_team_join(&team);
  for (int32_t t = 0; t < THREADS; t++) {
    show("moments", "threads", shares[t].total.count, length);
  }
}

int main(void) {
  mc_arena arena = {.obtain = obtain};
  show_operations(&arena);
  show_families(&arena);
  show_node(&arena, "sobol", mc_sobol_node(&arena, 5), NULL);
  show_node(&arena, "strata", mc_strata_node(&arena, 3), NULL);
  show_node(&arena, "rejection", sine_sampler(&arena), NULL);
  show_array_programs(&arena);
  show_threaded_moments(&arena);
  return 0;
}
