# Users give points and bounds as c(delta, gamma). The engine takes c(log(delta), gamma).

check_start <- function(start, arg, call) {
  is_start <- function(start) all(is.finite(start)) && start[1] > 0
  check_numbers(start, "a finite c(delta, gamma) with delta above 0", is_start, 2, arg, call)
}

check_bounds <- function(lower, upper, args, call, size = 2) {
  check <- function(bound, arg, accept, expected) {
    accept_pair <- function(bound) accept(rep_len(bound, 2))
    expected <- paste("c(delta, gamma),", expected)
    rep_len(check_numbers(bound, expected, accept_pair, size, arg, call), 2)
  }
  lower <- check(lower, args[1], function(bound) bound < 1e100, "each below 1e100")
  upper <- check(upper, args[2], \(bound) bound > c(0, -1e100), "above 0 and above -1e100")
  if (any(lower > upper)) {
    abort(sprintf("`%s` must not be above `%s`.", args[1], args[2]), call = call)
  }
  list(lower = lower, upper = upper)
}

to_tau <- function(point) {
  c(log(max(point[1], 0)), point[2])
}

# c(delta, gamma) of a point.
parameters <- function(point) {
  c(exp(point$tau), point$gamma)
}

# The round trip through log(delta) can carry a point on a bound just past it.
bounded_parameters <- function(point, solver) {
  pmin(pmax(parameters(point), solver$bounds$lower), solver$bounds$upper)
}
