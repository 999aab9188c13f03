#' Fit a recalibration to use on new data
#'
#' Learns an [LLO()] adjustment from past predictions and their outcomes, for all rows or for each
#' group. Apply it with [predict()][predict.brcal_fit()].
#'
#' A fit is plain R data with a format version, and can be saved with [saveRDS()]. In place of rows
#' it holds a condensed likelihood, of under 500 kB per group. It captures no environment: single
#' values that the formula takes from outside `data` are written into it. Any function of your own
#' in the prediction must be defined again where you predict.
#'
#' One group's trouble does not harm the others. Its `status` in [glance()][glance.brcal_fit()]
#' says what happened, and one warning sums it up. [BRcal-package] lists the kinds.
#'
#' @param formula `outcome ~ prediction`, where either side may be an expression. Or a summary from
#'   [summarize_predictions()], in place of `formula` and `data`.
#' @param data A data frame, or a lazy dbplyr table, whose rows then stay in the database. See
#'   `vignette("large-data")`.
#' @param method `"boldness"` for the boldest adjustment that keeps `t`, or `"mle"` for the best
#'   calibrated one.
#' @inheritParams brcal
#' @param weights A column or vector that counts how often each row occurs, so that \eqn{n} is its
#'   sum.
#' @param by The names of columns whose groups are each treated on their own. The groups of a
#'   grouped tibble count too.
#' @param na.action [stats::na.omit()] drops rows whose outcome, prediction, weight or group is
#'   missing. [stats::na.fail()] makes them an error.
#' @return A `brcal_fit`. See [predict.brcal_fit()], [coef.brcal_fit()], [tidy.brcal_fit()] and
#'   [autoplot.brcal_fit()] for what it can do.
#' @family model functions
#' @examples
#' past <- subset(simulated_matches, season < 2024)
#' fit <- recalibrate(home_win ~ cautious, past, by = "league")
#' fit
#' head(predict(fit, subset(simulated_matches, season == 2024)))
#' @export
recalibrate <- function(formula, data, method = c("boldness", "mle"), t = 0.95, Pmc = 0.5,
                        event = 1, weights = NULL, by = NULL, epsilon = .Machine$double.eps,
                        na.action = na.omit) {
  method <- check_choice(method, c("boldness", "mle"))
  prior <- check_probability(Pmc)
  level <- if (method == "boldness") check_levels(t, prior, size = 1)
  data <- checked(model_data(formula, data, allows = c("summary", "lazy"))[[1]])

  answer <- ask(engine_fit, data, list(prior = prior, t = level, likelihood = TRUE))
  chosen <- if (method == "boldness") answer$boldest else answer$mle
  warn_of_fit(data, answer$verdict, answer$boldest, chosen)
  fit <- list(
    version = format_version,
    outcome = data$outcome, prediction = data$prediction, event = data$event_label,
    method = method, t = level %||% NA_real_, Pmc = prior, epsilon = data$epsilon,
    dropped = data$dropped,
    groups = data$groups,
    results = fit_results(answer, chosen),
    likelihoods = answer$likelihoods
  )
  structure(fit, class = "brcal_fit")
}

# Saved fits hold these columns, so they must stay readable.
fit_results <- function(answer, chosen) {
  vctrs::data_frame(
    n = answer$verdict$n,
    events = answer$verdict$events,
    # The adjusted log odds are level + gamma * (z - pivot), which cancels less than tau does.
    pivot = chosen$pivot,
    level = chosen$level,
    tau = chosen$tau,
    gamma = chosen$gamma,
    mle_tau = answer$mle$tau,
    mle_gamma = answer$mle$gamma,
    tau_variance = answer$mle$tau_variance,
    covariance = answer$mle$covariance,
    gamma_variance = answer$mle$gamma_variance,
    posterior_before = answer$original$posterior,
    posterior_after = chosen$posterior,
    boldness_before = answer$original$boldness,
    boldness_after = chosen$boldness,
    log_likelihood = -chosen$log_loss * answer$verdict$n,
    status = statuses(troubles(answer$verdict, answer$boldest, chosen))
  )
}
