test_that("without tailor or dials, the adaptors say what to install", {
  skip_if(rlang::is_installed("tailor") || rlang::is_installed("dials"), "the package is installed")
  expect_refusal(adjust_probability_boldness(NULL), "install.packages(\"tailor\")", fixed = TRUE)
  for (parameter in list(boldness_t, boldness_assurance, boldness_curve)) {
    expect_refusal(parameter(), "install.packages(\"dials\")", fixed = TRUE)
  }
})

skip_without("tailor", "dials")

two <- predicted_rows()
three <- predicted_rows(levels = three_levels)

bold <- function(...) adjust_probability_boldness(tailor::tailor(), ...)

train <- function(post, rows, columns = names(pred_columns(rows))) {
  generics::fit(post, rows, outcome = "y", estimate = ".pred_class", dplyr::all_of(columns))
}

adjusted <- function(post, rows) pred_columns(predict(train(post, rows), rows))

# What recalibrate() makes of the rows, by way of a matrix.
direct <- function(rows, ...) {
  probs <- as.matrix(pred_columns(rows))
  fit <- if (ncol(probs) == 2) {
    recalibrate(y ~ probs, rows, event = "yes", ...)
  } else {
    recalibrate(y ~ probs, rows, ...)
  }
  predict(fit, probs, type = "prob")
}

test_that("it gives what recalibrate() gives, with every curve and option", {
  for (curve in c("llo", "beta", "spline", "isotonic")) {
    expect_identical(adjusted(bold(0.6, curve), two), direct(two, t = 0.6, curve = curve))
  }
  for (curve in c("llo", "matrix")) {
    expect_identical(adjusted(bold(0.9, curve), three), direct(three, t = 0.9, curve = curve))
  }
  for (rows in list(two, three)) {
    assured <- adjusted(bold(assurance = 0.8, n_new = 500), rows)
    expect_identical(assured, direct(rows, assurance = 0.8, n_new = 500))
    expect_lt(sd(assured[[1]]), sd(adjusted(bold(), rows)[[1]]))
  }
  expect_identical(
    adjusted(bold(method = "mle", epsilon = 0.1), two), direct(two, method = "mle", epsilon = 0.1)
  )
  two$site <- cut(two$u + 2 * (two$y == "yes"), 30)
  expect_identical(
    adjusted(bold(0.5, Pmc = 0.7, cluster = "site"), two),
    direct(two, t = 0.5, Pmc = 0.7, cluster = "site")
  )
})

test_that("the class is the likeliest after the adjustment, and other columns stay", {
  for (rows in list(two, three)) {
    rows$.pred_class <- as.ordered(rows$.pred_class)
    post <- train(bold(), rows)
    rows[1, 5] <- NA
    result <- predict(post, rows)
    likeliest <- levels(rows$y)[apply(pred_columns(result)[-1, ], 1, which.max)]
    expect_identical(result$.pred_class, ordered(c(NA, likeliest), levels(rows$y)))
    expect_gt(sum(result$.pred_class != rows$.pred_class, na.rm = TRUE), 20)
    expect_named(result, names(rows))
    expect_identical(result$u, rows$u)
    expect_identical(predict(post, rows[2, ]), result[2, ], ignore_attr = "row.names")
    expect_identical(nrow(predict(post, rows[0, ])), 0L)
  }
})

test_that("columns meet the levels by name, or else by order, and one of two is enough", {
  wanted <- direct(two)
  reversed <- train(bold(), two, c(".pred_no", ".pred_yes"))
  expect_identical(pred_columns(predict(reversed, two)), wanted)
  for (column in names(wanted)) {
    expect_equal(predict(train(bold(), two, column), two)[[column]], wanted[[column]])
  }
  unnamed <- rlang::set_names(three, c(names(three)[1:4], "a", "b", "c"))
  result <- predict(train(bold(), unnamed, c("a", "b", "c")), unnamed)
  expect_identical(unname(as.list(result[5:7])), unname(as.list(direct(three))))
})

