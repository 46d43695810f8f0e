"""Which deaths to code, and whether those that were coded are a random sample."""

import numpy as np
from scipy.special import rel_entr

from ..._util.arrays import Flags, Floats, Places
from ..._util.errors import refusal
from ..._util.messages import Setting

FALSE_ALARMS = 1e-4  # a bound on the chance that a random sample is taken for a picked one


def refuse_picked(chances: Floats, coded: Flags) -> None:
    """Raise if the coded deaths' `chances` plainly differ from the uncoded ones'.

    The test is Chernoff's bound, on the mean chance of each cause and of the likeliest one.
    """
    if coded.all() or not coded.any():
        return
    values = np.column_stack([chances, chances.max(axis=1)]).clip(0, 1)
    usual, surprise = values.mean(axis=0).clip(1e-12, 1 - 1e-12), np.zeros(values.shape[1])
    for side in values[coded], values[~coded]:
        mean = side.mean(axis=0)
        surprise += len(side) * (rel_entr(mean, usual) + rel_entr(1 - mean, 1 - usual))
    if surprise.max() > np.log(2 * len(usual) / FALSE_ALARMS):
        raise refusal(
            "The coded deaths are plainly no random sample of the deaths, and the fractions depend "
            "on how they were picked. If that was by what the file shows, such as their answers, "
            "their place or year, or lgm's doubt of them, give ",
            Setting("picked", "answers"),
            ". If it was by their true cause, as when the police report every injury, give ",
            Setting("picked", "cause"),
            ".",
        )


def to_code(chances: Floats) -> Places:
    """An order of the deaths in which any first few are spread evenly over the likeliest causes and
    the degrees of doubt. Coding only the doubtful would leave the sure ones' errors unseen."""
    if not len(chances):
        return np.empty(0, np.intp)
    order = np.lexsort([chances.max(axis=1), chances.argmax(axis=1)])
    # Van der Corput's sequence: each place's binary digits, reversed.
    bits = np.arange(len(order).bit_length())
    places = (np.arange(2 ** len(bits))[:, None] >> bits & 1) @ 0.5 ** (bits + 1)
    places = ((places + 0.381966) % 1 * len(order)).astype(np.intp)
    order = order[places[np.sort(np.unique(places, return_index=True)[1])]]
    return order[np.argsort(chances[order].max(axis=1) == 1, kind="stable")]
