# The wide form of a value is m * exp(e), for traced values m and e, so it has no limit of range.
# Either may be NULL, for 1 and 0. In a `unit` form, m is a sign and e is as long as the value.

wide_form <- function(e, m = NULL, unit = is.null(m)) list(e = e, m = m, unit = unit)

# A unit form whose signs, if it has any, are already as many as its elements.
spread_form <- function(e, signs) c(wide_form(e, signs, unit = TRUE), spread = !is.null(signs))

in_plain <- function(form) {
  if (is.null(form$m)) exp(form$e) else operate("exact_times", form$m, exp(form$e))
}

sign_of <- function(x) operate("ifelse", x < 0, -1, 1)

# A sign for each element of a unit form.
signs_of <- function(form) {
  if (isTRUE(form[["spread"]])) {
    return(form$m)
  }
  sign <- form$m %||% 1
  operate("ifelse", operate("is.na", form$e), sign, sign)
}

masked_form <- function(form, gate) {
  form$e <- operate("ifelse", gate, form$e, -Inf)
  if (!is.null(form$m)) form$m <- operate("ifelse", gate, form$m, 1)
  form
}

# The form that costs least: a value within range is its own mantissa.
any_form <- function(pass, id) {
  pass$forms[[id]] %||%
    if (pass$extreme[id]) unit_form(pass, id) else wide_form(NULL, plain_value(pass, id))
}

unit_form <- function(pass, id) {
  if (is.null(pass$units[[id]])) {
    form <- pass$forms[[id]] %||% near_one_form(pass, id) %||% known_form(pass, id)
    form <- as_unit(form %||% wide_form(NULL, plain_value(pass, id)), pass$signed[id])
    pass$units[[id]] <- form
  }
  pass$units[[id]]
}

as_unit <- function(form, signed) {
  if (form$unit) {
    return(if (signed) form else wide_form(form$e))
  }
  # A zero is not signed, but may have a negative mantissa.
  e <- plus_or_zero(form$e, log(if (signed || !is.null(form$e)) abs(form$m) else form$m))
  wide_form(e, if (signed) sign_of(form$m), unit = TRUE)
}

known_form <- function(pass, id) {
  numbers <- known_numbers(pass, id)
  if (!is.null(numbers) && !pass$signed[id]) wide_form(held(pass, log(numbers)))
}

held <- function(pass, numbers) traced(pass$tape, emit_data(pass$tape, numbers))

is_constant_one <- function(pass, id) identical(known_numbers(pass, id), 1)

# For a value that is 1 + y, that y, unless it may overflow.
excess_over_one <- function(pass, id) {
  given <- arguments_of(pass, id)
  if (pass$near_one[id] && !pass$huge[id]) {
    first <- is_constant_one(pass, given[1])
    y <- plain_value(pass, given[1 + first])
    if (pass$source[[id]]$op == "-") {
      if (first) -y
    } else if (first || is_constant_one(pass, given[2])) {
      y
    }
  }
}

near_one_form <- function(pass, id) {
  y <- excess_over_one(pass, id)
  if (is.null(y)) {
    return(NULL)
  }
  x <- plain_value(pass, id)
  e <- log1p(if (pass$signed[id]) operate("pmax", y, -2 - y) else y)
  # A difference that has been made exact knows more of its zero than y does.
  if (pass$cancels[id]) e <- operate("ifelse", y > -0.5, e, log(abs(x)))
  wide_form(e, if (pass$signed[id]) sign_of(x), unit = TRUE)
}

# The log of a value, which is NaN where that is negative.
log_value <- function(pass, id) {
  form <- pass$forms[[id]]
  if (is.null(form) && !pass$cancels[id]) {
    y <- excess_over_one(pass, id)
    return(if (is.null(y)) log(plain_value(pass, id)) else log1p(y))
  }
  form <- unit_form(pass, id)
  if (is.null(form$m)) form$e else operate("ifelse", form$m < 0 & form$e > -Inf, NaN, form$e)
}

# Arithmetic ----

plus_or_zero <- function(a, b) if (is.null(a)) b else if (is.null(b)) a else a + b
times_or_one <- function(a, b) if (is.null(a)) b else if (is.null(b)) a else a * b

negated_form <- function(form) wide_form(form$e, -(form$m %||% lift(form$e, 1)), form$unit)

inverted_form <- function(form) {
  m <- if (form$unit) form$m else 1 / form$m
  wide_form(if (!is.null(form$e)) -form$e, m, form$unit)
}

