cimport cython

from .latent cimport LatentStep
from .workspace cimport Workspace


@cython.final
cdef class CutoffStep:
    cdef LatentStep latent
    cdef double[::1] proposed, log_ratio, count, mass, proposed_mass

    cdef void run(self, Workspace w, int j) noexcept nogil
    cdef void move(self, Workspace w, int j, int parity) noexcept nogil
    cdef void propose(self, Workspace w, int j, int label, int parity) noexcept nogil
    cdef void log_masses(self, Workspace w, int j, const double *cutoffs,
                         double *out) noexcept nogil
    cdef void recentre(self, Workspace w, int j, int label) noexcept nogil
