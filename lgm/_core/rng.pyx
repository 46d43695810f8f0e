"""Random numbers from a NumPy BitGenerator. The caller holds its lock."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport log
from libc.stdint cimport uint64_t
from numpy.random.c_distributions cimport random_standard_gamma, random_standard_normal

from . cimport blas, vector

cdef int WORTH_SEEDING = 2 * vector.SEEDS  # uniforms


cdef inline double open_uniform(bitgen_t *bits) noexcept nogil:
    # The middles of 2^52 equal cells, so never 0 or 1.
    return (<double><long long>(bits.next_uint64(bits.state) >> 12) + 0.5) * 2.0**-52


@cython.final
cdef class Random:
    """If `shared`, `fill` gives every row the same number, so that none depends on the others."""

    def __init__(self, bit_generator, bint shared=False):
        self.owner, self.shared = bit_generator, shared
        self.bits = <bitgen_t *>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")

    cdef double uniform(self) noexcept nogil:
        return open_uniform(self.bits)

    cdef double normal(self) noexcept nogil:
        return random_standard_normal(self.bits)

    cdef double log_gamma(self, double shape) noexcept nogil:
        """The log of a gamma draw, which for a small shape would itself underflow."""
        return log(random_standard_gamma(self.bits, shape + 1)) + log(self.uniform()) / shape

    cdef int below(self, int count) noexcept nogil:
        return <int>(self.uniform() * count)

    cdef bint accept(self, double log_ratio) noexcept nogil:
        """Metropolis's rule. NaN is refused."""
        return log_ratio >= 0 or log(self.uniform()) < log_ratio

    cdef void fill(self, int n, double *out) noexcept nogil:
        cdef int i
        cdef bitgen_t *bits = self.bits
        cdef double common
        cdef uint64_t seeds[vector.SEEDS]
        if self.shared:
            common = open_uniform(bits)
            for i in range(n):
                out[i] = common
        elif n < WORTH_SEEDING:
            for i in range(n):
                out[i] = open_uniform(bits)
        else:
            # Seeded afresh each time, so that the BitGenerator stays the only state.
            for i in range(vector.SEEDS):
                seeds[i] = bits.next_uint64(bits.state)
            vector.uniforms(n, seeds, out)

    def uniforms(self, double[::1] out):
        """For tests."""
        self.fill(out.shape[0], &out[0])

    cdef void gaussian(self, int p, const double *factor, double *linear) noexcept nogil:
        """Replace `linear` by a draw from N(P^-1 linear, P^-1), given P's Cholesky factor."""
        cdef int k
        blas.solve_lower(p, factor, linear)
        for k in range(p):
            linear[k] += self.normal()
        blas.solve_upper(p, factor, linear)
