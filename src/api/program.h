/* Reading programs from their descriptions. */
#ifndef MC_API_PROGRAM_H
#define MC_API_PROGRAM_H

#include "api/nodes.h"
#include "program/program.h"

/* A program that is being put together. */
typedef struct {
  mc_session *session;
  mc_step *steps;
  int32_t room, most_values;
  mc_program program;
} mc_reader;

mc_reader mc_open_reader(mc_session *session, int32_t inputs, int32_t most_values);

/* Each gives the first of the values that its step defines. */
int32_t mc_append_numbers(mc_reader *reader, const double *numbers, R_xlen_t length);
int32_t mc_append_action(mc_reader *reader, const char *name, const int32_t *arguments,
                         int32_t count, int32_t option);

/* A reader that holds all of a description. */
mc_reader mc_read_program(mc_session *session, SEXP description, int32_t inputs, int32_t outputs);

#endif
