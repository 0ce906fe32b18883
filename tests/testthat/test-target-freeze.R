test_that("a frozen function keeps its variables, its helpers' too", {
  rate <- 2
  settings <- list(scale = function(x) x * rate)
  store <- list2env(list(shift = 1))
  countdown <- function(k) if (k == 0) rate else countdown(k - 1)
  frozen <- freeze(function(x, power = rate) settings$scale(x)^power + store$shift + countdown(3))
  rate <- 100
  store$shift <- 100
  expect_identical(frozen(3), 39)
})

test_that("it leaves behind what the function does not use", {
  y <- numeric(1e5)
  frozen <- freeze(function(x) {
    y <- x + 1
    y
  })
  expect_lt(length(serialize(utils::removeSource(frozen), NULL)), 1e4)
})

test_that("quoted code inside an object does not bring along the variables of its helpers", {
  x <- y <- numeric(1e5)
  cdf <- ecdf(c(1.3, 2.9))
  expect_false(exists("x", environment(freeze(function(z) cdf(z))), inherits = FALSE))
})

test_that("what the function assigns to stays shared", {
  calls <- 0
  log <- new.env()
  frozen <- freeze(function(x) {
    calls <<- calls + 1
    log$last <- x
  })
  frozen(1)
  frozen(7)
  expect_identical(c(calls, log$last), c(2, 7))
})

test_that("the dots and missing arguments of an enclosing function do no harm", {
  make <- function(..., unused) function(x) if (x > 9) unused else dnorm(x, ...)
  expect_identical(freeze(make(mean = 2))(1), dnorm(1, 2))
})

# Each way sets up a workspace in which f(2) is 7.4, and then spoils it.
way <- function(setup, spoil = NULL, needs = "base") {
  list(setup = substitute(setup), spoil = substitute(spoil), needs = needs)
}

