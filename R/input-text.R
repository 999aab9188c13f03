# Text that compares the same in any locale.

# The C locale reads UTF-8 from a file as unknown bytes, which equal no other text.
portable <- function(values) {
  if (is.factor(values)) {
    return(`attr<-`(values, "levels", portable(levels(values))))
  }
  if (is.character(values) && !any(unlist(l10n_info()[c("MBCS", "Latin-1")]))) {
    is_unmarked <- Encoding(values) == "unknown" & validUTF8(values)
    values[is_unmarked] <- iconv(values[is_unmarked], "UTF-8", "UTF-8")
  }
  values
}

# Which values have a twin that differs only in case or spaces.
look_alike <- function(values) {
  if (!is.character(values)) {
    return(FALSE)
  }
  readable <- iconv(enc2utf8(values), "UTF-8", "UTF-8", sub = "byte")
  plain <- tolower(gsub("[[:space:]\u00a0]", "", readable))
  plain %in% plain[duplicated(plain)]
}

is_plain_double <- function(key) {
  is.double(key) && !is.object(key)
}

key_text <- function(key) {
  replace(if (is_plain_double(key)) sprintf("%.15g", key) else as.character(key), is.na(key), NA)
}
