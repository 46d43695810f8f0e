cimport cython

from .latent cimport LatentStep
from .workspace cimport Workspace


@cython.final
cdef class RareStep:
    cdef LatentStep latent
    cdef double[::1] information

    cdef void run(self, Workspace w, int j, long long number) noexcept nogil
    cdef double log_likelihood(self, Workspace w, int j) noexcept nogil
