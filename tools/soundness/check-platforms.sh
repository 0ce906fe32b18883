#!/bin/sh
# Builds the C that needs no R for aarch64 and for Windows, runs them under qemu-user and Wine, and
# compares both with this machine, which must have AVX2. Both forms are the same. MINGW names
# another compiler for Windows.
. "$(dirname "$0")/common.sh"

rm -rf "$work"
mkdir -p "$work"
sources=$(grep -L '#include <R' src/*/*.c | grep -v '^src/api/')
flags="-O2 -Wall -Wextra -pedantic -Werror -Isrc -pthread"
mingw=${MINGW:-x86_64-w64-mingw32-gcc-posix}

# Through an archive, so that the driver links only what it uses: the survey needs R's optimiser.
build() {
  mkdir "$work/$2.objects"
  echo "$sources" | xargs -P 2 -I {} sh -c "$1 $flags -c {} -o $work/$2.objects/\$(echo {} | tr / _).o"
  "$("$1" -print-prog-name=ar)" rcs "$work/$2.a" "$work/$2.objects"/*.o
  "$1" $flags -static tools/soundness/driver.c "$work/$2.a" -lm -o "$work/$2"
}

# compare name command ...: runs the driver that was built under that name.
compare() {
  name=$1
  shift
  "$@" "$work/$name" >"$work/$name.txt"
  Rscript tools/soundness/compare.R "$work/native.txt" "$work/$name.txt"
}

build gcc native
"$work/native" >"$work/native.txt"

build "$mingw" windows.exe
"$("$mingw" -print-prog-name=objdump)" -d "$work/windows.exe.objects"/*avx2.c.o >"$work/avx2.txt"
grep -q 'vmovu.*ymm' "$work/avx2.txt"
if grep -E 'vmov(ap[sd]|dqa|nt)' "$work/avx2.txt"; then
  echo "The AVX2 code for Windows has aligned moves" && false
fi
# A prefix links to the home folder and the root, which R CMD build would copy from inside the tree.
WINEPREFIX=$(mktemp -d)
trap 'rm -rf "$WINEPREFIX" || true' EXIT
# The overrides keep Wine from offering to fetch Mono and Gecko.
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=;winedbg.exe="
"$mingw" $flags -static tools/soundness/misaligned.c "$work/windows.exe.a" -o "$work/misaligned.exe"
wine "$work/misaligned.exe"
compare windows.exe wine

build aarch64-linux-gnu-gcc aarch64
compare aarch64 qemu-aarch64
