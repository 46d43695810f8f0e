"""The first phase of Louvain's method."""

import numpy as np


def gather(const int[::1] first, const int[::1] neighbour, const double[::1] weight,
           const double[::1] strength, const int[::1] order):
    """Move each node, in that order, to the community that most raises the modularity, until none
    moves. The graph is in compressed rows, with no loops. Returns each node's community."""
    cdef int at, node, s, old, best, other, p = strength.shape[0]
    cdef int[::1] member = np.arange(p, dtype=np.intc)
    cdef double[::1] totals = np.array(strength), shared = np.zeros(p)
    cdef double gain, most, whole = np.sum(strength)
    cdef bint moved = whole > 0
    with nogil:
        while moved:
            moved = False
            for at in range(p):
                node = order[at]
                old = best = member[node]
                for s in range(first[node], first[node + 1]):
                    shared[member[neighbour[s]]] += weight[s]
                totals[old] -= strength[node]
                most = shared[old] - strength[node] * totals[old] / whole + 1e-12
                for s in range(first[node], first[node + 1]):
                    other = member[neighbour[s]]
                    gain = shared[other] - strength[node] * totals[other] / whole
                    if gain > most:
                        most, best = gain, other
                    shared[other] = 0
                totals[best] += strength[node]
                member[node], moved = best, moved or best != old
    return np.asarray(member)
