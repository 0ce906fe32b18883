/* Rejection inside a family. The first attempt is made on the whole block from the stream. Points
 * that fail are packed together and try again, each with numbers hashed from its own place, so one
 * point's luck never shifts another's draws. */
#ifndef MC_ATTEMPTS_H
#define MC_ATTEMPTS_H

#include "random/normal.h"
#include "random/subset.h"

/* An attempt takes at most four numbers. The number n of attempt a at place p is hashed from
 * p + MC_BLOCK n + NEXT_ATTEMPT a. */
enum { NEXT_ATTEMPT = 4 * MC_BLOCK };

typedef struct {
  mc_stream *stream; /* NULL for hashed numbers */
  uint64_t salt;
  const uint64_t *tickets; /* MC_GOLDEN times what is hashed for each point; NULL for 0, 1, ... */
} supply;

/* Gives each point a draw or REJECTED. Lists the places of the latter, and returns how many. */
typedef int32_t (*attempt_function)(supply *source, const mc_operand *parameter, double *out,
                                    int32_t count, int32_t *rejected);

/* Hashed numbers for draws that only some parameters need. */
MC_INLINE supply side_supply(mc_stream *stream) {
  return (supply){NULL, mc_stream_salt(stream), NULL};
}

MC_FUNCTION void supply_uniforms(supply *source, double *out, int32_t count) {
  if (source->stream != NULL) {
    uniforms(source->stream, out, count);
    return;
  }
  const supply from = *source;
  vu counted = counting_from(0) * MC_GOLDEN;
  for (int64_t i = 0; i < count; i += WIDTH, counted += WIDTH * MC_GOLDEN) {
    const vu tickets = from.tickets != NULL ? v_load_bits(from.tickets + i) : counted;
    v_store(out + i, v_unit_interval(mixed(tickets + from.salt)));
  }
  source->salt += MC_BLOCK * MC_GOLDEN;
}

MC_FUNCTION void supply_normals(supply *source, double *out, int32_t count) {
  if (source->stream != NULL) {
    normals(source->stream, out, count);
    return;
  }
  MC_LOCAL_BLOCK(angle);
  supply_uniforms(source, out, count);
  supply_uniforms(source, angle, count);
  take_logs(out, -2, count);
  for (int32_t i = 0; i < count; i += WIDTH) {
    v_store(out + i, v_sqrt(v_load(out + i)) * random_sine(v_load(angle + i)));
  }
}

MC_FUNCTION void attempt_until_accepted(attempt_function attempt, mc_stream *stream,
                                        const mc_operand *parameter, int32_t parameters,
                                        double *out, int32_t count) {
  /* Every attempt succeeds at least half the time, so only broken arithmetic gets this far. */
  enum { MOST_ATTEMPTS = 500 };
  int32_t places[MC_BLOCK], among_retried[MC_BLOCK];
  uint64_t tickets[MC_BLOCK];
  packed_columns packed;
  MC_LOCAL_BLOCK(retried);
  const uint64_t salt = mc_stream_salt(stream);
  supply source = {stream, salt, NULL};
  int32_t pending = attempt(&source, parameter, out, count, places);
  for (int32_t made = 0; pending > 0 && made < MOST_ATTEMPTS;) {
    /* Stragglers make several attempts at once in lanes that would idle, and keep the first. */
    const int32_t tries = pending < WIDTH ? 2 * WIDTH / pending : 1;
    const int32_t total = tries * pending;
    for (int32_t i = pending; i < total; i++) {
      places[i] = places[i - pending];
    }
    pack(&packed, parameter, parameters, places, total);
    for (int32_t t = 0; t < tries; t++, made++) {
      for (int32_t i = 0; i < pending; i++) {
        tickets[t * pending + i] = (uint64_t)(places[i] + made * NEXT_ATTEMPT) * MC_GOLDEN;
      }
    }
    for (int32_t i = total; i % WIDTH != 0; i++) {
      tickets[i] = tickets[0];
    }
    source = (supply){NULL, salt, tickets};
    attempt(&source, packed.column, retried, total, among_retried);
    for (int32_t i = total - pending - 1; i >= 0; i--) {
      retried[i] = retried[i] == REJECTED ? retried[i + pending] : retried[i];
    }
    pending = unpack(retried, out, places, pending);
  }
  for (int32_t i = 0; i < pending; i++) {
    out[places[i]] = NAN;
  }
}

#endif
