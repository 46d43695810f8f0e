"""A hundred thousand simulated columns on two cores, with no settings."""

from .. import fits, page, truths
from ..options import Options
from .large import table


def run(options: Options) -> list[str]:
    truth = truths.repeated(truths.large(400, options.max_p if options.quick else 10_000), 10)
    lengths = fits.default_lengths(options)
    return [
        page.prose(
            f"""Ten copies of the continuous table side by side, each with its rows shuffled. lgm
            runs {fits.describe(lengths)} on two cores."""
        ),
        table({f"Continuous, {truth.X.shape[1]:,}": truth}, lengths | {"n_jobs": 2}),
    ]
