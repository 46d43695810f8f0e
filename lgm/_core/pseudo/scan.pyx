"""A look at every pair, by rows, for each column's most promising new neighbours."""

from .. cimport blas, vector
from .regressions cimport Regression, place_in


cdef void offer_block(Regressions regressions, int start, int count, const double[:, :] bonus,
                      double power, float[:, ::1] block, float[:, ::1] best,
                      int[:, ::1] partner, float[:, ::1] work) noexcept nogil:
    """Offer `count` columns, from `start`, to every column's heap of its `best` scores.

    A score is the squared partial correlation given that column's neighbours, which is about the
    log odds over twice the `power`, with the pair's prior `bonus` on the same scale.
    """
    cdef int i, j, t, p = regressions.p
    cdef float *rows = &block[0, 0]
    cdef float *part = &work[0, 0]
    cdef float *left = &work[1, 0]
    cdef const float *row
    cdef const Regression *r
    cdef float score, unexplained
    cdef bint by_pair = bonus.strides[0] != 0
    cdef int width = regressions.correlations.width
    cdef const float *unit = &regressions.correlations.unit[0, 0]
    blas.cross_floats(p, count, width, unit, unit + <Py_ssize_t>start * width, rows)
    for j in range(p):
        r = &regressions.of[j]
        for i in range(count):
            left[i] = 1.0001  # with room for the rounding of floats
        for t in range(r.size):
            vector.combine_floats(count, r.size, r.inverse + t * r.room, r.member, rows, part)
            row = rows + <Py_ssize_t>r.member[t] * count
            for i in range(count):
                left[i] -= part[i] * row[i]
        vector.combine_floats(count, r.size, r.slope, r.member, rows, part)
        row, unexplained = rows + <Py_ssize_t>j * count, <float>r.left
        for i in range(count):
            score = row[i] - part[i]
            part[i] = score * score / (unexplained * max(left[i], <float>1e-4))
        for i in range(count * by_pair):
            part[i] += <float>(bonus[j, start + i] / (2 * power))
        score = best[j, 0]
        for i in range(count):
            if part[i] > score and start + i != j and place_in(r, start + i) < 0:
                replace_least(best.shape[1], &best[j, 0], &partner[j, 0], part[i], start + i)
                score = best[j, 0]


cdef inline void replace_least(int size, float *best, int *partner, float score,
                               int k) noexcept nogil:
    cdef int at = 0, child = 1
    while child < size:
        child += child + 1 < size and best[child + 1] < best[child]
        if best[child] >= score:
            break
        best[at], partner[at] = best[child], partner[child]
        at, child = child, 2 * child + 1
    best[at], partner[at] = score, k
