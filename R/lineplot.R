#' Line plot of recalibrated predictions
#'
#' Draws a column of points for the original, the MLE-recalibrated and each set of
#' boldness-recalibrated predictions, with a line that follows each prediction across. Events are
#' blue and non-events red. Each column's label gives its posterior probability of calibration.
#'
#' Thinning changes only what is drawn and returned: every fit uses all the rows.
#'
#' @inheritParams plot_params
#' @param t_levels The levels `t` at which to boldness-recalibrate.
#' @param plot_original,plot_MLE Whether to draw the original and the MLE-recalibrated predictions.
#' @param df The `df` of an earlier call, from BRcal 1.0.1 too, to redraw without `x` and `y`.
#' @param return_df Whether to return the plotted data as well.
#' @param title,ylab,xlab The title and the axis labels.
#' @param ylim,breaks The range and the ticks of the vertical axis.
#' @param thin_to,thin_prop,thin_by Give one of these to draw fewer rows: a random `thin_to` of
#'   them, a random proportion `thin_prop`, or every `thin_by`-th.
#' @param thin_percent Deprecated. Use `thin_prop`.
#' @param seed The seed for random thinning, which leaves your random stream as it was. `NULL`
#'   draws from that stream.
#' @param nloptr_options The `opts` of [brcal()].
#' @param ggpoint_options,ggline_options Lists of arguments for [ggplot2::geom_point()] and
#'   [ggplot2::geom_line()], which are merged over the defaults.
#' @return A ggplot or, with `return_df`, a list of `plot` and `df`. The data frame `df` always
#'   holds the original and the MLE sets. Its columns are `probs`, `outcome`, `post` (the set's
#'   probability of calibration), `id`, `set` and `label`.
#' @family classic functions
#' @examples
#' with(simulated_matches, lineplot(cautious, home_win, t_levels = c(0.95, 0.8), thin_to = 150))
#' @export
lineplot <- function(x = NULL, y = NULL, t_levels = NULL, plot_original = TRUE, plot_MLE = TRUE,
                     df = NULL, Pmc = 0.5, event = 1, return_df = FALSE,
                     epsilon = .Machine$double.eps, title = "Line Plot", ylab = "Probability",
                     xlab = "Posterior Model Probability", ylim = c(0, 1),
                     breaks = seq(0, 1, by = 0.2), thin_to = NULL, thin_prop = NULL,
                     thin_by = NULL, thin_percent = deprecated(), seed = 0, optim_options = NULL,
                     nloptr_options = NULL,
                     ggpoint_options = list(alpha = 0.35, size = 1.5, show.legend = FALSE),
                     ggline_options = list(alpha = 0.25, linewidth = 0.5, show.legend = FALSE)) {
  if (lifecycle::is_present(thin_percent)) {
    lifecycle::deprecate_warn("1.0.0", "lineplot(thin_percent)", "lineplot(thin_prop)")
    thin_prop <- thin_prop %||% thin_percent
  }
  prior <- check_probability(Pmc)
  if (!is.null(t_levels)) {
    t_levels <- unique(check_targets(t_levels, prior))
  }
  hidden <- first_sets[!c(check_flag(plot_original), check_flag(plot_MLE))]
  return_df <- check_flag(return_df)
  check_options(optim_options)
  solver <- boldness_solver(nloptr_options, arg = "nloptr_options")
  thin <- thinner(thin_to, thin_prop, thin_by, seed)
  if (length(ylim) != 2 || !(is.numeric(ylim) || all(is.na(ylim)))) {
    abort_argument("ylim", "two numbers", ylim, current_env())
  }
  points <- overlay(eval(formals()$ggpoint_options), check_options(ggpoint_options))
  lines <- overlay(eval(formals()$ggline_options), check_options(ggline_options))

  df <- if (!is.null(df)) {
    saved_lines(df, t_levels, thin)
  } else if (is.null(x) || is.null(y)) {
    abort("Either `x` and `y` are needed, or the `df` of an earlier call.")
  } else {
    new_lines(vector_data(x, y, event, epsilon), t_levels, prior, solver, thin)
  }
  drawn <- df[!df$set %in% hidden, ]
  if (nrow(drawn) == 0) {
    abort("There is nothing to draw.", "Give `t_levels`, or set `plot_original` or `plot_MLE`.")
  }

  plot <- ggplot2::ggplot(drawn, ggplot2::aes(.data$label, .data$probs, colour = .data$outcome)) +
    rlang::exec(ggplot2::geom_point, !!!points) +
    line_layer(drawn, lines) +
    ggplot2::scale_colour_manual(values = c("0" = "red", "1" = "blue")) +
    ggplot2::scale_x_discrete(expand = ggplot2::expansion(add = 0.3)) +
    ggplot2::scale_y_continuous(breaks = breaks, expand = ggplot2::expansion(mult = 0.015)) +
    ggplot2::coord_cartesian(ylim = ylim) +
    ggplot2::labs(title = title, x = xlab, y = ylab) +
    ggplot2::theme_bw()
  if (return_df) list(plot = plot, df = df) else plot
}

# A single column has no lines to draw.
line_layer <- function(drawn, options) {
  if (any(drawn$set != drawn$set[1])) {
    by_row <- list(mapping = ggplot2::aes(group = .data$id))
    rlang::exec(ggplot2::geom_line, !!!overlay(by_row, options))
  }
}
