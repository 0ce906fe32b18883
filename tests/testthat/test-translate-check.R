# The reason given for `f` when the rule for `name` is replaced by a wrong one.
reason_with_rule <- function(f, name, entry) {
  right <- known_functions[[name]]
  assign(name, entry, known_functions)
  on.exit(assign(name, right, known_functions))
  summary(mc_compile(f))$reason
}

test_that("a wrong translation is never used", {
  slightly_off <- list(rule = function(x) sin(x) * (1 + 1e-7))
  expect_match(reason_with_rule(function(x) sin(x), "sin", slightly_off), "did not give the values")
  expect_match(
    reason_with_rule(function(x) rnorm(1, sin(x)), "sin", slightly_off), "did not give the values"
  )
  logistic <- known_functions$rlogis
  expect_match(reason_with_rule(function(x) x + rnorm(1), "rnorm", logistic), "did not give")
  expect_match(reason_with_rule(function(x) x + rnorm(1), "rnorm", list()), "draws random numbers")
})

test_that("the rounding errors of a long sum do not build up", {
  skip_if(.Machine$sizeof.longdouble <= 8, "R adds in doubles here")
  y <- 23.7 + sin(1:60011)
  top <- sum(y)
  f <- function(x) exp(sum(y + 1e-5 * x) - top)
  node <- compiled_node(f)
  expect_identical(node$type, "program")
  x <- seq(-3.1, 2.9, length.out = 131)
  expect_lt(max(abs(evaluate_node(node, x) / vapply(x, f, 0) - 1)), 1e-9)
  expect_translated(function(x) mean(log(pmax(y - 22.1 - x, 0))), points = cbind(c(-1.3, 0.9, NA)))
})
