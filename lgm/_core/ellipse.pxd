# Elliptical slice sampling (Murray, Adams and MacKay 2010), as a loop that the caller writes:
#
#     start(&ellipse, random, the log ratio of target to reference at the current point)
#     while not settled(&ellipse, random, that ratio at the ellipse's cos and sin): pass

from libc.math cimport M_PI, cos, isfinite, log, sin

from .rng cimport Random


cdef struct Ellipse:
    double cos, sin  # the proposal is centre + cos * (current - centre) + sin * noise
    double angle, low, high, level


cdef inline void turn_to(Ellipse *ellipse, double angle) noexcept nogil:
    ellipse.angle = angle
    ellipse.cos = cos(angle)
    ellipse.sin = sin(angle)


cdef inline int start(Ellipse *ellipse, Random random, double log_ratio) except -1 nogil:
    if not isfinite(log_ratio):
        raise FloatingPointError("a slice sampler met a density that is not finite")
    ellipse.level = log_ratio + log(random.uniform())
    ellipse.high = 2 * M_PI * random.uniform()
    ellipse.low = ellipse.high - 2 * M_PI
    turn_to(ellipse, ellipse.high)
    return 0


cdef inline bint settled(Ellipse *ellipse, Random random, double log_ratio) noexcept nogil:
    """Accept the proposal, or shrink the bracket and make another."""
    if log_ratio > ellipse.level or ellipse.angle == 0:
        return True
    if ellipse.angle < 0:
        ellipse.low = ellipse.angle
    else:
        ellipse.high = ellipse.angle
    if ellipse.high - ellipse.low < 1e-14:  # rounding has hidden the slice: stay
        turn_to(ellipse, 0)
    else:
        turn_to(ellipse, ellipse.low + (ellipse.high - ellipse.low) * random.uniform())
    return False
