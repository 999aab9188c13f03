# Class columns and outcomes as models and files give them.

south <- subset(simulated_results, league == "south")
result <- outcome ~ cbind(home, draw, away)

test_that("two columns keep the digits of the smaller, whichever is the event", {
  withr::local_seed(1)
  z <- rnorm(2000, 0, 1.2)
  sure <- data.frame(
    y = ifelse(runif(2000) < plogis(z), "yes", "no"), no = plogis(-8 * z), yes = plogis(8 * z)
  )
  direct <- coef(glm(y == "yes" ~ I(8 * z), binomial, sure, epsilon = 1e-13))
  new <- data.frame(no = c(1e-17, 1e-200), yes = 1)
  log_odds <- direct[[1]] - direct[[2]] * log(new$no)
  for (event in c("yes", "no")) {
    fit <- recalibrate(y ~ cbind(no, yes), sure, "mle", event = event)
    expect_equal(predict(fit, new)[, "yes"], plogis(log_odds))
    expect_equal(log(predict(fit, new)[, "no"]), plogis(-log_odds, log.p = TRUE))
    expect_equal(assess_calibration(y ~ cbind(no, yes), sure, event = event)$gamma, direct[[2]])
  }
})

test_that("a fit's output keeps its digits when it is scored", {
  scored <- rbind(transform(rows, x = qlogis(x)), list(40, 0))
  fit <- recalibrate(y ~ plogis(x), scored[1:600, ], "mle")
  link <- predict(fit, scored, "link")
  wanted <- -mean(plogis(ifelse(scored$y == 1, link, -link), log.p = TRUE))
  expect_equal(assess_calibration(fit, scored)$log_loss[2], wanted)
  expect_equal(log(predict(fit, scored, "prob")$.pred_0[601]), -link[601])
})

test_that("a row that is dropped needs no label", {
  text <- "y,H,D,A\nH,.5,.3,.2\nD,.3,.4,.3\nA,.2,.3,.5\nH,.2,.3,.5\nA,.5,.2,.3\nD,.6,.2,.2\n,,,"
  for (as_factors in c(FALSE, TRUE)) {
    file <- read.csv(text = text, stringsAsFactors = as_factors)
    fit <- function(formula, rows) suppressMessages(recalibrate(formula, rows, "mle"))
    for (formula in c(y ~ cbind(H, D, A), y ~ unname(cbind(A, D, H)))) {
      expect_equal(coef(fit(formula, file)), coef(fit(formula, droplevels(file[1:6, ]))))
    }
    expect_equal(fit(y ~ cbind(H, D, A), file)$dropped, 1)
    two <- file[file$y != "D", ]
    expect_equal(fit(y ~ cbind(H, A = 1 - H), two)$dropped, 1)
  }
  void <- transform(south, outcome = replace(as.character(outcome), 1, "void"), w = 1)
  void$w[1] <- 0
  expect_equal(coef(recalibrate(outcome ~ cbind(home, draw, away), void, weights = w))[["gamma"]],
               coef(recalibrate(result, south[-1, ]))[["gamma"]])
  expect_refusal(recalibrate(result, void), "no column for \"void\"")
})

test_that("a column that is named for a level sets the event", {
  wanted <- assess_calibration(y ~ x, rows)$posterior
  outcomes <- list(y, y == 1, factor(y), as.character(y), factor(y, 0:1, c("No", "Yes")), y + 1)
  labels <- list(0:1, c(FALSE, TRUE), 0:1, 0:1, c("No", "Yes"), 1:2)
  for (i in seq_along(outcomes)) {
    for (prefix in c(".pred_", "prob.", "")) {
      names <- paste0(prefix, labels[[i]])
      table <- stats::setNames(data.frame(outcomes[[i]], 1 - x, x), c("y", names))
      for (name in names) {
        formula <- rlang::new_formula(quote(y), as.name(name))
        expect_equal(assess_calibration(formula, table)$posterior, wanted)
      }
    }
  }
  table <- transform(rows, .pred_0 = 1 - x, prob.home = x, prob.2 = x)
  expect_equal(predict(recalibrate(y ~ .pred_0, table, "mle"), table),
               1 - predict(recalibrate(y ~ x, table, "mle"), table))
  expect_equal(assess_calibration(y ~ prob.home + prob.2, table)$posterior, rep(wanted, 2))
  expect_warning(recalibrate(y ~ .pred_0, table, event = 1), class = "brcal_warning_reversed")
  expect_refusal(assess_calibration(y ~ .pred_0 + x, table), "same outcome")
})

