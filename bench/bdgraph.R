# One BDgraph fit on one core, for bdgraph.py. Arrays pass as raw doubles, column by column.
args <- commandArgs(trailingOnly = TRUE)
folder <- args[1]
sampler <- args[2]
n <- as.integer(args[3])
p <- as.integer(args[4])
iterations <- as.integer(args[5])
density <- as.numeric(args[6])
trace <- args[8] == "True"
set.seed(as.integer(args[7]))

put <- function(name, values) writeBin(as.double(values), file.path(folder, name))
data <- matrix(readBin(file.path(folder, "data"), "double", n * p), n, p)
data[is.nan(data)] <- NA
binary <- as.integer(apply(data, 2, function(column) all(column %in% c(0, 1, NA))))
suppressMessages(library(BDgraph))

start <- proc.time()[["elapsed"]]
fit <- if (sampler == "mpl") {
  bdgraph.mpl(data, method = "ggm", iter = iterations, g.prior = density, cores = 1,
              verbose = FALSE)
} else {
  bdgraph(data, method = "gcgm", algorithm = sampler, iter = iterations, not.cont = binary,
          g.prior = density, save = trace, cores = 1, verbose = FALSE)
}
put("seconds", proc.time()[["elapsed"]] - start)

links <- plinks(fit, round = 10)
put("edge_probability", links + t(links))
if (!is.null(fit$K_hat)) put("correlation", cov2cor(solve(fit$K_hat)))
if (trace) {
  put("sizes", nchar(gsub("0", "", fit$sample_graphs, fixed = TRUE))[fit$all_graphs])
  put("weights", fit$all_weights)
}
