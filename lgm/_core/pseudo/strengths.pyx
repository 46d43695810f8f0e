"""An edge's partial correlation, given the neighbours of both its ends.

Its two regressions each leave out the other end's neighbours. Where the truth is dense, those
still matter a little each, and together they would shift the estimate by more than its error.
"""

import numpy as np

cimport cython
from libc.math cimport asinh, sqrt
from libc.string cimport memset

from .. cimport blas

from .arrays import NOISE, by_rows

cdef double VARIANCE = 1 + NOISE


@cython.final
cdef class Strengths:
    def __init__(self, Regressions regressions, double freedom, listing):
        p, given = regressions.p, listing.strengths
        self.regressions, self.freedom, self.information = regressions, freedom, listing.information
        first, neighbour, _ = by_rows(listing.likely, p)
        self.first, self.neighbour, self.seen = first, neighbour, np.zeros(p, np.intc)
        most = min(2 * int(np.diff(first).max()) + 2, p)
        self.members, self.gram = np.empty(most, np.intc), np.empty(most * most)
        self.dependent = listing.design_effects is not None
        if self.dependent:
            self.effects = listing.design_effects
        self.fixed = given is not None
        self.known = given.copy() if self.fixed else np.zeros((len(listing.keys) + 1, 2))

    def of_all(self):
        """As `Listing.strengths` holds them."""
        cdef Py_ssize_t pair
        with nogil:
            for pair in range(self.known.shape[0] - 1):
                self.of(pair)
        return np.asarray(self.known)

    cdef void forget(self) noexcept nogil:
        """Call this after latent values have changed."""
        if not self.fixed:
            memset(&self.known[0, 0], 0, sizeof(Strength) * self.known.shape[0])

    cdef Strength *of(self, Py_ssize_t pair) noexcept nogil:
        """Fisher's estimate and error, drawn toward 0 as by a t prior as wide as the slab."""
        cdef Strength *found = <Strength *>&self.known[pair, 0]
        if found.sd:
            return found
        cdef int t, size = self.gather(self.regressions.ends[pair, 0],
                                       self.regressions.ends[pair, 2])
        cdef double *gram = &self.gram[0]
        cdef double ridge = VARIANCE, rows = max(self.freedom - size, 1)
        if self.dependent:
            rows /= self.effects[pair]
        while True:  # the correlations are floats, whose rounding can make near copies singular
            for t in range(size):
                self.regressions.correlations.read(self.members[t], t, &self.members[0],
                                                   gram + t * size)
                gram[t * size + t] = ridge
            if blas.cholesky(size, gram) or ridge > 2:
                break
            ridge = 10 * ridge - 9
        cdef double centre = asinh(gram[size * size - 2] / gram[size * size - 1])
        cdef double kept = 1 - 1 / (1 + (3 * self.information + rows * centre * centre) / 4)
        found.centre, found.sd = kept * centre, sqrt(kept / rows)
        return found

    cdef int gather(self, int j, int k) noexcept nogil:
        """Put the two columns' neighbours in `members`, and then the two. Returns their number."""
        cdef int t, end, other, size = 0
        self.seen[j] = self.seen[k] = True
        for end in range(2):
            end = k if end else j
            for t in range(self.first[end], self.first[end + 1]):
                other = self.neighbour[t]
                if not self.seen[other]:
                    self.seen[other], self.members[size] = True, other
                    size += 1
        self.members[size], self.members[size + 1] = j, k
        for t in range(size + 2):
            self.seen[self.members[t]] = False
        return size + 2
