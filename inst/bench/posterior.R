# Effective draws a second from mc_posterior(), beside CmdStan's, for the worst parameter.
#
#   Rscript inst/bench/run.R posterior --cases=FOLDER --cmdstan=FOLDER
#
# Give absolute paths. `cases` has posteriors.R and posteriors/, with the data, the reference
# moments and stan/. `cmdstan` has CmdStan's makefile, and its compiler must be on the path. Stan's
# programs are built, and its figures kept, in --stan-cache=FOLDER if that is given. Without
# `cmdstan` there is no peer, and without `cases` only the cost of long data is measured.

setting <- function(name) {
  given <- grep(paste0("^--", name, "="), commandArgs(), value = TRUE)
  if (length(given) > 0) sub("^[^=]*=", "", given[1])
}

least_ess <- function(draws) min(apply(draws, 3, posterior::ess_bulk))

# The data of each Stan program, from the variables that the case's function sees.
stan_data <- list(
  schools = quote(schools[c("y", "sigma")]),
  kids = quote(with(kids, list(
    N = length(kid_score), X = cbind(1, mom_hs, mom_iq, mom_hs * mom_iq), y = kid_score
  ))),
  wells = quote(c(wells, N = length(wells$y))),
  garch = quote(list(N = length(returns$y), y = returns$y, first = returns$sigma1)),
  blend = quote(list(N = length(blend), y = blend)),
  radon = quote(with(radon, list(
    N = length(log_radon), J = J, county = county_idx, X = cbind(log_uppm, floor_measure),
    y = log_radon
  )))
)

build_stan <- function(name, folder) {
  program <- file.path(folder, name)
  if (!file.exists(program)) {
    file.copy(file.path(setting("cases"), "posteriors", "stan", paste0(name, ".stan")), folder)
    status <- system2("make", shQuote(c("-C", setting("cmdstan"), program)), stdout = FALSE)
    if (status != 0) stop("CmdStan could not build ", name)
  }
  program
}

# Four chains in turn, timed by Stan's own clock, which leaves out starting and reading the data.
run_stan <- function(program, data, metric) {
  files <- c(tempfile(fileext = ".json"), tempfile(fileext = ".csv"))
  jsonlite::write_json(data, files[1], auto_unbox = TRUE, digits = NA)
  chains <- lapply(1:4, function(chain) {
    system2(program, stdout = FALSE, stderr = FALSE, c(
      "sample", "algorithm=hmc", paste0("metric=", metric), paste0("id=", chain), "random seed=1",
      paste0(c("data file=", "output file="), files), "refresh=0"
    ))
    draws <- utils::read.csv(files[2], comment.char = "#")
    total <- grep("(Total)", readLines(files[2]), fixed = TRUE, value = TRUE)
    list(
      draws = as.matrix(draws[!endsWith(names(draws), "__")]),
      seconds = as.numeric(gsub("[^0-9.]", "", total))
    )
  })
  draws <- aperm(simplify2array(lapply(chains, `[[`, "draws")), c(1, 3, 2))
  least_ess(draws) / sum(vapply(chains, `[[`, 0, "seconds"))
}

stan_rate <- function(name, case) {
  folder <- c(setting("stan-cache"), tempdir())[1]
  kept <- file.path(folder, paste0(name, ".rds"))
  if (!file.exists(kept)) {
    # A dense metric cannot be learnt for hundreds of parameters in Stan's warm-up.
    metrics <- c("diag_e", if (length(unlist(case$start)) < 100) "dense_e")
    data <- eval(stan_data[[name]], environment(case$f))
    saveRDS(vapply(metrics, run_stan, 0, program = build_stan(name, folder), data = data), kept)
  }
  max(readRDS(kept))
}

# A first call, translation and warm-up included.
fit_case <- function(case) {
  f <- as.function(c(formals(case$f), body(case$f)), environment(case$f))
  mc_posterior(f, case$start, lower = case$lower, upper = case$upper)
}

