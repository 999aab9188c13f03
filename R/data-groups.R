# Groups are a data frame of keys, a row per group. Without grouping it has one row and no columns.

no_groups <- function() {
  vctrs::new_data_frame(n = 1L)
}

# The distinct rows of `keys` in order, and which of them each row has.
find_groups <- function(keys) {
  if (length(keys) == 0) {
    return(list(groups = no_groups(), index = rep.int(1L, nrow(keys))))
  }
  groups <- vctrs::vec_sort(vctrs::vec_unique(keys))
  list(groups = droplevels(groups), index = vctrs::vec_match(keys, groups))
}

# Matches by value, or by text where the types differ, as when dates were read from a file.
match_groups <- function(keys, groups) {
  for (name in names(groups)) {
    common <- tryCatch(
      vctrs::vec_cast_common(keys[[name]], groups[[name]]),
      vctrs_error = function(cause) comparable(keys[[name]], groups[[name]])
    )
    keys[[name]] <- common[[1]]
    groups[[name]] <- common[[2]]
  }
  vctrs::vec_match(keys, groups, na_equal = FALSE)
}

comparable <- function(...) {
  keys <- list(...)
  text <- lapply(keys, key_text)
  # The same number can be written in several ways.
  has_number <- any(vapply(keys, function(key) is.numeric(key) && !is.object(key), TRUE))
  if (has_number) suppressWarnings(lapply(text, as.double)) else text
}

is_plain_double <- function(key) {
  is.double(key) && !is.object(key)
}

key_text <- function(key) {
  replace(if (is_plain_double(key)) sprintf("%.15g", key) else as.character(key), is.na(key), NA)
}

group_labels <- function(groups) {
  do.call(paste, c(unname(lapply(groups, key_text)), sep = " / "))
}

warn_of_twin_groups <- function(groups) {
  for (name in names(Filter(function(key) is.character(key) || is.factor(key), groups))) {
    values <- unique(as.character(groups[[name]]))
    twins <- values[look_alike(values)]
    if (length(twins) > 0) {
      warn(
        sprintf("`%s` has groups that differ only in case or spaces: %s.", name,
                listed(twins, format = format_values)),
        "Each is treated on its own. To join them, use `trimws()` and `tolower()`.",
        "levels"
      )
    }
  }
}

# Puts the groups' keys before `columns`, which hold the same number of rows for each group.
with_groups <- function(groups, columns) {
  columns <- do.call(vctrs::data_frame, columns)
  keys <- vctrs::vec_rep_each(groups, nrow(columns) / nrow(groups))
  # A key that shares its name with a result gives way.
  names(keys) <- utils::tail(make.unique(c(names(columns), names(keys))), length(keys))
  vctrs::vec_cbind(keys, columns)
}

# The keys of a result, which come before its column `first`.
keys_before <- function(result, first) {
  as.data.frame(result)[seq_len(match(first, names(result)) - 1)]
}

# Sorts the rows of a data set by group, as the engine needs. `index` gives each row's group.
sort_by_group <- function(data, index, count) {
  if (count > 1) {
    order <- order(index, method = "radix")
    for (name in intersect(c("x", "y", "weights"), names(data))) {
      data[name] <- list(data[[name]][order])
    }
    data$rows <- data$rows[order] %||% order
  }
  data$ends <- cumsum(as.double(if (count > 1) tabulate(index, count) else length(data$x)))
  data
}
