# Fails if a file of R/ calls one of a higher layer, or if any files call each other in a cycle.
# A method may be in a higher layer than its generic: that is how the kinds stay apart.

# From the lowest up. Every other file is an export, an adaptor or a help page, and is on top.
layers <- c(
  "^(wording|lists|reports|conditions|extendr-wrappers|engine)[.]R", "^input-",
  "^abilities[.]R", "^data-", "^saved-", "^(source|sql)[-.]", "^fit[-.]",
  "^(bins-|folds[.])", "^(plot|monitor|classic)-"
)
layer_of <- function(file) {
  c(which(vapply(layers, grepl, TRUE, file)), length(layers) + 1)[[1]]
}

files <- list.files("R", "[.]R$")
code <- lapply(file.path("R", files), parse, keep.source = FALSE)
is_definition <- function(line) is.call(line) && identical(line[[1]], quote(`<-`))
definitions <- lapply(code, function(lines) Filter(is_definition, as.list(lines)))
defined <- lapply(definitions, function(lines) vapply(lines, \(line) as.character(line[[2]]), ""))
home <- stats::setNames(rep(files, lengths(defined)), unlist(defined))

names_used <- function(line) {
  suppressWarnings(codetools::findGlobals(as.function(list(line[[3]]))))
}
calls <- do.call(rbind, Map(function(file, lines) {
  names <- intersect(unlist(lapply(lines, names_used)), names(home))
  data.frame(from = rep(file, length(names)), name = as.character(names), to = unname(home[names]))
}, files, definitions))
calls <- calls[calls$from != calls$to, ]

# What is left once the files that call none, or that none calls, are taken away in turn.
in_cycles <- function(calls) {
  kept <- calls[calls$to %in% calls$from & calls$from %in% calls$to, ]
  if (nrow(kept) == nrow(calls)) calls else in_cycles(kept)
}

says <- function(calls, what) sprintf("%s: `%s` of %s %s", calls$from, calls$name, calls$to, what)
is_upward <- vapply(calls$to, layer_of, 0) > vapply(calls$from, layer_of, 0)
problems <- c(
  sprintf("`%s` is defined twice", names(home)[duplicated(names(home))]),
  says(calls[is_upward, ], "is in a higher layer"),
  says(in_cycles(calls[!is_upward, ]), "is on a cycle")
)
writeLines(c(problems, paste(length(problems), "faults in the layers of R")))
quit(status = as.integer(length(problems) > 0))
