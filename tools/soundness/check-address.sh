#!/bin/sh
# AddressSanitizer and UBSan, preloaded into the stock R. Any report ends the process.
# Both forms run damaged programs. The long one adds damaged saved objects and random functions.
. "$(dirname "$0")/common.sh"

copy_package
install_copy gcc "-O1 -fno-omit-frame-pointer -fno-sanitize-recover=all \
  -fsanitize=address,undefined,float-cast-overflow,bounds-strict"

# R never frees its heap, so leaks are left to check-leaks.sh.
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1
export BUFFON_SETS="baseline avx2 avx512"
sanitizers="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libubsan.so)"
run_workload "$sanitizers"
case $form in
--quick) run_script "$sanitizers" tools/damage-programs.R 100 ;;
'')
  run_script "$sanitizers" tools/damage-programs.R 1000
  run_script "$sanitizers" tools/damage-saved.R 100
  run_script "$sanitizers" tools/fuzz-translator.R 200
  ;;
esac
