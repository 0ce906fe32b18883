/* The search for where a function of one variable has its mass. It looks at a grid of all scales
 * and beside the function's constants, then closes in on every peak and every edge that matters. */
#include "survey/exponent.h"
#include "survey/line_search.h"

enum {
  FIRST_ROUNDS = 2,     /* after each of which noise is looked for */
  USUAL_POINTS = 1280,  /* room for the first grid and a few constants */
  EDGE_ZEROS = 4,       /* kept at each end of a stretch of zeros */
  MOST_REFINED = 40000, /* points that close in on peaks and edges */
  MOST_CELLS = 300,     /* split in one round */
  PARTS = 8             /* that a cell is split into */
};
/* Changes of the log over a cell. A steep one holds a mass that its ends cannot tell. Beside a
 * sharp peak, the top may be far higher than it looks. */
static const double STEEP = 1.5, SHARP = 0.1;
/* A change of 0.4 leaves a bell's mass in a cell right to 2%, as it must be in cells that hold over
 * e^-5 of what the heaviest does. */
static const double STEEP_IF_HEAVY = 0.4, HEAVY = -5;
/* Closing in on a real peak seldom raises the log of its mass by this much. */
static const double LEAP = 3;
/* A called-back function is asked about a thousand times as far out at each stage, until it has
 * been undefined for one stage, or under 1e-30 of its mass for two. */
static const double STAGE = 1e3, LONG_DEAD = -69;
/* The ends of the two stages past the first grid. */
static const double HUGE_SIZES[] = {MC_GRID_MOST, 1e42, 1e304};

/* The log of the greatest mass in one unit of log|x|, among sizes from `least` to `most` on a side,
 * or on both for side 0. */
static double top_share(const mc_line_search *search, int32_t side, double least, double most) {
  double top = -INFINITY;
  for (int32_t i = 0; i < search->x.count; i++) {
    const double x = search->x.at[i], size = side == 0 ? fabs(x) : side * x;
    if (size >= least && size <= most) {
      const double share = mc_log_or_zero(search->log_f.at[i]) + mc_rough_log(x);
      top = share > top ? share : top;
    }
  }
  return top;
}

/* Whether nothing is to be expected past `reach`, which is as far as the search has gone. */
static bool has_ended(const mc_line_search *search, int32_t side, double reach) {
  const int32_t count = search->x.count;
  int32_t i = side < 0 ? 0 : count - 1;
  while (i >= 0 && i < count && isnan(search->log_f.at[i])) {
    i -= side;
  }
  if (!search->survey.found || side * search->x.at[i] < reach / STAGE) {
    return search->survey.found;
  }
  return top_share(search, side, reach / (STAGE * STAGE), reach) <
         top_share(search, 0, 0, INFINITY) + LONG_DEAD;
}

/* Each error in a callback costs as much as hundreds of values, and spoils its whole batch. */
static void look_in_stages(mc_line_search *search) {
  const mc_target *target = search->target;
  const mc_list grid = search->next;
  search->next = (mc_list){0};
  double reach = STAGE;
  for (int32_t i = 0; i < target->hint_count; i++) {
    reach = fmax(reach, 2 * fabs(target->hints[i]));
  }
  bool open[] = {true, true};
  for (double done = -1; (open[0] || open[1]) && done < INFINITY; reach *= STAGE) {
    reach = reach > MC_GRID_MOST / STAGE ? INFINITY : reach;
    for (int32_t i = 0; i < grid.count; i++) {
      const double x = grid.at[i];
      if (fabs(x) > done && fabs(x) <= reach && open[x > 0]) {
        *mc_extend_list(target->arena, &search->next, 1) = x;
      }
    }
    mc_look(search);
    open[0] = open[0] && (isfinite(target->lower[0]) || !has_ended(search, -1, reach));
    open[1] = open[1] && (isfinite(target->upper[0]) || !has_ended(search, 1, reach));
    done = reach;
  }
}

/* Gives each output of an integrand the same weight in the search. */
static void balance_outputs(mc_line_search *search) {
  mc_queue_first_grid(search);
  mc_queue_constants(search);
  mc_tidy_next(search);
  const double *x = search->next.at;
  const int32_t count = search->next.count;
  double *volumes = MC_NEW(search->target->arena, double, count);
  for (int32_t i = 0; i < count; i++) {
    /* The nearer neighbour, so that a narrow peak at a constant does not stand for a wide cell. */
    volumes[i] =
        fmin(i > 0 ? x[i] - x[i - 1] : INFINITY, i < count - 1 ? x[i + 1] - x[i] : INFINITY);
  }
  mc_balance_outputs(search->target, x, volumes, count);
  search->next.count = 0;
}

