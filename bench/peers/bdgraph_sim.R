suppressMessages(library(BDgraph))
set.seed(1)
graph <- arguments[[1]]
drawn <- bdgraph.sim(p, graph, n, size = if (graph == "random") round(2.5 * (p - 1)))
put("X", drawn$data)
put("edges", drawn$G)
