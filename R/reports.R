# A report is a list of paragraphs, each some lines of text, and of tables, whose cells are text.
# It is written once, for the console and for R Markdown.

write_report <- function(report) {
  parts <- lapply(Filter(length, report), function(part) {
    c("", if (is.data.frame(part)) table_lines(part) else part)
  })
  writeLines(unlist(parts)[-1])
}

# The first column names the rows. Unlike print(), this never wraps a row.
table_lines <- function(table) {
  sides <- ifelse(seq_along(table) == 1, "left", "right")
  padded <- function(heading, cells, side) format(c(heading, cells), justify = side)
  columns <- Map(padded, names(table), table, sides)
  trimws(do.call(paste, c(unname(columns), sep = "  ")), "right")
}

knit_report <- function(report) {
  parts <- lapply(Filter(length, report), function(part) {
    if (!is.data.frame(part)) {
      return(paste(markdown_text(part), collapse = "  \n"))
    }
    part[] <- lapply(part, markdown_text)
    sides <- ifelse(seq_along(part) == 1, "l", "r")
    paste(knitr::kable(part, "pipe", row.names = FALSE, align = sides), collapse = "\n")
  })
  knitr::asis_output(paste0("\n", paste(parts, collapse = "\n\n"), "\n"))
}

# Users' names and formulas may hold what Markdown would read as markup. Code stays as it is.
markdown_text <- function(text) {
  gsub("`[^`]*`(*SKIP)(*FAIL)|([][*~^$\\\\])", "\\\\\\1", text, perl = TRUE)
}
