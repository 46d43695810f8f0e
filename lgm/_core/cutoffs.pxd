cimport cython

from .latent cimport LatentStep
from .workspace cimport Workspace


cdef struct Sums:  # over a level's rows, of the relative place a in its interval and the error e
    double count, a, aa, e, ae


@cython.final
cdef class CutoffStep:
    cdef LatentStep latent
    cdef double[:, ::1] sums
    cdef double[::1] start

    cdef void run(self, Workspace w, int j) noexcept nogil
    cdef void tally(self, Workspace w, int j) noexcept nogil
    cdef void move(self, Workspace w, int j, int label, int cut) noexcept nogil
    cdef double log_density(self, Workspace w, int j, int label, int cut, double at,
                            double *information) noexcept nogil
