# What each kind of source can do. The refusals and the table in ?BRcal both come from here.

kinds <- data.frame(
  row.names = c("rows", "censored", "pair", "classes", "summary", "lazy"),
  words = c(
    "one column of predictions", "a censored outcome", "two class columns", "several classes",
    "a summary", "a lazy table"
  ),
  # How to get from each to the first.
  cure = c(
    NA,
    "Keep the predictions made at least a horizon ago, and give whether the event came by then.",
    "Give only the event's column.",
    "Take one class at a time: `y == \"draw\" ~ draw`, or `~ .fitted_draw` after `augment()`.",
    "Pass the rows as a data frame.", "Bring the rows, or a sample, into R with `collect()`."
  )
)

censoring_ability <- "`Surv()` with `horizon`"
columns_ability <- "A column for each class"

abilities <- local({
  all <- rownames(kinds)
  in_memory <- c("rows", "censored", "pair", "classes")
  binary <- setdiff(all, "classes")
  rlang::list2(
    "`recalibrate()`" = all,
    "`assess_calibration()`" = all,
    "`boldness_path()`" = all,
    "`validate_recalibration()`" = c(in_memory, "lazy"),
    "`plot_reliability()`" = c(in_memory, "lazy"),
    "`reliability_table()`" = c(in_memory, "lazy"),
    "`net_benefit()`" = c("rows", "censored", "pair", "lazy"),
    "`compare_forecasts()`" = in_memory,
    "`monitor_calibration()`" = c("rows", "pair", "lazy"),
    "`summarize_predictions()`" = c("rows", "lazy"),
    "`augment(replace = TRUE)`" = in_memory,
    !!columns_ability := c("pair", "classes"),
    "Validation with sampling or fractional weights" = in_memory,
    !!censoring_ability := "censored",
    "`by = FALSE`" = in_memory,
    "`cluster`" = in_memory,
    "`time`" = c("rows", "pair", "classes", "lazy"),
    "`pool = TRUE`" = setdiff(all, "censored"),
    "`class = \"likeliest\"`" = "classes",
    "A confidence interval" = binary,
    "A plot of the fitted curve" = binary,
    "`curve = \"llo\"`" = all,
    "`curve = \"temperature\"`" = all,
    "`curve = \"shift\"`" = binary,
    "`curve = \"beta\"`" = binary,
    "`curve = \"spline\"`" = binary,
    "`curve = \"isotonic\"`" = c("rows", "censored", "pair"),
    "`curve = \"matrix\"`" = "classes"
  )
})

curve_abilities <- function(curves) {
  sprintf("`curve = \"%s\"`", curves)
}

can <- function(kind, needs) {
  stopifnot("an ability is missing from the table" = needs %in% names(abilities))
  vapply(abilities[needs], function(able) kind %in% able, TRUE)
}

# `advice` replaces the usual cure.
require_abilities <- function(kind, needs, advice = NULL, call = caller_env()) {
  for (need in needs[!can(kind, needs)]) {
    # A censored outcome has one column of predictions too.
    able <- unique(sub("censored", "rows", abilities[[need]]))
    if (need %in% curve_abilities(curve_names)) {
      curves <- curve_names[can(kind, curve_abilities(curve_names))]
      advice <- paste0("The curves that do are ", toString(format_values(curves)), ".")
    }
    abort(
      sprintf("%s does not work with %s.", need, kinds[kind, "words"]),
      c(sprintf("It works with %s.", cli::ansi_collapse(kinds[able, "words"], last = " or ")),
        advice %||% if (kind != "rows") kinds[kind, "cure"]),
      class = c(
        if (kind %in% c("pair", "classes") || identical(able, c("pair", "classes"))) {
          "brcal_error_binary_only"
        },
        "brcal_error_unsupported"
      ),
      call = call
    )
  }
}

# For a function that has no such argument, where "unknown argument" would not say why.
refuse_horizon <- function(dots, need, call = caller_env()) {
  if ("horizon" %in% dots) {
    require_abilities("censored", need, call = call)
  }
}

# In Markdown, for the help.
abilities_table <- function() {
  row <- function(cells) paste0("| ", paste(cells, collapse = " | "), " |")
  marks <- lapply(abilities, function(able) ifelse(rownames(kinds) %in% able, "yes", "no"))
  headings <- c(
    "Works with", "One column", "Censored", "Two columns", "More classes", "Summary", "Lazy table"
  )
  rows <- vapply(Map(c, names(abilities), marks), row, "")
  paste(c(row(headings), row(rep("---", length(headings))), rows), collapse = "\n")
}
