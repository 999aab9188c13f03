# Groups are a data frame of keys, a row per group. Without grouping it has one row and no columns.

no_groups <- function() {
  vctrs::new_data_frame(n = 1L)
}

# The engine gives each row of `keys` a code, so that R need look only at the `distinct` rows, one
# per code. Some of those may still be equal.
code_keys <- function(keys, call) {
  readable <- lapply(keys, function(key) {
    is_plain <- typeof(key) %in% c("logical", "integer", "double", "character") && is.null(dim(key))
    if (is_plain && !inherits(key, "integer64")) key else as.integer(vctrs::vec_group_id(key))
  })
  coded <- ask(engine_code, rlang::set_names(readable, seq_along(keys)), call = call)
  list(codes = coded$codes, distinct = portable_keys(vctrs::vec_slice(keys, coded$first_rows)))
}

portable_keys <- function(keys) {
  vctrs::new_data_frame(lapply(keys, portable), n = nrow(keys))
}

# A code for each row, which only equal rows share.
distinct_codes <- function(keys, call) {
  coded <- code_keys(keys, call)
  merged <- vctrs::vec_group_id(coded$distinct)
  if (attr(merged, "n") == length(merged)) coded$codes else merged[coded$codes]
}

is_complete <- function(keys) {
  # Only is.na() knows the missing codes of a column from SPSS.
  is_known <- lapply(Filter(is.atomic, keys), function(key) rowSums(as.matrix(is.na(key))) == 0)
  Reduce(`&`, is_known, vctrs::vec_detect_complete(keys))
}

# The `groups` of some rows, and the `index` that places each row in one, if any is needed.
# `is_left_out` marks rows that belong to none.
index_groups <- function(keys, is_left_out, call) {
  if (length(keys) == 0) {
    codes <- if (!is.null(is_left_out)) replace(rep(1L, length(is_left_out)), is_left_out, NA)
    return(list(groups = no_groups(), index = if (!is.null(codes)) row_index(codes, 1L)))
  }
  coded <- code_keys(keys, call)
  if (!is.null(is_left_out)) {
    coded$codes[is_left_out] <- NA
  }
  groups <- find_groups(vctrs::vec_slice(coded$distinct, is_complete(coded$distinct)))$groups
  list(groups = groups, index = row_index(coded$codes, match_groups(coded$distinct, groups)))
}

row_index <- function(codes, code_groups) {
  list(codes = codes, code_groups = code_groups)
}

# From an index, or a data set, which holds one. NULL if all the rows are in one group.
group_of_rows <- function(index) {
  index$code_groups[index$codes]
}

# For rows that come group after group, with so many in each.
consecutive_index <- function(sizes) {
  row_index(rep(seq_along(sizes), sizes), seq_along(sizes))
}

without_empty_groups <- function(grouping, rows) {
  if (length(grouping$groups) == 0) {
    return(grouping)
  }
  index <- grouping$index
  list(
    groups = droplevels(vctrs::vec_slice(grouping$groups, rows > 0)),
    index = row_index(index$codes, match(index$code_groups, which(rows > 0)))
  )
}

# The distinct rows of a small table in order, and which of them each row has.
find_groups <- function(keys) {
  if (length(keys) == 0) {
    return(list(groups = no_groups(), index = rep.int(1L, nrow(keys))))
  }
  keys <- portable_keys(keys)
  groups <- vctrs::vec_unique(keys)
  groups <- vctrs::vec_slice(groups, vctrs::vec_order(sortable(groups)))
  list(groups = droplevels(groups), index = vctrs::vec_match(keys, groups))
}

# Gives each factor the levels of its namesake among the `tables` that has most, if those hold its
# own in the same order.
with_levels_of <- function(keys, tables) {
  keys <- portable_keys(keys)
  for (name in names(Filter(is.factor, keys))) {
    choices <- lapply(tables, function(table) levels(table[[name]]))
    levels <- portable(unlist(choices[which.max(lengths(choices))]))
    places <- match(levels(keys[[name]]), levels)
    if (length(levels) > 0 && !anyNA(places) && !is.unsorted(places)) {
      keys[[name]] <- structure(places[keys[[name]]], levels = levels, class = class(keys[[name]]))
    }
  }
  keys
}

# The C locale would sort an accented letter as the escape that it prints for it.
sortable <- function(keys) {
  if (Sys.getlocale("LC_COLLATE") %in% c("C", "POSIX")) {
    is_text <- vapply(keys, is.character, TRUE)
    keys[is_text] <- lapply(keys[is_text], \(text) match(text, sort(text, method = "radix")))
  }
  keys
}

# Matches by value, or by text where the types differ, as when dates were read from a file.
match_groups <- function(keys, groups) {
  keys <- portable_keys(keys)
  groups <- portable_keys(groups)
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

group_labels <- function(groups) {
  do.call(paste, c(unname(lapply(groups, key_text)), sep = " / "))
}

# `keys` are those that match no group of a fit, in so many `rows`.
warn_of_unseen <- function(keys, rows, has_mean_curve = FALSE) {
  if (nrow(keys) > 0) {
    unseen <- unique(group_labels(keys))
    heading <- sprintf("The fit has not seen %s: %s.", counted(length(unseen), "group"),
                       listed(unseen))
    if (has_mean_curve) {
      inform(heading, sprintf("The mean curve is used in %s.", counted(rows, "row")), "unseen")
    } else {
      warn(heading, sprintf("The result is NA in %s.", counted(rows, "row")), "unseen")
    }
  }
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
  with_keys(vctrs::vec_rep_each(groups, nrow(columns) / nrow(groups)), columns)
}

with_keys <- function(keys, columns) {
  # A key that shares its name with a result gives way.
  names(keys) <- utils::tail(make.unique(c(names(columns), names(keys))), length(keys))
  vctrs::vec_cbind(keys, columns)
}

# The keys of a result, which come before its column `first`.
keys_before <- function(result, first) {
  as.data.frame(result)[seq_len(match(first, names(result)) - 1)]
}
