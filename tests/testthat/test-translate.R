test_that("random functions agree with R, at ordinary and extreme points", {
  skip_on_cran()
  withr::local_preserve_seed()
  jit <- compiler::enableJIT(0)
  withr::defer(compiler::enableJIT(jit))
  cases <- lapply(1:250, fuzz_case)
  verdicts <- lapply(cases, function(case) case$verdicts)
  expect_identical(which(vapply(verdicts, function(found) "differs" %in% found, NA)), integer())
  expect_gt(sum(unlist(verdicts) == "agrees"), 2800)
  expect_lt(sum(unlist(verdicts) == "ill-conditioned"), 10)
  expect_gt(sum(lengths(verdicts) > 0), 190)
  seeds <- which(lengths(verdicts) > 0)[1:60]
  expect_null(unlist(Map(derived_fault, cases[seeds], seeds)))
  reasons <- unlist(lapply(cases, function(case) case$reason))
  expect_no_match(reasons, "fails, or|failed when|did not give")
})

test_that("the comparison notices a rule that is wrong only at an edge", {
  withr::local_preserve_seed()
  right <- known_functions$floor
  withr::defer(assign("floor", right, known_functions))
  assign("floor", list(rule = function(x) ceiling(x) - 1), known_functions)
  found <- compare_with_r(function(x) floor(x[1]), rbind(c(0.5, 0, 0), c(2, 0, 0)))
  expect_identical(found$verdicts, c("agrees", "differs"))
})

test_that("a log posterior from another package is translated", {
  skip_if_not_installed("LearnBayes")
  differences <- LearnBayes::darwin$difference
  points <- cbind(seq(-31.3, 77.1, length.out = 20), seq(4.9, 0.7, length.out = 20))
  expect_translated(LearnBayes::cauchyerrorpost, data = differences, dim = 2, points = points)
})
