cimport cython
from libc.math cimport INFINITY

from .rng cimport Random


cdef enum:
    BINARY, ORDINAL, CONTINUOUS


cdef enum:
    BIRTH, DEATH, ENTRIES, DIAGONAL, SLOPES, CUTOFF, MEAN, SPREAD, MOVES


cdef struct Interval:
    double lower, upper


@cython.final
cdef class Workspace:
    cdef int p, n, classes, n_effects, n_covariates
    cdef Random random

    # Views of Problem, which arrays.py describes.
    cdef const int[:, ::1] codes, spread_index
    cdef const int[::1] kind, levels, start, stride, site, group
    cdef const double[:, ::1] bounds, prior_mean, covariates
    cdef const double[::1] log_gap, log_gap_sd

    # Views of State.
    cdef double[:, ::1] precision, residual, effects
    cdef unsigned char[:, ::1] slab
    cdef double[::1] centre, spreads, cutoffs, weight
    cdef int[::1] labels

    # Derived from the state.
    cdef double[:, ::1] covariance  # lower triangle
    cdef int[::1] first, neighbour  # j's neighbours are neighbour[first[j]:first[j + 1]]
    cdef double[::1] slope  # of j's regression on each neighbour

    # What the last sweep reports.
    cdef long long moves[MOVES][2]
    cdef double[::1] chance  # of each edge, laid out as in Totals; empty unless it is averaged

    cdef double[:, ::1] square  # scratch, for one step at a time

    cdef bint count(self, int move, bint accepted) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef void index_neighbours(self) noexcept nogil
    cdef void regress(self, int j, double *out) noexcept nogil
    cdef void row_totals(self, const double *effects, double *out) noexcept nogil


cdef inline int tables(Workspace w, int j) noexcept nogil:
    return w.classes if w.stride[j] else 1


cdef inline int table_of(Workspace w, int j, int label) noexcept nogil:
    return w.start[j] + label * w.stride[j]


cdef inline Interval interval_of(Workspace w, int j, int label, int code) noexcept nogil:
    cdef int entry = table_of(w, j, label) + code
    if code < 0:
        return Interval(-INFINITY, INFINITY)
    if w.kind[j] == CONTINUOUS:
        return Interval(w.bounds[entry, 0], w.bounds[entry, 1])
    return Interval(w.cutoffs[entry], w.cutoffs[entry + 1])


cdef inline double prior_mean_of(Workspace w, int j, int effect) noexcept nogil:
    return w.prior_mean[j, effect] + (w.centre[j] if effect < w.classes else 0)


cdef inline double prior_precision_of(Workspace w, int j, int effect) noexcept nogil:
    cdef double sd = w.spreads[w.spread_index[j, effect]]
    return 1 / (sd * sd)
