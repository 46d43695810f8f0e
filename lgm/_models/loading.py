"""From a saved fit to the model that holds it."""

from typing import Any

from .._saving.archive import or_damaged
from .._saving.fits import Saved
from .._util.files import Location
from .graphical import GraphicalModel
from .mixture import CauseMixture

MODELS: dict[str, Any] = {"GraphicalModel": GraphicalModel, "CauseMixture": CauseMixture}


def load(path: Location) -> Any:
    """Return the model that `save`, a checkpoint or the `lgm` command wrote to a file.

    Loading runs no code from the file. Its checksums catch damage but not forgery, so load fits
    from sources that you trust.

    Parameters
    ----------
    path : str or path
        The file to read.

    Returns
    -------
    GraphicalModel or CauseMixture
        A model with the settings and the results of the one that was saved.

    Raises
    ------
    InputError
        If the file is damaged, is of another kind or a newer format, or would not fit in memory.

    Examples
    --------
    >>> import lgm
    >>> X = lgm.simulate.graph(60, 4, neighbours=2, continuous=1, random_state=0).X
    >>> model = lgm.GraphicalModel(draws=500, warmup=100, chains=1, random_state=0).fit(X)
    >>> model.save("fit.lgm")
    >>> lgm.load("fit.lgm").edges().equals(model.edges())
    True
    """
    name, settings, held = Saved.read(path)
    with or_damaged(path):
        model = MODELS[name](**settings)
    model._held = held
    return model
