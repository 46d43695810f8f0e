"""SciPy's BLAS and LAPACK for row-major arrays, whose lower triangle is Fortran's upper one."""

from libc.math cimport sqrt
from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyr2k, dsyrk, sgemm, ssyrk
from scipy.linalg.cython_lapack cimport dpotrf, dpotri

# Below this order a LAPACK call costs more than the arithmetic.
cdef int SMALL = 24


cdef void add_gram(int p, int n, const double *rows, double keep, double *out) noexcept nogil:
    """out = keep * out + X X', for X of p rows and n columns."""
    cdef double one = 1
    dsyrk("U", "T", &p, &n, &one, <double *>rows, &n, &keep, out, &p)


cdef void add_outer(int p, int count, double sign, const double *rows, int stride,
                    double *out) noexcept nogil:
    """out += sign * X'X, for X of `count` rows and p columns."""
    cdef double one = 1
    dsyrk("U", "N", &p, &count, &sign, <double *>rows, &stride, &one, out, &p)


cdef void add_cross(int p, int count, const double *left, const double *right,
                    double *out) noexcept nogil:
    """out += X'Y, which must be symmetric, for X and Y of `count` rows and p columns."""
    cdef double half = 0.5, one = 1
    dsyr2k("U", "N", &p, &count, &half, <double *>left, &p, <double *>right, &p, &one, out, &p)


cdef void multiply(int m, int k, int n, const double *left, int left_stride, const double *right,
                   int right_stride, double keep, double *out, int out_stride) noexcept nogil:
    """out (m x n) = keep * out + left (m x k) times right (k x n)."""
    cdef double one = 1
    dgemm("N", "N", &n, &m, &k, &one, <double *>right, &right_stride, <double *>left,
          &left_stride, &keep, out, &out_stride)


cdef void apply(int m, int n, const double *matrix, const double *x, double *out) noexcept nogil:
    """out = matrix (m x n) times x."""
    cdef int step = 1
    cdef double one = 1, zero = 0
    dgemv("T", &n, &m, &one, <double *>matrix, &n, <double *>x, &step, &zero, out, &step)


cdef void cross_floats(int m, int k, int n, const float *left, const float *right,
                       float *out) noexcept nogil:
    """out (m x k) = left (m x n) times the transpose of right (k x n)."""
    cdef float one = 1, zero = 0
    sgemm("T", "N", &k, &m, &n, &one, <float *>right, &n, <float *>left, &n, &zero, out, &k)


cdef void gram_floats(int p, int n, const float *rows, float *out) noexcept nogil:
    """out = X X', in both its triangles, for X of p rows and n columns."""
    cdef float one = 1, zero = 0
    cdef Py_ssize_t j, k
    ssyrk("U", "T", &p, &n, &one, <float *>rows, &n, &zero, out, &p)
    for j in range(p):
        for k in range(j):
            out[k * p + j] = out[j * p + k]


cdef inline double dot(int n, const double *x, const double *y) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(n):
        total += x[i] * y[i]
    return total


cdef bint cholesky(int p, double *matrix) noexcept nogil:
    """Replace a matrix by L, with L L' the matrix. False if it is not positive definite."""
    cdef int i, j, info
    cdef double rest
    if p > SMALL:
        dpotrf("U", &p, matrix, &p, &info)
        return info == 0 and matrix[<Py_ssize_t>p * p - 1] > 0  # OpenBLAS lets NaN through
    for j in range(p):
        rest = matrix[j * p + j] - dot(j, matrix + j * p, matrix + j * p)
        if not rest > 0:
            return False
        matrix[j * p + j] = sqrt(rest)
        rest = 1 / matrix[j * p + j]
        for i in range(j + 1, p):
            matrix[i * p + j] = (matrix[i * p + j] - dot(j, matrix + i * p, matrix + j * p)) * rest
    return True


cdef bint invert(int p, double *matrix) noexcept nogil:
    """Replace a matrix by its inverse. False if it is not positive definite."""
    cdef int info
    if not cholesky(p, matrix):
        return False
    dpotri("U", &p, matrix, &p, &info)
    return info == 0


cdef void solve_lower(int p, const double *factor, double *x) noexcept nogil:
    """Replace x by the solution of L y = x."""
    cdef Py_ssize_t i
    for i in range(p):
        x[i] = (x[i] - dot(i, factor + i * p, x)) / factor[i * p + i]


cdef void solve_upper(int p, const double *factor, double *x) noexcept nogil:
    """Replace x by the solution of L'y = x."""
    cdef Py_ssize_t i, j
    cdef double value
    for i in range(p - 1, -1, -1):
        value = x[i] / factor[i * p + i]
        x[i] = value
        for j in range(i):
            x[j] -= factor[i * p + j] * value


def solve(double[:, ::1] matrix, double[::1] x):
    """For tests: solve in place through the factor. False if there is no factor."""
    if not cholesky(x.shape[0], &matrix[0, 0]):
        return False
    solve_lower(x.shape[0], &matrix[0, 0], &x[0])
    solve_upper(x.shape[0], &matrix[0, 0], &x[0])
    return True
