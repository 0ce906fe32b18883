# Compares the translator with R on random functions, at ordinary and extreme points.
# Run from the package root, with buffon installed:
#   Rscript tools/fuzz-translator.R [count] [first seed]
#
# A value passes if it has R's first 9 digits, or if `rounding_model` in helper-rounding.R can move
# R's own value to it, or a thirtieth of the way. Each function is run on 1, 3, 17 or 600 points at
# once. Its rescued forms must pass by `rescue_model`. Its gradient must be within 0.1% of its
# differences wherever those are steady, and not NaN. It prints each that fails, and then exits 1.

library(buffon)
invisible(compiler::enableJIT(0))
grammar <- new.env(parent = asNamespace("buffon"))
sys.source("tests/testthat/helper-grammar.R", grammar)
sys.source("tests/testthat/helper-rounding.R", grammar)

settings <- as.numeric(c(commandArgs(TRUE), NA, NA))
count <- if (is.na(settings[1])) 1e5 else settings[1]
seeds <- seq(if (is.na(settings[2])) 1 else settings[2], length.out = count)
sets <- mc_info()$available

failures <- 0
report <- function(seed, case, what) {
  failures <<- failures + 1
  code <- as.list(body(case$f))[-seq_len(1 + length(grammar$grammar_start))]
  lines <- trimws(unlist(lapply(code, deparse, width.cutoff = 500)))
  cat("seed ", seed, ": ", paste(lines, collapse = "; "), "\n  ", what, "\n", sep = "")
}

outcomes <- character(count)
points <- c(agrees = 0, `ill-conditioned` = 0, differs = 0)
for (i in seq_along(seeds)) {
  options(buffon.simd = sets[seeds[i] %% length(sets) + 1])
  case <- grammar$fuzz_case(seeds[i])
  outcomes[i] <- if (is.null(case$reason)) "translated" else sub(", in `.*", "", case$reason)
  points <- points + tabulate(match(case$verdicts, names(points)), 3)
  wrong <- match("differs", case$verdicts)
  if (!is.na(wrong)) {
    report(seeds[i], case, sprintf(
      "at (%s): ours %.12g, R %.12g", toString(signif(case$points[wrong, ], 4)), case$ours[wrong],
      case$theirs[wrong]
    ))
  } else if (grepl("fails, or|failed when|did not give", outcomes[i])) {
    report(seeds[i], case, outcomes[i])
  } else if (!is.null(case$node)) {
    fault <- tryCatch(grammar$derived_fault(case, seeds[i]), error = toString)
    if (!is.null(fault)) report(seeds[i], case, fault)
  }
}

functions <- sort(table(outcomes), decreasing = TRUE)
cat("\nFunctions\n", sprintf("%9d  %s\n", functions, names(functions)), sep = "")
cat("Points\n", sprintf("%9.0f  %s\n", points, names(points)), sep = "")
quit(status = as.integer(failures > 0))