# The forms of the two sides of a product, of which one at least has an exponent.
factor_forms <- function(pass, given, id) {
  forms <- lapply(given, any_form, pass = pass)
  logs <- pass$exponential[id] || (is.null(forms[[1]]$e) && is.null(forms[[2]]$e))
  # Mantissas that had been multiplied together could leave the range themselves.
  if (logs || !(forms[[1]]$unit || forms[[2]]$unit || any(pass$stepwise[given]))) {
    forms <- lapply(given, unit_form, pass = pass)
  }
  forms
}

product_form <- function(a, b) {
  wide_form(plus_or_zero(a$e, b$e), times_or_one(a$m, b$m), a$unit && b$unit)
}

# An exponent that can be taken off others, as an infinite one cannot.
finite_shift <- function(e) clamp(e, -.Machine$double.xmax, .Machine$double.xmax)

shifted <- function(form, shift) times_or_one(form$m, exp(form$e - shift))

# For unit forms.
sum_form <- function(a, b) {
  if (is.null(a$m) && is.null(b$m)) {
    return(wide_form(operate("log_add", a$e, b$e)))
  }
  shift <- finite_shift(operate("pmax", a$e, b$e))
  wide_form(shift, shifted(a, shift) + shifted(b, shift))
}

# exp(a) - exp(b), which keeps its digits where a and b are both near 0.
difference_form <- function(a, b) {
  shift <- finite_shift(operate("pmax", a, b))
  wide_form(shift, expm1(a - shift) - expm1(b - shift))
}

wide_sum <- function(pass, given, step, id) {
  if (!(pass$near_one[id] && !pass$huge[id])) {
    sum_form(unit_form(pass, given[1]), unit_form(pass, given[2]))
  }
}

wide_difference <- function(pass, given, step, id) {
  if (is_constant_one(pass, given[1]) && is_distribution(pass, given[2])) {
    return(wide_form(other_tail(pass, given[2], log = TRUE)))
  }
  if (is_constant_one(pass, given[1]) && !pass$huge[id]) {
    return(NULL)
  }
  a <- unit_form(pass, given[1])
  b <- unit_form(pass, given[2])
  if (is.null(a$m) && is.null(b$m)) difference_form(a$e, b$e) else sum_form(a, negated_form(b))
}

wide_quotient <- function(pass, given, step, id) {
  terms <- if (identical(pass$source[[given[2]]]$op, "+")) arguments_of(pass, given[2])
  own <- Position(function(term) is_same_value(pass, term, given[1]), terms)
  # The log of a / (a + b) keeps its digits near 0 only as that of 1 / (1 + b / a).
  if (!is.na(own) && !any(pass$signed[terms])) {
    odds <- unit_form(pass, terms[-own])$e - unit_form(pass, given[1])$e
    return(wide_form(-operate("log_add", 0, odds)))
  }
  forms <- factor_forms(pass, given, id)
  product_form(forms[[1]], inverted_form(forms[[2]]))
}

# Whether two values come from the same few steps, as exp(x) does when it is written twice.
is_same_value <- function(pass, a, b, depth = 6) {
  if (a == b) {
    return(TRUE)
  }
  steps <- pass$source[c(a, b)]
  given <- lapply(steps, function(step) unlist(step[["args"]]))
  repeatable <- is.list(steps[[1]][["args"]]) ||
    any(steps[[1]]$op == c("constant", "data", "take", "product"))
  depth > 0 && repeatable &&
    identical(steps[[1]][names(steps[[1]]) != "args"], steps[[2]][names(steps[[2]]) != "args"]) &&
    all(vapply(seq_along(given[[1]]), function(k) {
      is_same_value(pass, given[[1]][k], given[[2]][k], depth - 1)
    }, NA))
}

wide_power <- function(pass, given, step, id) {
  base <- unit_form(pass, given[1])
  exponent <- plain_value(pass, given[2])
  e <- operate("absorb", exponent, base$e) # R has 1 for 1^y and x^0, whatever the other is
  parity <- unique((known_numbers(pass, given[2]) %||% NA) %% 2)
  if (is.null(base$m) || identical(parity, 0)) {
    return(wide_form(e))
  }
  if (identical(parity, 1)) {
    return(wide_form(e, base$m, unit = TRUE))
  }
  sign <- base$m^exponent
  # A fractional power of a negative number is NaN, and that must show in the exponent.
  wide_form(e + 0 * sign, sign, unit = TRUE)
}

# Arrays ----

# The rule for a step that only chooses among the elements of the arguments at `places`.
choosing <- function(places = NULL, signed = TRUE) {
  function(pass, given, step, id) {
    chosen <- places %||% seq_along(given)
    if (signed || !any(pass$signed[given])) {
      forms <- lapply(given[chosen], unit_form, pass = pass)
      on <- function(parts) step_on(pass, step, replace(pass$plain[given], chosen, unlist(parts)))
      sign <- if (pass$signed[id]) on(lapply(forms, signs_of))
      spread_form(on(lapply(forms, `[[`, "e")), sign)
    }
  }
}

