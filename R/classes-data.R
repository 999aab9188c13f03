#' Simulated forecasts of a home win, a draw or an away win
#'
#' These data are simulated: no match was played. The script `data-raw/simulated_results.R` in the
#' package's source makes them. The forecaster is calibrated in the north, too timid in the south,
#' and in the west is overconfident and expects too few draws.
#'
#' @format A data frame of 4,560 matches.
#' \describe{
#'   \item{league}{`north`, `south` or `west`.}
#'   \item{date}{The day of the match. Each league plays ten a week for 38 weeks, in four seasons
#'     from August 2021.}
#'   \item{home, draw, away}{The forecast of each result. They are rounded to three places, so
#'     they sum to within 0.001 of 1.}
#'   \item{outcome}{`home`, `draw` or `away`.}
#' }
#' @examples
#' head(simulated_results)
"simulated_results"
