#' Compile a function of one point
#'
#' Every function that you give to buffon is translated, if it can be, into a program that runs in
#' vectorised, threaded C. `mc_compile()` does only that step. Use it to see whether a function
#' compiles and, if not, why; or to evaluate it quickly at many points.
#'
#' @section How to write a function:
#' These rules hold wherever buffon takes a function.
#'
#' * A function means its value at one point. `function(x) x * min(10, 10 - x)` and
#'   `function(mu) sum(dnorm(data, mu, log = TRUE))` are right as written, with no [Vectorize()].
#' * In several dimensions it takes one vector (`x[1]`, `sum(x^2)`), one argument a coordinate
#'   (`x, y, z`), or a matrix with a point a row. An argument with a default, or given in `...`, is
#'   not a coordinate.
#' * It returns numbers, as many at every point. A logical counts as 0 or 1.
#' * It keeps the values that its variables had when buffon was given it. See "What is kept".
#' * A density needs no normalising constant. `log = TRUE` says that it returns logs, and one with
#'   a `log` argument of its own, like [dnorm()], is asked for logs.
#' * In samplers and estimators, NaN from overflow in a tail that has already died away counts as 0.
#'   Any other NaN or NA, or a negative density, is an error that shows the point. The result of
#'   `mc_compile()` returns such values as they are.
#' * If it draws random numbers, each point gets its own.
#'
#' A function that is not translated is called back in R, which is slower and means the same.
#' `options(buffon.compile = FALSE)` has every function called back.
#'
#' `mc_compile()` tries `f` at about twenty points between -3 and 100, and ignores those where it
#' fails. If `f` gives a number at none, it is tried again at each call, on the points given and
#' with their column names.
#'
#' @section What is kept:
#' A function that is called back gets its own copy of all that it can reach, so it means the same
#' later, after [saveRDS()] and on a worker. That takes in its helpers, names in strings, formulas
#' and quoted code, your S3 methods and S4 generics, attached data, options read by [getOption()],
#' environments, data.tables, and R6 and Reference Class objects, whose methods act on the copy.
#'
#' * A variable that it sets with `<<-`, or an environment that it assigns into, stays shared.
#' * A warning of class `buffon_warning_unfrozen` names what cannot be copied: an external pointer,
#'   such as a connection's; an object that it assigns into; your S4 methods for others' generics;
#'   the live session, as `get(name, pos = 1)`, `topenv()` and `options()` read it.
#' * Packages, files and environment variables are read as they are at the time. So are S3 methods
#'   that are registered, or that a package's code dispatches to, and names that a package looks up
#'   from a string, as in `lm("y ~ k")`.
#'
#' @section Batches or single points:
#' A function that is called back gets whole batches of points, which is much faster, only if its
#' code shows that they give what single points give. The code is read once, with that of its
#' helpers, and the choice never changes. What depends on the point may go into:
#'
#' * arithmetic, comparisons, `ifelse()`, `pmin()`, `pmax()`, R's mathematical functions and its d,
#'   p and q functions, beside single numbers;
#' * `match()`, `%in%`, `findInterval()`, `y[y < 0] <- 0`, [mc_density()] and its kin, and functions
#'   made by [approxfun()], [splinefun()], [stepfun()] or [ecdf()];
#' * `table[i]`, which may be combined with other such values only if `i` is plainly at least 1, as
#'   `pmax(x, 1)` or `findInterval(x, breaks) + 1` is;
#' * `sapply()`, `vapply()`, `mapply()` and functions made by [Vectorize()], outside `ifelse()`;
#' * for a matrix, `x[, j]`, `rowSums()`, `rowMeans()`, `x %*% b`, `apply(x, 1, f)` and `cbind()`.
#'
#' Anything else means single points: `max()`, `sum()`, `length()`, `x[1]` or `if` on the point,
#' data recycled against it, random draws, side effects and unknown functions. So does a trial batch
#' that differs from single points. `vectorized = TRUE` or `FALSE` overrides the choice, unchecked.
#'
#' @section What is translated:
#' Lengths, indices and the turns of a loop may all depend on the point, or on draws.
#'
#' * **The language**: local variables and their parts (`x[i] <-`); `if`, `ifelse()`, `switch()`,
#'   `&&`, `||`; `for`, `while`, `repeat`, `break`, `next`, `return()`; `stop()`, `stopifnot()`,
#'   `warning()`, and `tryCatch()` for errors; your own helpers, with defaults and `...`; lists,
#'   `with()` and `::`; `sapply()` and its kin, `apply()`, `Reduce()`, `Filter()`, `outer()`,
#'   `do.call()` and `replicate()`.
#' * **Elementwise functions**: arithmetic, comparisons and logic; rounding; exponentials and logs;
#'   trigonometric and hyperbolic functions; `gamma()`, `beta()`, `choose()`, `factorial()` and
#'   their logs; `digamma()`, `trigamma()`, `besselI()`, `besselK()`, `pmin()`, `pmax()`, `is.na()`
#'   and its kin.
#' * **Vectors**: indexing by position, negative position, mask and name; `c()`, `:`, `seq()`,
#'   `rep()`, `rev()`, `head()`, `tail()`, `diff()`, `cumsum()` and its kin; `sort()`, `order()`,
#'   `rank()`, `which()`, `which.max()`, `match()`, `%in%`, `unique()`, `duplicated()`, `rle()`,
#'   `findInterval()`, `combn()`, the set operations, `identical()` and `all.equal()`.
#' * **Summaries**: `sum()`, `prod()`, `min()`, `max()`, `all()`, `any()`, `mean()`, `median()`,
#'   `quantile()`, `var()`, `sd()`, `mad()`, `IQR()`, `cov()`, `cor()`, `scale()`, `ecdf()`.
#' * **Groups**: `factor()`, `cut()`, `table()`, `tabulate()`, `prop.table()`, `tapply()`, `ave()`,
#'   `split()`, `aggregate()` by one factor; `data.frame()`, its rows and columns, `subset()`,
#'   `transform()` and `within()`. Strings may be drawn and compared, and given to `paste()`,
#'   `substr()`, `grepl()` and the like.
#' * **Matrices**: `matrix()`, `cbind()`, `rbind()`, `diag()`, `t()`, `%*%`, `crossprod()`,
#'   `rowSums()` and its kin, `sweep()`, `chol()`, `solve()`, `backsolve()`, `det()`, `kronecker()`,
#'   `dist()` and `mahalanobis()`. So `mvtnorm::dmvnorm()` translates, as do `mvtnorm::rmvnorm()`
#'   and `MASS::mvrnorm()` with a fixed covariance.
#' * **Tests**: the statistic and p-value of `t.test()`, `cor.test()` (Pearson's), `prop.test()` and
#'   `binom.test()`, with their estimates and intervals, and of `chisq.test()`, `var.test()` and
#'   `wilcox.test()`; the p-value of `fisher.test()` on two by two; `p.adjust()`.
#' * **Models**: `lm()` and `aov()`, with `coef()`, `residuals()`, `fitted()`, `confint()`,
#'   `vcov()`, `summary()`, `anova()`, `predict()` and `AIC()`; the coefficients, their table and
#'   the deviance of a logistic or Poisson `glm()`; `filter()`, `arima.sim()` and `acf()`.
#' * **Distributions**: the d, p, q and r functions of the families `unif`, `norm`, `lnorm`, `exp`,
#'   `gamma`, `chisq`, `beta`, `t`, `f`, `cauchy`, `logis`, `weibull`, `pois`, `binom`, `geom`,
#'   `nbinom` and `hyper`, with `ncp` only in `rt()` and `rchisq()`; `dmultinom()`, `rmultinom()`,
#'   `rwilcox()`, `rsignrank()` and `sample()`; [mc_rnorm()] and its kin; buffon's samplers and
#'   compiled functions.
#'
#' What does not depend on the point is computed once, and may also use such functions as `eigen()`,
#' `qr()` and `besselJ()`. A name stands for R's function only if it is that very function. Each
#' program is checked against R at a few points, and is not used if they differ.
#'
#' These are called back: side effects, such as `<<-` and printing; a matrix whose size depends on
#' the point; recursion whose depth does; and any function or option that is not listed.
#'
#' A few functions can warn, and so run on one thread: `beta()`, `choose()`, `lchoose()`,
#' `trigamma()`, and the p and q functions that need an incomplete gamma or beta function or a
#' search. The p-values of `t.test()`, `cor.test()` and `lm()` use threads.
#'
#' @section Differences from R:
#' `mc_compile()` gives R's own values, overflow and all. Samplers and estimators do better: see
#' [mc_formulas].
#'
#' * Results agree with R's to rounding: densities to about 11 digits, or 9 for counts near 100,000,
#'   and their logs to as many decimal places.
#' * Sums, and products of up to 32 numbers, use doubles where R may use a wider type. They can lose
#'   more to cancellation, and overflow on the way to a result near 1e308. Where a term of `%*%`
#'   overflows, R's NaN may be an infinity here.
#' * Integers do not overflow, and `%%` is exact where R's loses digits. With a fixed `a`,
#'   `solve(a, x)` multiplies by its inverse.
#' * NA and NaN may stand for each other, as may 0 and -0. No warning comes with a NaN.
#' * Where branches give a variable two types, it has the wider in both. Where one gives it `NULL`,
#'   `is.null()` is true wherever it is empty.
#' * Random draws follow [set.seed()], but are not those that stats would make.
#'
#' A program gives NaN at a point that it leaves undefined. [mc_replicate()] and its kin then run
#' the simulation in R. These are the points where:
#'
#' * R would fail, other than by `stop()`, as on `if (NA)` or in `chol()`;
#' * an index that depends on the point is 0, or is negative without being written `x[-i]`; or an
#'   assignment has a mask longer than its vector, or a new name that depends on the point;
#' * an NA reaches `sort()`, `rank()`, `scale()`, a function of strings, a test or a model, though
#'   `sort()`, tests and models drop NA as R does if one came when the program was checked;
#' * `which.max()` has only NA, or `switch()` matches nothing;
#' * a level is missing from a model, a two-way table, or a `factor()` that was given no `levels`;
#' * predictors are collinear, or `glm()` would warn.
#'
#' @section Limits:
#' Neither the length of the data nor the turns of a loop add to the size of a program. But a loop
#' that must know its turn, as one that fills a list must, is written out. A function is called back
#' if it needs more than 50,000 calls, counting each turn that is written out; helpers 40 deep;
#' calls nested 250 deep; to factorise a matrix of more than 1,000 rows; or to choose among more
#' than 20,000 strings that it makes.
#'
#' One vector holds at most 2^26 numbers over all the points that run together, which leaves at
#' least a million for one whose length depends on the point. Beyond that, [mc_replicate()] runs in
#' R, and other functions raise an error of class `buffon_error_length`. Ctrl-C and [setTimeLimit()]
#' stop an endless loop.
#'
#' @param f A function of one point.
#' @param ... Further arguments to `f`.
#' @param dim A whole number, the coordinates of a point, or a character vector of the names of two
#'   or more. It need not be given for a function with one argument a coordinate.
#' @param vectorized `NULL`, `TRUE` or `FALSE`: whether `f`, if it is called back, can take a batch
#'   of points. `NULL` finds out from its code.
#' @param compiled,object A result of `mc_compile()`.
#' @param x The points: a numeric vector or, in several dimensions, a matrix with a point a row.
#'   For `print()`, a result of `mc_compile()`.
#' @return `mc_compile()` returns a function of `x`, of class `mc_compiled`, which can be saved. It
#'   gives a value for each point, or a matrix with a row for each if `f` returns several.
#'   `mc_evaluate(compiled, x)` does the same as `compiled(x)`.
#'
#'   `summary()` returns a list with `compiled`, `dim` and, where `compiled` is `FALSE`, the
#'   `reason`.
#' @examples
#' heights <- c(172, 181, 165, 177)
#' log_likelihood <- mc_compile(function(mu) sum(dnorm(heights, mu, 7, log = TRUE)))
#' log_likelihood
#' log_likelihood(c(170, 175, 180))
#'
#' radius <- mc_compile(function(x) sqrt(sum(x^2)), dim = 2)
#' radius(rbind(c(3, 4), c(5, 12)))
#'
#' summary(mc_compile(function(x) besselJ(abs(x), 0)))
#' @export
mc_compile <- function(f, ..., dim = 1, vectorized = NULL) {
  dots <- list(...)
  check_function(f, "f")
  check_flag(vectorized, "vectorized", null = TRUE)
  if (missing(dim)) dim <- implied_dimension(f, dots)
  names <- if (is.character(dim) && length(dim) > 1 && !anyDuplicated(dim)) dim
  dim <- if (is.null(names)) check_count(dim, "dim", 1, 1e5) else length(names)
  spec <- list(
    format = saved_format, dim = dim, vectorized = vectorized, compile = compile_option(),
    binding = bind_function(f, dim, dots, names = names)
  )
  spec$coordinates <- names
  spec <- c(spec, compile_at(spec, trial_points(dim)))
  # What gave no number is tried again on the points that it is called with, and their names.
  spec$binding <- if (spec$untried) freeze_binding(spec$binding)
  saved_function("function(x) buffon::mc_evaluate(spec, x)", spec, "mc_compiled")
}

