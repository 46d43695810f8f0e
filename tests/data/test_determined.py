"""Columns that others settle exactly."""

import numpy as np
import pandas as pd
import pytest
from fitting import assert_same_fit, chain, fit_graph, pairs
from sklearn import datasets

import lgm
from lgm._data.cases import Cases

LINKS = {("a", "b"), ("b", "c"), ("c", "d")}


def items():
    return (chain(600) * 1.2).round().clip(-2, 2) + 2


def survey():
    X = items()
    X["total"] = X.sum(axis=1)
    X["case"] = np.where(X.total >= 11, "yes", "no")
    smokes, amount = np.random.default_rng(1).normal(size=(2, 600))
    return X.assign(
        smokes=np.where(smokes > 0, "Y", "N"), packs=np.exp(amount + X.a / 2) * (smokes > 0)
    )


def rules(X, columns=None):
    schema = Cases.of(X, columns).encoding.schema
    return [schema.names[each.place] for each in (*schema.derived, *schema.skips)]


@pytest.fixture(scope="module")
def model():
    with pytest.warns(lgm.DataWarning) as told:
        model = fit_graph(survey())
    left_out, skipped = (str(each.message) for each in told)
    assert "'total' is worked out from 'a', 'b', 'c', 'd'; 'case' is a cut on 'total'" in left_out
    assert "'packs' is 0 wherever 'smokes' rules it out" in skipped
    return model


def test_the_rest_get_their_graph(model):
    assert pairs(model.edges()) - {("smokes", "packs")} == LINKS | {("a", "packs")}
    assert "We left out total" in model.summary("methods")
    with pytest.warns(lgm.DataWarning):
        assert_same_fit(fit_graph(survey(), columns=model.columns_), model)


def test_new_and_filled_rows_obey_the_rules(model, tmp_path):
    model.save(tmp_path / "fit.lgm", data=False)
    X = survey()
    holed = X.mask(np.random.default_rng(0).random(X.shape) < 0.1)
    holed.loc[holed.iloc[:, :4].isna().any(axis=1), ["total", "case"]] = np.nan
    [filled] = model.impute(holed, draws=1, random_state=0)
    assert ((filled == holed) | holed.isna()).all(axis=None)
    new = lgm.load(tmp_path / "fit.lgm").sample(300, random_state=0)
    for own in filled, new:
        np.testing.assert_allclose(own.total, own.iloc[:, :4].sum(axis=1), atol=1e-6)
        assert ((own.case == "yes") == (own.total > 10.5)).all()
    assert ((new.packs == 0) == (new.smokes == "N")).all()
    assert np.isfinite(model.transform(holed)).all()
    np.testing.assert_array_equal(model.transform(X)[:, -1], X.packs)
    assert np.isfinite([model.score(holed), *model.mahalanobis(holed)]).all()


@pytest.mark.filterwarnings("ignore::lgm.DataWarning")
def test_totals_as_people_make_them():
    X = items()
    holed = X.mask(np.random.default_rng(0).random(X.shape) < 0.05)
    answers = (X > 2).replace({True: "yes", False: "no"})
    for parts, total in [
        (X, (X.sum(axis=1) / 3).round(2)),
        (X, X.a + X.b + (4 - X.c)),
        (holed, holed.sum(axis=1)),
        (holed, holed.sum(axis=1, skipna=False)),
        (holed, holed.mean(axis=1)),
        (answers, (X > 2).sum(axis=1)),
        (X, 2.2 * X.a),
    ]:
        assert rules(parts.assign(total=total)) == ["total"]
    nested = X.assign(all=X.sum(axis=1), first=X.a + X.b, last=X.c + X.d)
    assert set(rules(nested)) == {"all", "first", "last"}


@pytest.mark.filterwarnings("ignore::lgm.DataWarning")
def test_a_declaration_overrules_and_near_relations_stay():
    declared = {"total": lgm.Continuous(), "case": lgm.Binary(), "packs": lgm.Continuous()}
    assert rules(survey(), declared) == []
    iris, rare = datasets.load_iris(), chain(400) > 0.5
    for X in (
        pd.DataFrame(iris.data).assign(setosa=iris.target == 0),
        datasets.load_breast_cancer().data,
        datasets.load_digits().data,
        rare.assign(nested=rare.a & rare.b, age=np.arange(400) % 37),
    ):
        assert rules(X) == []


@pytest.mark.filterwarnings("ignore::lgm.DataWarning")
def test_other_columns_gaps_rounding_and_far_values_do_not_mislead():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.integers(4, size=(500, 6)), columns=list("abcdef"))
    noise = pd.DataFrame(rng.normal(size=(500, 30))).mask(rng.random((500, 30)) < 0.08)
    total, few, x = X.sum(axis=1), np.arange(500) < 40, rng.normal(70, 10, 500)
    shares = pd.DataFrame(100 * rng.dirichlet([5, 5, 5], 500)).round(1)
    far = pd.DataFrame(np.exp(rng.normal(size=(500, 2))))
    far.iloc[0] = 1e5, 2e5
    for table, wanted in [
        (X.assign(total=total, rare=np.where(np.arange(500) < 12, x, np.nan)), ["total"]),
        (X.mask(rng.random(X.shape) < 0.05).assign(total=total).join(noise), ["total"]),
        (X.assign(mean=(total / 6).round(1)), ["mean"]),
        (X.assign(case=total >= 10).join(noise), ["case"]),
        ((X > 1).assign(case=(X > 1).sum(axis=1) >= 3), ["case"]),
        (pd.DataFrame({"lb": np.where(few, np.nan, 2.2 * x), "kg": x}), ["lb"]),
        (pd.DataFrame({"score": np.where(few, x, np.nan), "case": x > 70}), []),
        (X.assign(pre=x, post=x + total - 9, change=total - 9).iloc[:, 6:], ["change"]),
        (far, []),
    ]:
        assert rules(table) == wanted
    assert len(rules(shares)) == 1


@pytest.mark.filterwarnings("ignore::lgm.DataWarning", "ignore::lgm.ConvergenceWarning")
def test_a_small_group_gets_the_rules_of_all_the_rows():
    X = chain(400, 2).assign(case=lambda X: X.a > 1, arm=np.arange(400) < 40)
    compared = lgm.compare(X, "arm", lgm.GraphicalModel(draws=20, warmup=20, n_jobs=1))
    assert [list(each.feature_names_in_) for each in compared.models.values()] == [["a", "b"]] * 2


@pytest.mark.filterwarnings("ignore::lgm.DataWarning")
def test_a_shared_fit_keeps_no_rare_value_of_a_total(tmp_path):
    X = (items() > 2).astype(int)
    X.iloc[0] = 7, 0, 0, 0
    fit_graph(X.assign(total=X.sum(axis=1)), draws=16, warmup=16).save(tmp_path / "fit", data=False)
    assert lgm.load(tmp_path / "fit")._fitted().schema.declarations[-1] == lgm.Continuous()
