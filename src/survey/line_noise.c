/* Far out, the terms of a log density may cancel to rounding noise, and then to a smooth value that
 * is wrong. Either can stand far above the real peak, so the range is ended before them. */
#include "survey/line_search.h"

enum {
  PARTS = 16,       /* of the cell in which noise begins */
  TESTED_PEAKS = 6, /* on each side; noise makes one of every three points a peak */
  LAST_POINTS = 6   /* before the noise, which show the function's level there */
};
/* Cancellation grows without bound. A fast wave looks the same up close, but keeps its level. */
static const double LEAST_RISE = 3;
/* Past this, R's mass functions take any number for the nearest integer. */
static const double LARGE_INTEGER = 1e7;
/* The least fall of the log beside a peak that is tested. */
static const double SPIKE = 0.5;
/* A change of the log that counts as none: well above any noise that passes the test. */
static const double LEVEL = 0.1;

static double log_at(const mc_line_search *search, int32_t i) {
  return mc_log_or_zero(search->log_f.at[i]);
}

/* A formula cancels between the integers as it does on them. */
static bool is_noise(const mc_line_search *search, int32_t i) {
  mc_target *target = search->target;
  const bool whole = target->whole;
  if (whole && fabs(search->x.at[i]) < LARGE_INTEGER) {
    return false;
  }
  target->whole = false;
  const bool noise = mc_is_noise(target, &search->x.at[i], &(double){0});
  target->whole = whole;
  return noise;
}

/* A point to trust: the first hint, or else the one of the plainest size. */
static int32_t trusted_point(const mc_line_search *search) {
  const mc_target *target = search->target;
  int32_t best = 0;
  double least = INFINITY;
  for (int32_t i = 0; i < search->x.count; i++) {
    const double x = search->x.at[i];
    const double off = fabs(target->hint_count > 0 ? x - target->hints[0] : mc_rough_log(x));
    if (off < least && isfinite(search->log_f.at[i])) {
      least = off;
      best = i;
    }
  }
  return best;
}

/* A peak that the points have resolved is no noise. */
static bool is_spike(const mc_line_search *search, mc_line_peak peak) {
  return peak.first == 0 || peak.last == search->x.count - 1 ||
         fmin(log_at(search, peak.first - 1), log_at(search, peak.last + 1)) <
             log_at(search, peak.first) - SPIKE;
}

/* The highest spikes on one side of point `from`, highest first. */
static int32_t highest_peaks(const mc_line_search *search, int32_t from, int32_t side,
                             int32_t *peaks) {
  int32_t count = 0;
  for (mc_line_peak peak = {-1, -1}; mc_next_peak(search, &peak);) {
    const int32_t i = side > 0 ? peak.first : peak.last;
    if (side * (i - from) <= 0 || !is_spike(search, peak)) {
      continue;
    }
    int32_t place = count;
    for (; place > 0 && log_at(search, peaks[place - 1]) < log_at(search, i); place--) {
      peaks[place] = peaks[place - 1];
    }
    peaks[place] = i;
    count += count < TESTED_PEAKS;
  }
  return count;
}

/* The innermost noisy one among the highest peaks and the point before the top, or -1. */
static int32_t find_noise(const mc_line_search *search, int32_t from, int32_t side) {
  int32_t tested[TESTED_PEAKS + 1], noisy = -1;
  int32_t count = highest_peaks(search, from, side, tested);
  if (count > 0) {
    tested[count++] = tested[0] - side;
  }
  for (int32_t k = 0; k < count; k++) {
    if ((noisy < 0 || side * (tested[k] - noisy) < 0) && is_noise(search, tested[k])) {
      noisy = tested[k];
    }
  }
  return noisy;
}

/* Noise can hide at a point, where its terms happen to round alike, so several in a row must pass.
 */
static int32_t last_clean(const mc_line_search *search, int32_t from, int32_t noisy, int32_t side) {
  int32_t clean = from;
  while (side * (noisy - clean) > 1) {
    const int32_t middle = clean + (noisy - clean) / 2;
    *(is_noise(search, middle) ? &noisy : &clean) = middle;
  }
  for (int32_t back = 1; back <= LAST_POINTS && side * (clean - from) > back; back++) {
    if (is_noise(search, clean - side * back)) {
      return last_clean(search, from, clean - side * back, side);
    }
  }
  return clean;
}

/* The highest among at most `most` points from `i` in a direction. */
static int32_t highest(const mc_line_search *search, int32_t i, int32_t direction, int32_t most) {
  int32_t best = i;
  for (; i >= 0 && i < search->x.count && most > 0; i += direction, most--) {
    best = log_at(search, i) > log_at(search, best) ? i : best;
  }
  return best;
}

/* The log of the mass past point `i`, if the function keeps to the way in which it last fell by a
 * factor of e: as a power of x if that was away from 0, and else exponentially. */
