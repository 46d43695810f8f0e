"""Groups, categories, dependent rows and counts give the graph that plain data would."""

import warnings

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
    with pytest.raises(lgm.InputError, match=r"'total' is worked out from 'a', 'b'.* 'e'"):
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


def counts(rows=600, columns=24, seed=0, mean=0.5):
    rng = np.random.default_rng(seed)
    levels = 1.2 * rng.normal(size=(rows, columns)) + mean + rng.normal(size=columns)
    return pd.DataFrame(rng.poisson(np.exp(levels) * rng.lognormal(0, 0.8, (rows, 1))))


def test_rounded_counts_per_million_are_read_as_their_counts_and_keep_their_sum():
    X = counts()
    X = (1e6 * X.div(X.sum(axis=1), axis=0)).round()
    with pytest.warns(lgm.DataWarning, match="shares of a whole"):
        found = model(draws=60).fit(X)
    assert len(found.edges()) <= 4
    filled = found.impute(X[:20].mask(np.eye(20, 24) + np.eye(20, 24, 1) > 0), random_state=0)
    np.testing.assert_allclose(filled.sum(axis=1), 1e6, rtol=1e-4)


def test_processed_counts_are_refused_and_small_ones_asked_about():
    X = counts()
    logged = np.log1p(1e4 * X.div(X.sum(axis=1), axis=0))
    for table, settings, words in [
        (logged, {}, "been logged"),
        (X + 1, {"compositional": True}, "had 1 added"),
        (counts(columns=60, mean=-3), {}, "look like counts, and"),
    ]:
        with pytest.raises(lgm.InputError, match=words):
            model(**settings).fit(table)


def test_an_age_a_yes_or_no_and_the_total_are_no_parts():
    X, rng = counts(mean=3), np.random.default_rng(1)
    more = {
        "years": rng.integers(20, 80, 600),
        "ill": rng.integers(2, size=600),
        "n": X.sum(axis=1),
    }
    with pytest.warns(lgm.DataWarning, match="no counts: 'years', 'ill', 'n'"):
        found = model(compositional=True, draws="auto").fit(X.assign(**more))
    assert "Read 24 parts" in found.summary("columns")


@pytest.mark.parametrize("flaw", ["rows", "gaps"])
def test_shares_are_seen_through_a_few_odd_rows_or_many_gaps(flaw):
    rng = np.random.default_rng(0)
    X = rng.dirichlet(np.full(40, 2), 400)
    X[:2] *= [[0], [0.5]]
    X[(flaw == "gaps") & (rng.random(X.shape) < 0.15)] = np.nan
    with pytest.warns(lgm.DataWarning, match="shares of a whole"):
        model(**BRIEF).fit(X)


def in_sets(sets=60, rows=1200, seed=0):
    own = np.arange(rows) % sets
    return (chain(rows, P, seed=seed) + chain(sets, P, 0, seed + 1).to_numpy()[own]), own + 101


def test_numbers_that_name_sets_are_told_from_a_measurement_whatever_they_are_called():
    X, own = in_sets()
    with pytest.raises(lgm.InputError, match="'vp' has 60 IDs"):
        model().fit(X.assign(vp=own))
    with pytest.raises(lgm.InputError, match="'person' has 60 IDs"):
        model().fit(X.set_axis(pd.Index(own, name="person")))
    with pytest.raises(lgm.InputError, match="not one series"):
        model().fit(X, time=np.arange(1200) // 60)
    assert false_edges(model().fit(X.assign(vp=own), covariates=["vp"])) <= 2
    aged = chain(1200, P).add(((own - 130) / 12) ** 2, axis=0).assign(vp=own)
    assert len(model(**BRIEF).fit(aged, covariates=["vp"]).covariate_effects()) == P


def test_a_cut_on_a_total_of_worded_items_is_refused_as_a_covariate():
    X = (chain(600, 6) > 0).astype(int) + (chain(600, 6) > 1)
    worded = X.apply(lambda own: pd.Categorical.from_codes(own, ["lo", "mid", "hi"], True))
    with pytest.raises(lgm.InputError, match="'ill' is a cut on the sum"):
        model().fit(worded.assign(ill=X.sum(axis=1) > 3), covariates=["ill"])


def test_what_is_shared_counts_people_and_not_their_rows(tmp_path):
    X, own = in_sets(30, 300)
    job = np.where(own == 101, "astronaut", np.where(own % 2, "nurse", "clerk"))
    X = X[["a", "b"]].assign(pay=np.exp(own / 10).round(), job=job, name=[f"Ann{k}" for k in own])
    for covariates in [], ["job", "pay"], ["name"]:
        model(**BRIEF).fit(X, clusters="name", covariates=covariates).save(tmp_path / "whole")
        lgm.load(tmp_path / "whole").save(tmp_path / "shared", data=False)
        with np.load(tmp_path / "shared") as file:
            header = file["lgm_header"].tobytes()
            values = file["predictor/columns/scales/values"]
        assert b"astronaut" not in header
        assert b"Ann1" not in header
        assert not np.isin(X.pay, values).any()
    with pytest.raises(lgm.InputError, match="Fewer than 5 clusters have 'astronaut'"):
        lgm.compare(X, "job", clusters="name")


def test_several_series_in_time_can_be_compared():
    X = chain(600, 4).assign(day=np.arange(600) % 200, who=np.repeat(list("xyz"), 200))
    assert lgm.compare(X, "who", model(**BRIEF), time="day").test().p_value.min() > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["few clusters", "unequal depth"])
def test_the_comparison_keeps_its_false_alarms(kind):
    def chances(seed):
        rng, group = np.random.default_rng(seed), np.arange(600) // 300
        if kind == "few clusters":
            X, own = in_sets(12, 600, 2 * seed)
            found = lgm.compare(X, own % 2, model(**BRIEF), clusters=own)
        else:
            X = rng.poisson(np.exp(1.2 * chain(600, P, 0.45, seed) + 1) * 10 ** group[:, None])
            found = lgm.compare(X, group, model(compositional=True, **BRIEF))
        return found.test().p_value

    with warnings.catch_warnings(action="ignore"):
        alarms = (np.array([chances(seed) for seed in range(100)]) < 0.05).mean(axis=0)
    assert alarms.max() < 0.05 + 2.5 * np.sqrt(0.05 * 0.95 / 100)
