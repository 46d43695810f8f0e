"""Libraries that are slow to import, or optional, and so are imported when first used."""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any


@dataclass
class Lazy:
    module: str
    advice: str = ""  # for a user who has not installed it

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that inspect our modules probe for such names
            raise AttributeError(name)
        try:
            return getattr(importlib.import_module(self.module), name)
        except ModuleNotFoundError as error:
            if not (self.advice and self.module.startswith(str(error.name))):
                raise
            raise ModuleNotFoundError(self.advice, name=error.name) from None


__all__ = ["nx", "pd", "pyplot", "xr"]

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import xarray as xr
    from matplotlib import pyplot
else:
    _EXTRA = "to_{0} needs {0}. Install it, or lgm's extra of that name: pip install {0}"
    nx, xr = (Lazy(name, _EXTRA.format(name)) for name in ("networkx", "xarray"))
    pyplot = Lazy("matplotlib.pyplot", "lgm.plot needs Matplotlib: pip install 'lgm-bayes[plot]'")
    pd = Lazy("pandas")
