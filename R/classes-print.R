#' @export
print.brcal_classes_fit <- function(x, ...) {
  print_classes_fit(readable(x), most_groups = 10)
  invisible(x)
}

print_classes_fit <- function(fit, most_groups, scores = NULL) {
  withr::local_options(OutDec = ".")
  results <- vctrs::data_frame(fit$results, gamma = fit$applied$gamma)
  classes <- sprintf("%d classes: %s", length(fit$classes), listed(fit$classes))
  header <- append(describe_fit(fit, fit$groups, results), classes, 2)
  writeLines(c(header, "", class_verdict_lines(fit), ""))
  if (length(fit$groups) > 0) {
    return(print_groups(results, fit$groups, most_groups))
  }
  print_before_after(results, scores)
  writeLines(c("", describe_class_adjustment(fit), describe_status(results$status)))
}

# The binary verdict, in which the rarest class stands for the events, and no shape was tested.
class_verdict_lines <- function(fit) {
  results <- fit$results[!is.na(fit$results$n), ]
  results[c("events", "shape_p", "misshapen")] <- list(results$rarest, NA_real_, FALSE)
  lines_of <- if (length(fit$groups) > 0) grouped_verdict_lines else verdict_lines
  lines <- sub("events or non-events", "outcomes of some class", lines_of(results, fit$curve))
  c(lines, if (!any(endsWith(lines, untested_shapes))) untested_shapes)
}

describe_class_adjustment <- function(fit) {
  applied <- fit$applied
  deltas <- sprintf("%.5g (%s)", exp(applied$tau), fit$classes)
  steps <- c(
    if (fit$curve == "matrix") sprintf("a matrix on temperature %.5g", applied$temperature),
    if (fit$curve != "matrix" || fit$method == "boldness") {
      paste0(sprintf("gamma = %.5g", applied$gamma),
             if (fit$curve != "temperature") paste0(", delta = ", listed(deltas, 5)))
    }
  )
  strwrap(paste("Adjustment:", paste(steps, collapse = ", then ")), 100, exdent = 2)
}

#' @export
summary.brcal_classes_fit <- function(object, ...) {
  warn_of_dots(...)
  fit <- readable(object)
  report <- list(fit = fit, groups = glance(fit), estimates = tidy(fit), results = fit$results)
  structure(report, class = "summary.brcal_classes_fit")
}

#' @export
print.summary.brcal_classes_fit <- function(x, ...) {
  fit <- readable(x$fit)
  scores <- c("Brier score, in sample" = "brier", "Log loss, in sample" = "log_loss")
  print_classes_fit(fit, Inf, scores)
  print_section("Estimates:", keys_before(x$estimates, "term"),
                x$estimates[c("term", "mle", "std.error", "estimate")])
  print_section("Test of the original predictions:", fit$groups,
                fit$results[c("lrt_statistic", "lrt_p")])
  invisible(x)
}
