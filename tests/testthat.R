library(testthat)
library(BRcal)

test_check("BRcal", stop_on_warning = TRUE)
