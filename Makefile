# `make demo` and `make test` need only R and its compilers, and install the rest.
RSCRIPT = Rscript
LONG_CHECKS = check-unoptimised check-threads check-leaks check-address check-limits \
	check-wide check-gctorture check-platforms

.PHONY: demo install test lint check bench docs soundness suggested $(LONG_CHECKS) check-translator

demo: install
	$(RSCRIPT) inst/examples/tour.R

install:
	$(RSCRIPT) tools/setup.R

# `make test FILTER=sampler` runs the test files whose names match.
test:
	$(RSCRIPT) tools/setup.R testthat withr
	$(RSCRIPT) tools/test.R "$(FILTER)"

# Also needs gcc, clang, clang-format and clang-tidy.
lint:
	$(RSCRIPT) tools/setup.R lintr
	$(RSCRIPT) tools/lint.R
	sh tools/lint-c.sh
	$(RSCRIPT) tools/lint-layers.R

# Also needs pandoc and qpdf.
check:
	$(RSCRIPT) tools/setup.R --suggests
	sh tools/check.sh

# `make bench BENCH="--simd=avx2 generators"` runs one, on another instruction set.
bench:
	$(RSCRIPT) tools/setup.R --bench
	$(RSCRIPT) inst/bench/run.R $(BENCH)

# Writes NAMESPACE and man/.
docs:
	$(RSCRIPT) tools/setup.R --no-package roxygen2
	$(RSCRIPT) tools/document.R

# The long forms, the longest first for `make -j2`. .ci/run lists the Debian packages that they need.
soundness: $(LONG_CHECKS) check-translator

suggested:
	$(RSCRIPT) tools/setup.R --suggests

# Each compiles a copy of the package, by a make that is not one of this one's jobs.
$(LONG_CHECKS): suggested
	MAKEFLAGS= sh tools/soundness/$@.sh

check-translator: suggested
	$(RSCRIPT) tools/fuzz-translator.R 3000
