/* A program: a list of steps, each of which defines values from earlier ones.
 *
 * A value is a vector of doubles for each point. One of size 1 is a scalar, and any other an array,
 * whose length may differ from point to point if its size is MC_ANY_SIZE. Values 0 to inputs - 1
 * are the inputs, which are scalars. A program's size does not grow with its data or its loops. */
#ifndef MC_PROGRAM_H
#define MC_PROGRAM_H

#include "program/node.h"

enum { MC_MAX_VALUES = 1 << 21, MC_ANY_SIZE = -1, MC_DEEPEST_LOOP = 64, MC_STEP_OPTIONS = 4 };

typedef enum {
  MC_STEP_CONSTANT, /* the scalar `*data` */
  MC_STEP_DATA,     /* the array `data`, which is never copied */
  MC_STEP_MAP,      /* `operation` on each element, recycling the arguments as R does */
  MC_STEP_CALL,     /* the same for `node`. With one argument too many, the first sets the length */
  MC_STEP_FOLD,     /* `operation` over an array, and then over any second argument */
  MC_STEP_ACTION,   /* `action` on whole arrays */
  MC_STEP_LOOP,     /* from the most turns, whether each point goes on, and first values of what is
                       carried, it defines the turn, whether each point goes on, and what is carried */
  MC_STEP_END       /* from whether each point goes on and the next values of what is carried, it
                       defines the turns taken, and the last values of its arguments */
} mc_step_kind;

/* What the first option of a fold or a call may be. */
enum { MC_FOLD_TO_MEAN = 1, MC_CALL_READS_ANY_MASK = 1 };

typedef struct mc_machine mc_machine;
typedef struct mc_instruction mc_instruction;

/* An operation on whole arrays: see actions.h. */
typedef struct {
  const char *name;
  mc_status (*run)(mc_machine *machine, const mc_instruction *at);
  int32_t fewest, most; /* arguments */
  int32_t width;        /* values defined, or MC_ANY_SIZE */
  bool effect;          /* it is never dropped, hoisted, or moved past another effect */
  bool serial;          /* only lanes across points make it quick */
  /* NULL, or a quicker `run` for where the second argument is a scalar. It repeats its own lanes.
   */
  mc_status (*run_one)(mc_machine *machine, const mc_instruction *at);
} mc_action;

typedef struct {
  mc_step_kind kind;
  mc_operation operation;
  const mc_action *action;
  const int32_t *arguments;
  int32_t argument_count;
  int32_t first, width; /* the values that it defines */
  const double *sizes;  /* of those, or NULL where they follow from the arguments; NaN for any */
  int32_t options[MC_STEP_OPTIONS];
  const double *data;
  mc_node *node;
  void *host; /* for an action of src/api/ */
} mc_step;

typedef struct {
  const mc_step *steps;
  int32_t step_count;
  int32_t inputs, values;
  const int32_t *results, *widths; /* each result gives this many outputs */
  int32_t result_count, outputs;
  bool one_lane; /* it must take its points one at a time, on R's thread */
} mc_program;

/* NULL if the steps do not make a valid program. */
mc_node *mc_program_node(mc_arena *arena, const mc_program *program);

#endif
