"""The plots draw the fit's own numbers, and the layout keeps a graph readable."""

import io
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from fitting import TABLE, chain, deaths, fit_graph, fit_mixture
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import lgm
from lgm._output.placement import LETTER_WIDTH, arrange

pytestmark = pytest.mark.usefixtures("brief_scoring")

NAMES = ["$a_$", "b", "c", "d"]  # as mathematics, the first would not parse


@pytest.fixture(scope="module")
def graph():
    return fit_graph(chain(300).set_axis(NAMES, axis=1), chains=2, draws=50)


@pytest.fixture(scope="module")
def mixture():
    strata = np.resize(["$a_$", "south"], 90)
    return fit_mixture(deaths(90)[0], table=TABLE, strata=strata, draws=30, warmup=30)


@pytest.fixture
def ax():
    axis = Figure(dpi=30).subplots()
    yield axis
    axis.figure.savefig(io.BytesIO(), format="raw")


def joining(pairs):
    return pd.DataFrame(pairs, columns=["source", "target"]).assign(partial_correlation=0.3)


def test_the_network_joins_the_right_nodes(graph, ax):
    assert lgm.plot.network(graph, ax=ax) is ax
    lines, nodes = ax.collections
    name_at = dict(zip(map(tuple, nodes.get_offsets().data), NAMES, strict=True))
    drawn = {tuple(name_at[tuple(end)] for end in line) for line in lines.get_segments()}
    assert drawn == {("$a_$", "b"), ("b", "c"), ("c", "d")}
    assert len(ax.texts) == 4


def test_an_empty_network_keeps_its_nodes(graph, ax):
    lines, nodes = lgm.plot.network(graph, edges=graph.edges().head(0), ax=ax).collections
    assert (len(lines.get_segments()), len(nodes.get_offsets())) == (0, 4)


@pytest.mark.parametrize(
    ("draw", "options", "result"),
    [
        (lgm.plot.correlation, {}, "correlation_"),
        (lgm.plot.correlation, {"partial": True}, "partial_correlation_"),
        (lgm.plot.edge_probability, {}, "edge_probability_"),
    ],
)
def test_heat_maps_show_their_matrix(draw, options, result, graph, ax):
    shown = draw(graph, ax=ax, **options).images[0].get_array()
    off = ~np.eye(4, dtype=bool)
    np.testing.assert_array_equal(shown[off], getattr(graph, result)[off])


def test_a_large_heat_map_keeps_each_blocks_strongest_entry(graph, ax, monkeypatch):
    monkeypatch.setattr(lgm.plot, "_MOST_CELLS", 2)
    shown, r = lgm.plot.correlation(graph, ax=ax).images[0].get_array(), graph.correlation_
    assert shown.tolist() == [[r[0, 1], r[1, 2]], [r[1, 2], r[2, 3]]]


def test_fractions_lie_beside_their_causes(mixture, ax):
    lgm.plot.fractions(mixture, level=0.8, by_stratum=True, ax=ax)
    causes = [label.get_text() for label in ax.get_yticklabels()]
    south = mixture.csmf(0.8, by_stratum=True).query("stratum == 'south'").set_index("cause")
    assert list(ax.lines[1].get_xdata()) == list(south.loc[causes, "mean"])
    ends = np.array(ax.collections[1].get_segments())[..., 0]
    np.testing.assert_array_equal(ends, south.loc[causes, ["lower", "upper"]])


def test_a_trace_averages_to_the_result(graph, mixture, ax):
    lgm.plot.trace(graph, "edge: $a_$ -- b", ax=ax)
    lgm.plot.trace(mixture, "fraction: injury", ax=ax)
    means = [line.get_ydata().mean() for line in ax.lines]
    assert np.mean(means[:2]) == pytest.approx(graph.partial_correlation_[0, 1])
    assert np.mean(means[2:]) == pytest.approx(mixture.csmf_[1])


@pytest.mark.parametrize("quantity", ["correlation", "edge_probability"])
@pytest.mark.parametrize("prior", [None, lgm.MarginallyUniform()])
def test_the_priors_histogram_holds_every_draw(prior, quantity, ax):
    lgm.plot.prior(lgm.simulate_prior(prior, 5, draws=50, random_state=0), quantity, ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1)


def test_without_an_axis_a_figure_is_made(graph):
    matplotlib.use("agg")
    figure = lgm.plot.trace(graph).figure
    assert figure.number in pyplot.get_fignums()
    pyplot.close(figure)


def test_the_wrong_thing_to_plot_is_named(graph):
    for message, draw in {
        "Call fit first": lambda: lgm.plot.correlation(lgm.GraphicalModel()),
        "CauseMixture": lambda: lgm.plot.fractions(graph),
        "graph size": lambda: lgm.plot.trace(graph, "size"),
        "simulate_prior": lambda: lgm.plot.prior(lgm.SpikeSlab()),
        "'z'": lambda: lgm.plot.network(graph, edges=joining([("b", "z")]), ax=Figure().subplots()),
    }.items():
        with pytest.raises(lgm.InputError, match=message):
            draw()


def test_a_ring_is_laid_out_as_a_ring():
    picture = arrange(range(12), joining([(j, (j + 1) % 12) for j in range(12)]), 600, 565, 10)
    radii = np.hypot(*(picture.points - picture.points.mean(axis=0)).T)
    assert radii == pytest.approx(radii.mean(), rel=0.05)


def test_a_thousand_nodes_stay_apart_and_labels_never_overlap():
    rng = np.random.default_rng(0)
    edges = joining([(j, rng.integers(j)) for j in rng.permutation(np.arange(1, 1000))])
    picture = arrange(range(1000), edges, 900, 900, 12)
    assert ((picture.points > 0) & (picture.points < 900)).all()
    assert np.mean(pdist(picture.points) < 2 * picture.radii.mean()) < 1e-3
    assert len(picture.labels) > 40
    for (a, ax, ay), (b, bx, by) in combinations(picture.labels, 2):
        assert abs(ay - by) >= 12 or abs(ax - bx) >= 12 * LETTER_WIDTH * len(a + b) / 2
