# What the checks in this folder share. Each is run as
#
#   sh tools/soundness/check-<name>.sh [--quick | pattern of test files]
#
# and works in build/soundness/<name>, on a copy of the package.
set -eu
cd "$(dirname "$0")/../.."
form=${1:-}
work=$PWD/build/soundness/$(basename "$0" .sh | sed 's/^check-//')
libraries=${R_LIBS:-}

# Byte code would go round the .Call() of record.R, and takes longer to make than it saves here.
export R_ENABLE_JIT=0

copy_package() {
  rm -rf "$work"
  mkdir -p "$work/buffon" "$work/library"
  cp -R DESCRIPTION NAMESPACE R inst man src "$work/buffon"
}

# install_copy compiler flags
install_copy() {
  printf 'CC = %s\nCFLAGS = -g -fpic %s\n' "$1" "$2" >"$work/Makevars"
  export R_LIBS="$work/library${libraries:+:$libraries}"
  R_MAKEVARS_USER=$work/Makevars MAKEFLAGS=${MAKEFLAGS:--j2} R CMD INSTALL --preclean --no-docs --no-test-load \
    --no-byte-compile -l "$work/library" "$work/buffon" >"$work/install.log" 2>&1 ||
    { cat "$work/install.log" && false; }
}

# run_script library script [argument]: preloads the library into R itself, and not its shell wrapper.
run_script() {
  R CMD env LD_PRELOAD="$1" "$(R RHOME)/bin/exec/R" --no-echo --no-restore --file="$2" --args "${3:-}"
}

# run_workload [library] [pattern of test files for the long form]
# The quick form runs the examples of the help pages. The long one adds the tests that CRAN runs,
# or all of them with NOT_CRAN=true, which takes hours. A pattern runs all the tests in its files.
run_workload() {
  if [ "$form" = --quick ]; then
    run_script "${1:-}" tools/soundness/examples.R
  elif [ -z "$form" ]; then
    run_script "${1:-}" tools/soundness/examples.R
    (export NOT_CRAN="${NOT_CRAN:-false}" && run_script "${1:-}" tools/test.R "${2:-}")
  else
    run_script "${1:-}" tools/test.R "$form"
  fi
}