# nolint start: object_usage_linter, object_name_linter, T_and_F_symbol_linter.
ways <- list(
  inner_default = way(f <- function(x) (function(z, rate = k) z * rate)(x)),
  used_before_set = way(f <- function(x) {
    k <- k * x
    k
  }),
  set_in_a_branch = way(f <- function(x) {
    if (x > 5) k <- 1
    k * x
  }),
  local_hides_function = way(f <- function(x) {
    times <- 1
    times(x) * times
  }),
  variable_hides_function = way(f <- local({
    times <- 1
    function(x) times(x) * times
  })),
  variable_hides_base = way({
    c <- 3.7
    f <- function(x) prod(c(c, x))
  }, c <- function(...) 0),
  base_masked_later = way(
    f <- function(x) abs(pmax(x, 0)) * T * k, abs <- pmax <- T <- function(...) 0
  ),
  sapply_string = way(f <- function(x) sapply(x, "times")),
  do_call_string = way(f <- function(x) do.call("times", list(x))),
  match_fun = way({
    chosen <- "times"
    f <- function(x) (function(g) match.fun(g))(chosen)(x)
  }),
  outer_and_reduce = way({
    both <- function(a, b) times(a) * b
    add <- function(a, b) a + b
    f <- function(x) Reduce("add", outer(x, c(0.5, 0.5), "both"))
  }),
  get = way(f <- function(x) if (exists("k")) x * get("k")),
  mget = way(f <- function(x) x * mget("k", inherits = TRUE)$k),
  pasted_variable = way({
    rate1 <- 3.7
    f <- function(x) x * get(sprintf("rate%d", 1))
  }),
  pasted_function = way(f <- function(x) do.call(paste0("tim", "es"), list(x))),
  parsed = way(f <- function(x) eval(parse(text = "times(x) * k / 3.7"))),
  quoted = way({
    code <- list(quote(times(x)), expression(k / 3.7))
    f <- function(x) eval(code[[1]]) * eval(code[[2]])
  }),
  formula = way({
    model <- ~ I(k * z) - 1
    f <- function(x) model.matrix(model, data.frame(z = x))[[1]]
  }),
  embedded = way(f <- eval(bquote(function(x) .(times)(x)))),
  workspace = way(f <- function(x) x * sqrt(.GlobalEnv$k * globalenv()[["k"]])),
  replacement = way({
    `first<-` <- function(x, value) c(k * value, x[-1])
    f <- function(x) {
      y <- list(a = 0)
      first(y$a) <- x
      y$a
    }
  }),
  operator = way({
    `%by%` <- function(a, b) a * b * k
    f <- function(x) x %by% 1
  }),
  s3 = way({
    size <- function(object, x) UseMethod("size")
    size.small <- function(object, x) NextMethod()
    size.default <- function(object, x) times(x)
    f <- function(x) size(structure(1, class = "small"), x)
  }),
  s3_group = way({
    Ops.money <- function(e1, e2) get(.Generic)(k, e2)
    price <- structure(0, class = "money")
    f <- function(x) price * x
  }),
  s4 = way({
    setClass("Rate", representation(by = "function"))
    setGeneric("scaled", function(object, x) standardGeneric("scaled"))
    setMethod("scaled", "Rate", function(object, x) object@by(x) * k / 3.7)
    rate <- new("Rate", by = times)
    f <- function(x) scaled(rate, x)
  }, setMethod("scaled", "Rate", function(object, x) 0)),
  enclosing_dots = way({
    make <- function(...) function(x) list(...)[[1]](x)
    f <- make(times)
  }),
  numbered_dots = way(f <- (function(...) function(x) x * ..1)(k)),
  promise = way(f <- (function(rate) function(x) x * rate)(k)),
  failing_promise = way({
    delayedAssign("unused", stop("never wanted"))
    f <- function(x) if (x > 9) unused else times(x)
  }),
  active = way({
    makeActiveBinding("current", function() k, environment())
    f <- function(x) x * current
  }),
  classed_list = way({
    model <- structure(list(parts = list(times)), class = "model")
    f <- function(x) model$parts[[1]](x)
  }),
  attribute = way({
    model <- structure(1, link = times)
    f <- function(x) attr(model, "link")(x)
  }),
  nested_environments = way({
    stores <- list(list2env(list(inner = list2env(list(rate = 3.7)))))
    stores[[1]]$inner$up <- stores[[1]]
    f <- function(x) x * stores[[1]]$inner$up$inner$rate
  }, stores[[1]]$inner$rate <- 0),
  inherited = way({
    inner <- new.env(parent = list2env(list(rate = 3.7)))
    f <- function(x) x * with(inner, rate)
  }, assign("rate", 0, parent.env(inner))),
  unused_setter = way({
    model <- (function(rate) list(set = function(to) rate <<- to, at = function(x) x * rate))(3.7)
    f <- function(x) model$at(x)
  }, model$set(0)),
  own_accumulator = way(f <- function(x) {
    total <- times(1)
    k <- 0
    lapply(1:2, function(i) k <<- k + total)
    k
  }),
  attached_data = way({
    attach(list(height = 3.7), name = "survey")
    f <- function(x) x * height
  }, detach("survey")),
  attached_package = way({
    library(tools)
    f <- function(x) times(x) * nchar(file_ext("a.b")) * stats::dunif(0.5)
  }, detach("package:tools")),
  namespace_child = way({
    f <- local(function(x) times(x) * dunif(0.5), new.env(parent = asNamespace("stats")))
  }),
  vectorized = way(f <- Vectorize(times)),
  option = way({
    options(my.rate = 3.7)
    f <- function(x) x * getOption("my.rate") * getOption("my.unset", 1)
  }, options(my.rate = 0, my.unset = 0)),
  prefixed_option = way({
    options(my.rate = 3.7)
    f <- function(x) x * base::getOption("my.rate") * stats::dunif(base:::getOption("my.no", 0.5))
  }, options(my.rate = 0, my.no = 9)),
  prefixed_lookup = way(f <- function(x) x * sqrt(base::get("k") * base::globalenv()$k)),
  data_table = way(needs = "data.table", {
    table <- data.table::data.table(rate = c(1.2, 2.5))
    column <- table$rate
    f <- function(x) x * (table[, sum(rate)] + sum(column)) / 2
  }, data.table::set(table, 1L, "rate", 0)),
  r6 = way(needs = "R6", {
    Base <- R6::R6Class("Base", list(at = function(x) x * private$rate), list(rate = 3.7))
    model <- R6::R6Class(inherit = Base, active = list(one = function() k / 3.7), public = list(
      calls = 0,
      set = function(to) private$rate <- to,
      at = function(x) {
        self$calls <- self$calls + 1
        super$at(x) * self$one
      }
    ))$new()
    f <- function(x) model$at(x)
  }, model$set(0)),
  r6_method = way(needs = "R6", {
    model <- R6::R6Class(public = list(rate = 3.7, last = 0, at = function(x) {
      self$last <- x * self$rate
    }))$new()
    f <- model$at
  }, model$rate <- 0),
  r6_generator = way(needs = "R6", {
    Model <- R6::R6Class(public = list(at = function(x) times(x)))
    f <- function(x) Model$new()$at(x)
  }),
  reference_class = way({
    model <- setRefClass("Model", fields = list(rate = "numeric"), methods = list(
      at = function(x) x * sqrt(rate * .self$rate) * k / 3.7,
      set = function(to) rate <<- to
    ))$new(rate = 3.7)
    f <- function(x) model$at(x)
    f(1)
  }, model$set(0))
)
# nolint end

