#' Simulated forecasts of matches in three leagues
#'
#' These data are simulated: no match was played. The script `data-raw/simulated_matches.R` in the
#' package's source makes them.
#'
#' @format A data frame of 4,800 matches.
#' \describe{
#'   \item{league}{`north`, `south` or `west`.}
#'   \item{season}{2021 to 2024.}
#'   \item{cautious}{A forecast of a home win that knows the true odds but understates them:
#'     slightly in the north, and most in the west.}
#'   \item{brash}{A forecast that is noisy and overconfident.}
#'   \item{home_win}{1 for a home win, else 0.}
#' }
#' @examples
#' head(simulated_matches)
"simulated_matches"

#' The published hockey and foreclosure forecasts
#'
#' The two case studies of Guthrie and Franck, as distributed in BRcal 1.0.1 (MIT licence,
#' copyright 2024 BRcal authors).
#'
#' This package's source does not hold them. The installer fetches them from BRcal 1.0.1 in your
#' repositories and checks their MD5 sums. If it cannot, it installs the package without them. The
#' environment variable `BRCAL_DATA` overrides this: set it to the full path of a folder that holds
#' `hockey.rda` and `foreclosure.rda`, or to `none`.
#'
#' @format `hockey` holds 868 NHL games of 2020-21: `y` (1 for a home win), `x` (the forecast),
#'   `rand` (uniform noise) and `winner` (`away` or `home`).
#'
#'   `foreclosure` holds 5,000 home sales of 2010 in Wayne County, Michigan: `y` (1 for a
#'   foreclosure), `x` (the forecast) and `year`.
#' @source The hockey forecasts are by FiveThirtyEight, with results from NHL.com.
#'
#'   The foreclosure data are from Keefe, Franck and Woodall (2017), *Journal of Applied
#'   Statistics* 44(2), 325-341. \doi{10.1080/02664763.2016.1169257}
#' @docType data
#' @keywords datasets
#' @name hockey
#' @aliases foreclosure
#' @examples
#' if (exists("hockey")) bayes_ms(hockey$x, hockey$y)$posterior_model_prob
NULL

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
