# A surface is what plot_params() returns: list(z, dlim, glim, k).

# A window holds `dlim` and `glim`, where they are given.
check_window <- function(window, call = caller_env()) {
  window <- Filter(Negate(is.null), window)
  window <- Map(function(range, arg) check_range(range, arg, call), window, names(window))
  if (isTRUE(window$dlim[1] < 0)) {
    abort("`dlim` must not go below 0, since delta is positive.", call = call)
  }
  window
}

new_surface <- function(data, window, k, prior, call = caller_env()) {
  is_framed <- length(window) == 0
  if (length(window) < 2) {
    frame <- ask(engine_frame, data, call = call)
    window$dlim <- window$dlim %||% framed_deltas(c(frame$tau_low, frame$tau_high), call)
    window$glim <- window$glim %||% c(frame$gamma_low, frame$gamma_high)
  }
  deltas <- seq(window$dlim[1], window$dlim[2], length.out = k)
  gammas <- seq(window$glim[1], window$glim[2], length.out = k)
  # The limits keep the log odds finite, and lie far beyond where any probability still changes.
  grid <- list(tau = pmax(log(deltas), -1e4), gamma = pmin(pmax(gammas, -1e100), 1e100))
  answer <- ask_of_vectors(engine_surface, data, c(grid, prior = prior), call)
  warn_of_fit(data, answer)

  # A coarse grid can step over the region, so its cells alone do not prove a miss.
  least <- 0.05 * answer$verdict$best_posterior
  if (!is_framed && max(answer$cells) < least && best_within(data, grid, prior, call) < least) {
    inform("This window misses the region where calibration is probable.",
           "`dlim = NULL` and `glim = NULL` frame it.")
  }
  z <- matrix(answer$cells, k, k, dimnames = lapply(list(deltas, gammas), as_decimal))
  list(z = z, dlim = window$dlim, glim = window$glim, k = k)
}

# The highest probability of calibration within the limits of a grid. An unreachable `t` finds it.
best_within <- function(data, grid, prior, call) {
  solver <- boldness_solver(NULL)
  solver[c("lower", "upper")] <- list(unname(vapply(grid, min, 0)), unname(vapply(grid, max, 0)))
  ask(engine_fit, data, list(prior = prior, t = 1, solver = solver), call = call)$boldest$posterior
}

framed_deltas <- function(taus, call) {
  if (any(overflows(taus))) {
    abort("The region of high probability reaches beyond any delta that a double can hold.",
          "Give `dlim` yourself.", call = call)
  }
  exp(taus)
}

saved_surface <- function(z, window, call = caller_env()) {
  axes <- if (is.matrix(z) && is.numeric(z)) suppressWarnings(surface_axes(z))
  is_axis <- function(axis) length(axis) > 1 && all(is.finite(axis)) && all(diff(axis) > 0)
  if (!is_axis(axes$x) || !is_axis(axes$y)) {
    abort(
      "`z` must be a numeric matrix whose dimnames are increasing values of delta and gamma.",
      "Pass the `z` that `plot_params(return_z = TRUE)` returned.",
      call = call
    )
  }
  list(
    z = z, dlim = window$dlim %||% range(axes$x), glim = window$glim %||% range(axes$y),
    k = as.double(nrow(z))
  )
}

surface_axes <- function(z) {
  lapply(list(x = rownames(z), y = colnames(z)), function(axis) as.numeric(with_point(axis)))
}

draw_surface <- function(surface, labels, image, t_levels, contours) {
  grid <- c(surface_axes(surface$z), list(z = surface$z))
  frame <- c(labels, list(xlim = surface$dlim, ylim = surface$glim))
  if (!is.null(image)) {
    # Cells drawn as rectangles have hairlines between them. This also reaches the legend.
    # One image cannot be laid on a log axis, though.
    withr::local_options(preferRaster = !isTRUE(nzchar(image[["log"]])))
    rlang::exec(fields::image.plot, !!!overlay(grid, frame, image))
    # The legend leaves its own clipping region behind, which would hide what is drawn next.
    corners <- c(graphics::grconvertX(0:1, "npc"), graphics::grconvertY(0:1, "npc"))
    rlang::exec(graphics::clip, !!!corners)
  }
  if (!is.null(t_levels)) {
    setting <- if (is.null(image)) frame else list(add = TRUE)
    # contour() warns of a flat surface, which simply has no contours.
    quietly <- if (all(surface$z == surface$z[1], na.rm = TRUE)) suppressWarnings else identity
    arguments <- overlay(grid, setting, list(levels = t_levels), contours)
    quietly(rlang::exec(graphics::contour, !!!arguments))
  }
}