test_that("a column's name outlasts rescaling, and yields to an outcome that picks the event", {
  wanted <- assess_calibration(y ~ x, rows)$posterior
  table <- transform(rows, f = factor(y), .pred_0 = 1 - x, prob.0 = 100 * (1 - x))
  probs <- cbind(`0` = 1 - x, `1` = x)
  formulas <- c(
    y == 0 ~ .pred_0, 1 - y ~ .pred_0, f == "0" ~ .pred_0, as.integer(f == "0") ~ .pred_0,
    factor(y) ~ .pred_0, table$y ~ table$.pred_0, f ~ 1 - .pred_0, f ~ prob.0 / 100,
    f ~ pmin(pmax(1e-9, .pred_0), 1), f ~ round(.pred_0, 14), f ~ probs[, "0"], f ~ probs[, 2]
  )
  for (formula in formulas) {
    expect_equal(expect_silent(assess_calibration(formula, table))$posterior, wanted)
  }
})

test_that("class columns keep their labels through read.csv()", {
  wanted <- recalibrate(result, south)
  for (labels in list(0:2, c("home win", "1-1", "away win"))) for (prefix in c("", ".pred_")) {
    file <- data.frame(labels[south$outcome], south[c("away", "home", "draw")])
    names(file) <- c("y", paste0(prefix, labels[c(3, 1, 2)]))
    file <- read.csv(text = capture.output(write.csv(file, row.names = FALSE)))
    file$probs <- file[-1]
    probs <- predict(recalibrate(y ~ probs, file), file)
    expect_within(probs[, as.character(labels)], predict(wanted, south), 1e-7)
  }
  # data.frame() numbers nameless columns from 1, and those are no labels here.
  nameless <- data.frame(unname(as.matrix(south[c("home", "draw", "away")])))
  expect_refusal(recalibrate(as.integer(outcome) - 1 ~ nameless, south), "no column for")
})

test_that("a file's blank or untidy labels, and its lack of rows, are named", {
  starting <- function(label) transform(south, outcome = replace(as.character(outcome), 1, label))
  expect_refusal(recalibrate(result, starting("")), "make it NA")
  expect_refusal(recalibrate(result, starting(" Home")), "case and spaces")
  header <- read.csv(text = "outcome,home,draw,away")
  for (empty in list(header, south[0, ])) for (formula in c(result, outcome ~ cbind(home, away))) {
    expect_refusal(suppressMessages(assess_calibration(formula, empty)), "no rows")
  }
})

test_that("two columns say which is the event, wherever the result depends on it", {
  pair <- transform(rows, obs = factor(y, 1:0, c("yes", "no")), yes = x, no = 1 - x)
  for (fun in c(assess_calibration, reliability_table, boldness_path)) {
    expect_message(unsaid <- fun(obs ~ cbind(yes, no), pair), class = "brcal_message_event")
    expect_identical(expect_no_message(fun(obs ~ cbind(yes, no), pair, event = "no")), unsaid)
  }
  lost <- data.frame(y = "lost", lost = c(0.3, 0.6), won = c(0.7, 0.4))
  expect_warning(recalibrate(y ~ cbind(lost, won), lost, "mle", event = "won"), "one outcome")
})

test_that("repeated resamples warn, unless they are clustered or apart", {
  for (name in c(".row", "row_ids", "rowIndex")) {
    twice <- rbind(cbind(south, model = "a"), cbind(south, model = "b"))
    twice[[name]] <- seq_len(nrow(south))
    for (formula in c(result, outcome == "home" ~ home)) {
      expect_trouble(assess_calibration(formula, twice), "clusters", paste("cluster =", name))
      expect_no_warning(assess_calibration(formula, twice, cluster = !!name))
      expect_no_warning(assess_calibration(formula, twice, cluster = NULL))
      expect_no_warning(assess_calibration(formula, twice, by = "model"))
    }
  }
})

test_that("a table of probabilities that was a variable can be scored by its fit", {
  probs <- south[c("home", "draw", "away")]
  fit <- recalibrate(outcome ~ probs, south)
  expect_equal(assess_calibration(fit, south),
               assess_calibration(recalibrate(result, south), south))
})

test_that("a range of columns is a column for each class", {
  wanted <- coef(recalibrate(result, south))
  expect_equal(coef(recalibrate(outcome ~ home:away, south)), wanted)
  logs <- transform(south, home = log(home), draw = log(draw), away = log(away))
  expect_equal(coef(recalibrate(outcome ~ softmax(home:away), logs)), wanted)
})

