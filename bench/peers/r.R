# The R side of r.py.
given <- commandArgs(trailingOnly = TRUE)
n <- as.integer(given[3])
p <- as.integer(given[4])
arguments <- lapply(given[-(1:4)], type.convert, as.is = TRUE)
data <- matrix(readBin(file.path(given[2], "data"), "double", n * p), n, p)
data[is.nan(data)] <- NA

put <- function(name, values) writeBin(as.double(values), file.path(given[2], name))
timed <- function(work) {
  put("seconds", sum(system.time(result <- work)[c("user.self", "sys.self")]))
  result
}
source(given[1])