static double mass_beyond(const mc_line_search *search, int32_t i, int32_t side) {
  if (log_at(search, i) == -INFINITY) {
    return -INFINITY;
  }
  const double *x = search->x.at;
  const double limit = side < 0 ? search->target->lower[0] : search->target->upper[0];
  int32_t back = i;
  while (back - side >= 0 && back - side < search->x.count &&
         log_at(search, back) <= log_at(search, i) + 1) {
    back -= side;
  }
  const double fall = fmax(1, log_at(search, back) - log_at(search, i));
  const double ratio = x[i] / x[back];
  const double length =
      ratio > 1 ? fabs(x[i]) / fmax(0, fall / log(ratio) - 1) : fabs(x[i] - x[back]) / fall;
  return log_at(search, i) + log(fmin(length, fabs(limit - x[i])));
}

/* Whether that is small beside the mass that the points show so far. */
static bool is_small_beyond(const mc_line_search *search, int32_t edge, int32_t side) {
  const double *x = search->x.at;
  double inside = -INFINITY;
  for (int32_t i = edge - side; i > 0 && i < search->x.count - 1; i -= side) {
    inside = fmax(inside, log_at(search, i) + mc_rough_log(x[i + 1] - x[i - 1]));
  }
  return mass_beyond(search, edge, side) <= inside + MC_MOST_LOST;
}

/* Finds the last clean point more closely, among new points in the cell where the noise begins. */
static void narrow_down(mc_line_search *search, int32_t *from, int32_t *clean, int32_t side) {
  const double *ends = search->x.at + *clean - (side < 0);
  mc_split_cell(ends[0], ends[1], PARTS,
                mc_extend_list(search->target->arena, &search->next, PARTS - 1));
  const int32_t added = mc_look(search), noisy = side > 0 ? *clean + 1 + added : *clean - 1;
  *from += side < 0 ? added : 0;
  *clean = last_clean(search, *from, noisy, side);
}

/* -1 if the function falls on the last tenth of the way to `clean`, 1 if it rises, and else 0. */
static int32_t trend(const mc_line_search *search, int32_t from, int32_t clean, int32_t side) {
  const double *x = search->x.at, here = log_at(search, clean);
  double top = here;
  int32_t i = clean;
  while (i != from && fabs(x[clean] - x[i]) < fabs(x[clean] - x[from]) / 10) {
    i -= side;
    top = fmax(top, log_at(search, i));
  }
  return top > here + LEVEL ? -1 : log_at(search, i) < here - LEVEL;
}

static void set_side_aside(mc_line_search *search, int32_t side) {
  int32_t from = trusted_point(search);
  const int32_t noisy = find_noise(search, from, side);
  if (noisy < 0 || is_noise(search, from)) {
    return;
  }
  int32_t clean = last_clean(search, from, noisy, side);
  if (!is_small_beyond(search, clean, side)) {
    narrow_down(search, &from, &clean, side);
  }
  const double level = log_at(search, highest(search, clean, -side, LAST_POINTS));
  const double top = log_at(search, highest(search, clean, side, INT32_MAX));
  const bool endless = isinf(side < 0 ? search->target->lower[0] : search->target->upper[0]);
  /* On a finite range, an integral averages a growing wave like any other function. */
  const bool averaged =
      search->target->integrand && !endless && !is_small_beyond(search, clean, side);
  if (clean == from || top < level + LEAST_RISE || averaged) {
    return;
  }
  const int32_t going = endless ? trend(search, from, clean, side) : -1;
  search->lost[side > 0] = (mc_loss){{going < 0 ? "noise" : "tail", search->x.at[clean]},
                                     going > 0 ? INFINITY : mass_beyond(search, clean, side)};
  int32_t lowest = clean;
  while (lowest - side != from && log_at(search, lowest - side) < log_at(search, lowest) &&
         is_small_beyond(search, lowest - side, side)) {
    lowest -= side;
  }
  mc_set_aside(search, side, lowest, "noise");
}

bool mc_set_noise_aside(mc_line_search *search) {
  const int32_t count = search->x.count;
  /* Rounding makes many peaks on a level stretch, but they are not worth a test. */
  int32_t rises = 0;
  double lowest = -INFINITY, top = -INFINITY;
  for (int32_t i = 0; i < search->x.count && rises < 2; i++) {
    const double here = log_at(search, i);
    if (top == -INFINITY && here > lowest + LEAST_RISE) {
      rises++;
      top = here;
    } else if (here < top - LEAST_RISE) {
      lowest = here;
      top = -INFINITY;
    } else {
      lowest = here < lowest ? here : lowest;
      top = top > -INFINITY && here > top ? here : top;
    }
  }
  for (int32_t side = -1; side <= 1 && rises > 1; side += 2) {
    set_side_aside(search, side);
  }
  return search->x.count < count;
}
