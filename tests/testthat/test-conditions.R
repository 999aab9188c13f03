# The classes that code can raise: those written whole, and the kinds that it gives to warn() and
# inform().
classes_in <- function(code) {
  if (is.character(code)) {
    return(grep("^brcal_(error|warning|message)(_[a-z_]+)?$", code, value = TRUE))
  }
  if (!is.call(code)) {
    return(NULL)
  }
  kinds <- function(fun) {
    strings_in(if (identical(code[[1]], as.name(fun))) match.call(get(fun), code)$kind)
  }
  parts <- Filter(function(part) is.call(part) || is.character(part), as.list(code))
  c(sprintf("brcal_warning_%s", kinds("warn")), sprintf("brcal_message_%s", kinds("inform")),
    unlist(lapply(parts, classes_in)))
}

strings_in <- function(code) {
  if (is.call(code)) unlist(lapply(as.list(code), strings_in)) else if (is.character(code)) code
}

test_that("?BRcal lists every class of condition", {
  functions <- Filter(is.function, as.list(asNamespace("BRcal")))
  raised <- unique(c(
    unlist(lapply(functions, function(fun) classes_in(body(fun)))),
    paste0("brcal_warning_", trouble_kinds)
  ))
  expect_all(c("brcal_error_memory", "brcal_warning_dates", "brcal_message_order") %in% raised)

  in_source <- test_path("..", "..", "man", "BRcal-package.Rd")
  page <- if (file.exists(in_source)) {
    readLines(in_source)
  } else {
    as.character(tools::Rd_db("BRcal")[["BRcal-package.Rd"]])
  }
  page <- paste(page, collapse = "")
  listed <- sprintf("\\code{%s}", sub("^brcal_warning_", "", raised))
  expect_identical(raised[!vapply(listed, grepl, TRUE, page, fixed = TRUE)], character())
})

test_that("?BRcal explains each status that a warning or a report sends its reader there for", {
  in_source <- test_path("..", "..", "man", "BRcal-package.Rd")
  page <- if (file.exists(in_source)) {
    tools::parse_Rd(in_source)
  } else {
    tools::Rd_db("BRcal")[["BRcal-package.Rd"]]
  }
  page <- paste(as.character(page), collapse = "")
  statuses <- names(trouble_kinds)
  is_listed <- vapply(sprintf("\"%s\"", statuses), grepl, TRUE, page, fixed = TRUE)
  expect_identical(statuses[!is_listed], character())
})
