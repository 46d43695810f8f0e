from .regressions cimport Regressions


cdef void offer_block(Regressions regressions, int start, int count, const double[:, :] bonus,
                      double power, float[:, ::1] block, float[:, ::1] best,
                      int[:, ::1] partner, float[:, ::1] work) noexcept nogil
