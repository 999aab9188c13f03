#' Tuning parameters for boldness-recalibration
#'
#' The dials parameters for the arguments of [adjust_probability_boldness()]. Each is named for its
#' argument in a grid. See `vignette("tidymodels")`.
#'
#' @param range The least and the greatest value to try. A lower `t` or `assurance` is bolder.
#' @param trans A transformation from scales, or `NULL` for none.
#' @param values The curves of [recalibrate()] to try. The default suits any number of classes.
#' @return A dials parameter.
#' @family adaptors
#' @examplesIf rlang::is_installed("dials")
#' dials::grid_regular(boldness_t(), boldness_curve(c("llo", "spline")))
#' @name boldness_parameters
NULL

#' @rdname boldness_parameters
#' @export
boldness_t <- function(range = c(0.5, 0.95), trans = NULL) {
  probability_parameter(c(t = "Probability of Calibration"), range, trans)
}

#' @rdname boldness_parameters
#' @export
boldness_assurance <- function(range = c(0.4, 0.8), trans = NULL) {
  probability_parameter(c(assurance = "Assurance"), range, trans)
}

#' @rdname boldness_parameters
#' @export
boldness_curve <- function(values = c("llo", "temperature")) {
  require_package("dials")
  dials::new_qual_param(
    "character", check_curves(values, size = NULL), label = c(curve = "Calibration Curve")
  )
}

probability_parameter <- function(label, range, trans, call = caller_env()) {
  require_package("dials", call)
  dials::new_quant_param("double", range, inclusive = c(TRUE, TRUE), trans = trans, label = label)
}