test_that("a frozen function means the same later, and in another process", {
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  usable <- Filter(function(way) nzchar(system.file(package = way$needs)), ways)
  file <- withr::local_tempfile()
  later <- callr::r(args = list(usable, file), function(ways, file) {
    options(warn = 2)
    frozen <- list()
    values <- lapply(names(ways), function(name) {
      evalq(times <- function(x) x * (k), globalenv())
      assign("k", 3.7, globalenv())
      eval(ways[[name]]$setup, globalenv())
      frozen[[name]] <<- asNamespace("buffon")$freeze(get("f", globalenv()))
      eval(ways[[name]]$spoil, globalenv())
      for (word in ls(globalenv())) {
        if (!word %in% c("c", "abs", "pmax", "T")) rm(list = word, envir = globalenv())
      }
      on.exit(rm(list = ls(globalenv()), envir = globalenv()))
      tryCatch(frozen[[name]](2), error = conditionMessage)
    })
    saveRDS(lapply(frozen, serialize, NULL), file)
    stats::setNames(values, names(ways))
  })
  elsewhere <- callr::r(args = list(file), function(file) {
    lapply(readRDS(file), function(f) tryCatch(unserialize(f)(2), error = conditionMessage))
  })
  for (name in names(usable)) {
    expect_equal(later[[name]], 7.4, label = paste(name, "later"))
    expect_equal(elsewhere[[name]], 7.4, label = paste(name, "elsewhere"))
  }
})

test_that("a default in an inner function is seen, translated or not", {
  for (compile in c(TRUE, FALSE)) {
    withr::local_options(buffon.compile = compile)
    m <- 0
    lp <- function(x) {
      prior <- function(z, mean = m) dnorm(z, mean)
      prior(x)
    }
    set.seed(1)
    first <- mc_importance(function(x) x, lp, n = 2e4)
    m <- 1.3
    expect_covers(mc_importance(function(x) x, lp, n = 2e4), 1.3)
    expect_covers(mc_extend(first, 2e4), 0)
  }
})

test_that("values in the dots are frozen, unless the function assigns into them", {
  withr::local_options(buffon.compile = FALSE)
  store <- list2env(list(rate = 3.7))
  log <- new.env()
  f <- mc_compile(store = store, log = log, function(x, store, log) log$last <- x * store$rate)
  store$rate <- 0
  expect_identical(c(f(2), log$last), c(7.4, 7.4))
})

test_that("match.fun() finds a function's helpers from the call that buffon makes", {
  times <- function(x) 3.7 * x
  node <- callback_node(freeze_binding(bind_function(function(x) match.fun("times")(x), 1)), 1L)
  expect_identical(evaluate_node(node, 2), 7.4)
})

