expect_gathers <- function(f, points) {
  compiled <- mc_compile(f)
  found <- compiled(rep(points, 2000 / length(points)))
  testthat::expect_true(summary(compiled)$compiled)
  testthat::expect_equal(
    c(utils::head(found, length(points))), c(do.call(rbind, lapply(points, f))) + 0
  )
}

test_that("a long vector is looked up as R does", {
  rain <- replace(sqrt(1:5000), 7, NA)
  wet <- rain > 30
  expect_gathers(function(t) rain[abs(t) + 1], c(0, 0.9, 6, 4999, 4999.5, 5000, 1e10, NA))
  expect_gathers(function(t) if (wet[abs(t) + 8]) 1 else 2, c(1, 2000))
  expect_gathers(function(t) sum(rain[abs(t) + 8:10]), c(1, 2000))
})

test_that("a row, a column or an entry of a large matrix is looked up", {
  table <- matrix(sqrt(1:3000), 1000, dimnames = list(NULL, c("a", "b", "c")))
  flipped <- t(table)
  points <- c(0, 1.5, 500, 999)
  expect_gathers(function(t) table[abs(t) + 1, ], points)
  expect_gathers(function(t) table[abs(t) + 1, ][["c"]] - table[abs(t) + 1, "a"], points)
  expect_gathers(function(t) flipped[3:2, abs(t) + 1], points)
  expect_gathers(function(t) table[abs(t) + 1, , drop = FALSE] %*% 1:3, points)
})

test_that("`[[` fails on a name that is not there, though its value is not used", {
  f <- function(t) if (is.na(c(a = 1.3, b = 2.9)[[if (t > 77) "z" else "a"]])) 1 else 2
  compiled <- mc_compile(f)
  expect_null(summary(compiled)$reason)
  expect_identical(compiled(c(0.3, 78)), c(2, NaN))
})

test_that("a row is not filled from a vector that does not fit it", {
  compiled <- mc_compile(dim = 3, function(x) {
    m <- diag(3)
    m[2, ] <- x[x < 77]
    sum(m)
  })
  expect_null(summary(compiled)$reason)
  points <- rbind(c(0.5, 1.25, 3), c(0.5, 78, 79), c(0.5, 1.25, 78), c(78, 79, 80))
  expect_identical(compiled(points), c(6.75, 3.5, NaN, NaN))
})
