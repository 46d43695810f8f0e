# SciPy's BLAS and LAPACK for row-major arrays. Storage order and integer width live only here.
# A symmetric or triangular matrix is held in its lower triangle.

cdef void add_gram(int p, int n, const double *rows, double keep, double *out) noexcept nogil
cdef void add_outer(int p, int count, double sign, const double *rows, int stride,
                    double *out) noexcept nogil
cdef void add_cross(int p, int count, const double *left, const double *right,
                    double *out) noexcept nogil
cdef void multiply(int m, int k, int n, const double *left, int left_stride, const double *right,
                   int right_stride, double keep, double *out, int out_stride) noexcept nogil
cdef void apply(int m, int n, const double *matrix, const double *x, double *out) noexcept nogil
cdef void cross_floats(int m, int k, int n, const float *left, const float *right,
                       float *out) noexcept nogil
cdef void gram_floats(int p, int n, const float *rows, float *out) noexcept nogil
cdef bint cholesky(int p, double *matrix) noexcept nogil
cdef bint invert(int p, double *matrix) noexcept nogil
cdef void solve_lower(int p, const double *factor, double *x) noexcept nogil
cdef void solve_upper(int p, const double *factor, double *x) noexcept nogil
