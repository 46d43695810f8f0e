"""Array kernels on the best instruction set at hand. kernels.h says what each computes."""

import os

import numpy as np


cdef extern from "vector.h" nogil:
    ctypedef struct Kernels:
        void uniforms(int, const uint64_t *, double *) nogil
        void truncate(int, const double *, const double *, const double *, double *,
                      double *) nogil
        void combine(int, int, const double *, const int *, const double *, Py_ssize_t,
                     double *) nogil
        double scale_density(int, const double *, const double *, double, const double *,
                             double *) nogil
        double pair_sum(int, const int *, const int *, const double *, const double *) nogil
        void dots(int, int, const int *, const float *, const float *, double *) nogil
        void combine_floats(int, int, const double *, const int *, const float *, float *) nogil
        void add_multiples(int, int, const double *, const double *, double *) nogil
        void hazards(int, const double *, const double *, double *) nogil
        void edge_chances(int, const double *, const double *, const double *, const double *,
                          double *) nogil
        double total(int, const double *) nogil
        void weighted_gram(int, int, const double *, const double *, double *) nogil
        void combine_widened(int, int, const double *, const int *, const float *, double *) nogil
        void eliminate(int, double, double, double, const double *, double *, double *) nogil

    const Kernels *kernels_of(int rank)


NAMES = "portable", "avx2", "avx512"
AVAILABLE = tuple([name for rank, name in enumerate(NAMES) if kernels_of(rank) != NULL])
cdef const Kernels *kernels


def instruction_set():
    return [name for name in AVAILABLE if kernels_of(NAMES.index(name)) == kernels][0]


def choose(name):
    """Use these kernels in the whole process. For tests and benchmarks, while no chain runs."""
    global kernels
    if name not in AVAILABLE:
        raise ValueError(f"this CPU and build have no {name} kernels")
    kernels = kernels_of(NAMES.index(name))


choose("portable" if os.getenv("LGM_PORTABLE") else AVAILABLE[len(AVAILABLE) - 1])


cdef void uniforms(int n, const uint64_t *seeds, double *out) noexcept nogil:
    kernels.uniforms(n, seeds, out)


cdef void truncate(int n, const double *lower, const double *upper, const double *u,
                   double *x, double *log_mass) noexcept nogil:
    kernels.truncate(n, lower, upper, u, x, log_mass)


cdef void combine(int n, int count, const double *weight, const int *index,
                  const double *rows, Py_ssize_t stride, double *out) noexcept nogil:
    kernels.combine(n, count, weight, index, rows, stride, out)


cdef double scale_density(int n, const double *base, const double *b, double v,
                          const double *terms, double *variance) noexcept nogil:
    return kernels.scale_density(n, base, b, v, terms, variance)


cdef double pair_sum(int n, const int *left, const int *right, const double *weight,
                     const double *x) noexcept nogil:
    return kernels.pair_sum(n, left, right, weight, x)


cdef void dots(int n, int count, const int *index, const float *rows, const float *x,
               double *out) noexcept nogil:
    kernels.dots(n, count, index, rows, x, out)


cdef void combine_floats(int n, int count, const double *weight, const int *index,
                         const float *rows, float *out) noexcept nogil:
    kernels.combine_floats(n, count, weight, index, rows, out)


cdef void add_multiples(int n, int count, const double *weight, const double *x,
                        double *rows) noexcept nogil:
    kernels.add_multiples(n, count, weight, x, rows)


cdef void hazards(int n, const double *x, const double *log_mass, double *out) noexcept nogil:
    kernels.hazards(n, x, log_mass, out)


cdef void edge_chances(int n, const double *precision, const double *linear, const double *ridge,
                       const double *log_odds, double *out) noexcept nogil:
    kernels.edge_chances(n, precision, linear, ridge, log_odds, out)


cdef double total(int n, const double *x) noexcept nogil:
    return kernels.total(n, x)


cdef void weighted_gram(int n, int count, const double *rows, const double *weight,
                        double *out) noexcept nogil:
    kernels.weighted_gram(n, count, rows, weight, out)


cdef void combine_widened(int n, int count, const double *weight, const int *index,
                          const float *rows, double *out) noexcept nogil:
    kernels.combine_widened(n, count, weight, index, rows, out)


cdef void eliminate(int n, double slope, double inverse, double least, const double *row,
                    double *shared, double *variance) noexcept nogil:
    kernels.eliminate(n, slope, inverse, least, row, shared, variance)


def truncated_normal(const double[::1] lower, const double[::1] upper, const double[::1] u):
    """Points with a share `u` of each interval's mass above them, and the log masses."""
    cdef int n = lower.shape[0]
    cdef double[:, ::1] out = np.empty((2, n))
    cdef const double *above = NULL
    if upper is not None:
        above = &upper[0]
    kernels.truncate(n, &lower[0], above, &u[0], &out[0, 0], &out[1, 0])
    return tuple(np.asarray(out))


def truncated_means(const double[::1] lower, const double[::1] upper):
    """A standard normal's mean within each interval, and the log masses. `upper` may be None."""
    cdef int i, n = lower.shape[0]
    cdef double[:, ::1] out = np.empty((3, n))
    cdef const double *above = NULL
    if upper is not None:
        above = &upper[0]
    with nogil:
        kernels.truncate(n, &lower[0], above, NULL, NULL, &out[1, 0])
        kernels.hazards(n, &lower[0], &out[1, 0], &out[0, 0])
        if above:
            kernels.hazards(n, above, &out[1, 0], &out[2, 0])
            for i in range(n):  # a very narrow interval's hazards cancel badly
                out[0, i] = min(max(out[0, i] - out[2, i], lower[i]), above[i])
    return tuple(np.asarray(out[:2]))
