"""How far the counting may trust the scores, and how far the fractions may lie from those expected.

docs/counting.md gives the reasons, and docs/benchmarks.md what each term is worth.
"""

import numpy as np
from scipy.special import softmax

from .._sampling.priors import LogisticNormal
from .._util.arrays import Floats, Ints, Places
from .calibration import HeldOut
from .counting import Count, members
from .deaths import Deaths
from .discriminant import Moments, mean_numbers
from .shift import Gauge

TABLE_WORTH = 1000  # labelled deaths
SDS = np.geomspace(0.05, 2.5, 9)  # the grid of prior sds for a site's tilt
TELLING_SHIFT = 0.01  # the shift that adds 1/2 to a tilt's prior variance
DOUBT = 1 / 100  # as `Count.doubt`
HARMS = np.array([1, 30])  # a shift's error, as a multiple of its size: about that, or far more
SITE_WORTH = 100  # in weighing the HARMS, a fold of sites counts as at most so many deaths


def of_scorer(known: float, causes: int) -> float:
    """The variance of the error in scores that were learned from only `known` labelled deaths.

    It rises steeply when there are few deaths for each cause.
    """
    return 1 / known + (2 * causes / known) ** 2


def tilt_variances(shift: float, known: float) -> Floats:
    """The grid of prior variances for a site's tilt.

    They grow with the `shift`, since a population that answers differently may well have other
    fractions. They also grow when the expected fractions rest on few deaths `known` of each cause.
    """
    return SDS**2 + shift / (shift + TELLING_SHIFT) + 1 / (1 + known)


def stated_variances(deaths: Deaths, shares: Floats) -> Floats | None:
    """The tilt's prior variances as `csmf_prior` states them, or None if they are to be learned.

    For a Dirichlet, each of its gamma variables is matched by a log-normal with the same moments.
    """
    if isinstance(deaths.prior, LogisticNormal) and deaths.prior.sd:
        return np.array([deaths.prior.sd**2.0])
    worth = deaths.stated_concentration
    return np.log1p(1 / (worth * shares))[None] if worth else None


def harm(held_out: HeldOut, scores: Floats, site: Ints) -> float:
    """The error in the scores for each unit of shift, as the sites that were held out show it.

    It is 1 where there are none. Each fold is counted without its labels under each multiple, and
    the multiples are weighed by how well the labels are then predicted.
    """
    whole = ~np.isnan(held_out.shifts)
    if not whole.any():
        return 1.0
    fit = np.zeros(len(HARMS))
    for rows in members(held_out.fold[whole]):
        rows = np.flatnonzero(whole)[rows]
        shift, labels = float(held_out.shifts[rows[0]]), held_out.labels[rows]
        place = np.unique(site[rows], return_inverse=True)[1]
        chances = softmax(held_out.log_shares[rows], axis=1).mean(axis=0).clip(1e-9)
        shares, variances = np.tile(chances, (place.max() + 1, 1)), tilt_variances(shift, np.inf)
        for k, multiple in enumerate(HARMS):
            uncoded = scores[rows], np.full_like(labels, -1), place, 0 * place, shares
            count = Count(*uncoded, multiple * shift, 0, np.zeros(1), variances[::2])
            own = count.pooled[np.arange(len(rows)), labels].clip(1e-9)
            fit[k] += np.log(own).sum() / (1 + len(rows) / SITE_WORTH)
    return float(np.exp(softmax(fit) @ np.log(HARMS)))


def stratum_shifts(
    deaths: Deaths, moments: Moments, shares: Floats, site: Places, stratum: Places
) -> Floats:
    """How differently from the rest of its sites each stratum answers, as `Shift.size`.

    A stratum that one answer gives away, as sex does, is in the scores already. Its tilt would
    count it twice, so a departure of a whole sd in any answer leaves its deaths worth one.
    """
    if not stratum.any():
        return np.zeros(1)
    cells = deaths.encoding.cells.of_rows(deaths.groups.counted)
    by_site, own = (mean_numbers(cells, moments.fill, each) for each in (site, stratum))
    mix, chances = np.zeros((len(own), len(by_site))), 1 / np.bincount(stratum)
    np.add.at(mix, (stratum, site), chances[stratum])
    gauge, departures = Gauge.of(moments, shares), own - mix @ by_site
    sizes = [gauge.shift(*each).size for each in zip(departures, chances, strict=True)]
    variance = (
        moments.covariance.diagonal() + shares @ (moments.means - shares @ moments.means) ** 2
    )
    return np.asarray(sizes + (departures**2 / (variance + 0.01)).max(axis=1) ** 3)
