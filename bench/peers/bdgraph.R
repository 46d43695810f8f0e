suppressMessages(library(BDgraph))
names(arguments) <- c("sampler", "iterations", "density", "seed")
set.seed(arguments$seed)
binary <- as.integer(apply(data, 2, function(column) all(column %in% c(0, 1, NA))))

fit <- timed(with(arguments, if (sampler == "mpl") {
  bdgraph.mpl(data, method = "ggm", iter = iterations, g.prior = density, cores = 1,
              verbose = FALSE)
} else {
  bdgraph(data, method = "gcgm", algorithm = sampler, iter = iterations, not.cont = binary,
          g.prior = density, cores = 1, verbose = FALSE)
}))

links <- plinks(fit, round = 10)
put("edge_probability", links + t(links))
if (!is.null(fit$K_hat)) put("correlation", cov2cor(solve(fit$K_hat)))