# A function's domain is not known, so it is tried on the ranges that are most often meant.
trial_points <- function(dim) {
  box <- function(lower, upper, count) probe_points(rep(lower, dim), rep(upper, dim), count)
  rbind(box(-3, 3, 8), box(0, 1, 6), round(box(0, 6, 3)), box(1, 100, 3))
}

# The node for a function, from those of the points at which it works. If it works at none, the
# result has only the `failure`.
compile_at <- function(spec, points) {
  attempt <- function(points) {
    withCallingHandlers(
      new_evaluator(
        spec$binding, points,
        vectorized = spec$vectorized, compile = spec$compile, rescue = "none"
      ),
      warning = function(w) {
        if (!inherits(w, "buffon_warning_unfrozen")) tryInvokeRestart("muffleWarning")
      }
    )
  }
  evaluator <- catching(attempt(points), error = identity)
  if (inherits(evaluator, "error")) {
    working <- working_points(spec$binding, points, spec$vectorized)
    if (is.null(working)) {
      why <- sub("[.]?\n.*", "", conditionMessage(evaluator))
      reason <- paste0("it failed at every point tried (", why, ")")
      if (ncol(points) > 1 && is.null(spec[["coordinates"]])) {
        reason <- paste0(reason, ". If it reads coordinates by name, give their names as `dim`")
      }
      return(list(compiled = FALSE, reason = reason, untried = TRUE, failure = evaluator))
    }
    evaluator <- attempt(working)
  }
  list(
    node = evaluator$node, compiled = evaluator$compiled, reason = evaluator$reason,
    names = evaluator$names, random = evaluator$random || has_draws(evaluator$node),
    untried = !evaluator$compiled && all(is.na(evaluator$values))
  )
}

