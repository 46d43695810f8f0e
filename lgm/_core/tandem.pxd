cimport cython

from .latent cimport LatentStep
from .workspace cimport Workspace


cdef enum:
    LARGEST_BLOCK = 12


@cython.final
cdef class TandemStep:
    cdef LatentStep latent
    cdef double strong, least_rate
    cdef int size
    cdef int member[LARGEST_BLOCK]
    cdef double direction[LARGEST_BLOCK]
    cdef double[::1] lower, upper

    cdef void run(self, Workspace w) noexcept nogil
    cdef void gather(self, Workspace w, int j) noexcept nogil
    cdef bint aim(self, Workspace w) noexcept nogil
    cdef void draw(self, Workspace w) noexcept nogil
    cdef void narrow(self, Workspace w, int k, double pace) noexcept nogil
