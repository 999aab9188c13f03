# Text, which must be equal in the database just when it is in R.

sql_text <- function(remote, text) {
  text <- as_utf8(as.character(text))
  if (!all(validUTF8(text))) {
    abort("Text that is not valid in its encoding cannot be sent to a database.",
          "Convert it with `iconv()`.", call = remote$call)
  }
  require_text(remote, text)
  # Plain literals are easier to read.
  is_odd <- grepl("[^A-Za-z0-9 _.:-]", text, perl = TRUE, useBytes = TRUE)
  sql <- replace(sprintf("'%s'", text), is_odd, vapply(text[is_odd], remote$dialect$text, ""))
  replace(sql, is.na(text), "NULL")
}

# The C locale says nothing of bytes beyond ASCII, and there drivers and files give UTF-8.
as_utf8 <- function(text) {
  is_unmarked <- Encoding(text) == "unknown" & is.na(iconv(text, "", "UTF-8"))
  Encoding(text[is_unmarked]) <- "UTF-8"
  enc2utf8(text)
}

require_text <- function(remote, text = character()) {
  require_probes(remote, "text")
  if (any(grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE))) {
    require_probes(remote, "accents")
  }
}

sql_exact <- function(remote, sql) {
  require_text(remote)
  sprintf("(%s)", sprintf(remote$dialect$exact, sql))
}

sql_sent_text <- function(remote, sql) {
  if (remote$dialect$sends_hex) sprintf("HEX(%s)", sql) else sql
}

received_text <- function(remote, sent) {
  distinct <- unique(as.character(sent[!is.na(sent)]))
  text <- distinct
  if (remote$dialect$sends_hex) {
    text <- vapply(distinct, from_hex, "", USE.NAMES = FALSE)
    Encoding(text) <- "UTF-8"
  }
  require_text(remote, text)
  as_utf8(text)[match(sent, distinct)]
}
