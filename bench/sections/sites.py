"""Each PHMRC site held out, with the other sites' labels and some deaths coded at the site."""

import numpy as np
import pandas as pd

from .. import page, trials
from ..options import Options, say
from ..probbase import INJURIES

SHARES = (0.05, 0.1, 0.2)
REVIEWED, DOUBTFUL = "10% by `to_review`", "The most doubtful 20%"
COLUMNS = ["Top-1", "CSMF accuracy", "Coverage", "Width", "Excess of injuries"]


def run(options: Options) -> list[str]:
    uncoded, records = [], []
    for seed, (site, others, own) in enumerate(trials.held_out(options)):
        say(site)
        own = trials.shuffled(own, seed)
        injury, place = own.cause.str.contains(INJURIES).to_numpy(), np.arange(len(own))
        picks = {"None": place < 0} | {f"{x:.0%} at random": place < x * len(own) for x in SHARES}
        picks |= {REVIEWED: place < 0, DOUBTFUL: place < 0, "Every injury": injury}
        for name, coded in picks.items():
            trial = trials.Trial(others[:0], others, own[~coded], True, own[coded])
            model, _ = trials.job(trial, picked="cause" if coded is injury else "answers").run()
            found = trials.judge(trial, model)
            if name == "None":
                picks[REVIEWED][model.to_review(len(own) // 10).row] = True
                sure = model.probabilities_[: len(own)].max(axis=1)
                picks[DOUBTFUL][np.argsort(sure)[: len(own) // 5]] = True
                uncoded.append(trials.beside_baselines(trial, found))
            else:
                injuries = model.csmf().set_index("cause")["mean"].filter(regex=INJURIES).sum()
                records.append(found | {"Coded": name, COLUMNS[-1]: injuries - injury.mean()})
    means = pd.DataFrame(records).groupby("Coded", sort=False).mean()[COLUMNS]
    methods = pd.concat(uncoded).groupby("method")[COLUMNS[:2]].mean().sort_values("Top-1")
    with page.plot(options.out, "sites", 2) as axes:
        for axis, measure in zip(axes, methods, strict=True):
            axis.barh(
                methods.index, methods[measure], color=np.where(methods.index == "lgm", "C0", "0.7")
            )
            axis.set_title(measure)
        axes[1].set_yticklabels([])
    return [
        page.prose(
            f"""Every death of the other sites is labelled. lgm is given `sites` and no table.
            Figures are means over
            {page.plural(len(uncoded), "held-out site")}."""
        ),
        trials.summary(pd.concat(uncoded)),
        page.prose(
            """Next, some of the site's own deaths are coded, with one draw of them at each site.
            Top-1 is of the deaths left uncoded, and the fractions are of all the site's.
            Injuries are picked by their true cause, and lgm is told so with `picked`.
            The last column is the injuries' fraction less the true one."""
        ),
        page.table(["Coded at the site", *COLUMNS], means.itertuples()),
    ]
