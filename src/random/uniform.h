/* Uniforms from xoshiro256++ (Blackman and Vigna 2021), one generator a lane. */
#ifndef MC_UNIFORM_H
#define MC_UNIFORM_H

#include "random/generators.h"

typedef struct {
  vu a, b, c, d;
} xoshiro;

MC_INLINE vu rotate_left(vu x, int32_t bits) { return (x << bits) | (x >> (64 - bits)); }

MC_INLINE vu xoshiro_next(xoshiro *s) {
  const vu result = rotate_left(s->a + s->d, 23) + s->a;
  const vu shifted = s->b << 17;
  s->c ^= s->a;
  s->d ^= s->b;
  s->b ^= s->c;
  s->a ^= s->d;
  s->c ^= shifted;
  s->d = rotate_left(s->d, 45);
  return result;
}

MC_INLINE xoshiro load_lanes(const mc_stream *stream, int32_t lane) {
  return (xoshiro){v_load_bits(stream->state[0] + lane), v_load_bits(stream->state[1] + lane),
                   v_load_bits(stream->state[2] + lane), v_load_bits(stream->state[3] + lane)};
}

MC_INLINE void store_lanes(mc_stream *stream, int32_t lane, xoshiro s) {
  v_store_bits(stream->state[0] + lane, s.a);
  v_store_bits(stream->state[1] + lane, s.b);
  v_store_bits(stream->state[2] + lane, s.c);
  v_store_bits(stream->state[3] + lane, s.d);
}

MC_INLINE vu counting_from(int32_t first) {
  static const uint64_t lanes[MC_WIDEST] = {0, 1, 2, 3, 4, 5, 6, 7};
  return v_load_bits(lanes) + (uint64_t)first;
}

/* SplitMix64's output for a state, which is its seed plus a multiple of MC_GOLDEN. */
MC_INLINE vu mixed(vu state) {
  MC_MIX(state);
  return state;
}

MC_FUNCTION void start_lanes(mc_stream *stream) {
  for (int32_t word = 0; word < 4; word++) {
    for (int32_t lane = 0; lane < MC_LANES; lane += WIDTH) {
      const vu numbers = counting_from(word * MC_LANES + lane + 1);
      v_store_bits(stream->state[word] + lane, mixed(numbers * MC_GOLDEN + stream->name));
    }
  }
  stream->started = true;
}

/* Fills `out` up to the next multiple of MC_LANES. */
MC_FUNCTION void uniforms(mc_stream *stream, double *out, int32_t count) {
  if (!stream->started) {
    start_lanes(stream);
  }
  const int32_t owed = stream->steps_owed;
  for (int32_t lane = 0; lane < MC_LANES; lane += 2 * WIDTH) {
    xoshiro first = load_lanes(stream, lane);
    xoshiro second = load_lanes(stream, lane + WIDTH);
    for (int32_t step = 0; step < owed; step++) {
      xoshiro_next(&first);
      xoshiro_next(&second);
    }
    for (int32_t i = 0; i < count; i += MC_LANES) {
      v_store(out + i + lane, v_unit_interval(xoshiro_next(&first)));
      v_store(out + i + lane + WIDTH, v_unit_interval(xoshiro_next(&second)));
    }
    store_lanes(stream, lane, first);
    store_lanes(stream, lane + WIDTH, second);
  }
  stream->steps_owed = (MC_BLOCK - count) / MC_LANES;
}

#endif
