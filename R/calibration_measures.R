#' Measures of calibration, boldness and accuracy
#'
#' These are the columns of [assess_calibration()]. Other functions use the same names for the same
#' measures.
#'
#' Below, \eqn{x} is a prediction, \eqn{z = \log(x / (1 - x))} is its log odds, and \eqn{y} is 1 for
#' an event and 0 otherwise. Sums and means are over the rows, and use any weights. A measure that
#' is undefined, such as the AUC without events, is `NA`.
#'
#' @section Size:
#' `n` is the number of rows, or the sum of their weights, and `events` is \eqn{\sum y}.
#'
#' `n_effective` is the number of independent rows that would hold as much information. It is `n`
#' unless there are sampling weights, clusters or censoring, when it is `n` over the design effect.
#' It then takes the place of \eqn{n} in the evidence below.
#'
#' @section Calibration intercept and slope:
#' Logistic recalibration fits \eqn{\mathrm{logit}\, P(y = 1) = \log\delta + \gamma z} by maximum
#' likelihood (Harrell and Lee, 1987). This is the [LLO()] adjustment.
#'
#' * `gamma` is the **calibration slope**, whose ideal value is 1. Below 1 the predictions are too
#'   extreme, as after overfitting. Above 1 they are too timid.
#' * `delta` is the factor on the odds in that same fit, whose ideal value is 1.
#' * `calibration_in_the_large` is the **calibration intercept**: the best \eqn{\log\delta} with the
#'   slope held at 1. Its ideal value is 0. Above 0 the predictions are too low.
#' * `oe_ratio` is **observed over expected** events, \eqn{\sum y / \sum x}. Its ideal value is 1.
#'
#' In a fit from [recalibrate()], `delta` and `gamma` are the adjustment that is *applied*. They are
#' these estimates only with `method = "mle"`, as a bold fit goes beyond them.
#'
#' @section Evidence on calibration:
#' Let \eqn{G} be the gain in log likelihood of that fit over the predictions as they stand.
#'
#' * `log_bf` is \eqn{G - \log n}, the log Bayes factor by the BIC approximation (Kass and Raftery,
#'   1995). Above 0 it favours miscalibration.
#' * `posterior` is the **probability of calibration** of Guthrie and Franck (2024). Its log odds
#'   are those of the prior `Pmc` less `log_bf`. Higher is better, up to \eqn{n / (n + 1)} at
#'   `Pmc = 0.5`. In few rows it is high even for poor predictions, so read it beside the intervals.
#' * `lrt_statistic` is \eqn{2G}, and `lrt_p` is the p-value of the likelihood ratio test of
#'   \eqn{\delta = \gamma = 1}, on two degrees of freedom. A small one is evidence against
#'   calibration. [recalibrate()] says how sampling weights and clusters change it.
#' * `shape_p` is the p-value of a test of whether three more spline terms in \eqn{z} improve on
#'   that fit. The measures above cannot see such a bend. It is `NA` for two distinct predictions.
#' * `spiegelhalter_z` is \eqn{\sum (y - x)(1 - 2x) / \sqrt{\sum (1 - 2x)^2 x (1 - x)}}, which is
#'   standard normal under calibration (Spiegelhalter, 1986).
#'
#' With enough rows every test finds some error. The next measures say how large it is.
#'
#' @section Distance from calibration:
#' These are in units of probability. Lower is better, and the ideal value is 0.
#'
#' * `ici` is the **integrated calibration index**: the mean of \eqn{|f(x) - x|}, where \eqn{f} is
#'   the smooth calibration curve of [plot_reliability()] (Austin and Steyerberg, 2019). `e50`,
#'   `e90` and `emax` are the median, the 0.9 quantile and the maximum of the same distances.
#' * `ici_calibrated` is about the `ici` that calibrated predictions would show by chance, in as
#'   many rows like these. It is near 0.06 for 100 rows, so compare `ici` with it and not with 0. It
#'   is 1.2 times the mean error of a fitted line, a factor that was found by simulation.
#' * `ece` is the **expected calibration error**. The rows are put in the bins \[0, 0.1), ...,
#'   \[0.9, 1\], and it is \eqn{\sum_b |\sum_{i \in b} (y_i - x_i)| / n} (Naeini, Cooper and
#'   Hauskrecht, 2015).
#'
#' `rms::val.prob()` has `Eavg`, `E90` and `Emax` from `lowess()` on the probabilities, with a fixed
#' span. Here the curve is a spline in the log odds whose smoothness the data choose. So the two
#' differ by chance, and most in the sparse tails that set `emax`.
#'
#' @section Boldness and discrimination:
#' * `boldness` is the standard deviation of \eqn{x} (Guthrie and Franck, 2024). It is 0 for always
#'   predicting the base rate, and about 0.5 at most. More is better only while calibration holds.
#' * `auc` is the area under the ROC curve, or C statistic: the chance that an event has a higher
#'   \eqn{x} than a non-event, with ties counting half (Hanley and McNeil, 1982). It is 0.5 for
#'   guessing, and ideally 1. It is exact, where `val.prob()` bins the predictions.
#'
#' @section Overall scores:
#' These reward both calibration and discrimination. Lower is better, and the ideal value is 0.
#'
#' * `brier` is the **Brier score**, the mean of \eqn{(x - y)^2} (Brier, 1950).
#' * `log_loss` is the mean of \eqn{-y \log x - (1 - y) \log(1 - x)} (Good, 1952). A prediction of 0
#'   for what happened counts as `epsilon`.
#'
#' The Brier score is `miscalibration - discrimination + uncertainty`, by the CORP split of
#' Dimitriadis, Gneiting and Jordan (2021). With \eqn{B} the Brier score of the isotonic regression
#' of \eqn{y} on \eqn{x}:
#'
#' * `miscalibration` is `brier` less \eqn{B}. Its ideal value is 0.
#' * `uncertainty` is the Brier score of always predicting the event rate.
#' * `discrimination` is `uncertainty` less \eqn{B}. Higher is better.
#'
#' @section Several classes:
#' With \eqn{K} classes, \eqn{p_k} is the probability of class \eqn{k}. The fit has \eqn{K}
#' parameters, so `log_bf` is \eqn{G - (K / 2) \log n}, and the test has \eqn{K} degrees of freedom.
#'
#' * `boldness` is \eqn{\sqrt{\sum_k \mathrm{var}(p_k) / 2}}, and `brier` is half the mean squared
#'   distance from the outcome. Both equal the measures above when there are two classes.
#' * `confidence` is the mean of \eqn{\max_k p_k}, and `accuracy` is how often that likeliest class
#'   happened. Ideally they are equal. A higher confidence is overconfidence (Guo and others, 2017).
#'
#' @references Austin, P. C. and Steyerberg, E. W. (2019). *Statistics in Medicine* 38, 4051-4065.
#'
#'   Brier, G. W. (1950). *Monthly Weather Review* 78, 1-3.
#'
#'   Dimitriadis, T., Gneiting, T. and Jordan, A. I. (2021). *Proceedings of the National Academy of
#'   Sciences* 118(8), e2016191118. \doi{10.1073/pnas.2016191118}
#'
#'   Good, I. J. (1952). *Journal of the Royal Statistical Society B* 14, 107-114.
#'
#'   Guo, C., Pleiss, G., Sun, Y. and Weinberger, K. Q. (2017). *Proceedings of Machine Learning
#'   Research* 70, 1321-1330.
#'
#'   Guthrie, A. P. and Franck, C. T. (2024). *The American Statistician*.
#'   \doi{10.1080/00031305.2024.2339266}
#'
#'   Hanley, J. A. and McNeil, B. J. (1982). *Radiology* 143, 29-36.
#'
#'   Harrell, F. E. and Lee, K. L. (1987). Using logistic calibration to assess the accuracy of
#'   probability predictions. Technical report.
#'
#'   Kass, R. E. and Raftery, A. E. (1995). *Journal of the American Statistical Association* 90,
#'   773-795.
#'
#'   Naeini, M. P., Cooper, G. F. and Hauskrecht, M. (2015). *Proceedings of the AAAI Conference on
#'   Artificial Intelligence* 29, 2901-2907.
#'
#'   Spiegelhalter, D. J. (1986). *Statistics in Medicine* 5, 421-433.
#' @concept calibration slope
#' @concept calibration intercept
#' @concept expected calibration error
#' @concept Brier score
#' @examples
#' tidy(assess_calibration(home_win ~ cautious, simulated_matches, conf.level = 0.95))
#' @name calibration_measures
NULL
