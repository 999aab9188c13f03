# Every curve, and whether it is linear in the log odds. One that is, is an adjustment and no more.
# The others come before an adjustment, which does nothing unless the fit is bold.
curve_is_linear <- c(
  llo = TRUE, spline = FALSE, beta = FALSE, isotonic = FALSE, temperature = TRUE, shift = TRUE,
  matrix = FALSE
)
curve_names <- names(curve_is_linear)

is_linear <- function(curve) {
  curve_is_linear[[curve]]
}

# `size` is 1, or NULL for any number of curves.
check_curves <- function(curve, size = 1, call = caller_env()) {
  has_size <- if (is.null(size)) length(curve) > 0 else length(curve) == size
  if (!is.character(curve) || !has_size || !all(curve %in% curve_names)) {
    choices <- toString(format_values(curve_names))
    expected <- paste(if (is.null(size)) "some of" else "one of", choices)
    abort_argument("curve", expected, curve, call)
  }
  unique(unname(curve))
}
