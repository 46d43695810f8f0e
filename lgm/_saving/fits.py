"""Which parts of a model are stored, and the model that they make."""

from __future__ import annotations

import inspect
import os
from typing import Any

from .._models.fitting import Fitting
from .._models.graphical import GraphicalModel
from .._models.mixture import CauseMixture
from .._util import checks
from .._util.errors import InputError
from . import archive, tree
from .archive import Location
from .sharing import without_data

MODELS: dict[str, Any] = {"GraphicalModel": GraphicalModel, "CauseMixture": CauseMixture}
# Each part's name in the file, and the attribute that holds it. Other results follow from these.
PARTS = {
    "run": "_run",
    "schema": "_schema",
    "reading": "_reading",
    "fingerprint": "_fingerprint",
    "deaths": "_deaths",
    "stages": "_stages",
    "diagnosis": "_diagnosis",
    "assigner": "_assigner",
    "groups": "_groups",
    "fractions": "_fractions",
    "labels": "_labels",
    "classes": "classes_",
    "probabilities": "probabilities_",
}


def settings(model: Fitting) -> tuple[str, dict[str, Any]]:
    """The model's name and its constructor's arguments."""
    name = next(name for name, kind in MODELS.items() if isinstance(model, kind))
    return name, {key: getattr(model, key) for key in inspect.signature(MODELS[name]).parameters}


def save(model: Fitting, path: Location, data: bool) -> None:
    _check_path(path)
    if not checks.choice("data", data, True, False) or "_run" not in vars(model):
        model._fitted()
    held = vars(model)
    parts = {name: held[attribute] for name, attribute in PARTS.items() if attribute in held}
    name, arguments = settings(model)
    content = {
        "model": name,
        "settings": arguments,
        "parts": parts if data else without_data(parts),
    }
    archive.write(path, *tree.pack(content))


def load(path: Location) -> Any:
    """The `GraphicalModel` or `CauseMixture` that `save` or the command wrote to `path`."""
    _check_path(path)
    packed = archive.read(path)
    try:
        content = tree.unpack(*packed)
        model = MODELS[content["model"]](**content["settings"])
        vars(model).update({PARTS[name]: part for name, part in content["parts"].items()})
        if "diagnosis" in content["parts"]:
            model._publish()
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise archive.damaged(path) from error
    return model


def _check_path(path: Any) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's name, not a {type(path).__name__}.")
