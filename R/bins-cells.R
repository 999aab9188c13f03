# Bins and ranks of a lazy table, from the cells that stand in for its rows.

# The rows of a cell are ranked as if they were tied at their mean.
#' @export
ranked_spans.brcal_cells_set <- function(data, wants_steps, count, call) {
  cells <- data$cells
  weight <- rowSums(cells$weights)
  mean <- pmin(pmax(cells$expected / weight, cells$least), cells$most)
  tied <- new_data_set(
    mean, y = cells$weights[, 2] / weight, weights = weight, is_checked = TRUE,
    index = row_index(cells$group, seq_len(nrow(data$groups)))
  )
  Map(function(tables, cells) {
    lapply(tables, function(spans) {
      spans$low <- cells$least[findInterval(spans$low, cells$least)]
      spans$high <- cells$most[findInterval(spans$high, cells$least)]
      spans
    })
  }, ranked_spans(tied, wants_steps, count, call), cells_by_group(data))
}

#' @export
bin_sums.brcal_cells_set <- function(data, cuts, wants_sizes, call) {
  is_sampled <- data$weighting == "sampling"
  vctrs::vec_rbind(!!!Map(function(cells, cuts) {
    sums <- gather_cells(cells, cuts)
    n <- rowSums(sums$weights)
    ratio <- if (is_sampled) weight_ratio(cells) else 1
    vctrs::data_frame(
      n = n, events = sums$weights[, 2], expected = sums$expected[, 1], weight_ratio = ratio,
      !!!if (is_sampled) sampled_sizes(sums, ratio) else list(n_effective = n, n_kish = n)
    )
  }, cells_by_group(data), cuts))
}

cells_by_group <- function(data) {
  vctrs::vec_split(data$cells, data$cells$group)$val
}

# The sums of the cells in each bin. The scan's own cuts divide no cell. Others, such as those of a
# histogram, share it out by length.
gather_cells <- function(cells, cuts) {
  first <- findInterval(cells$least, cuts)
  spans <- findInterval(cells$most, cuts) - first + 1
  cell <- rep(seq_along(spans), spans)
  bin <- sequence(spans, first + 1)
  covered <- pmin(cells$most[cell], c(cuts, Inf)[bin]) - pmax(cells$least[cell], c(-Inf, cuts)[bin])
  share <- ifelse(spans[cell] > 1, covered / (cells$most - cells$least)[cell], 1)
  lapply(cells[c("weights", "squares", "rows", "ties", "expected")], function(values) {
    parts <- share * as.matrix(values)[cell, , drop = FALSE]
    sums <- matrix(0, length(cuts) + 1, ncol(parts))
    sums[sort(unique(bin)), ] <- rowsum(parts, bin)
    sums
  })
}

# These two are the engine's weight_ratio() and sizes(), from sums in place of rows.

weight_ratio <- function(cells) {
  stratum <- pmin(pmax(floor(2 * cells$z), -32), 31)
  rows <- rowsum(cells$rows, stratum)
  weights <- rowsum(cells$weights, stratum)
  precision <- rows[, 1] * rows[, 2] / rowSums(rows)
  log_ratio <- function(means) stats::weighted.mean(log(means[, 1] / means[, 2]), precision)
  is_uneven <- isTRUE(abs(log_ratio(weights / rows)) > log(1.5))
  if (is_uneven) exp(log_ratio(rowsum(cells$squares, stratum) / weights)) else 1
}

sampled_sizes <- function(sums, ratio) {
  weight <- sums$weights[, 1] / ratio + sums$weights[, 2]
  rate <- sums$weights[, 2] / weight
  # The sum of squares of the rows' shares of the weight, each times its outcome's term.
  squares <- function(non_event, event) {
    non_event <- non_event / ratio
    sum <- non_event^2 * sums$squares[, 1] + event^2 * sums$squares[, 2]
    (sum - (event - non_event)^2 * sums$ties[, 1]) / weight^2
  }
  rows <- rowSums(sums$rows)
  correction <- rows / pmax(rows - 1, 1)
  size <- rate * (1 - rate) / (correction * squares(-rate, 1 - rate))
  kish <- 1 / squares(1, 1)
  is_known <- is.finite(size) & size > 0 & size < 1e15
  size <- ifelse(is_known, size, pmax(kish / correction, 1))
  list(n_effective = if (ratio == 1) size else pmin(size, kish), n_kish = kish)
}