/* Whether the outermost point on a side has mass, or is on the way up to some. */
static bool is_open(const mc_line_search *search, int32_t side) {
  const int32_t i = side < 0 ? 0 : search->x.count - 1;
  const double log_f = mc_log_or_zero(search->log_f.at[i]);
  return log_f > mc_log_or_zero(search->log_f.at[i - side]) ||
         log_f + mc_rough_log(search->x.at[i]) > top_share(search, 0, 0, INFINITY) + LONG_DEAD;
}

static void look_everywhere(mc_line_search *search) {
  const mc_target *target = search->target;
  const bool staged = target->function->main_only && isinf(target->upper[0] - target->lower[0]);
  mc_queue_first_grid(search);
  if (staged) {
    mc_queue_constants(search);
    look_in_stages(search);
  }
  mc_queue_constants(search);
  mc_look(search);
  /* A constant may show mass past the last stage. */
  if (staged && search->x.count > 1 &&
      ((isinf(target->lower[0]) && is_open(search, -1)) ||
       (isinf(target->upper[0]) && is_open(search, 1)))) {
    mc_queue_first_grid(search);
    mc_look(search);
  }
  if (!search->survey.found) {
    mc_queue_dense_grid(search);
    mc_look(search);
  }
}

/* Half of a grid may be zeros, which every later stage would have to pass over. On the integers
 * they are kept, since a table is cut at its survey's points. */
static void thin_zeros(mc_line_search *search) {
  double *x = search->x.at, *log_f = search->log_f.at;
  const int32_t count = search->x.count;
  int32_t kept = 0;
  for (int32_t i = 0, zeros = 0; i < count; i++) {
    zeros = log_f[i] == -INFINITY ? zeros + 1 : 0;
    if (zeros > EDGE_ZEROS) {
      int32_t end = i;
      while (end < count && log_f[end] == -INFINITY) {
        end++;
      }
      i = end - EDGE_ZEROS > i ? end - EDGE_ZEROS : i;
      zeros = 1;
    }
    x[kept] = x[i];
    log_f[kept++] = log_f[i];
  }
  search->x.count = search->log_f.count = kept;
}

/* Functions often fail at 1e300 or 1e-300, so they are asked there only on a sign of mass. */
static void look_at_extremes(mc_line_search *search) {
  double alive = top_share(search, 0, 0, INFINITY) + MC_NEGLIGIBLE;
  if (!search->target->whole && top_share(search, 0, 0, 10 * MC_GRID_LEAST) >= alive) {
    mc_queue_tiny(search);
  }
  for (int32_t stage = 0; stage < 2; stage++) {
    const double sign_from = stage == 0 ? MC_GRID_MOST / 10 : MC_ENDLESS_TAIL;
    for (int32_t side = -1; side <= 1; side += 2) {
      const double outermost = search->x.at[side < 0 ? 0 : search->x.count - 1];
      const double limit = side < 0 ? search->target->lower[0] : search->target->upper[0];
      if (side * outermost >= sign_from && side * limit > HUGE_SIZES[stage] &&
          top_share(search, side, sign_from, INFINITY) >= alive) {
        mc_queue_huge(search, side, HUGE_SIZES[stage], HUGE_SIZES[stage + 1]);
      }
    }
    if (mc_look(search) == 0 && stage == 0 && search->x.at[search->x.count - 1] < MC_ENDLESS_TAIL &&
        search->x.at[0] > -MC_ENDLESS_TAIL) {
      return;
    }
    alive = top_share(search, 0, 0, INFINITY) + MC_NEGLIGIBLE;
  }
}

/* The log of the most mass that cell i, between points i and i + 1, seems able to hold. */
static inline double most_mass(const mc_line_search *search, int32_t i) {
  const double left = mc_log_or_zero(search->log_f.at[i]);
  const double right = mc_log_or_zero(search->log_f.at[i + 1]);
  return (left > right ? left : right) + mc_rough_log(search->x.at[i + 1] - search->x.at[i]);
}

static void add_cell(const mc_line_search *search, mc_list *cells, int32_t i) {
  const double from = search->x.at[i], to = search->x.at[i + 1];
  const bool is_new = cells->count == 0 || cells->at[cells->count - 1] < i;
  if (is_new && mc_can_split(from, to) && (!search->target->whole || to - from > 1)) {
    *mc_extend_list(search->target->arena, cells, 1) = i;
  }
}

