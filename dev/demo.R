# The main job, on real out-of-sample predictions of diabetes.

library(BRcal)

model <- glm(type ~ ., binomial(), MASS::Pima.tr)
risk <- predict(model, MASS::Pima.te, type = "response")
diabetic <- MASS::Pima.te$type

print(recalibrate(diabetic ~ risk, event = "Yes", t = 0.95))

boldest <- brcal(risk, diabetic, event = "Yes", print_level = 0)
cat(sprintf("\nbrcal() raises the boldness from %.4f to %.4f.\n", sd(risk), boldest$sb))

if (exists("foreclosure")) {
  boldest <- brcal(foreclosure$x, foreclosure$y, print_level = 0)
  cat(sprintf("On the published foreclosure data it gives s_b = %.7f.\n", boldest$sb))
}
