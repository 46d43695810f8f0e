cimport cython

from .workspace cimport Workspace


@cython.final
cdef class WeightStep:
    cdef double slab_precision, spike_precision, diagonal_rate, shape
    cdef const double[::1] least

    cdef void run(self, Workspace w) noexcept nogil
