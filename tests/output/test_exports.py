"""Frames in; NetworkX and xarray out."""

import sys

import numpy as np
import pytest
from fitting import BRIEF, PLAIN, TABLE, assert_same_fit, chain, deaths, fit_graph, fit_mixture

import lgm

pytestmark = pytest.mark.usefixtures("brief_scoring")


@pytest.fixture(scope="module")
def model():
    X = chain(200)
    X.insert(1, "same", 1)
    with pytest.warns(lgm.DataWarning, match="constant"):
        return fit_graph(X.assign(c=100 + 20 * X.c), columns={"c": lgm.Continuous(None)}, chains=2)


def test_polars_gives_the_fit_that_pandas_does():
    pl = pytest.importorskip("polars")
    X, y = deaths(40)
    X.loc[:5, "fever"] = np.nan
    theirs = pl.DataFrame(X.to_dict("list")).fill_nan(None)
    assert_same_fit(fit_graph(theirs, **BRIEF), fit_graph(X, **BRIEF))
    one = fit_mixture(theirs, pl.Series(list(y)), **BRIEF, **PLAIN)
    other = fit_mixture(X, y, **BRIEF, **PLAIN)
    np.testing.assert_array_equal(one.predict_proba(theirs), other.predict_proba(X))


def test_the_network_has_every_column_and_the_chosen_edges(model):
    nx = pytest.importorskip("networkx")
    graph = model.to_networkx()
    assert list(graph) == ["a", "same", "b", "c", "d"]
    assert nx.shortest_path(graph, "a", "d", "weight") == ["a", "b", "c", "d"]
    assert graph["c"]["b"]["partial_correlation"] == model.partial_correlation_[2, 3]
    everything = model.to_networkx(0)
    assert everything.number_of_edges() == 6
    for *_, edge in everything.edges(data=True):
        assert edge["weight"] == abs(edge["partial_correlation"])


def test_with_every_draw_kept_the_dataset_averages_to_the_results(model):
    pytest.importorskip("xarray")
    draws = model.to_xarray()
    assert dict(draws.sizes) == {"chain": 2, "draw": 200, "edge": 3, "column": 4}
    mean = draws.mean(["chain", "draw"])
    np.testing.assert_allclose(mean.latent_mean, model.mean_[[0, 2, 3, 4]])
    np.testing.assert_allclose(mean.graph_size, model.edge_probability_.sum() / 2, atol=0.15)
    edge = mean.partial_correlation.sel(edge="b -- c")
    np.testing.assert_allclose(edge, model.partial_correlation_[2, 3])
    assert model.to_xarray(0).sizes["edge"] == 6


def test_arviz_finds_the_fits_own_rhat(model):
    pytest.importorskip("xarray")
    stats = pytest.importorskip("arviz_stats.base").array_stats
    means = model.to_xarray().latent_mean.sel(column="c")
    axes = {f"{name}_axis": means.get_axis_num(name) for name in ("chain", "draw")}
    rhat = stats.rhat(means.to_numpy(), **axes)
    assert rhat == pytest.approx(model.diagnostics_.rhat["mean: c"], abs=1e-3)


@pytest.mark.parametrize("options", [PLAIN, {}], ids=["joint", "calibrated"])
def test_a_mixture_adds_its_causes(options):
    pytest.importorskip("xarray")
    model = fit_mixture(deaths(60)[0], table=TABLE, chains=2, keep_draws=200, **options)
    draws = model.to_xarray(1)
    assert draws.latent_mean.dims == ("chain", "draw", "cause", "column")
    assert draws.csmf.shape == (2, 100, 3)
    assert list(draws.cause) == list(model.classes_)
    np.testing.assert_allclose(draws.csmf.mean(["chain", "draw"]), model.csmf_, atol=0.02)
    np.testing.assert_allclose(draws.latent_mean.mean(["chain", "draw"]), model.mean_, atol=0.03)


@pytest.mark.parametrize("name", ["networkx", "xarray"])
def test_a_missing_package_is_named(model, monkeypatch, name):
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=f"to_{name} needs {name}.*pip install {name}"):
        getattr(model, f"to_{name}")()