step_on <- function(pass, step, arguments) {
  traced(pass$tape, copy_step(pass, step, 1L, as.integer(arguments)))
}

# An array with one exponent for all its elements.
common_exponent <- function(pass, id) {
  if (!pass$extreme[id]) {
    return(wide_form(NULL, plain_value(pass, id)))
  }
  form <- unit_form(pass, id)
  shift <- finite_shift(traced(pass$tape, emit_fold(pass$tape, "pmax", as.integer(form$e))))
  wide_form(shift, shifted(form, shift))
}

# For a fold or a scan.
wide_totals <- function(pass, given, step, id) {
  if (step$with == "*") {
    form <- unit_form(pass, given)
    sign <- if (pass$signed[given]) step_on(pass, step, signs_of(form))
    wide_form(step_on(pass, replace(step, "with", "+"), form$e), sign, unit = TRUE)
  } else if (step$with != "+") {
    choosing(signed = FALSE)(pass, given, step, id)
  } else if (pass$extreme[given]) {
    form <- common_exponent(pass, given)
    wide_form(form$e, step_on(pass, step, form$m))
  }
}

wide_matrix_product <- function(pass, given, step, id) {
  if (any(pass$extreme[given])) {
    a <- common_exponent(pass, given[1])
    b <- common_exponent(pass, given[2])
    wide_form(plus_or_zero(a$e, b$e), step_on(pass, step, c(a$m, b$m)))
  }
}

# Special functions ----

is_distribution <- function(pass, id) {
  node <- pass$source[[id]][["node"]]
  identical(node$type, "special") && startsWith(node$name, "p") && !node$log
}

# The call that defines a value, with other options and without the terms that it may share.
call_again <- function(pass, id, ...) {
  node <- utils::modifyList(plain_special(pass$source[[id]]$node), list(...))
  call_node(node, plain_value(pass, arguments_of(pass, id)[seq_len(node$inputs)]))
}

other_tail <- function(pass, id, log) {
  call_again(pass, id, lower_tail = !pass$source[[id]]$node$lower_tail, log = log)
}

# -1 to the power of a count, where that is positive.
alternating <- function(count) 1 - 2 * (operate("pmax", count, 0) %% 2)

wide_call <- function(pass, given, step, id) {
  x <- plain_value(pass, given[1])
  switch(step$node$name,
    gamma = wide_form(lgamma(x), if (pass$signed[id]) alternating(-floor(x)), unit = TRUE),
    beta = wide_form(call_again(pass, id, name = "lbeta")),
    choose = {
      n <- known_numbers(pass, given[1])
      # These many of the factors n, n - 1, ..., n - k + 1 are negative.
      sign <- if (is.null(n) || !isTRUE(all(n >= 0 & n == round(n)))) {
        alternating(round(plain_value(pass, given[2])) - operate("pmax", floor(x) + 1, 0))
      }
      wide_form(call_again(pass, id, name = "lchoose"), sign, unit = TRUE)
    },
    if (is_distribution(pass, id)) {
      wide_form(call_again(pass, id, log = TRUE))
    } else if (!step$node$log) {
      step$node$log <- TRUE
      wide_form(log_binomial(pass, given, step, id) %||% step_on(pass, step, pass$plain[given]))
    }
  )
}

# Each gets the pass, the ids of the step's arguments, the step, and the id of its value. It gives a
# wide form, or NULL if the plain value is as good.
wide_rules <- list(
  exp = function(pass, given, ...) wide_form(plain_value(pass, given)),
  expm1 = function(pass, given, ...) difference_form(plain_value(pass, given), 0),
  sinh = function(pass, given, ...) {
    x <- plain_value(pass, given)
    difference_form(x - log(2), -x - log(2))
  },
  cosh = function(pass, given, ...) {
    x <- plain_value(pass, given)
    wide_form(operate("log_add", x, -x) - log(2))
  },
  negate = function(pass, given, ...) negated_form(unit_form(pass, given)),
  abs = function(pass, given, ...) wide_form(unit_form(pass, given)$e),
  `+` = wide_sum, `-` = wide_difference,
  `*` = function(pass, given, step, id) do.call(product_form, factor_forms(pass, given, id)),
  `/` = wide_quotient, `^` = wide_power,
  sqrt = function(pass, given, ...) wide_form(0.5 * log_value(pass, given)),
  ifelse = choosing(2:3), pmin = choosing(signed = FALSE), pmax = choosing(signed = FALSE),
  join = choosing(), take = choosing(1), keep = choosing(1), put = choosing(c(1, 3)),
  choose = choosing(2:3), fold = wide_totals, scan = wide_totals, product = wide_matrix_product,
  call = wide_call
)
