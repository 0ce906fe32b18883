# The words for what a survey found wrong, and for what it set aside.

# Says why a surveyed target is no density, if it is not.
check_survey <- function(target) {
  fault <- target$survey$fault
  if (is.null(fault)) {
    if (!target$survey$found) refuse_no_mass(target)
    return(invisible(target))
  }
  switch(fault$cause,
    undefined = refuse_at(target, fault$point),
    overflow = abort("infinite", "{fault_phrase(target)}.", log_advice(target, "overflowed")),
    underflow = abort("underflow", "{fault_phrase(target)}.", log_advice(target, "underflowed")),
    noise = abort(
      "noise", "{fault_phrase(target)}.",
      "Rewrite it so that no huge terms cancel there, or set the limits to leave that part out.",
      neck_advice(target)
    ),
    refuse_infinite_mass(target)
  )
}

refuse_no_mass <- function(target) {
  abort(
    "no_mass", "No mass was found: `{target$evaluator$name}` is 0 wherever buffon looked.",
    "If it has a narrow peak, say where with `start`, or bring `lower` and `upper` closer.",
    log_advice(target, "underflowed")
  )
}

refuse_infinite_mass <- function(target) {
  improper <- if (isTRUE(target$log)) ", so the posterior or density is improper"
  abort(
    c("infinite_mass", if (target$dim > 1) "unbounded"), # as no proposal could bound it
    paste0("The mass is infinite", improper, ": {fault_phrase(target)}."),
    "A density must have a finite {if (isTRUE(target$whole)) 'sum' else 'integral'}.",
    "Check it, and `lower` and `upper`.", neck_advice(target),
    data = target$survey$fault[-1]
  )
}

# A hierarchical model's density grows without bound as a scale goes to 0, in a neck so narrow that
# a climb ends among single doubles. There it can look like noise, or like a ridge with no end.
neck_advice <- function(target) {
  scales <- target$survey$fault$point[target$lower == 0]
  if (target$dim > 2 && any(scales < neck_width)) {
    paste(
      "If this is only the neck of a hierarchical model, where a scale goes to 0, write each",
      "effect as its mean plus the scale times a standard variable, or use `mc_posterior()`."
    )
  }
}
neck_width <- 1e-8

log_advice <- function(target, what) {
  if (!target$evaluator$log) {
    paste0("If it has only ", what, ", return its log and say `log = TRUE`.")
  }
}

# Such as "`f` falls too slowly, if at all, as x goes to Inf". NULL if there is no fault.
fault_phrase <- function(target) {
  fault <- target$survey$fault
  if (is.null(fault)) {
    return(NULL)
  }
  point <- show_point(fault$point)
  paste0("`", target$evaluator$name, "` ", switch(fault$cause,
    tail = paste("falls too slowly, if at all,", direction_phrase(fault$direction)),
    pole = paste0(
      "grows too fast as x goes to ", point,
      if (any(fault$point != 0)) " (or has a peak there that is too narrow for doubles)"
    ),
    overflow = paste("is infinite at x =", point),
    underflow = paste0(
      "is at most ", show_number(exp(max(target$survey$log_f))), ", and has lost its digits"
    ),
    noise = paste0("turns to rounding noise at x = ", point, ", where it still has mass"),
    paste("is undefined at x =", point)
  ))
}

direction_phrase <- function(direction) {
  if (length(direction) == 1) {
    return(paste("as x goes to", direction * Inf))
  }
  direction <- round(direction / max(abs(direction)), 2)
  main <- which.max(abs(direction))
  paste0(
    "in the direction ", show_point(direction),
    ", as x[", main, "] goes to ", direction[main] * Inf
  )
}

# A phrase for each part, such as "x > 31.2, where `density` is rounding noise". NULL for none.
set_aside_notes <- function(target) {
  causes <- c(noise = "rounding noise", missing = "NA", undefined = "undefined")
  unlist(lapply(target$survey$set_aside, function(part) {
    numbered <- if (target$dim == 1) "x" else paste0("x[", part$coordinate, "]")
    paste0(
      (target$arguments %||% target$names)[part$coordinate] %||% numbered,
      if (part$side == "lower") " < " else " > ", show_number(part$at, 4),
      ", where `", target$evaluator$name, "` is ", causes[[part$cause]]
    )
  }))
}
