#' Probability of calibration over a grid of adjustments
#'
#' Draws the posterior probability of calibration that the predictions would have after each
#' [LLO()] adjustment. It uses base graphics, so [graphics::points()] can mark adjustments
#' afterwards.
#'
#' @inheritParams bayes_ms
#' @param z The `z` of an earlier call, to redraw without `x` and `y`.
#' @param t_levels Probabilities at which to draw contours.
#' @param k The number of grid values of each parameter, from 2 to 5,000.
#' @param dlim,glim The ranges of \eqn{\delta} and \eqn{\gamma}. `NULL` frames the region of high
#'   probability. With `z` they default to its grid, and giving them zooms in.
#' @param zlim The range of probabilities to colour.
#' @param return_z Whether to return the grid.
#' @param contours_only Whether to leave out the colours. It needs `t_levels`.
#' @param main,xlab,ylab The title and the axis labels.
#' @param optim_options A list, which has no effect: there is no inner fit to steer.
#' @param imgplt_options,contour_options Lists of arguments for [fields::image.plot()] and
#'   [graphics::contour()].
#' @return With `return_z`, a list of `z`, `dlim`, `glim` and `k`. The matrix `z` has \eqn{\delta}
#'   down its rows and \eqn{\gamma} across, with the grid values as its dimnames. Otherwise `NULL`,
#'   invisibly.
#' @family classic functions
#' @examples
#' x <- simulated_matches$cautious
#' y <- simulated_matches$home_win
#' plot_params(x, y, t_levels = c(0.95, 0.8), dlim = NULL, glim = NULL)
#' boldest <- brcal(x, y, print_level = 0)$BR_params
#' points(boldest[1], boldest[2], pch = 19, col = "white")
#' @export
plot_params <- function(x = NULL, y = NULL, z = NULL, t_levels = NULL, Pmc = 0.5, event = 1,
                        k = 100, dlim = c(1e-04, 5), glim = c(1e-04, 5), zlim = c(0, 1),
                        return_z = FALSE, epsilon = .Machine$double.eps, contours_only = FALSE,
                        main = "Posterior Model Probability of Calibration", xlab = "delta",
                        ylab = "gamma", optim_options = NULL,
                        imgplt_options = list(legend.lab = ""),
                        contour_options = list(
                          drawlabels = TRUE, labcex = 0.6, lwd = 1,
                          col = ifelse(contours_only, "black", "white")
                        )) {
  return_z <- check_flag(return_z)
  contours_only <- check_flag(contours_only)
  if (!is.null(t_levels)) {
    t_levels <- check_probability(t_levels, size = NULL)
  } else if (contours_only) {
    abort("`contours_only` needs `t_levels`, the probabilities at which to draw contours.")
  }
  check_options(optim_options)
  image <- overlay(list(zlim = check_range(zlim)), check_options(imgplt_options))
  contours <- overlay(eval(formals()$contour_options), check_options(contour_options))
  k <- ceiling(check_numbers(k, "one number from 2 to 5,000", function(k) k >= 2 & k <= 5000))
  # The default window does not apply to a saved grid.
  applies <- is.null(z) | !c(missing(dlim), missing(glim))
  window <- check_window(list(dlim = dlim, glim = glim)[applies])

  surface <- if (!is.null(z)) {
    saved_surface(z, window)
  } else if (is.null(x) || is.null(y)) {
    abort("Either `x` and `y` are needed, or the `z` of an earlier call.")
  } else {
    new_surface(vector_data(x, y, event, epsilon), window, k, check_probability(Pmc))
  }
  labels <- list(main = main, xlab = xlab, ylab = ylab)
  draw_surface(surface, labels, if (!contours_only) image, t_levels, contours)
  if (return_z) surface else invisible()
}
