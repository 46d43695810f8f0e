"""Groups, categories, dependent rows and counts give the graph that plain data would."""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, SHORT, chain, fit_graph, pairs
from scipy import sparse

import lgm

P = 12
TRUE = set(zip("abcdefghijk", "bcdefghijkl", strict=True))


def model(**options):
    return lgm.GraphicalModel(**SHORT | options)


def false_edges(fitted):
    return sum("extra" not in pair for pair in pairs(fitted.edges()) - TRUE)


def shifted(levels, n=1200):
    rng = np.random.default_rng(0)
    level, shifts = rng.integers(len(levels), size=n), rng.choice([-1.5, 1.5], (len(levels), P))
    shifts[0] = 0
    return (chain(n, P, 0.4) + shifts[level]).assign(extra=np.array(levels)[level])


def test_a_group_is_told_from_a_threshold():
    X = shifted(["N", "Y"])
    found = fit_graph(X)
    assert "Took 'extra' for groups" in found.summary("columns")
    assert false_edges(found) <= 2 < 10 < false_edges(fit_graph(X, columns={"extra": lgm.Binary()}))
    cut = chain(1200, P).assign(f=lambda own: own.f > 0.5)
    assert isinstance(fit_graph(cut, **BRIEF).columns_["f"], lgm.Binary)


def test_a_category_is_one_node_that_is_imputed_sampled_and_saved(tmp_path):
    X = shifted(["north", "east", "south", "west"])
    gaps = X.assign(extra=X.extra.mask(X.index < 200))
    fit_graph(gaps, draws=60).save(tmp_path / "fit")
    found = lgm.load(tmp_path / "fit")
    assert false_edges(found) <= 5 < 15 < false_edges(fit_graph(X.drop(columns="extra")))
    assert pairs(found.edges()) >= TRUE | {("a", "extra")}
    assert (found.impute(gaps[:200]).extra == X.extra[:200]).mean() > 0.9
    means = [each.groupby("extra").mean() for each in (found.sample(2000, random_state=0), X)]
    assert np.abs(means[0] - means[1]).to_numpy().mean() < 0.25
    with pytest.raises(lgm.InputError, match="category"):
        _ = found.precision_


def test_a_categorys_edges_show_no_sign_and_add_to_no_expected_influence(tmp_path):
    found = fit_graph(shifted(["north", "east", "south"])[["a", "f", "l", "extra"]], draws=60)
    assert pairs(found.edges()) == {(name, "extra") for name in "afl"}
    assert "+" not in found.summary("edges")
    influence = found.centrality().query("measure == 'expected influence'")["mean"].to_numpy()
    np.testing.assert_allclose(influence, [0, 0, 0, np.nan], atol=0.03)
    found.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8").count('stroke="#6b7785ff"') == 3
    assert np.ptp(lgm.plot.network(found).collections[0].get_colors()[:, :3]) < 0.15


def test_a_total_of_the_nodes_is_refused_as_a_covariate_unless_it_is_declared():
    X = chain(300, 6).round().assign(total=lambda own: own[["a", "b", "e"]].sum(axis=1))
    with pytest.raises(lgm.InputError, match=r"'total' can be worked out from 'a', 'b'.* 'e'"):
        model().fit(X, covariates=["total"])
    declared = model(columns={"total": lgm.Continuous()}, **BRIEF).fit(X, covariates=["total"])
    assert ("a", "e") in pairs(declared.edges())


@pytest.mark.parametrize(
    ("cells", "way"),
    [(["never", "sometimes", "often"], "Ordinal"), ([f"said {k}" for k in range(60)], "free text")],
)
def test_words_in_order_and_free_text_are_asked_about(cells, way):
    with pytest.raises(lgm.InputError, match=way):
        fit_graph(chain(60).assign(extra=np.resize(cells, 60)))


def test_clusters_count_for_what_they_are_worth():
    person = np.arange(1800) % 60
    X = chain(1800, P) + 1.5 * chain(60, P, seed=1).to_numpy()[person]
    assert false_edges(model().fit(X, clusters=person)) <= 3 < 15 < false_edges(fit_graph(X))
    with pytest.raises(lgm.InputError, match=r'method="pseudo".*clusters'):
        model(method="exact").fit(X, clusters=person)


def test_rows_in_time_count_for_what_they_are_worth_in_any_order():
    X = chain(1500, P).ewm(alpha=0.05, adjust=False).mean()[100:]
    timed = X.assign(day=pd.date_range("2020-01-01", periods=len(X))).sample(frac=1, random_state=0)
    assert false_edges(model().fit(timed, time="day")) <= 3 < 15 < false_edges(fit_graph(X))


def test_a_covariate_may_have_thousands_of_levels():
    person = np.arange(6000) // 3
    X = chain(6000, P) + np.random.default_rng(1).normal(0, 2, 2000)[person, None]
    found = model(draws=60).fit(X.assign(person=person), covariates=["person"])
    assert pairs(found.edges()) >= TRUE
    assert false_edges(found) <= 1
    assert found.partial_correlation_[0, 1] == pytest.approx(0.6 / np.sqrt(1.36), abs=0.04)


