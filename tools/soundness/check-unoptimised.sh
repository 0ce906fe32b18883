#!/bin/sh
# gcc and clang at -O0, where nothing is inlined, and clang at -O2, as on macOS.
. "$(dirname "$0")/common.sh"

# What -O0 can break is the passing of vectors between functions. These tests reach those kernels.
kernel_tests='^(simd|random|program|translate-(math|distributions|vectors))'

export BUFFON_SETS="baseline avx2 avx512"
for build in "gcc -O0" "clang -O0" "clang -O2"; do
  echo "$build"
  copy_package
  install_copy "${build% *}" "${build#* } -Wall -Wextra -pedantic -Werror"
  case $build in
  *-O0) run_workload "" "$kernel_tests" ;;
  *) run_workload ;;
  esac
done
