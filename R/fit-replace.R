# Putting recalibrated predictions in the place of a classifier's own.

# The `.pred_` columns that `rows` should have. `probs` has a named column for each class.
replacements <- function(rows, probs, call) {
  columns <- class_columns(probs, ".pred_")
  if (".pred_class" %in% names(columns)) {
    abort("A class is named \"class\", so its probability would be `.pred_class` too.",
          "Rename that level, or leave out `replace`.", call = call)
  }
  columns$.pred_class <- likeliest_classes(probs, rows[[".pred_class"]])
  stale <- setdiff(grep("^[.]pred_", names(rows), value = TRUE), names(columns))
  if (length(stale) > 0) {
    abort(
      sprintf("The fit cannot replace %s, as its classes are %s.", listed(code(stale)),
              listed(colnames(probs), format = format_values)),
      c("Fit the classes themselves, as in `outcome ~ cbind(.pred_a, .pred_b)`.",
        "Or drop the columns that would still describe the old predictions."),
      call = call
    )
  }
  columns
}
