"""scikit-learn's conventions for an estimator, met without depending on it."""

import inspect
from collections import defaultdict
from dataclasses import fields, is_dataclass, replace
from typing import Any, Self

from .._sampling.priors import Dirichlet, SpikeSlab
from .._util.errors import InputError, listed

# The options that have settings of their own, with what None stands for.
PRIORS = {"prior": SpikeSlab(), "csmf_prior": Dirichlet()}


class _Options(dict[str, Any]):
    """It answers to "prior__slab_sd" but does not list it, so that ``Model(**options)`` works."""

    def __missing__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        name, _, setting = key.partition("__")
        return getattr(self.prior(name), setting)

    def __contains__(self, key: object) -> bool:
        name, nested, setting = str(key).partition("__")
        known = super().__contains__(name)
        return known and (not nested or setting in _settings(self.prior(name)))

    def prior(self, name: str) -> Any:
        return PRIORS.get(name) if self[name] is None else self[name]


def _settings(prior: Any) -> list[str]:
    return [field.name for field in fields(prior)] if is_dataclass(prior) else []


class Estimator:
    """The options are the constructor's arguments, stored as given and checked by `fit`."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the model's options, as scikit-learn reads them.

        Parameters
        ----------
        deep : bool, default True
            Whether a prior's settings can be looked up too, by names such as "prior__slab_sd".
            They are not listed, so the result can always be passed to the constructor.

        Returns
        -------
        dict
            The constructor's arguments, by name.
        """
        options = {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}
        return _Options(options) if deep else options

    def set_params(self, **params: Any) -> Self:
        """Change options for the next fit, and return the model.

        Parameters
        ----------
        **params
            New values for any of the constructor's arguments, or for a prior's settings by names
            such as ``prior__slab_sd``. An unknown name is an `InputError`.

        Returns
        -------
        self
            The model, which keeps any results until it is fitted again.
        """
        known = self.get_params(deep=False)
        options = _Options(known | {name: params[name] for name in params.keys() & known.keys()})
        if unknown := [name for name in params if name not in options]:
            nested = [
                f"{n}__{s}" for n in PRIORS if n in known for s in _settings(options.prior(n))
            ]
            raise InputError(
                f"{type(self).__name__} has no option {listed(unknown)}. "
                f"Its options are {listed([*known, *nested], len(known) + len(nested))}."
            )
        changes: dict[str, dict[str, Any]] = defaultdict(dict)
        for key in params.keys() - known.keys():
            name, _, setting = key.partition("__")
            changes[name][setting] = params[key]
        options |= {name: replace(options.prior(name), **own) for name, own in changes.items()}
        for name in changes.keys() | (params.keys() & known.keys()):
            setattr(self, name, options[name])
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags  # only scikit-learn calls this

        inputs = InputTags(allow_nan=True, string=True, sparse=True)
        return Tags(None, TargetTags(required=False), input_tags=inputs)
