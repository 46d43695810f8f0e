suppressMessages(library(huge))
fit <- timed(huge(data, method = "mb", nlambda = arguments[[1]], verbose = FALSE))
put("strength", as.matrix(Reduce(`+`, fit$path)))
