"""The plots draw the fit's own numbers, and the layout keeps a graph readable."""

import io
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, PLAIN, TABLE, chain, deaths, fit_graph, fit_mixture
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist, squareform

import lgm
from lgm._output.picture import LETTER_WIDTH, arrange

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


def test_an_edge_bows_around_a_node_that_would_hide_it(graph, ax):
    in_a_row = {name: (place, 0) for place, name in enumerate(NAMES)}
    edges = graph.edges(0).query("target != 'd'").assign(partial_correlation=0.3)
    lines, nodes = lgm.plot.network(graph, edges=edges, positions=in_a_row, ax=ax).collections
    heights = sorted(np.ptp(line[:, 1]) for line in lines.get_segments())
    assert heights[:2] == [0, 0]
    assert heights[2] > np.sqrt(nodes.get_sizes()[0]) / 2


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
    monkeypatch.setattr(lgm.plot._matrices, "MOST_CELLS", 2)
    shown, r = lgm.plot.correlation(graph, ax=ax).images[0].get_array(), graph.correlation_
    assert shown.tolist() == [[r[0, 1], r[1, 2]], [r[1, 2], r[2, 3]]]


def test_fractions_lie_beside_their_causes(mixture, ax):
    lgm.plot.fractions(mixture, level=0.8, by_stratum=True, ax=ax)
    causes = [label.get_text() for label in ax.get_yticklabels()]
    south = mixture.csmf(0.8, by_stratum=True).query("stratum == 'south'").set_index("cause")
    assert list(ax.lines[1].get_xdata()) == list(south.loc[causes, "mean"])
    ends = np.array(ax.collections[1].get_segments())[..., 0]
    np.testing.assert_array_equal(ends, south.loc[causes, ["lower", "upper"]])


def test_a_trace_averages_to_the_result(graph, ax):
    mixture = fit_mixture(deaths(60)[0], table=TABLE, **PLAIN)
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
    picture = arrange(range(12), joining([(j, (j + 1) % 12) for j in range(12)]), (600, 600), 10)
    radii = np.hypot(*(picture.points - picture.points.mean(axis=0)).T)
    assert radii == pytest.approx(radii.mean(), rel=0.05)


def test_a_thousand_nodes_stay_apart_and_labels_never_overlap():
    rng = np.random.default_rng(0)
    edges = joining([(j, rng.integers(j)) for j in rng.permutation(np.arange(1, 1000))])
    picture = arrange(range(1000), edges, (900, 900), 12)
    assert ((picture.points > 0) & (picture.points < 900)).all()
    assert np.mean(pdist(picture.points) < 2 * picture.radii.mean()) < 1e-3
    assert len(picture.labels) > 40
    centred = [(t, x + side * 6 * LETTER_WIDTH * len(t), y) for t, x, y, side in picture.labels]
    for (a, ax, ay), (b, bx, by) in combinations(centred, 2):
        assert abs(ay - by) >= 12 or abs(ax - bx) >= 12 * LETTER_WIDTH * len(a + b) / 2


def test_communities_lie_apart_though_many_weak_edges_join_them():
    rng, group = np.random.default_rng(0), np.arange(25) // 5
    pairs = [
        p for p in combinations(range(25), 2) if rng.random() < 0.35 or np.ptp(group[[*p]]) == 0
    ]
    sizes = [rng.uniform(*(0.03, 0.1) if group[a] != group[b] else (0.1, 0.3)) for a, b in pairs]
    edges = joining(pairs).assign(partial_correlation=sizes)
    distance = squareform(pdist(arrange(range(25), edges, (500, 450), 9).points))
    assert (group[distance.argsort(axis=1)[:, 1:3]] == group[:, None]).all()


def drawn(model, **options):
    axis = lgm.plot.network(model, ax=Figure().subplots(), **options)
    return *axis.collections, axis.get_legend()


def test_an_edge_keeps_its_width_and_its_nodes_whatever_else_is_drawn(graph):
    every = graph.edges(0).sort_values("partial_correlation", key=abs)
    places = lgm.plot.positions(graph)
    whole, weak = (drawn(graph, edges=e, positions=places) for e in (every, every.head(2)))
    assert list(weak[0].get_linewidths()) == list(whole[0].get_linewidths()[:2])
    assert max(weak[0].get_linewidths()) < max(whole[0].get_linewidths()) / 4
    assert weak[0].get_colors()[:, 3].max() < 0.5 < whole[0].get_colors()[-1, 3]
    np.testing.assert_array_equal(weak[1].get_offsets(), whole[1].get_offsets())
    assert max(drawn(graph, maximum=2)[0].get_linewidths()) < max(whole[0].get_linewidths()) / 2


def test_groups_colour_the_nodes_and_the_legend_names_them(graph):
    _, nodes, legend = drawn(graph, groups={"mood": NAMES[:2], "sleep": ["c"]})
    first, second, third, fourth = map(tuple, nodes.get_facecolors())
    assert first == second != third != fourth != first
    assert [text.get_text() for text in legend.get_texts()][:2] == ["mood", "sleep"]
    assert drawn(graph, legend=False)[2] is None
    with pytest.raises(lgm.InputError, match="no place for 'd'"):
        drawn(graph, positions=dict.fromkeys(NAMES[:3], (0, 0)))


def test_the_evidence_plot_has_each_pairs_verdict_and_marks_the_bounds(graph, ax):
    table, cells = graph.evidence(3), lgm.plot.evidence(graph, 3, ax=ax).collections[0].get_array()
    at = [(NAMES.index(pair.target), NAMES.index(pair.source)) for pair in table.itertuples()]
    assert [("present", "unclear", "absent")[int(cells[a])] for a in at] == list(table.evidence)
    assert len(ax.lines[0].get_xdata()) == table.bounded.sum() > 0


def test_centralities_lie_beside_their_nodes(graph, ax):
    lgm.plot.centrality(graph, "predictability", level=0.8, ax=ax)
    table = graph.centrality(0.8).query("measure == 'predictability'").set_index("node")
    nodes = [label.get_text().replace("\\", "") for label in ax.get_yticklabels()]
    ends = np.array(ax.collections[0].get_segments())[..., 0]
    np.testing.assert_array_equal(ends, table.loc[nodes, ["lower", "upper"]])


def test_a_trend_is_drawn_at_its_years_with_their_intervals(ax):
    strata = pd.DataFrame(
        {"year": np.resize([2020, 2021, 2024], 90), "place": np.resize(list("ab"), 90)}
    )
    model = fit_mixture(deaths(90)[0], table=TABLE, strata=strata, **BRIEF)
    lgm.plot.trend(model, "year", ["injury"], ax=ax)
    own = model.csmf(by_stratum="year").query("cause == 'injury'")
    assert ax.lines[0].get_xydata().T.tolist() == [[0, 1, 4], list(own["mean"])]
    np.testing.assert_array_equal(
        np.array(ax.collections[0].get_segments())[..., 1], own[["lower", "upper"]]
    )
