# `request` holds the plan of the folds, which all its curves share.
validate_classes <- function(data, request, call = caller_env()) {
  curves <- request$curve
  folded <- with_class_folds(engine_classes(data), request, call)
  answer <- fit_classes(data, request["prior"], call)
  trials <- lapply(curves, function(curve) {
    settings <- c(request[c("prior", "t")], list(curve = curve))
    ask_of_classes(engine_classes_validate, folded, settings, call = call)
  })
  in_any <- function(name) Reduce(`|`, lapply(trials, \(trial) trial$trouble[[name]]))
  kinds <- c("one_fold", "failed", "irregular_folds", "unreachable_folds", "reversed_folds")
  answer$verdict[kinds] <- lapply(kinds, in_any)
  warn_of_classes(data, answer)

  # Each group has the original once, and then each curve's fits.
  scores <- lapply(trials, \(trial) vctrs::new_data_frame(trial$scores))
  group <- rep(seq_len(nrow(data$groups)), each = 2 + length(request$t))
  is_kept <- c(!logical(length(group)), rep(duplicated(group), length(curves) - 1))
  scores <- vctrs::vec_rbind(!!!scores)[is_kept, ][order(rep(group, length(curves))[is_kept]), ]
  validation_table(data$groups, scores, request$t, curves)
}

with_class_folds <- function(data, plan, call) {
  shares <- ask_of_classes(engine_classes_folds, data, plan, call = call)
  data$forward <- !is.null(plan$times)
  if (!isTRUE(plan$splits_rows)) {
    data$folds <- replace(rep(NA_integer_, length(data$y)), shares$row, shares$fold)
    return(data)
  }
  rows <- shares$row
  data$x <- if (is.list(data$x)) row_of(data$x, rows) else data$x[rows, , drop = FALSE]
  data[c("y", "group")] <- row_of(data[c("y", "group")], rows)
  data[c("weights", "folds")] <- shares[c("weight", "fold")]
  data
}