/* Lists the cells that are steep and may hold mass, and those about a sharp peak: however low that
 * looks, it may be the foot of a high one. Two level points count as one peak. Gives the log of the
 * most that a cell may hold. */
static double choose_cells(const mc_line_search *search, mc_list *cells) {
  const double *log_f = search->log_f.at;
  const int32_t count = search->x.count;
  double top = -INFINITY;
  for (int32_t i = 0; i < count - 1; i++) {
    const double mass = most_mass(search, i);
    top = mass > top ? mass : top;
  }
  cells->count = 0;
  double rise_before = 0;
  for (int32_t i = 0, risen = -1; i < count - 1; i++) {
    const double rise = mc_log_or_zero(log_f[i + 1]) - mc_log_or_zero(log_f[i]);
    if (rise < 0 && risen >= 0 && i - risen <= 2 && (rise_before > SHARP || -rise > SHARP)) {
      for (int32_t j = risen; j <= i; j++) {
        add_cell(search, cells, j);
      }
    } else if (fabs(rise) > STEEP_IF_HEAVY &&
               most_mass(search, i) >= top + (fabs(rise) > STEEP ? MC_NEGLIGIBLE : HEAVY)) {
      add_cell(search, cells, i);
    }
    if (rise != 0) {
      risen = rise > 0 ? i : -1;
      rise_before = rise;
    }
  }
  return top;
}

static void keep_heaviest(mc_line_search *search, mc_list *cells) {
  mc_list *masses = &search->run;
  mc_extend_list(search->target->arena, masses, cells->count);
  for (int32_t k = 0; k < cells->count; k++) {
    masses->at[k] = most_mass(search, (int32_t)cells->at[k]);
  }
  mc_sort_list(search->target->arena, masses);
  const double least = masses->at[cells->count - MOST_CELLS];
  masses->count = 0;
  int32_t kept = 0;
  for (int32_t k = 0; k < cells->count && kept < 2 * MOST_CELLS; k++) {
    if (most_mass(search, (int32_t)cells->at[k]) >= least) {
      cells->at[kept++] = cells->at[k];
    }
  }
  cells->count = kept;
}

static void queue_parts(mc_line_search *search, const mc_list *cells) {
  bool at_zero = false;
  for (int32_t k = 0; k < cells->count; k++) {
    const double *ends = search->x.at + (int32_t)cells->at[k];
    if (ends[0] < 0 && ends[1] > 0 && ends[1] - ends[0] < 1000 * MC_GRID_LEAST) {
      at_zero = true;
    } else {
      mc_split_cell(ends[0], ends[1], PARTS,
                    mc_extend_list(search->target->arena, &search->next, PARTS - 1));
    }
  }
  if (at_zero) {
    mc_queue_tiny(search);
  }
}

/* Noise must be caught before it is climbed. The first grid may step over it, or see only its low
 * points, so it is looked for again after the first rounds and after any leap in the mass. */
static void close_in(mc_line_search *search) {
  mc_list cells = {0};
  double checked = -INFINITY;
  for (int32_t round = 0, spent = 0, more = 1; more > 0 && spent < MOST_REFINED; round++) {
    double top = choose_cells(search, &cells);
    if (round > 0 && (round <= FIRST_ROUNDS || top > checked + LEAP) &&
        mc_set_noise_aside(search)) {
      top = choose_cells(search, &cells);
    }
    checked = round <= FIRST_ROUNDS || top > checked + LEAP ? top : checked;
    if (cells.count > MOST_CELLS) {
      keep_heaviest(search, &cells);
    }
    queue_parts(search, &cells);
    more = mc_look(search);
    spent += more;
  }
}

mc_line_survey mc_survey_line(mc_target *target) {
  mc_line_search search = {.target = target};
  mc_reserve_list(target->arena, &search.next, USUAL_POINTS);
  mc_reserve_list(target->arena, &search.run, USUAL_POINTS);
  mc_reserve_list(target->arena, &search.x, USUAL_POINTS);
  mc_reserve_list(target->arena, &search.log_f, USUAL_POINTS);
  if (target->function->outputs > 1) {
    balance_outputs(&search);
  }
  look_everywhere(&search);
  if (search.survey.found) {
    if (!target->whole) {
      thin_zeros(&search);
    }
    mc_set_noise_aside(&search);
    look_at_extremes(&search);
    close_in(&search);
  }
  mc_judge_line(&search);
  return search.survey;
}
