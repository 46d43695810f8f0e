"""One module for each benchmark. Its `run` returns a block's paragraphs and tables."""

from importlib import import_module

SECTIONS = {
    name: import_module(f".{name}", __name__)
    for name in (
        "race",
        "strong",
        "recoded",
        "splits",
        "murray",
        "sites",
        "table",
        "others",
        "changes",
        "many",
        "heldout",
        "groups",
        "kinds",
        "repeats",
        "calibration",
        "stopping",
        "known",
        "peers",
        "large",
        "widest",
        "growth",
    )
}
