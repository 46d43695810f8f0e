"""The README's picture: the network of a real personality survey."""

from matplotlib.figure import Figure

import lgm

from .. import datasets, fits
from ..options import ROOT, Options

TRAITS = ["Agreeableness", "Conscientiousness", "Extraversion", "Neuroticism", "Openness"]


def run(options: Options) -> list[str]:
    survey = datasets.read(options, "graph/bfi.csv")
    traits = {trait: [f"{trait[0]}{k}" for k in range(1, 6)] for trait in TRAITS}
    items = [item for own in traits.values() for item in own]
    lengths = fits.default_lengths(lgm.GraphicalModel, options)
    model = lgm.GraphicalModel(random_state=0).set_params(**lengths)
    model.fit(survey[items], covariates=survey[["gender", "age"]])
    figure = Figure(figsize=(8, 5), layout="constrained")
    lgm.plot.network(model, groups=traits, ax=figure.subplots())
    folder = (options.out if options.quick else ROOT / "docs") / "images"
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "bfi.png", dpi=110)
    return [model.summary("methods")]
