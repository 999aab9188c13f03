# The functions that formulas can use, each with R's meaning, by name and number of arguments.
# `number` writes a double. Unlike R's, a zero has no sign.
#
# `overflows` says that a function can be infinite at finite arguments. `limit` is its value at an
# infinite argument, for engines in which the largest double stands for infinity. One that
# `is_exact` gives of whole numbers a whole number or a comparison, which need no doubles. One
# that `passes_nan` gives NaN where R gives NA for it.
sql_rules <- function(number) {
  rule <- function(template, takes, gives = "number", overflows = FALSE, limit = NULL,
                   is_exact = FALSE, passes_nan = FALSE) {
    as.list(environment())
  }
  unary <- function(template, ...) rule(template, "number", ...)
  binary <- function(template, ...) rule(template, c("number", "number"), ...)
  exact <- function(rule) replace(rule, "is_exact", TRUE)
  plain <- function(rule) replace(exact(rule), "passes_nan", TRUE)
  comparison <- function(sign) exact(rule(paste("%s", sign, "%s"), c("any", "any"), "logical"))
  choice <- function(signs) exact(binary(sql_case(paste("%1$s", signs, "%2$s"), c("%1$s", "%2$s"))))
  logic <- function(template, count) rule(template, rep("logical", count), "logical")
  infinity <- number(Inf)
  signed_infinity <- function(sign) sprintf("NULLIF(SIGN(%s), 0) * %s", sign, infinity)
  addition <- function(sign) {
    ends <- sprintf("TRUNCATE(%s / %s, 0)", c("%1$s", "%2$s"), infinity)
    binary(paste("%1$s", sign, "%2$s"), limit = signed_infinity(paste(ends[1], sign, ends[2])))
  }
  unbounded <- sql_case("%1$s > 0", infinity)
  list(
    "( 1" = plain(rule("%s", "any", "any")), "I 1" = plain(rule("%s", "any", "any")),
    "as.numeric 1" = unary("%s"), "as.double 1" = unary("%s"), "as.logical 1" = logic("%s", 1),
    "+ 2" = plain(addition("+")), "- 2" = plain(addition("-")), "- 1" = plain(unary("-%s")),
    "* 2" = plain(binary("%1$s * %2$s", limit = signed_infinity("SIGN(%1$s) * SIGN(%2$s)"))),
    "/ 2" = binary(
      sql_case("%2$s = 0", signed_infinity("%1$s"), "%1$s / NULLIF(%2$s, 0)"),
      overflows = TRUE,
      limit = sql_case(
        paste(c("ABS(%1$s) <", "ABS(%2$s) <"), infinity),
        c(number(0), paste("%1$s *", sql_case("%2$s < 0", "-1", "1")))
      )
    ),
    "^ 2" = binary(
      sql_case("%1$s = 0 AND %2$s < 0", infinity, "POWER(%1$s, %2$s)"),
      overflows = TRUE,
      limit = sql_case(
        c("%1$s < 0", "%2$s = 0 OR %1$s = 1", "(%1$s > 1) = (%2$s > 0)", "%1$s >= 0 AND %2$s <> 0"),
        c("POWER(%1$s, %2$s)", number(c(1, Inf, 0)))
      )
    ),
    "abs 1" = plain(unary("ABS(%s)")),
    "sqrt 1" = unary(sql_case("%1$s >= 0", "SQRT(%1$s)"), limit = unbounded),
    "exp 1" = unary(sql_exp("%1$s", number), overflows = TRUE),
    "log 1" = unary(
      sql_case(c("%1$s > 0", "%1$s = 0"), c("LN(%1$s)", number(-Inf))),
      overflows = TRUE, limit = unbounded
    ),
    "plogis 1" = unary(sql_logistic("%1$s", number)),
    "pmin 2" = choice(c("<=", ">")), "pmax 2" = choice(c(">=", "<")),
    "== 2" = comparison("="), "!= 2" = comparison("<>"), "< 2" = comparison("<"),
    "<= 2" = comparison("<="), "> 2" = comparison(">"), ">= 2" = comparison(">="),
    "& 2" = logic("%s AND %s", 2), "| 2" = logic("%s OR %s", 2), "! 1" = logic("NOT %s", 1),
    "is.na 1" = rule("%s IS NULL", "any", "logical"),
    "ifelse 3" = plain(rule(
      sql_indicator("%1$s", c("%2$s", "%3$s")), c("logical", "any", "any"), "any"
    ))
  )
}

# Beyond these ends EXP() overflows, or in PostgreSQL fails by underflow.
sql_exp <- function(sql, number) {
  sql_case(paste(sql, c("> 709.78", "< -745")), number(c(Inf, 0)), sprintf("EXP(%s)", sql))
}

sql_logistic <- function(sql, number) {
  sql_case(paste(sql, c("> 700", "< -709.78")), number(c(1, 0)), sprintf("1 / (1 + EXP(-%s))", sql))
}

# log(1 + exp(u)).
sql_softplus <- function(sql, number) {
  sprintf(
    "(GREATEST(%1$s, %2$s) + LN(1 + EXP(-LEAST(ABS(%1$s), %3$s))))", sql, number(0), number(700)
  )
}