test_that("a threshold may follow it, but not come before", {
  post <- train(tailor::adjust_probability_threshold(bold(), 0.8), two)
  expect_identical(predict(post, two)$.pred_class == "yes", direct(two)$.pred_yes >= 0.8)
  early <- adjust_probability_boldness(tailor::adjust_probability_threshold(tailor::tailor()))
  expect_error(train(early, two), "must come after")
})

test_that("a column of case weights is used, whatever follows the adjustment", {
  weights <- ifelse(two$y == "yes", 4, 1)
  two$w <- hardhat::frequency_weights(weights)
  wanted <- direct(two, weights = weights)
  expect_identical(adjusted(bold(), two), wanted)
  expect_identical(adjusted(tailor::adjust_probability_threshold(bold()), two), wanted)
  expect_identical(adjusted(bold(use_case_weights = FALSE), two), direct(two))
  two$w <- hardhat::importance_weights(weights)
  expect_identical(adjusted(bold(), two), direct(two, weights = weights, weighting = "sampling"))
  two$other <- two$w
  expect_trouble(adjusted(bold(), two), "weights", "unweighted")
})

test_that("with too few rows for t or assurance, it warns and gives the best calibrated fit", {
  few <- two[1:60, ]
  result <- expect_trouble(adjusted(bold(0.99), few), "unreachable")
  expect_equal(result, direct(few, method = "mle"))
  result <- expect_trouble(adjusted(bold(assurance = 0.8), few), "assurance")
  expect_equal(result, direct(few, method = "mle"))
})

test_that("bad input is refused", {
  expect_refusal(adjust_probability_boldness(two), "tailor")
  expect_refusal(bold(t = 95), "`t`")
  expect_refusal(bold(curve = "platt"), "`curve`")
  expect_refusal(bold(assurance = "high"), "`assurance`")
  expect_refusal(bold(by = "site"), "no option `by`")
  expect_refusal(bold(method = hardhat::tune()), "can be tuned")
  expect_refusal(train(bold(hardhat::tune()), two), "no value yet for `t`")
  expect_refusal(train(bold(), three, c(".pred_win", ".pred_loss")), "3 levels")
  expect_refusal(generics::fit(bold(), two, y, .pred_class), "0 columns")
  expect_refusal(generics::fit(bold(), two, u, v, .pred_yes), "factor")
  expect_refusal(predict(bold(), two), "not been trained")
})

test_that("a tailor of another layout is refused", {
  testthat::local_mocked_bindings(
    adjust_predictions_custom = function(x) {
      x$adjustments <- list(structure(list(inputs = "everything"), class = "adjustment"))
      x
    },
    .package = "tailor"
  )
  expect_refusal(bold(), "does not know")
})

test_that("it prints, and names its packages and parameters", {
  printed <- function(post) paste(cli::cli_fmt(print(post)), collapse = " ")
  expect_match(printed(train(bold(0.9), two)), "t = 0.9, curve = \"llo\". [trained]", fixed = TRUE)
  expect_match(printed(bold(method = "mle")), ": curve = \"llo\", method = \"mle\".", fixed = TRUE)
  expect_identical(generics::required_pkgs(bold()), c("BRcal", "tailor"))

  post <- bold(hardhat::tune("level"), hardhat::tune(), hardhat::tune())
  expect_match(printed(post), "t = tune(\"level\")", fixed = TRUE)
  parameters <- hardhat::extract_parameter_set_dials(post)
  expect_identical(parameters$id, c("level", "curve", "assurance"))
  expect_identical(parameters$object, list(boldness_t(), boldness_curve(), boldness_assurance()))
  expect_identical(nrow(hardhat::extract_parameter_set_dials(bold())), 0L)
  grid <- dials::grid_regular(boldness_t(c(0.6, 0.8)), boldness_curve("beta"), levels = 2)
  expect_identical(as.data.frame(grid), data.frame(t = c(0.6, 0.8), curve = "beta"))
  expect_refusal(boldness_curve("platt"), "platt")
})