compile_again <- function(spec, points) {
  if (!is.list(spec[["binding"]])) fail_damaged("binding")
  if (spec$dim > 1 && length(spec$binding$arguments) == 1 && !is.null(colnames(points))) {
    names(spec$binding$arguments[[1]]) <- colnames(points)
  }
  points <- matrix(points, ncol = spec$dim)
  found <- compile_at(spec, points[spaced_rows(nrow(points), 12), , drop = FALSE])
  if (!is.null(found$failure)) stop(found$failure)
  found
}

# Points that name the same coordinates in another order are put in this one.
in_named_order <- function(x, names) {
  given <- if (is.null(dim(x))) names(x) else colnames(x)
  if (length(given) != length(names) || !setequal(given, names)) {
    return(x)
  }
  if (is.null(dim(x))) x[names] else x[, names, drop = FALSE]
}

compiled_spec <- function(compiled, name) {
  if (missing(compiled)) missing_argument(name, "a result of `mc_compile()`")
  spec <- if (inherits(compiled, "mc_compiled")) environment(compiled)$spec else compiled
  if (!is.list(spec) || is.null(spec[["compile"]])) {
    bad_argument(name, "a result of `mc_compile()`", compiled)
  }
  check_spec(spec, "function")
}

#' @rdname mc_compile
#' @export
mc_evaluate <- function(compiled, x) {
  spec <- compiled_spec(compiled, "compiled")
  if (isTRUE(spec[["gradient"]])) {
    return(evaluate_gradient(spec, x))
  }
  if (!missing(x) && !is.null(spec[["coordinates"]])) x <- in_named_order(x, spec$coordinates)
  points <- check_points(x, "x", spec$dim)
  if (isTRUE(spec$untried)) {
    if (length(points) == 0) {
      return(numeric())
    }
    spec <- compile_again(spec, points)
  }
  if (!is.list(spec[["node"]]) || !is_number(spec$node[["inputs"]])) fail_damaged("node")
  evaluate_node(spec$node, points, names = spec$names)
}

#' @rdname mc_compile
#' @export
summary.mc_compiled <- function(object, ...) {
  spec <- compiled_spec(object, "object")
  structure(
    list(compiled = spec$compiled, reason = spec$reason, dim = spec$dim),
    class = "summary.mc_compiled"
  )
}

#' @export
print.summary.mc_compiled <- function(x, ...) {
  how <- if (x$compiled) "It runs in C" else paste("It is called back in R, because", x$reason)
  coordinates <- if (x$dim == 1) "one number" else paste(show_count(x$dim), "coordinates")
  writeLines(strwrap(paste0("A function of ", coordinates, ". ", how, ".")))
  invisible(x)
}

#' @rdname mc_compile
#' @export
print.mc_compiled <- function(x, ...) {
  print(summary(x))
  invisible(x)
}
