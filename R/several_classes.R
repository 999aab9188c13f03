#' Forecasts of several classes
#'
#' With a column of predictions for each class, as in `outcome ~ cbind(home, draw, away)`, the
#' classes are recalibrated together, so every row still sums to 1. That works in [recalibrate()],
#' [assess_calibration()], [boldness_path()], [validate_recalibration()], [compare_forecasts()],
#' [plot_reliability()] and [reliability_table()], with groups, weights and clusters. See
#' `vignette("classes")`.
#'
#' @section Input:
#' The right side of the formula gives a matrix or a data frame of probabilities, such as
#' `predict(model, type = "prob")` returns. For logits, wrap it in `softmax()`, which has this
#' meaning only there. A logit more than 1e8 below its row's largest is an exact zero.
#'
#' Columns meet the outcome's labels by name, in any order, and a `.pred_`, `.fitted_` or `prob.`
#' prefix is ignored. Names that [read.csv()] has changed, such as `X0` for the label 0, match too.
#' Columns without names go by the order of the levels, with a message. Rows within 0.02 of summing
#' to 1 are rescaled, and others are an error. There may be up to 2,000 classes, or 200 with
#' `curve = "matrix"`.
#'
#' Two columns give the binary result, with all its curves and methods, but still predict two
#' columns. The event is a level labelled 1, or else the second, unless `event` names the other.
#'
#' @section The adjustment:
#' `curve = "llo"` makes the probability of class \eqn{k} proportional to
#' \eqn{\delta_k x_k^\gamma}, where the first class has \eqn{\delta = 1}. An exact 0 stays 0. With
#' \eqn{K} classes that is \eqn{K} parameters, and the test has \eqn{K} degrees of freedom. No other
#' shape is tested.
#'
#' A class that has no chance in any row, as a draw has none in a knockout match, has no parameter,
#' and the result is that of the other columns. A new row that gives it a chance keeps one: it gets
#' the geometric mean of the other classes' \eqn{\delta}.
#'
#' `curve = "temperature"` holds every \eqn{\delta} at 1. It is still judged by the probability of
#' calibration with all \eqn{K} parameters, so it may be unable to reach `t`.
#'
#' `curve = "matrix"` is structured matrix scaling. With \eqn{u} the log probabilities after a
#' temperature, the new logits are \eqn{u + Wu + b}, where ridge penalties pull \eqn{W} and \eqn{b}
#' toward 0. \eqn{W} reads log probabilities under -10 as -10. Boldness is a second step, which
#' adjusts what the matrix puts out.
#'
#' @section Boldness and scores:
#' [calibration_measures] defines the boldness, the Brier score, the confidence and the accuracy.
#'
#' The boldest fit gives up \eqn{(K/2)\log n + \mathrm{logit}(Pmc) - \mathrm{logit}(t)} of log
#' likelihood. That allowance grows with \eqn{K}, so with many classes and few rows of each,
#' boldness is costly. `assurance = 0.8` keeps the cost to that of two classes. Above 100 classes
#' the search climbs to one peak of the boldness, and does not look for others.
#'
#' @section The test with many classes:
#' The likelihood ratio statistic runs high when many classes have few rows each. Where that would
#' make the 5% test reject more than about 7% of calibrated sets, `lrt_p` is found another way. For
#' counts, the statistic gets Williams's correction. With sampling weights or clusters, two score
#' tests stand in, joined by Bonferroni's rule: one of \eqn{\gamma}, and one of all the parameters
#' that needs no inverse of their variance (Chen and Qin, 2010). If the number of rows or clusters
#' times \eqn{K^2} is above 4e9, they would take too long, and `lrt_p` is `NA` with a warning.
#'
#' Fewer than \eqn{3(K - 1)} clusters cannot show the variance in every direction. The same score
#' tests are then used, and the verdict has one design effect for \eqn{\gamma} and one for the
#' deltas.
#'
#' @section Methods of a fit:
#' * `coef()`, `tidy()`: `delta_<class>` for each class after the first, and `gamma`. A matrix curve
#'   starts with `temperature`, `w_<to>_<from>` and `b_<class>`.
#' * `vcov()` and standard errors describe the MLE's deltas and gamma. They are `NA` above 100
#'   classes, for a matrix curve, and where the likelihood has no unique maximum.
#' * `augment()` adds a column `.fitted_<class>` for each class.
#' * `print()`, `summary()`, `glance()`, `logLik()`, `nobs()` and [saveRDS()] work as usual.
#'
#' The `status` has two more troubles: `absent class`, when a class never happened, and
#' `no p-value`, as above. Summaries and lazy tables take one column of predictions
#' only. [net_benefit()], [monitor_calibration()], intervals and the other curves take one or two.
#'
#' @section Predictions:
#' [predict()][predict.brcal_fit()] gives a matrix with a row for each new row and a column for each
#' class, or its logarithm with `type = "link"`. A fit without groups also takes a matrix of
#' probabilities as its new data.
#' @examples
#' fit <- recalibrate(outcome ~ cbind(home, draw, away), simulated_results, by = "league")
#' fit
#' head(predict(fit, simulated_results))
#' @name several_classes
#' @aliases predict.brcal_classes_fit
NULL
