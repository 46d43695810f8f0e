"""Each step's share of a sweep, by perf."""

import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from lgm import simulate

from .. import fits, isolated, page
from ..options import Options, Unavailable, say
from . import phmrc

# By the start of a shared library's name. Each step of the sweep is compiled on its own.
PARTS = {
    "Latent values": ("latent.", "tandem."),
    "Means and cut-offs": ("means.", "cutoffs.", "rare."),
    "Edges": ("edges.",),
    "Column update": ("column.", "reference.", "scales.", "weights."),
    "Slopes of strong edges": ("slopes.", "probit."),
    "Target density": ("target.",),
    "Covariance updates": ("schur.",),
    "Labels and fractions": ("labels.", "ghk.", "fractions."),
    "Chain and running sums": ("chain.", "tally.", "workspace."),
    "Vector kernels": ("vector.",),
    "BLAS and LAPACK": ("blas.", "libscipy_openblas", "libopenblas", "libmkl"),
    "Random numbers": ("rng.", "_pcg64.", "_sfc64.", "_generator."),
    "Scalar mathematics": ("libm.", "libm-"),
}
OTHER = "Python, NumPy and the system"


def run(options: Options) -> list[str]:
    _check_perf()
    jobs = {
        f"n = {n:,}, p = {p:,}": (
            fits.graph_job(simulate.graph(n, p, neighbours=6, random_state=0)),
            options.length(sweeps),
        )
        for n, p, sweeps in [(200, 50, 4000), (1000, 1000, 20)]
        if p <= options.max_p
    }
    try:
        jobs["PHMRC"] = phmrc.load(options)[0], options.length(120, 16)
    except Unavailable as reason:
        say(f"{reason} Going on without it.")
    shares = []
    for name, (job, sweeps) in jobs.items():
        say(name)
        short, long = map(_samples, fits.short_and_long(job, sweeps))
        extra = long - short
        shares.append({part: extra[part] / max(1, extra.total()) for part in [*PARTS, OTHER]})
    return [
        page.prose(
            """Samples by `perf record`, counted by compiled module: those of a long one-chain fit
            less those of a short one, which removes set-up and warm-up. The parts from the vector
            kernels down serve several steps, and are not counted in the rows above them. The
            vector kernels hold the truncated normals of the latent and label steps."""
        ),
        page.table(
            ["Part", *jobs],
            [
                *([part, *(f"{share[part]:.0%}" for share in shares)] for part in [*PARTS, OTHER]),
                ["Sweeps profiled", *(sweeps for _, sweeps in jobs.values())],
            ],
        ),
    ]


def _recording(path: Path) -> list[str]:
    # A software clock works in virtual machines, which have no hardware counters.
    return ["perf", "record", "-q", "-N", "-e", "cpu-clock", "-F", "2000", "-o", str(path), "--"]


def _check_perf() -> None:
    with tempfile.TemporaryDirectory() as folder:
        try:
            subprocess.run(
                [*_recording(Path(folder, "p")), "true"], check=True, capture_output=True
            )
        except (FileNotFoundError, subprocess.CalledProcessError):
            raise Unavailable(
                "perf is missing or may not record here. On Debian it is the package linux-perf, "
                "and needs kernel.perf_event_paranoid at 2 or less."
            ) from None


def _samples(job: fits.Job) -> Counter[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "perf.data")
        isolated.call(_fit, job, under=_recording(path))
        command = ["perf", "report", "-i", str(path), "--stdio", "-q", "-n", "--sort", "dso"]
        report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    counts: Counter[str] = Counter()
    for line in filter(str.strip, report.splitlines()):
        _, samples, library = line.split(maxsplit=2)
        part = next((part for part, starts in PARTS.items() if library.startswith(starts)), OTHER)
        counts[part] += int(samples)
    return counts


def _fit(job: fits.Job) -> None:
    job.run()
