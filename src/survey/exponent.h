/* The power law that a function follows toward a pole or an infinite limit, read from its logs at
 * sorted points. Logs are finite or -Inf, and points where they are -Inf are passed over. */
#ifndef MC_SURVEY_EXPONENT_H
#define MC_SURVEY_EXPONENT_H

#include <stdbool.h>
#include <stdint.h>

/* Mass that goes on past this size is a tail, however it ends: only the range of doubles cuts it.
 */
#define MC_ENDLESS_TAIL 1e30

/* Which points to read: those on one `side` (-1 below, 1 above) of `point`, at a distance over
 * `least` and under `most`. For an infinite point the side faces inward, and the distance is from
 * 0. */
typedef struct {
  double point;
  int32_t side;
  double least, most;
} mc_approach;

/* The mass between `point` and x goes as exp(power * mc_approach_scale(x)). So a density that goes
 * as distance^-a has power 1 - a at a pole and a - 1 in a tail, and its mass is finite if that is
 * above 0. */
typedef struct {
  int32_t first;   /* the usable point nearest to `point`, or -1; the others follow by `side` */
  double distance; /* of that point */
  double power[2]; /* over the nearest stretch of scales, and the next; NaN with too few points */
  double depth;    /* the typical size of the scale in the nearest stretch */
} mc_exponent;

mc_approach mc_toward_infinity(double limit);

/* A pole inside the range is placed only to rounding, so its points start a little way off. */
mc_approach mc_toward_pole(double pole, int32_t side, bool at_limit);

double mc_approach_distance(mc_approach approach, double x);

/* The log of the distance, negated for an infinite point: it falls to -Inf toward `point`. */
double mc_approach_scale(mc_approach approach, double x);

mc_exponent mc_tail_exponent(const double *x, const double *log_f, int32_t count,
                             mc_approach approach);

/* Whether the function grows without bound toward a finite point. */
bool mc_is_pole(mc_exponent exponent, double point);

/* Whether the mass toward the point is infinite. */
bool mc_diverges(mc_exponent exponent, double point);

#endif
