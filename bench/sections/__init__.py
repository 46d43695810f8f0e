"""One module for each benchmark. Its `run` returns a block's paragraphs and tables."""

from importlib import import_module

SECTIONS = {
    name: import_module(f".{name}", __name__)
    for name in (
        "race",
        "recovery",
        "strong",
        "nested",
        "mixture",
        "phmrc",
        "who",
        "recoded",
        "splits",
        "sites",
        "table",
        "local",
        "others",
        "changes",
        "stability",
        "terms",
        "many",
        "heldout",
        "groups",
        "bfi",
        "sachs",
        "stocks",
        "repeats",
        "known",
        "peers",
        "large",
        "auto",
        "stages",
        "growth",
        "latent",
        "ordinal",
        "cores",
        "steps",
        "rare",
    )
}
