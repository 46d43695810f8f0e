"""scikit-learn's conventions for an estimator, met without depending on it."""

import inspect
from typing import Any, Self

from .._util.errors import InputError, listed


class Estimator:
    """The options are the constructor's arguments, stored as given and checked by `fit`."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the model's options, as scikit-learn reads them.

        Parameters
        ----------
        deep : bool, default True
            It changes nothing, since none of the options is an estimator.

        Returns
        -------
        dict
            The constructor's arguments, by name.
        """
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        """Change options for the next fit, and return the model.

        Parameters
        ----------
        **params
            New values for any of the constructor's arguments. An unknown name is an `InputError`.

        Returns
        -------
        self
            The model, which keeps any results until it is fitted again.
        """
        known = self.get_params()
        if unknown := [name for name in params if name not in known]:
            raise InputError(
                f"{type(self).__name__} has no option {listed(unknown)}. "
                f"Its options are {listed(known, len(known))}."
            )
        for name, value in params.items():
            setattr(self, name, value)
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags  # only scikit-learn calls this

        inputs = InputTags(allow_nan=True, string=True)
        return Tags(None, TargetTags(required=False), input_tags=inputs)
