# Text and keys, which must be equal in the database just when they are in R.

sql_text <- function(source, text) {
  text <- as_utf8(as.character(text))
  if (!all(validUTF8(text))) {
    abort("Text that is not valid in its encoding cannot be sent to a database.",
          "Convert it with `iconv()`.", call = source$call)
  }
  require_text(source, text)
  write <- source$dialect$text %||% \(one) as.character(DBI::dbQuoteString(source$con, one))
  # Plain literals can be read, and can stand for dates.
  is_odd <- grepl("[^A-Za-z0-9 _.:-]", text, perl = TRUE, useBytes = TRUE)
  sql <- replace(sprintf("'%s'", text), is_odd, vapply(text[is_odd], write, ""))
  replace(sql, is.na(text), "NULL")
}

# The C locale says nothing of bytes beyond ASCII, and there drivers and files give UTF-8.
as_utf8 <- function(text) {
  is_unmarked <- Encoding(text) == "unknown" & is.na(iconv(text, "", "UTF-8"))
  Encoding(text[is_unmarked]) <- "UTF-8"
  enc2utf8(text)
}

require_text <- function(source, text = character()) {
  require_ability(source, "text")
  if (any(grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE))) {
    require_ability(source, "accents")
  }
}

sql_exact <- function(source, sql) {
  require_text(source)
  sprintf("(%s)", sprintf(source$dialect$exact, sql))
}

sql_sent_text <- function(source, sql) {
  if (source$dialect$sends_hex) sprintf("HEX(%s)", sql) else sql
}

received_text <- function(source, sent) {
  distinct <- unique(as.character(sent[!is.na(sent)]))
  text <- distinct
  if (source$dialect$sends_hex) {
    text <- vapply(distinct, from_hex, "", USE.NAMES = FALSE)
    Encoding(text) <- "UTF-8"
  }
  require_text(source, text)
  as_utf8(text)[match(sent, distinct)]
}

# Columns to group by, each with the values that R would get from it.
sql_keys <- function(source, names) {
  vapply(names, USE.NAMES = FALSE, FUN.VALUE = "", function(name) {
    column <- source$columns[[name]]
    sql <- sql_name(source, name)
    if (is.character(column)) {
      sql_exact(source, sql)
    } else if (is_plain_double(column)) {
      sql_double(source, sprintf(source$dialect$real, sql))
    } else {
      sprintf(if (is.integer(column)) source$dialect$whole else "%s", sql)
    }
  })
}

# For each group, the condition that `keys` have its values.
sql_in_group <- function(source, keys, groups) {
  test <- function(key, name) {
    paste(key, "=", sql_literals(source, like_column(source, groups[[name]], name)))
  }
  tests <- Map(test, keys, names(groups))
  if (length(tests) == 0) "1 = 1" else do.call(paste, c(unname(tests), sep = " AND "))
}

# Groups from elsewhere may have another type than the column, and MariaDB holds 'a' equal to 0.
like_column <- function(source, values, name) {
  types <- c(type_of(source$columns[[name]]), type_of(values))
  if (identical(types, c("text", "number"))) {
    abort(sprintf("`%s` is text in the table, but the fit's groups are numbers.", name),
          "Convert the column with `mutate()` first.", call = source$call)
  }
  if (identical(types, c("number", "text"))) {
    suppressWarnings(as.double(as.character(values)))
  } else if (types[1] == "text" && !inherits(values, "POSIXt")) {
    as.character(values)
  } else {
    values
  }
}

sql_literals <- function(source, values) {
  if (inherits(values, "POSIXt")) {
    abort("Date-times cannot be matched safely in a database, as time zones and fractions differ.",
          "Make that column a date or text with `mutate()`.", call = source$call)
  }
  if (type_of(values) == "text") {
    sql_text(source, values)
  } else if (is_plain_double(values)) {
    sql_number(source, values)
  } else if (is.logical(values) || is.numeric(values)) {
    replace(as.character(values), is.na(values), "NULL")
  } else {
    as.character(dbplyr::escape(values, parens = FALSE, collapse = NULL, con = source$con))
  }
}

type_of <- function(values) {
  if (is.character(values) || is.factor(values)) {
    return("text")
  }
  if (is.numeric(values)) "number" else if (is.logical(values)) "logical" else "other"
}