test_that("the cure that a message names does work", {
  cure <- function(code, pattern) {
    message <- gsub("\n\\s*", " ", conditionMessage(expect_error(code, class = "brcal_error")))
    str2lang(regmatches(message, regexec(paste0("`(", pattern, "[^`]*)`"), message))[[1]][2])
  }
  wanted <- coef(recalibrate(result, south))
  joined <- cure(recalibrate(outcome ~ home + draw + away, south), "cbind")
  expect_equal(coef(recalibrate(rlang::new_formula(quote(outcome), joined), south)), wanted)
  hot <- outer(south$outcome, c("home", "draw", "away"), `==`) + 0
  labels <- cure(recalibrate(hot ~ cbind(home, draw, away), south), "factor")
  expect_equal(coef(recalibrate(rlang::new_formula(labels, result[[3]]), south)), wanted)

  rule <- cure(net_benefit(y ~ x > 0.2, rows), "as.numeric")
  expect_equal(net_benefit(rlang::new_formula(quote(y), rule), rows, 0.2)$net_benefit,
               net_benefit(y ~ x, rows, 0.2)$net_benefit)

  data <- transform(rows, day = format(as.Date("2024-01-01") + 0:59, "%m/%d/%Y"), g = c("a", "A"))
  added <- cure(monitor_calibration(y ~ x, data, as.Date(day, "%m/%d/%Y")), "transform")
  expect_equal(nrow(monitor_calibration(y ~ x, eval(added), new)), 60)
  expect_refusal(recalibrate(y ~ x, data, by = tolower(g)), "not compute one")
  expect_refusal(recalibrate(y ~ x, data, cluster = data$day), "not compute one")
  expect_equal(nrow(glance(recalibrate(y ~ x, transform(data, g = 1:2), by = as.character(g)))), 2)
})

test_that("messages name the true cause", {
  named <- transform(rows, y = factor(y, 1:0, c("yes", "no")))
  expect_refusal(assess_calibration(y ~ x, named, event = "first"), "the first is \"yes\"")
  expect_refusal(assess_calibration(y ~ x, named, event_level = "first"), "`event = ")
  expect_refusal(recalibrate(y ~ x, rows, case_weights = x), "as `weights`")
  expect_refusal(net_benefit(y ~ x, rows, seq(0, 1, 0.01)), "below 1, not 1[.]")
  long <- c(t(south[c("home", "draw", "away")]))
  wrong <- matrix(long, ncol = 3, dimnames = list(NULL, c("home", "draw", "away")))
  expect_refusal(recalibrate(outcome ~ wrong, south), "byrow = TRUE")
})

test_that("misread dates warn, and every result says how many rows it dropped", {
  text <- format(as.Date("2024-01-01") + rep_len(0:364, 600), "%m/%d/%Y")
  expect_refusal(monitor_calibration(y ~ x, cbind(rows, day = text), day), "`format =`")
  misread <- cbind(rows, day = as.Date(text))
  dropped <- sprintf("Dropped %d rows", sum(is.na(misread$day)))
  for (fun in c(monitor_calibration, \(...) validate_recalibration(..., folds = 2))) {
    expect_message(expect_trouble(fun(y ~ x, misread, time = day), "dates", "year 1,"), dropped)
  }
  gappy <- transform(rows, x = replace(x, 1:3, NA))
  for (fun in c(assess_calibration, boldness_path, net_benefit, plot_reliability,
                reliability_table, validate_recalibration)) {
    expect_message(fun(y ~ x, gappy), "Dropped 3 rows", class = "brcal_message_dropped")
  }
  expect_message(assess_calibration(result, transform(south, draw = replace(draw, 1, NA))), "1 row")
})

test_that("two columns always say which class was taken for the event", {
  numbered <- data.frame(y = 2 - rows$y, "1" = rows$x, "2" = 1 - rows$x, check.names = FALSE)
  formula <- y ~ cbind(`1`, `2`)
  expect_message(scores <- assess_calibration(formula, numbered), "taken to be \"1\".*\"2\"")
  expect_equal(scores$events, sum(rows$y))
  expect_silent(assess_calibration(formula, numbered, event = 1))
  expect_silent(assess_calibration(y ~ cbind(`0` = 1 - x, `1` = x), rows))
  expect_output(print(summary(recalibrate(formula, numbered, event = 2))), "The event is 2")
})

test_that("a name in backticks is the same name", {
  plain <- transform(simulated_results, site = seq_along(home) %% 50, w = 2)
  spaced <- transform(plain, outcome = paste(outcome, "side"))
  names(spaced) <- paste(names(spaced), "side")
  fit <- recalibrate(`outcome side` ~ cbind(`home side`, `draw side`, `away side`), spaced,
                     by = c(`league side`), cluster = c(`site side`), weights = `w side`)
  same <- recalibrate(outcome ~ cbind(home, draw, away), plain, by = league, cluster = site,
                      weights = w)
  expect_equal(unname(predict(fit, spaced)[, "home side"]), unname(predict(same, plain)[, "home"]))
})