def shares(n=600):
    amounts = np.exp(chain(n, P, 0.4))
    return amounts.div(amounts.sum(axis=1), axis=0)


def test_shares_have_the_graph_of_their_amounts():
    with pytest.warns(lgm.DataWarning, match="shares of a whole"):
        found = fit_graph(shares())
    assert pairs(found.edges()) >= TRUE
    assert false_edges(found) <= 3


def test_counts_of_unequal_depth_are_asked_about_and_imputed_as_counts():
    rng = np.random.default_rng(0)
    depth = rng.lognormal(8, 1, (600, 1))
    with pytest.raises(lgm.InputError, match="compositional=True"):
        fit_graph(rng.poisson(np.hstack([shares()] * 2) * depth))
    X = pd.DataFrame(rng.poisson(shares() * depth), columns=shares().columns)
    found = fit_graph(X, compositional=True, draws=60)
    assert false_edges(found) <= 4
    filled = found.impute(X[:100].assign(c=np.nan), random_state=0).c
    assert np.median(filled / (X.c[:100] + 0.5)) == pytest.approx(1.3, abs=0.5)


def test_zeros_in_rows_of_one_depth_join_no_parts(tmp_path):
    rng = np.random.default_rng(0)
    amounts = np.exp(rng.normal(size=(1500, 20)) + np.linspace(-2.5, 2.5, 20))
    X = rng.multinomial(60, amounts / amounts.sum(axis=1, keepdims=True))
    found = fit_graph(X, compositional=True, method="pseudo", draws=60)
    assert len(found.edges()) <= 3
    found.save(tmp_path / "shared.lgm", data=False)
    for model in found, lgm.load(tmp_path / "shared.lgm"):
        drawn = np.asarray(model.sample(1000, random_state=0))
        np.testing.assert_allclose((drawn == 0).mean(axis=0), (X == 0).mean(axis=0), atol=0.15)
        assert np.isfinite(model.impute(np.where(np.eye(20), np.nan, X[:20]))).all()
        assert np.isfinite(model.score(X[:50]))


def test_a_sparse_matrix_and_annotated_data_are_read_as_the_dense_one(tmp_path):
    X = (chain(100) > 0.5) * np.exp(chain(100, seed=1))
    dense = fit_graph(X, **BRIEF).correlation_
    np.testing.assert_array_equal(fit_graph(sparse.csr_array(X), **BRIEF).correlation_, dense)
    anndata = pytest.importorskip("anndata")
    found = fit_graph(
        anndata.AnnData(sparse.csr_matrix(X), var=pd.DataFrame(index=list(X))), **BRIEF
    )
    assert list(found.feature_names_in_) == list(X)
    np.testing.assert_array_equal(found.correlation_, dense)


def test_communities_are_the_blocks_and_a_lone_node_has_none():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(800, 13))
    X[:, :12] += rng.normal(size=(800, 3)).repeat(4, axis=1) + 0.4 * rng.normal(size=(800, 1))
    found = fit_graph(X).communities()
    assert (
        sorted(map(list, found.groupby("community").groups.values()))
        == np.arange(12).reshape(3, 4).tolist()
    )
    assert found.stability[:12].min() > 0.9
    assert pd.isna(found.community[12])


def chances(second, seed, **roles):
    X = pd.concat([chain(300, 6, 0.4, seed), chain(300, 6, second, seed + 1000)], ignore_index=True)
    alike = model(**BRIEF, method="pseudo", random_state=seed)
    return lgm.compare(X, X.index < 300, alike, **roles).test().p_value


def test_networks_that_differ_are_found_to():
    assert (chances(0.7, 0) < 0.01).all()


@pytest.mark.slow
def test_networks_that_are_alike_raise_the_stated_share_of_alarms():
    found = np.array([chances(0.4, seed) for seed in range(100)])
    for level in 0.05, 0.5:
        error = np.sqrt(level * (1 - level) / len(found))
        assert np.abs((found <= level).mean(axis=0) - level).max() < 3 * error


@pytest.mark.parametrize(
    ("name", "form"), [("userid", int), ("school", int), ("who", "P{}".format)]
)
def test_repeated_ids_are_never_a_node(name, form):
    with pytest.raises(lgm.InputError, match="clusters"):
        fit_graph(chain(300).assign(**{name: [form(k % 30) for k in range(300)]}))


def test_one_persons_means_are_not_shared(tmp_path):
    X = chain(100).assign(person=[f"Pers{k % 10}" for k in range(100)])
    model(**BRIEF).fit(X, covariates=["person"]).report(tmp_path / "a.html")
    assert "Pers3" not in (tmp_path / "a.html").read_text("utf-8")


def test_measurements_beside_counts_are_no_parts():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.poisson(shares() * 3000)).assign(
        age=rng.integers(20, 70, 600), kg=rng.normal(70, 9, 600)
    )
    assert "Read 12 parts" in fit_graph(X, compositional=True, **BRIEF).summary("columns")
