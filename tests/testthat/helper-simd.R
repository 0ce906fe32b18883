# Runs `check(set)` on each instruction set that this processor has.
on_each_set <- function(check) {
  lapply(mc_info()$available, function(set) {
    withr::with_options(list(buffon.simd = set), check(set))
  })
}

# One operation of src/simd/operations.h, run by the interpreter.
run_kernel <- function(name, ...) {
  arguments <- cbind(...)
  storage.mode(arguments) <- "double"
  node <- program(ncol(arguments), function(x) {
    do.call(operate, c(name, lapply(seq_len(ncol(arguments)), function(j) x[j])))
  })
  evaluate_node(node, arguments)
}

# Errors in units of the last place of `expected`, or of `least` if that is larger.
ulps <- function(x, expected, least = 0) {
  unit <- 2^pmax(floor(log2(pmax(abs(expected), least))) - 52, -1074)
  errors <- abs(x - expected) / unit
  errors[which(x == expected | is.na(x) & is.na(expected))] <- 0
  replace(errors, is.na(errors), Inf)
}

# The same for x^exponent, where the exponent is a constant of the program.
run_power <- function(x, exponent) evaluate_node(program(1, function(x) x^exponent), x)

expect_kernel <- function(name, ..., most = 4, least = 0) {
  expected <- as.double(suppressWarnings(get(name)(...)))
  on_each_set(function(set) {
    errors <- ulps(run_kernel(name, ...), expected, least)
    testthat::expect_lte(max(errors), most, label = paste(name, "on", set))
  })
}