test_that("what one helper assigns to is shared with the others", {
  store <- new.env()
  last <- 0
  read <- function() store$last + last
  write <- function(x) store$last <- last <<- x
  frozen <- freeze(list(read, function(x) write(x)))
  frozen[[2]](3.7)
  expect_identical(frozen[[1]](), 7.4)
})

test_that("an active binding still runs each time, and so gets single points", {
  withr::local_options(buffon.compile = FALSE)
  count <- 0
  makeActiveBinding("ticket", function() count <<- count + 1, environment())
  expect_identical(diff(mc_compile(function(x) 0 * x + ticket)(1:3)), c(1, 1))
  expect_false(is_elementwise(callback_node(bind_function(function(x) x + ticket, 1), 1L)))
})

test_that("a table changed by reference leaves a function as it was", {
  skip_if_not_installed("data.table")
  cases <- expand.grid(rows = c(1, 5, 500), compile = c(TRUE, FALSE))
  for (case in split(cases, seq_len(nrow(cases)))) {
    withr::local_options(buffon.compile = case$compile)
    rows <- case$rows
    table <- data.table::data.table(y = seq_len(rows) / 7)
    functions <- list(
      function(x) sum((table$y - x)^2), function(x) table$y[max(1, x)],
      function(x) sum(dt(table$y, x))
    )
    compiled <- lapply(functions, mc_compile)
    before <- lapply(functions, function(f) f(1) + 0)
    data.table::set(table, 1L, "y", 99)
    expect_equal(lapply(compiled, function(f) f(1)), before)
  }
})

test_that("what cannot be frozen is named in a warning", {
  withr::local_options(buffon.compile = FALSE)
  connection <- withr::local_connection(textConnection("a"))
  expect_warning(mc_compile(function(x) x * isOpen(connection)), class = "buffon_warning_unfrozen")
  object <- structure(new.env(), class = "recorder")
  expect_warning(mc_compile(function(x) object$last <- x), class = "buffon_warning_unfrozen")
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  warned <- callr::r(function() {
    evalq(envir = globalenv(), {
      setClass("Money", representation(amount = "numeric"))
      setMethod("*", c("Money", "numeric"), function(e1, e2) e1@amount * e2)
      price <- new("Money", amount = 3.7)
      tryCatch(buffon::mc_compile(function(x) price * x), warning = class)
    })
  })
  expect_identical(warned[1], "buffon_warning_unfrozen")
})

test_that("a look into the live session gets a warning", {
  for (look_up in expression(
    get("pi", pos = 1), get("pi", 1L), get("pi", pos = ".GlobalEnv"),
    get("pi", envir = as.environment(1)), eval(quote(pi), sys.frame(0)),
    get("pi", topenv()), options()$digits, options("digits")[[1]]
  )) {
    f <- eval(bquote(function(x) x * .(look_up)))
    expect_warning(mc_compile(f), "live session", class = "buffon_warning_unfrozen")
  }
  expect_no_warning(mc_compile(function(x) x * get("k", as.environment(list(k = 3.7)))))
  expect_no_warning(mc_compile(function(x) x * get("pi", pos = -1)))
})

test_that("a long sum is read without deep recursion", {
  rate <- 3.7
  f <- function(x) NULL
  body(f) <- Reduce(function(sum, k) call("+", sum, k + 0.5), 1:50000, quote(rate * x[3]))
  expect_identical(environment(freeze(f))$rate, 3.7)
  expect_identical(highest_index(body(f), "x"), 3)
  expect_identical(spelled_names(call("c", a = body(f))), "a")
  node <- callback_node(bind_function(f, 1), 1L)
  expect_false(is_elementwise(node))
  found <- constants_of(list(evaluator = list(node = node)))
  expect_identical(found[1:3], c(3, 1.5, 2.5))
})

test_that("the words of some code are found wherever they stand", {
  words <- code_words(quote({
    names(a$b)[1] <- c(first = 1)
    for (i in 1:2) d <- function(e) if (missing(e)) g <<- list(second = 2)
  }))
  expect_identical(words$modified, c("a", "d"))
  expect_identical(words$labels, c("first", "second"))
  expect_identical(words$missing, "e")
})
