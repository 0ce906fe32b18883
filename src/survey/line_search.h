/* What the stages of the survey on a line share. line.c runs them in order. */
#ifndef MC_SURVEY_LINE_SEARCH_H
#define MC_SURVEY_LINE_SEARCH_H

#include "survey/cells.h"
#include "survey/line.h"
#include <string.h>

/* log(1e-12): a share of the mass that is well below the 1e-10 to which samplers keep. */
#define MC_NEGLIGIBLE (-27.631)
/* log(1e-6): the share that may be lost with rounding noise. */
#define MC_MOST_LOST (-13.816)
/* The first grid ends at these sizes, since functions often fail far beyond them. */
#define MC_GRID_LEAST 1e-18
#define MC_GRID_MOST 1e18

typedef struct {
  double *at;
  int32_t count, capacity;
} mc_list;

/* What was set aside with noise, and the fault that it is if its mass proves to matter. */
typedef struct {
  mc_line_fault fault;
  double log_mass;
} mc_loss;

typedef struct {
  mc_target *target;
  mc_list x, log_f; /* sorted by x; the logs may be NaN or +Inf until the gaps are judged */
  mc_list next;     /* sorted points to look at */
  mc_list run;      /* sorted points on their way into `next` */
  mc_loss lost[2];  /* below and above */
  mc_line_survey survey;
} mc_line_search;

/* The first and last of some level points, with lower ones or nothing on both sides. */
typedef struct {
  int32_t first, last;
} mc_line_peak;

static inline double mc_log_or_zero(double log_f) { return log_f < INFINITY ? log_f : -INFINITY; }

/* log|x| to within 0.03, read from its bits. */
static inline double mc_rough_log(double x) {
  int64_t bits;
  x = fabs(x);
  memcpy(&bits, &x, sizeof bits);
  return ((double)bits * 0x1p-52 - 1022.957) * MC_LN2;
}

/* line_points.c */

void mc_reserve_list(mc_arena *arena, mc_list *list, int32_t capacity);
/* Makes room for `more` values, and gives the place of the first. */
double *mc_extend_list(mc_arena *arena, mc_list *list, int32_t more);
void mc_sort_list(mc_arena *arena, mc_list *list);
/* Empties `run` into `next`. */
void mc_queue_run(mc_line_search *search);
/* Leaves in `next` only the points that are new and inside the limits. */
void mc_tidy_next(mc_line_search *search);
/* Evaluates the function at `next`, which it empties, and says how many points were new. */
int32_t mc_look(mc_line_search *search);
/* Moves `peak` on to the next one. Begin with {-1, -1}. */
bool mc_next_peak(const mc_line_search *search, mc_line_peak *peak);
/* Ends the range on one side (-1 or 1) at point `last`, and drops the points outside it. */
void mc_set_aside(mc_line_search *search, int32_t side, int32_t last, const char *cause);

/* line_grids.c: each adds to `next`. */

void mc_queue_first_grid(mc_line_search *search);
void mc_queue_constants(mc_line_search *search);
void mc_queue_dense_grid(mc_line_search *search);
void mc_queue_tiny(mc_line_search *search);
void mc_queue_huge(mc_line_search *search, int32_t side, double from, double to);

/* line_noise.c, line_gaps.c and line_verdict.c */

/* Says whether it found any. */
bool mc_set_noise_aside(mc_line_search *search);
/* Leaves logs that are finite or -Inf. `hits` gets lone points where there may be a pole. */
void mc_judge_gaps(mc_line_search *search, mc_list *hits);
void mc_judge_line(mc_line_search *search);

#endif
