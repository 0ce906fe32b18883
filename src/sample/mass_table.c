#include "sample/mass_table.h"
#include "survey/cells.h"
#include "survey/exponent.h"

enum {
  LONGEST_TABLE = 1 << 20,
  SHORT_TABLE = 3500, /* takes under 200 kB */
  FIRST_RUNS = 64,    /* from which a table is shortened */
  SPARE_POINTS = 4,   /* past the mass, in case the outermost fell in holes of the support */
  OCTAVES = 64        /* of shares below what is left out */
};
/* Below the least uniform, 2^-53. */
static const double LEFT_OUT = 1e-17;

/* The mass beyond the last value in a tail, which no double can stand for. */
static void check_tail(mc_mass_function *f, double limit) {
  if (isfinite(limit)) {
    return;
  }
  const mc_exponent tail = mc_tail_exponent(f->x, f->log_f, f->count, mc_toward_infinity(limit));
  if (tail.distance > MC_ENDLESS_TAIL &&
      exp(f->log_f[tail.first] + log(tail.distance) - f->log_mass) >
          MC_MASS_TOLERANCE * fmax(tail.power[0], 1e-3)) {
    f->fault = "heavy_tail";
    f->at = f->x[tail.first];
  }
}

/* The outermost of the survey's points on a side (-1 or 1) that the table must reach. */
static int32_t end_of_mass(const mc_mass_function *f, int32_t side) {
  const int32_t outermost = side < 0 ? 0 : f->count - 1;
  int32_t i = outermost;
  for (double beyond = 0; i != f->count - 1 - outermost; i -= side) {
    const double top = fmax(f->log_f[i], f->log_f[i - side]) - f->log_mass;
    beyond += top > -INFINITY ? exp(top + log(fabs(f->x[i] - f->x[i - side]))) : 0;
    if (beyond > LEFT_OUT / 2) {
      break;
    }
  }
  return side * (outermost - i) < SPARE_POINTS ? outermost : i + side * SPARE_POINTS;
}

/* Drops the lightest runs, an octave of shares at a time. */
static mc_runs worth_keeping(mc_runs runs) {
  const double log_left_out = mc_runs_log_mass(runs) + log(LEFT_OUT);
  double octaves[OCTAVES] = {0};
  for (int32_t i = 0; i < runs.count; i++) {
    const double below = log_left_out - runs.at[i].log_mass;
    if (below > 0 && below < OCTAVES * MC_LN2) {
      octaves[(int32_t)fmin(below / MC_LN2, OCTAVES - 1)] += exp(-below);
    }
  }
  int32_t octave = OCTAVES;
  for (double dropped = 0; octave > 0 && dropped + octaves[octave - 1] < 1;) {
    dropped += octaves[--octave];
  }
  int32_t kept = 0;
  for (int32_t i = 0; i < runs.count; i++) {
    if (runs.at[i].log_mass > log_left_out - octave * MC_LN2) {
      runs.at[kept++] = runs.at[i];
    }
  }
  return (mc_runs){runs.at, kept};
}

/* How many integers the runs hold: infinitely many, if doubles cannot list them. */
static double integers_in(mc_runs runs) {
  double count = 0;
  for (const mc_integer_run *run = runs.at; run < runs.at + runs.count; run++) {
    count += run->first > -0x1p53 && run->first + run->width < 0x1p53 ? run->width : INFINITY;
  }
  return count;
}

static mc_runs one_by_one(mc_mass_function *f, mc_runs runs) {
  mc_runs table = {MC_NEW(f->target->arena, mc_integer_run, (int64_t)integers_in(runs)), 0};
  for (const mc_integer_run *run = runs.at; run < runs.at + runs.count; run++) {
    for (int32_t i = 0; i < run->width; i++) {
      table.at[table.count++] = (mc_integer_run){.first = run->first + i, .width = 1};
    }
  }
  double k[MC_BLOCK], log_f[MC_BLOCK];
  for (int32_t first = 0; first < table.count; first += MC_BLOCK) {
    const int32_t size = mc_block_count(table.count - first);
    for (int32_t i = 0; i < size; i++) {
      k[i] = table.at[first + i].first;
    }
    mc_mass_logs(f, k, size, log_f);
    for (int32_t i = 0; i < size; i++) {
      table.at[first + i].log_mass = log_f[i];
    }
  }
  return table;
}

/* Whether two tables have the same sum, and the same distribution function at the ends of the
 * first one's runs. */
static bool agree(mc_runs table, mc_runs runs) {
  const double total = mc_runs_log_mass(table), other_total = mc_runs_log_mass(runs);
  bool close = fabs(total - other_total) <= MC_MASS_TOLERANCE;
  double below = 0, passed = 0;
  const mc_integer_run *run = runs.at, *end = runs.at + runs.count;
  for (int32_t i = 0; i < table.count && close; i++) {
    const double edge = table.at[i].first + table.at[i].width;
    below += exp(table.at[i].log_mass - total);
    for (; run < end && run->first + run->width <= edge; run++) {
      passed += exp(run->log_mass - other_total);
    }
    const double part =
        run < end && run->first < edge
            ? exp(run->log_mass - other_total) *
                  mc_run_share(run->slope, run->bend, (edge - run->first) / run->width)
            : 0;
    close = fabs(passed + part - below) <= MC_MASS_TOLERANCE;
  }
  return close;
}

/* Longer runs in place of a table's, if they are far fewer and have missed nothing. */
static mc_runs shortened(const mc_mass_function *f, mc_runs table) {
  double edges[FIRST_RUNS + 2];
  for (int32_t i = 0; i <= FIRST_RUNS; i++) {
    edges[i] = table.at[(int64_t)i * (table.count - 1) / FIRST_RUNS].first;
  }
  edges[FIRST_RUNS + 1] = edges[FIRST_RUNS] + table.at[table.count - 1].width - 1;
  const int32_t count = FIRST_RUNS + 1 + (edges[FIRST_RUNS + 1] > edges[FIRST_RUNS]);
  mc_mass_function attempt = *f;
  const mc_runs runs = worth_keeping(mc_fit_runs(&attempt, edges, count, table.count / 2));
  return attempt.fault == NULL && agree(table, runs) ? runs : table;
}

mc_runs mc_tabulate_mass(mc_mass_function *f) {
  check_tail(f, f->target->lower[0]);
  check_tail(f, f->target->upper[0]);
  const int32_t first = end_of_mass(f, -1), last = end_of_mass(f, 1);
  mc_integer_run all = {.first = f->x[first], .width = f->x[last] - f->x[first] + 1};
  mc_runs runs = {&all, 1};
  if (integers_in(runs) > LONGEST_TABLE) {
    runs = worth_keeping(mc_fit_runs(f, f->x + first, last - first + 1, LONGEST_TABLE));
  }
  if (f->fault == NULL && integers_in(runs) <= LONGEST_TABLE) {
    runs = worth_keeping(one_by_one(f, runs));
  }
  return f->fault == NULL && runs.count > SHORT_TABLE ? shortened(f, runs) : runs;
}
