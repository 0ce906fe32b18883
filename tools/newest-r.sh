#!/bin/sh
# Runs the package under the newest R, from conda-forge, and installs whatever that lacks.
#
#   sh tools/newest-r.sh setup            R and the suggested packages
#   sh tools/newest-r.sh test [pattern]   the same, then buffon and its tests
#   sh tools/newest-r.sh check [option]   the same, then tools/check.sh
#   sh tools/newest-r.sh Rscript ...      any command, with the buffon that was last installed
#   sh tools/newest-r.sh install          installs buffon for that
#
# R and its packages are kept between runs in $BUFFON_NEWEST_R, by default a folder of the user's
# cache. buffon itself goes in build/newest, so that clones do not share it.
set -eu
version=4.6
root=$(cd "$(dirname "$0")/.." && pwd)
prefix=${BUFFON_NEWEST_R:-${XDG_CACHE_HOME:-$HOME/.cache}/buffon/r-$version}
build=$root/build/newest

if [ $# -eq 0 ]; then
  sed -n '2,8s/^# \{0,1\}//p' "$0" >&2
  exit 2
fi

if [ ! -x "$prefix/bin/Rscript" ]; then
  if ! command -v micromamba >/dev/null; then
    echo "R $version is installed by micromamba, which is not on the PATH. Install micromamba," >&2
    echo "or set BUFFON_NEWEST_R to a folder whose bin/ has that R and its compilers." >&2
    exit 1
  fi
  # libuv is for fs, which testthat needs, zlib for data.table, and gmp and mpfr for Rmpfr. Without
  # pkg-config, stringi would compile its own ICU, which takes many minutes.
  micromamba create -q -y -p "$prefix" --override-channels -c conda-forge "r-base=$version" \
    gmp libuv mpfr pkg-config zlib
fi

# Packages that another R built must stay out of sight. OpenBLAS would start a thread a core.
mkdir -p "$build/library"
export PATH="$prefix/bin:$PATH" R_LIBS="$build/library" R_LIBS_USER=NULL R_LIBS_SITE=NULL
export R_MAKEVARS_USER=/dev/null OPENBLAS_NUM_THREADS=1
unset R_HOME
# The check would blame the package for a flag of conda-forge's own.
export _R_CHECK_COMPILATION_FLAGS_KNOWN_=-march=nocona

# They only serve the tests, and compile several times as fast without the optimiser.
install_suggested() {
  printf '%s += -O0 -U_FORTIFY_SOURCE\n' CFLAGS CXXFLAGS CXX17FLAGS CXX20FLAGS >"$build/Makevars"
  R_LIBS= R_MAKEVARS_USER="$build/Makevars" Rscript tools/setup.R --no-package --suggests
}

# A background job ignores Ctrl-C, and this R keeps it so, which would fail the tests that send one.
interruptible() {
  if env --default-signal=INT true 2>/dev/null; then env --default-signal=INT "$@"; else "$@"; fi
}

case $1 in
setup | install | test | check) cd "$root" && install_suggested ;;
*) exec "$@" ;;
esac
action=$1
shift
case $action in
install) Rscript tools/setup.R ;;
test) Rscript tools/setup.R && interruptible Rscript tools/test.R "$@" ;;
check) sh tools/check.sh "$@" ;;
esac
