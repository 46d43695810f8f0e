cimport cython

from .rng cimport Random
from .workspace cimport Workspace


@cython.final
cdef class FractionStep:
    cdef const double[:, ::1] prior
    cdef Random random
    cdef int classes
    cdef bint logistic
    cdef double sd_shape, sd_scale
    cdef double[::1] logit_sd
    cdef double[:, ::1] logits, counts, values

    cdef int run(self, Workspace w) except -1 nogil
    cdef int draw(self) except -1 nogil
    cdef int draw_logits(self, int g) except -1 nogil
    cdef void normalise(self) noexcept nogil
