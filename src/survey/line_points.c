/* The sorted points of a survey on a line, and how new ones join them. */
#include "survey/line_search.h"

void mc_reserve_list(mc_arena *arena, mc_list *list, int32_t capacity) {
  double *at = MC_NEW(arena, double, capacity);
  if (list->at != NULL) {
    memcpy(at, list->at, (size_t)list->count * sizeof(double));
  }
  list->at = at;
  list->capacity = capacity;
}

double *mc_extend_list(mc_arena *arena, mc_list *list, int32_t more) {
  const int32_t count = list->count + more;
  if (count > list->capacity || list->at == NULL) {
    mc_reserve_list(arena, list, count + count / 2 + 64);
  }
  list->count = count;
  return list->at + count - more;
}

/* Merges `from` into the first `count` of `into`, backward, so that nothing else need move. */
static void merge(double *into, int32_t count, const double *from, int32_t more) {
  int32_t i = count - 1, j = more - 1;
  for (; i >= 0 && j >= 0; j--) {
    for (; i >= 0 && into[i] > from[j]; i--) {
      into[i + j + 1] = into[i];
    }
    into[i + j + 1] = from[j];
  }
  memcpy(into, from, (size_t)(j + 1) * sizeof(double));
}

void mc_sort_list(mc_arena *arena, mc_list *list) {
  double *spare = MC_NEW(arena, double, list->count / 2 + 1);
  for (int32_t width = 1; width < list->count; width *= 2) {
    for (int32_t first = 0; first + width < list->count; first += 2 * width) {
      const int32_t left = list->count - first - width, more = left < width ? left : width;
      memcpy(spare, list->at + first + width, (size_t)more * sizeof(double));
      merge(list->at + first, width, spare, more);
    }
  }
}

void mc_queue_run(mc_line_search *search) {
  const int32_t count = search->next.count;
  mc_extend_list(search->target->arena, &search->next, search->run.count);
  merge(search->next.at, count, search->run.at, search->run.count);
  search->run.count = 0;
}

void mc_tidy_next(mc_line_search *search) {
  const bool whole = search->target->whole;
  const double lower = search->target->lower[0], upper = search->target->upper[0];
  const double *seen = search->x.at;
  double *next = search->next.at, before = -INFINITY;
  int32_t kept = 0;
  for (int32_t j = 0, i = 0; j < search->next.count; j++) {
    const double x = whole ? nearbyint(next[j]) + 0.0 : next[j];
    const bool inside = whole ? x >= lower && x <= upper && isfinite(x) : x > lower && x < upper;
    while (i < search->x.count && seen[i] < x) {
      i++;
    }
    if (inside && x > before && (i == search->x.count || seen[i] != x)) {
      next[kept++] = before = x;
    }
  }
  search->next.count = kept;
}

int32_t mc_look(mc_line_search *search) {
  mc_tidy_next(search);
  mc_target *target = search->target;
  const int32_t count = search->x.count, more = search->next.count;
  const double *next = search->next.at;
  mc_extend_list(target->arena, &search->x, more);
  mc_extend_list(target->arena, &search->log_f, more);
  double *x = search->x.at, *log_f = search->log_f.at;
  double *logs = count == 0 ? log_f : mc_extend_list(target->arena, &search->run, more);
  search->run.count = 0;
  mc_target_logs(target, next, more, logs);
  for (int32_t i = count - 1, j = more - 1; j >= 0; j--) {
    for (; i >= 0 && x[i] > next[j]; i--) {
      x[i + j + 1] = x[i];
      log_f[i + j + 1] = log_f[i];
    }
    x[i + j + 1] = next[j];
    log_f[i + j + 1] = logs[j];
    search->survey.found |= isfinite(logs[j]) != 0;
  }
  search->next.count = 0;
  return more;
}

bool mc_next_peak(const mc_line_search *search, mc_line_peak *peak) {
  const double *log_f = search->log_f.at;
  const int32_t count = search->x.count;
  double before = peak->last < 0 ? -INFINITY : log_f[peak->last];
  int32_t first = -1;
  for (int32_t i = peak->last + 1; i <= count; i++) {
    const double here = i < count ? mc_log_or_zero(log_f[i]) : -INFINITY;
    if (here < before && first >= 0) {
      *peak = (mc_line_peak){first, i - 1};
      return true;
    }
    first = here > before ? i : first;
    before = here;
  }
  return false;
}

void mc_set_aside(mc_line_search *search, int32_t side, int32_t last, const char *cause) {
  mc_target *target = search->target;
  const double edge = search->x.at[last], beyond = search->x.at[last + side];
  /* The grids step over 0. */
  const bool at_zero = (edge < 0) != (beyond < 0) && fabs(edge - beyond) < 100 * MC_GRID_LEAST;
  (side < 0 ? target->lower : target->upper)[0] = at_zero ? 0 : edge;
  search->survey.set_aside[side > 0] = cause;
  const int32_t outermost = target->whole || at_zero ? last : last - side;
  const int32_t first = side < 0 ? outermost : 0;
  const int32_t count = side < 0 ? search->x.count - first : outermost + 1;
  memmove(search->x.at, search->x.at + first, (size_t)count * sizeof(double));
  memmove(search->log_f.at, search->log_f.at + first, (size_t)count * sizeof(double));
  search->x.count = search->log_f.count = count;
}
