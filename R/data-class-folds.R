# As engine_validate, for several classes. `request` holds the plan of the folds.
validate_classes <- function(data, request, session) {
  curves <- request$curve
  folded <- with_class_folds(data, request)
  answer <- ask(engine_classes_assess, data, request["prior"])
  trials <- lapply(curves, function(curve) {
    ask(engine_classes_validate, folded, c(request[c("prior", "t")], list(curve = curve)))
  })
  in_any <- function(name) Reduce(`|`, lapply(trials, \(trial) trial$trouble[[name]]))
  kinds <- c("one_fold", "failed", "irregular_folds", "unreachable_folds", "reversed_folds")
  answer$verdict[kinds] <- lapply(kinds, in_any)
  # Each group has the original once, and then each curve's fits.
  scores <- lapply(trials, \(trial) vctrs::new_data_frame(trial$scores))
  group <- rep(seq_len(nrow(data$groups)), each = 2 + length(request$t))
  is_kept <- c(!logical(length(group)), rep(duplicated(group), length(curves) - 1))
  order <- order(rep(group, length(curves))[is_kept])
  list(value = c(answer, list(scores = vctrs::vec_rbind(!!!scores)[is_kept, ][order, ])))
}

with_class_folds <- function(data, plan) {
  shares <- ask(engine_classes_folds, data, plan)
  data$forward <- !is.null(plan$times)
  if (!isTRUE(plan$splits_rows)) {
    data$folds <- replace(rep(NA_integer_, length(data$y)), shares$row, shares$fold)
    return(data)
  }
  rows <- shares$row
  data$x <- vctrs::vec_slice(data$x, rows)
  data[c("y", "group")] <- row_of(data[c("y", "group")], rows)
  data[c("weights", "folds")] <- shares[c("weight", "fold")]
  data
}
