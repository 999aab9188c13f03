# Refusals of forecasts that are not probabilities. Rows whose `group` is NA are not read.

#' @export
abort_invalid.brcal_forecasts <- function(data, call) {
  check_forecasts(data, call)
  abort(sprintf("`%s` does not hold valid forecasts.", data$label), call = call)
}

check_forecasts <- function(data, call) {
  faults <- ask(engine_classes_check, data, call = call)
  where <- function(count, first) sprintf("%s; the first is row %.0f", counted(count, "row"), first)
  if (faults$unnormalized > 0) {
    row <- faults$first_unnormalized
    sum <- sum(data$x[row, ])
    abort(
      sprintf("The columns of `%s` do not sum to 1 in %s (%s).", data$label,
              where(faults$unnormalized, row), format_values(sum)),
      c(if (was_filled_by_column(data$x)) byrow_advice else likely_cause(faults, sum),
        "Only rows within 0.02 of 1 are rescaled."),
      call = call
    )
  }
  if (faults$outside > 0) {
    fault <- if (data$logits) "has a logit of Inf, or none above -Inf," else "is outside [0, 1]"
    abort(sprintf("`%s` %s in %s.", data$label, fault, where(faults$outside, faults$first_outside)),
          if (!data$logits) "If that is rounding error, clamp the values.", call = call)
  }
}

byrow_advice <- paste(
  "Its values do sum to 1 in the order that they are stored. If it was made from one long vector,",
  "use `matrix(..., byrow = TRUE)`."
)

was_filled_by_column <- function(x) {
  first <- unlist(x, use.names = FALSE)[seq_len(ncol(x) * min(nrow(x), 100))]
  isTRUE(all(abs(colSums(matrix(first, ncol(x))) - 1) <= 0.02))
}

likely_cause <- function(faults, sum) {
  if (faults$least_value < 0) {
    "If these are logits or log probabilities, wrap them in `softmax()` in the formula."
  } else if (isTRUE(abs(sum - 100) <= 2)) {
    "If these are percentages, divide by 100."
  } else if (faults$least_value >= 1) {
    "If these are decimal odds, take `1 / odds` and divide each row by its sum."
  } else if (faults$greatest_value > 1) {
    "If these are logits, wrap them in `softmax()`. If they are votes, divide each row by its sum."
  } else if (faults$least_sum > 0.98) {
    "If that is a bookmaker's margin, divide each row by its sum."
  } else if (faults$greatest_sum < 1.02) {
    "The column of a class may be missing."
  } else {
    "If each class was predicted on its own, divide each row by its sum."
  }
}
