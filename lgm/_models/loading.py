"""From a saved fit to the model that holds it."""

from typing import Any

from .._saving.archive import Location, or_damaged
from .._saving.fits import Saved
from .graphical import GraphicalModel
from .mixture import CauseMixture

MODELS: dict[str, Any] = {"GraphicalModel": GraphicalModel, "CauseMixture": CauseMixture}


def load(path: Location) -> Any:
    """The `GraphicalModel` or `CauseMixture` that `save` or the command wrote to `path`."""
    name, settings, held = Saved.read(path)
    with or_damaged(path):
        model = MODELS[name](**settings)
    model._held = held
    return model
