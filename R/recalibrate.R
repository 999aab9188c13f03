#' Fit a recalibration to use on new data
#'
#' Learns an [LLO()] adjustment, or another curve, from past predictions and their outcomes, for all
#' rows or for each group. Apply it with [predict()][predict.brcal_fit()].
#'
#' A fit is plain R data with a format version, and can be saved with [saveRDS()]. In place of rows
#' it holds a condensed likelihood, of under 500 kB per group. It captures no environment: single
#' values that the formula takes from outside `data` are written into it. Any function of your own
#' in the prediction must be defined again where you predict.
#'
#' One group's trouble does not harm the others. Its `status` in [glance()][glance.brcal_fit()]
#' says what happened, and one warning sums it up. [BRcal-package] lists the kinds.
#'
#' @section New rows:
#' A fit's probability of calibration is about the rows that it was fitted to. New rows see its
#' distance from the maximum likelihood estimate (MLE), and that estimate's error too. The `chance`
#' in [glance()][glance.brcal_fit()] says how often `n_new` new rows of the same kind would give a
#' probability of calibration of at least `t`. For a default fit and as many rows again, it is about
#' 0.4. With \eqn{n} and \eqn{m} the effective numbers of fitted and new rows, \eqn{r = m / n},
#' \eqn{K} parameters, and a log likelihood \eqn{D} below its best, it is
#'
#' ```
#' pchisq(2 * (K / 2 * log(m) + qlogis(Pmc) - qlogis(t)) / (1 + r), K, ncp = 2 * D * r / (1 + r))
#' ```
#'
#' `assurance = 0.8` gives the boldest fit whose chance is at least 0.8, and which still keeps `t`
#' on its own rows. Where even the MLE falls short, as it does below about 500 rows, the result is
#' the MLE, with the status `"unassured"` and a warning. With several classes the fit is no bolder
#' than \eqn{K = 2} allows, as the rest would be spent on overconfidence, so its chance is higher.
#'
#' A temperature or a shift estimates only one of the parameters, so new rows see less of that
#' error, but they also see whatever the curve cannot mend. A matrix follows some of the noise of
#' its own rows. The chance allows for both.
#'
#' The chance assumes that nothing drifts. In simulations of 500 and 3,000 rows it was within 6
#' points of the truth, and too high by nearly that much with eight to ten clusters. The exception
#' was a temperature fitted to 500 rows that also needed a shift, where it was 8 points too low.
#'
#' The chance is `NA` after an isotonic curve, where the likelihood has no unique maximum, and with
#' fewer than eight clusters, or unequal ones that amount to fewer. `assurance` then gives the MLE,
#' and warns.
#'
#' @section Curves:
#' With \eqn{z} the log odds of a prediction \eqn{x}, the result's log odds are:
#'
#' * `"llo"`: \eqn{\log\delta + \gamma z}, a shift and a scale. Its MLE is logistic recalibration,
#'   or Platt scaling of the log odds.
#' * `"temperature"`: \eqn{\gamma z}. This is temperature scaling, with a temperature of
#'   \eqn{1 / \gamma}. Forecasters call a \eqn{\gamma} above 1 extremizing.
#' * `"shift"`: \eqn{\log\delta + z}, which updates only the intercept, as for a new prevalence.
#' * `"beta"`: \eqn{c + a \log x - b \log(1 - x)}, with \eqn{a, b \ge 0} (Kull, Silva Filho and
#'   Flach, 2017).
#' * `"spline"`: a smooth increasing function of \eqn{z}, and the one to try when the shape is
#'   wrong. Its slope is linear between up to twelve knots. A penalty pulls it toward LLO, and fits
#'   under ten penalties are averaged by their marginal likelihoods.
#' * `"isotonic"`: those of the isotonic fit, whose steps are joined by straight lines. It needs the
#'   rows in R, and many of them. An end step with one outcome only gets the rate
#'   (events + 1/2) / (rows + 1), so that it is not certain.
#'
#' `method = "mle"` gives the curve. `method = "boldness"` then adjusts the curve's output, so that
#' [bayes_ms()] of the result is `t`. A bold temperature or shift stays in its family, and may be
#' unable to reach `t`. A shift cannot spread the log odds, so a bold one only leans toward 0.5, and
#' warns.
#'
#' Beta, spline and isotonic curves never reverse two predictions, and never give exactly 0 or 1.
#' Predictions of exactly 0 or 1 get their own event rate, held in order with the rest. With under
#' 20 rows, under three distinct predictions, separated outcomes or no rising fit, a group falls
#' back to LLO with \eqn{\gamma \ge 0}, and says so.
#'
#' @section Groups that borrow from each other:
#' A fit for each small group is noisy, and one fit for all ignores their differences. With
#' `pool = TRUE`, each group's \eqn{(\log\delta, \gamma)} is drawn from one normal distribution,
#' estimated by Laplace's approximation, and each group gets its posterior mode. That is
#' `lme4::glmer(y ~ z + (z | group), family = binomial)`. With several classes, all their
#' \eqn{\log\delta} share one variance and \eqn{\gamma} has another.
#'
#' A tiny or separated group stays near the mean curve. A group that the fit has not seen gets that
#' curve, with a message. `print()` and [glance()][glance.brcal_fit()] give the standard deviations
#' between groups. In groups of a row or two the approximation can fail: then all get one fit, with
#' a warning. Separated groups can drive a standard deviation toward infinity, so one of over 100 in
#' log odds is penalized.
#'
#' Boldness is a second step, one adjustment for all rows. So `t`, `chance`, `assurance` and `n_new`
#' are about all the groups together, and new rows come from the same groups. A group's own rows
#' flatter its curve, so the chance and the assurance use leave-one-out predictions. So does `t`
#' when that bias alone puts the pooled MLE below it, since a step in sample would then undo the
#' pooling. `print()` says when. [bayes_ms()] on the fitted rows is then not `t`.
#'
#' Pooling needs three groups or more, `curve = "llo"`, at most 100 classes and no `cluster`. It
#' refuses censored outcomes. The scale of each group's sampling weights is divided out, so that in
#' the pooling a group counts by its rows. The boldness step, like a verdict on all the rows, uses
#' the weights as they were given.
#'
#' @section Several classes:
#' `outcome ~ cbind(home, draw, away)`, or a matrix of predictions, recalibrates the classes
#' together. See [several_classes].
#'
#' @section Censored outcomes:
#' `Surv(time, status) ~ risk` with a `horizon` recalibrates the risk of an event by that time. See
#' [censored_outcomes].
#'
#' @section Outcomes and predictions:
#' The outcome may be a column in which `event` marks the events. As in [glm()], it may also be
#' `cbind(events, non_events)`, or a proportion with the number of trials as `weights`. A tie coded
#' 0.5 is half an event.
#'
#' Unless `event` is given, a column that is named for a level predicts that level: `.pred_0`,
#' `prob.yes` or plain `draw`. In a lazy table, a name of text needs such a prefix. An outcome such
#' as `y == 0` picks the event itself.
#'
#' For scores or log odds write `outcome ~ plogis(score)`. The score is then used as it is, so it
#' keeps its digits where the probability would round to 1. A fit takes finite scores up to 1e100.
#'
#' `scale()` is frozen at the fit. Any other prediction that depends on the other rows, such as
#' `x / max(x)`, warns, since it would mean something else on new data.
#'
#' @section Sampling weights and clusters:
#' Survey weights, down-sampled rows and many predictions of one event all overstate \eqn{n}, and
#' then calibrated predictions fail the test. With `weighting = "sampling"` or `cluster`, every
#' weight is divided by the design effect: half the trace of \eqn{H^{-1}J}, where \eqn{H} is the
#' information and \eqn{J} the variance of the scores between rows or clusters. What is left is
#' `n_effective`, which sets the highest `t`. Multiplying a group's sampling weights by a constant
#' changes nothing but counts such as `n`. Standard errors are the sandwich's, \eqn{H^{-1}JH^{-1}},
#' and tests and intervals allow for the number of rows or clusters. Where the likelihood has no
#' maximum, Kish's design effect stands in. Strata are not used.
#'
#' With sampling weights alone, the divided weights also set the verdict and the boldest point, and
#' the test uses the eigenvalues of \eqn{H^{-1}J} (Rao and Scott, 1984).
#'
#' Clusters can differ far more in their base rates than in their slopes, and one design effect
#' would then hide a wrong slope. So with `cluster`, the verdict and the boldest point measure
#' distance by the sandwich itself (the vertical adjustment of Chandler and Bate, 2007), widened for
#' the leverage of large clusters. `lrt_p` is the larger of the p-values of that likelihood ratio
#' and of the score test, each referred to Hotelling's \eqn{T^2}. It needs three clusters.
#'
#' @param formula `outcome ~ prediction`, where either side may be an expression. Or a summary from
#'   [summarize_predictions()], in place of `formula` and `data`.
#' @param data A data frame, or a lazy dbplyr table, whose rows then stay in the database. See
#'   `vignette("large-data")`.
#' @param method `"boldness"` for the boldest adjustment that keeps `t`, or `"mle"` for the best
#'   calibrated one.
#' @inheritParams brcal
#' @param weights A column or vector of weights, whose sum is \eqn{n}. See `weighting`.
#' @param ... Must be empty.
#' @param weighting `"counts"` if a weight says how often its row occurs, or `"sampling"` if it says
#'   how many the row stands for, as in a survey. By default hardhat's `importance_weights()` mean
#'   sampling and all others counts, with a warning unless they are whole numbers.
#' @param cluster The names of columns whose values mark rows that are not independent, such as
#'   several predictions of one event. It needs the rows in R, and warns of under ten clusters.
#' @param by The names of columns whose groups are each treated on their own. The groups of a
#'   grouped tibble count too, and so do those of a fit that is being scored. `FALSE` takes all the
#'   rows together, whatever their groups.
#' @param na.action [stats::na.omit()] drops rows with a missing value in any column that the call
#'   uses. [stats::na.fail()] makes them an error.
#' @param curve `"llo"`, `"spline"`, `"beta"`, `"isotonic"`, `"temperature"` or `"shift"`: see the
#'   section on curves in [recalibrate()]. For several classes, also `"matrix"`.
#' @param assurance The least chance, such as 0.8, that `n_new` new rows of the same kind show a
#'   probability of calibration of at least `t`. `NULL` asks only that the fitted rows do. See the
#'   section on new rows in [recalibrate()].
#' @param n_new The number of new rows in each group that the chance is about. By default it is as
#'   many as are fitted. Weights that are counts count as rows. With `pool = TRUE` it counts the
#'   rows of all the groups together.
#' @param pool Whether the groups of `by` borrow from each other. See the section on that in
#'   [recalibrate()].
#' @param horizon If the outcome is `Surv(time, status)`, the time by which the event is predicted,
#'   in the same units. See [censored_outcomes].
#' @return A `brcal_fit`. See [predict.brcal_fit()], [coef.brcal_fit()], [tidy.brcal_fit()] and
#'   [autoplot.brcal_fit()] for what it can do.
#' @concept Platt scaling
#' @concept logistic recalibration
#' @concept temperature scaling
#' @concept isotonic regression
#' @concept beta calibration
#' @concept extremizing
#' @family model functions
#' @examples
#' past <- subset(simulated_matches, season < 2024)
#' fit <- recalibrate(home_win ~ cautious, past, by = "league")
#' fit
#' head(predict(fit, subset(simulated_matches, season == 2024)))
#' @export
recalibrate <- function(formula, data, method = c("boldness", "mle"), t = 0.95, Pmc = 0.5,
                        event = 1, weights = NULL, by = NULL, epsilon = .Machine$double.eps,
                        na.action = na.omit, ..., weighting = c("counts", "sampling"),
                        cluster = NULL, curve = "llo", assurance = NULL, n_new = NULL,
                        pool = FALSE, horizon = NULL) {
  # The dots let `weight =` go on matching `weights`.
  check_no_dots(...)
  curve <- check_curves(curve)
  method <- check_choice(method, c("boldness", "mle"))
  prior <- check_probability(Pmc)
  target <- if (method == "boldness") check_targets(t, prior, size = 1)
  outlook <- check_outlook(assurance, n_new)
  if (method == "mle" && !is.null(assurance)) {
    abort("`assurance` limits boldness, so it cannot be used with `method = \"mle\"`.",
          "Leave out one of them. `glance()` gives the MLE's chance.")
  }
  pool <- check_flag(pool)
  needs <- c("`recalibrate()`", curve_abilities(curve))
  source <- read_source(formula, data, needs, takes = "new rows")
  data <- checked(data_sets(source), says_dropped = FALSE)[[1]]
  if (pool) {
    check_poolable(data, curve)
  }
  if (method == "boldness") {
    warn_of_bold_shift(curve)
  }
  request <- list(prior = prior, t = target, curve = curve, keeps = TRUE,
                  chance_target = mle_target(t))
  request <- c(request, outlook, pool = pool)
  answer <- ask_of_groups("fit", data, request)
  if (pool) new_pooled_fit(data, answer, request) else new_fit(data, answer, request)
}
