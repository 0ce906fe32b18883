/* The types of node that only format 1 has. The first two are read as programs. */
#include "api/nodes.h"
#include "api/program.h"
#include "sample/root.h"

/* A row of a table, which is held column after column. */
mc_node *mc_build_gather(mc_session *session, mc_description node) {
  static const double never = 0;
  SEXP table = mc_read_vector(node.fields, "values", REALSXP, MC_ANY_LENGTH);
  const R_xlen_t rows = XLENGTH(table) / node.outputs;
  mc_reader reader = mc_open_reader(session, 1, MC_MAX_VALUES);
  int32_t *results = MC_NEW(&session->arena, int32_t, 2 * node.outputs);
  int32_t *widths = results + node.outputs;
  const int32_t path = mc_append_numbers(&reader, &never, 1);
  for (int32_t k = 0; k < node.outputs; k++) {
    const int32_t arguments[] = {mc_append_numbers(&reader, REAL(table) + k * rows, rows), 0, path};
    results[k] = mc_append_action(&reader, "take", arguments, MC_LENGTH(arguments), 0);
    widths[k] = 1;
  }
  reader.program.results = results;
  reader.program.widths = widths;
  reader.program.result_count = reader.program.outputs = node.outputs;
  return mc_program_node(&session->arena, &reader.program);
}

/* A program whose last output is the number of the stop() that a point reached, or 0. */
mc_node *mc_build_stop(mc_session *session, mc_description node) {
  mc_reader reader =
      mc_read_program(session, mc_field(node.fields, "f"), node.inputs, node.outputs + 1);
  mc_program *program = &reader.program;
  if (program->result_count != program->outputs) {
    return NULL;
  }
  program->result_count = program->outputs = node.outputs;
  mc_append_action(&reader, "flag", program->results + node.outputs, 1, 1);
  return mc_program_node(&session->arena, program);
}

/* The bare search of sample/root.h, which a solver node holds. */
mc_node *mc_build_root(mc_session *session, mc_description node) {
  return mc_root_node(&session->arena, mc_build_field(session, node.fields, "f", 1, 1),
                      mc_read_flag(node.fields, "jumps"));
}
