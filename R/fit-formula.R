# The generics of stats whose default methods would return NULL, or fail obscurely.

#' @importFrom stats formula
#' @export
formula.brcal_fit <- function(x, ...) {
  fit <- readable(x)
  rlang::new_formula(fit$outcome, fit$prediction, parent.frame())
}

#' @importFrom stats update
#' @export
update.brcal_fit <- function(object, ...) {
  abort(
    "A fit holds neither its rows nor its call, so it cannot be updated.",
    "Call `recalibrate()` again. A summary from `summarize_predictions()` makes that quick."
  )
}

#' @importFrom stats fitted
#' @export
fitted.brcal_fit <- function(object, ...) {
  abort("A fit holds no rows.", "Give them to `predict()` or `augment()`.")
}

#' @importFrom stats residuals
#' @export
residuals.brcal_fit <- fitted.brcal_fit

#' @importFrom stats model.frame
#' @export
model.frame.brcal_fit <- function(formula, ...) {
  fitted.brcal_fit(formula)
}

#' @importFrom stats terms
#' @export
terms.brcal_fit <- function(x, ...) {
  abort("A fit has no terms, as each side of its formula is one expression.", "Use `formula()`.")
}
