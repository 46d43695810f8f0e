cimport cython

from .workspace cimport Workspace


cdef enum Task:
    READ_SHARES, WEIGH, REBUILD


@cython.final
cdef class Walk:
    cdef int lanes
    cdef const int[::1] unlabelled
    cdef int[::1] order, slot
    cdef double[:, ::1] shares  # (p, unlabelled rows), by place in `order`
    cdef double[:, ::1] log_likelihood  # (unlabelled rows, classes)
    cdef double[:, ::1] noise, predicted
    cdef double[::1] lower, upper, share, point, log_mass, part, total, side

    cdef int begin(self, Workspace w) except -1 nogil
    cdef void run(self, Workspace w, Task task, int count, const int *cases) noexcept nogil
    cdef void block(self, Workspace w, Task task, int count, const int *cases) noexcept nogil
    cdef int gather(self, Workspace w, Task task, int place, int count, const int *cases,
                    const double *predicted) noexcept nogil
    cdef void read_shares(self, Workspace w, int place, int count, const int *cases,
                          const double *predicted, int active) noexcept nogil
