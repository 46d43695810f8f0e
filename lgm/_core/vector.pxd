from libc.stdint cimport uint64_t


cdef enum:
    SEEDS = 24  # three for each of vector.h's STREAMS


cdef void uniforms(int n, const uint64_t *seeds, double *out) noexcept nogil
cdef void truncate(int n, const double *lower, const double *upper, const double *u,
                   double *x, double *log_mass) noexcept nogil
cdef void combine(int n, int count, const double *weight, const int *index,
                  const double *rows, Py_ssize_t stride, double *out) noexcept nogil
cdef double scale_density(int n, const double *base, const double *b, double v,
                          const double *terms, double *variance) noexcept nogil
cdef double pair_sum(int n, const int *left, const int *right, const double *weight,
                     const double *x) noexcept nogil
cdef void dots(int n, int count, const int *index, const float *rows, const float *x,
               double *out) noexcept nogil
cdef void combine_floats(int n, int count, const double *weight, const int *index,
                         const float *rows, float *out) noexcept nogil
cdef void add_multiples(int n, int count, const double *weight, const double *x,
                        double *rows) noexcept nogil
cdef void hazards(int n, const double *x, const double *log_mass, double *out) noexcept nogil
cdef void edge_chances(int n, const double *precision, const double *linear, const double *ridge,
                       const double *log_odds, double *out) noexcept nogil
cdef double total(int n, const double *x) noexcept nogil
cdef void weighted_gram(int n, int count, const double *rows, const double *weight,
                        double *out) noexcept nogil
cdef void combine_widened(int n, int count, const double *weight, const int *index,
                          const float *rows, double *out) noexcept nogil
cdef void eliminate(int n, double slope, double inverse, double least, const double *row,
                    double *shared, double *variance) noexcept nogil
