#!/bin/sh
# Runs the AVX-512 code on a processor that has only AVX2, with SIMDe's stand-ins for the intrinsics.
# That tests all that rests on the width of a vector or on its masks, but not the compiler's output.
. "$(dirname "$0")/common.sh"

copy_package
# SIMDe's scalef overflows too soon, so v_scale() is left to the code that the other sets use.
sed -i -e 's/avx512f,avx512dq,avx512vl,//' -e 's|<immintrin.h>|<simde/x86/avx512.h>|' \
  -e '/MC_HAS_SCALE/d' -e '/_scalef_/d' "$work/buffon/src/simd/set_avx512.h"
sed -i 's/supports("avx512[a-z]*")/supports("avx2")/g' "$work/buffon/src/simd/dispatch.c"
install_copy gcc "-O1 -mavx2 -mfma -Wno-psabi -DSIMDE_ENABLE_NATIVE_ALIASES"
Rscript -e 'stopifnot(buffon::mc_info()$simd == "avx512")'
run_workload
