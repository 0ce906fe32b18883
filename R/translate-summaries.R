# Rules for functions that combine the elements of a vector.

neutral_elements <- list(`+` = 0, `*` = 1, pmin = Inf, pmax = -Inf, `&` = TRUE, `|` = FALSE)

# Combines all elements of a symbolic value by one of those operations.
sym_fold <- function(name, x, na.rm = FALSE, mean = FALSE) {
  check_numbers_only(x)
  type <- if (name %in% c("&", "|")) "logical" else if (mean) "double" else whole_type(x)
  neutral <- neutral_elements[[name]]
  kept <- .subset2(x, "kept")
  if (mean && !is.null(kept)) {
    return(sym_fold("+", x) / sym_length(x))
  }
  # A summary of x[mask] need not gather it.
  if (!is.null(kept)) x <- sym_select(kept$mask, kept$x, neutral)
  if (na.rm) x <- sym_select(sym_is_na(x), neutral, x)
  if (!is_one(x)) {
    return(new_symbolic(x$state, emit_fold(x$state$tape, name, x$id, mean), 1, type))
  }
  if (type == "logical" && x$type != "logical") x <- x != 0
  new_symbolic(x$state, x$id, 1, type)
}

# R multiplies with a wider exponent than a double has, so a long product is taken through logs.
sym_product <- function(x, na.rm) {
  x$type <- "double"
  plain <- function() sym_fold("*", x, na.rm)
  by_logs <- function() exp(sym_fold("+", log(abs(x)), na.rm)) * sym_fold("*", sign(x), na.rm)
  if (is.na(x$size)) {
    sym_select(sym_length(x) <= few_parts, plain(), by_logs())
  } else if (x$size <= few_parts) {
    plain()
  } else {
    by_logs()
  }
}

# The rule for sum(), max() and their kin, which take any number of vectors.
summarising <- function(name, operation) {
  function(..., na.rm = FALSE) {
    require_known(na.rm)
    parts <- list(...)
    symbolic <- vapply(parts, is_symbolic, NA)
    for (part in parts[!symbolic]) check_numbers_only(part)
    totals <- lapply(parts[symbolic], function(x) {
      if (name == "prod") sym_product(x, na.rm) else sym_fold(operation, x, na.rm)
    })
    if (!all(symbolic)) totals <- c(totals, do.call(name, c(parts[!symbolic], na.rm = na.rm)))
    if (length(totals) == 1) totals[[1]] else Reduce(math_rules[[operation]], totals)
  }
}

cumulative <- function(operation) {
  function(x) {
    check_numbers_only(x)
    type <- if (operation == "*") "double" else whole_type(x)
    totals <- sym_action("scan", list(x), x$size, type, with = operation)
    with_attributes(totals, if (!is.null(x$attributes[["names"]])) x$attributes["names"])
  }
}

# How often each whole number up to `nbins` comes.
sym_tabulate <- function(bin, nbins = sym_call("max", 1L, bin, na.rm = TRUE)) {
  if (missing(nbins) && is_codes(bin)) nbins <- length(factor_attributes(bin)$levels)
  sym_add_at(sym_call("integer", nbins), as_positions(bin), 1L)
}

# Adds each value to x at its position, if there is one.
sym_add_at <- function(x, positions, values) {
  sym_action("add", list(x, positions, values), size_of(x), whole_type(x, values))
}

summary_rules <- list(
  sum = summarising("sum", "+"), prod = summarising("prod", "*"),
  min = summarising("min", "pmin"), max = summarising("max", "pmax"),
  all = summarising("all", "&"), any = summarising("any", "|"),
  plain_mean = function(x) sym_fold("+", x, mean = TRUE),
  cumsum = cumulative("+"), cumprod = cumulative("*"),
  cummin = cumulative("pmin"), cummax = cumulative("pmax"),
  tabulate = sym_tabulate, add_at = sym_add_at
)

# What two of those rules are for known values. Only the library calls them.
plain_mean <- function(x) mean(x)

add_at <- function(x, positions, values) {
  values <- rep_len(values, length(positions))
  x + vapply(seq_along(x), function(i) sum(values[positions %in% i]), 0)
}
