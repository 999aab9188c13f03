# A lazy table, and what R would make of its columns. The type that a driver gives a column does not
# tell its type in SQL, so both are asked for.

# A remote has what is needed to write SQL about a table: the engine's `dialect`, what the
# connection `lacks`, and the `names` of the columns. Of those that are `used` it has the `columns`,
# as a data frame without rows, their SQL `types`, and the `imitations` of the driver.
new_remote <- function(table, call, used = colnames(table)) {
  remote <- list(con = dbplyr::remote_con(table), call = call, names = colnames(table))
  query <- with_cause(dbplyr::remote_query(table), "Could not write the table's query.",
                      call = call)
  remote$from <- paste0("(", query, ") AS brcal_table")
  remote <- with_probe(remote)
  require_probes(remote, "numbers")
  used <- intersect(remote$names, used)
  if (length(used) == 0) {
    return(remote)
  }
  # Drivers remark on types that they do not know.
  columns <- suppressWarnings(empty_result(remote, columns_query(remote, used)))
  names(columns) <- used
  is_asked <- !remote$dialect$infers_types | vapply(columns, is.double, TRUE)
  remote$types <- replace(
    rlang::rep_named(used, ""), is_asked, sql_types(remote, used[is_asked])
  )
  kinds <- kind_of_type(remote$types)
  # sparklyr does not know text that has a collation.
  columns[kinds == "text"] <- list(character())
  remote$columns <- columns
  is_imitated <- kinds == "single" | vapply(columns, is.character, TRUE)
  imitated <- rlang::set_names(intersect(c("single", "boolean", "uuid"), kinds[is_imitated]))
  remote$imitations <- lapply(imitated, imitation, remote = remote)
  remote
}

columns_query <- function(remote, names) {
  sql_select(numbered(sql_name(remote, names), "c"), remote$from)
}

sql_types <- function(remote, names) {
  if (length(names) == 0) {
    return(character())
  }
  types <- sprintf(remote$dialect$type, paste0("c", seq_along(names)))
  unlist(select_values(remote, types, sql_null_row(columns_query(remote, names))), FALSE, FALSE)
}

kind_of_column <- function(remote, name) {
  kind_of_type(remote$types[[name]])[[1]]
}

# Drivers differ in what they make of some kinds of value. This finds the SQL that does the same, by
# trying each known way on a sample. It is NA if none does.
imitation <- function(remote, kind) {
  as_text <- sprintf("CAST(%%s AS %s)", remote$dialect$string)
  sample <- switch(kind,
    single = sql_single(remote, sql_number(remote, 0.123456789)),
    boolean = "TRUE",
    uuid = "CAST('abcdefab-0000-0000-0000-000000000000' AS UUID)"
  )
  spelled <- function(yes, no) sql_indicator("%1$s", sprintf("'%s'", c(yes, no)))
  ways <- switch(kind,
    single = c("%s", as_text),
    boolean = mapply(spelled, c("1", "-1", "t", "true"), c("0", "0", "f", "false")),
    uuid = c(as_text, sprintf("UPPER(%s)", as_text))
  )
  tried <- sprintf(ways, sample)
  values <- suppressWarnings(
    select_values(remote, c(sample, if (kind == "single") sql_double(remote, tried) else tried))
  )
  unname(ways[match(values[[1]], unlist(values[-1]))])
}

# SQL for the values that R would get from a column.
sql_column <- function(remote, name) {
  column <- remote$columns[[name]]
  sql <- sql_name(remote, name)
  way <- remote$imitations[[kind_of_column(remote, name)]] %||% "%s"
  if (!is.atomic(column) || is.na(way)) {
    abort(sprintf("`%s` has a type that cannot be read in the database as it would be in R.", name),
          "Convert it to text or a number with `mutate()`.", call = remote$call)
  }
  sql <- sprintf(way, sql)
  if (is.character(column)) {
    sql_exact(remote, sql)
  } else if (is_plain_double(column)) {
    sql_double(remote, sql)
  } else if (is.logical(column) || (is.integer(column) && !is.object(column))) {
    sprintf(remote$dialect$whole, sql)
  } else {
    sql
  }
}

# Columns of the table, with the dates and date-times that a driver gave as text restored.
as_times <- function(remote, columns) {
  restored <- function(text, name) {
    if (!remote$dialect$infers_types || !is.character(text)) {
      return(text)
    }
    times <- switch(kind_of_type(sql_types(remote, name)),
      date = as.Date(text, "%Y-%m-%d"),
      timestamp = as.POSIXct(text, "UTC", format = "%Y-%m-%d %H:%M:%OS"),
      text
    )
    if (anyNA(times)) {
      abort(sprintf("`%s` holds %s, which is no date.", name, format_values(text[is.na(times)][1])),
            "Filter out such rows.", call = remote$call)
    }
    times
  }
  Map(restored, columns, names(columns))
}
