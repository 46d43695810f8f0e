"""A fitted attribute that is worked out when it is first read."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    result = property
else:

    class result(property):
        """As a plain attribute would, it keeps an edit or a new value until the model next runs."""

        def __get__(self, model: Any, owner: Any = None) -> Any:
            if model is None:
                return self
            known = vars(model).get("_results", {})
            if self.fget.__name__ not in known:
                self.__set__(model, self.fget(model))
            return model._results[self.fget.__name__]

        def __set__(self, model: Any, value: Any) -> None:
            vars(model).setdefault("_results", {})[self.fget.__name__] = value