# With one seed, any number of threads does the same work.
on_threads <- function(case, threads) {
  function() {
    set.seed(1)
    with_option(list(buffon.threads = threads), fit_case(case))
  }
}

run_case <- function(case) {
  fit <- NULL
  time <- seconds(function() fit <<- fit_case(case), 1)
  table <- summary(fit)
  c(
    rate = least_ess(posterior::as_draws_array(fit)) / time, time = time,
    per_gradient = fit$ess / fit$evaluations, sound = fit$compiled && fit$message == "OK",
    mean = max(abs(table$mean - case$reference$mean) / case$reference$sd),
    sd = max(abs(table$sd / case$reference$sd - 1))
  )
}

# Up to five runs, for about three seconds.
repeat_case <- function(case) {
  runs <- cbind(run_case(case))
  while (ncol(runs) < 5 && sum(runs["time", ]) < 3) runs <- cbind(runs, run_case(case))
  runs
}

if (!is.null(setting("cases"))) {
  source(file.path(setting("cases"), "posteriors.R"), local = TRUE)
  cases <- posteriors(file.path(setting("cases"), "posteriors"))
  runs <- lapply(cases, repeat_case)
  ratios <- NULL
  for (name in names(cases)) {
    ours <- apply(runs[[name]], 1, stats::median)
    detail <- sprintf(
      "%.0f a second, %.3f a gradient, in %s", ours[["rate"]], ours[["per_gradient"]],
      show_time(ours[["time"]])
    )
    if (is.null(setting("cmdstan")) || !name %in% names(stan_data)) {
      record(paste0(name, ": effective draws a second"), ours[["rate"]], detail = detail)
    } else {
      peer <- stan_rate(name, cases[[name]])
      detail <- sprintf("%s; Stan %.0f", detail, peer)
      ratios <- c(ratios, record(paste(name, "against Stan"), ours[["rate"]] / peer, 2, detail))
    }
  }
  if (length(ratios) > 0) record("geometric mean against Stan", exp(mean(log(ratios))), 10)
  all_runs <- do.call(cbind, runs)
  record("share of runs translated and without a warning", mean(all_runs["sound", ]), 1)
  record("worst mean, in reference sds", max(all_runs["mean", ]), 0.2, at_most = TRUE)
  record("worst sd, as a relative error", max(all_runs["sd", ]), 0.2, at_most = TRUE)
  for (name in names(cases)) {
    label <- paste0(name, ": two threads over one")
    compare(label, on_threads(cases[[name]], 2), on_threads(cases[[name]], 1), 1.7, least = 3)
  }
}

logistic_regression <- function(rows, columns = 100) {
  design <- matrix(stats::rnorm(rows * columns), rows)
  y <- stats::rbinom(rows, 1, stats::plogis(design %*% stats::rnorm(columns, 0, 0.1)))
  f <- function(beta) {
    sum(dbinom(y, 1, plogis(design %*% beta), log = TRUE)) + sum(dnorm(beta, 0, 2.5, log = TRUE))
  }
  # A whole run takes minutes, and holds no more than its first seconds do but for its draws.
  memory <- peak_memory(try(silent = TRUE, local({
    setTimeLimit(cpu = 3)
    on.exit(setTimeLimit())
    mc_posterior(f, numeric(columns))
  })))
  gradient <- mc_gradient(f, dim = columns)
  time <- median_times(list(function() gradient(rep(0.01, columns))), budget = 0.5)
  data <- length(design) * 8 / 2^20
  c(pace = time / rows, memory = (data + memory) / data)
}

short <- logistic_regression(1e4)
long <- logistic_regression(1e5)
record("100 coefficients, 1e5 rows: memory over the data's", long[["memory"]], 3, at_most = TRUE)
record(
  "its time a gradient and row, over that at 1e4 rows", long[["pace"]] / short[["pace"]], 1.5,
  paste(show_time(long[["pace"]] * 1e5), "a gradient"), at_most = TRUE
)
