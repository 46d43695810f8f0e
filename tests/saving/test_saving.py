"""A saved fit comes back whole, or is refused by name."""

import copy
import datetime as dt
import json
import os
import pickle
import re
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fitting import (
    BRIEF,
    SHORT,
    TABLE,
    assert_same_fit,
    chain,
    deaths,
    fit_graph,
    fit_mixture,
    run_of,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lgm
from lgm._data.frames import as_series
from lgm._data.grid import Grid
from lgm._data.scales import Ranks
from lgm._saving import archive, migration, objects, tree

SAVED = Path(__file__).parents[1] / "saved"


def interviews(n, seed=0):
    X, y = deaths(n, seed=seed)
    rng = np.random.default_rng(seed)
    X["days"] = rng.gamma(2 + 4 * (y == "flu")) + 1000
    X["weight"] = rng.normal(60, 8, n)
    X["pain"] = pd.Categorical(rng.choice(["low", "mid", "high"], n), ["low", "mid", "high"], True)
    return X, y


@pytest.fixture(scope="module")
def mixture():
    X, y = interviews(187)
    y[113:] = None
    options = {"draws": 40, "warmup": 30, "chains": 2, "keep_draws": 20}
    columns = {"weight": lgm.Continuous(None)}
    model = lgm.CauseMixture(table=TABLE, columns=columns, **SHORT | options)
    return model.fit(X, y, sites=np.resize(["n", "s"], 187), strata=np.resize([1, 1, 2], 187))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my fit.lgm"


def reloaded(model, path, **options):
    model.save(path, **options)
    return lgm.load(path)


@pytest.mark.parametrize("way", ["file", "pickle", "deepcopy"])
@pytest.mark.usefixtures("brief_scoring")
def test_a_copy_has_the_same_results_and_future(mixture, path, way):
    other = {
        "file": lambda: reloaded(mixture, path),
        "pickle": lambda: pickle.loads(pickle.dumps(mixture)),
        "deepcopy": lambda: copy.deepcopy(mixture),
    }[way]()
    assert other.get_params().keys() == mixture.get_params().keys()
    assert (other.finished_, other.metadata_) == (True, mixture.metadata_)
    assert other.table.equals(TABLE)
    assert (other.prior_, other.columns_) == (mixture.prior_, mixture.columns_)
    assert other.edges(0).equals(mixture.edges(0))
    assert other.csmf(by_stratum=True).equals(mixture.csmf(by_stratum=True))
    assert other.diagnostics_.equals(mixture.diagnostics_)
    new = interviews(5, seed=1)[0].mask(np.eye(5, 9, 3, bool))
    assert_array_equal(other.predict_proba(new), mixture.predict_proba(new))
    assert other.impute(new, random_state=0).equals(mixture.impute(new, random_state=0))
    longer = copy.deepcopy(mixture).resume(10)
    assert_same_fit(other.resume(10), longer)
    assert_array_equal(other.probabilities_, longer.probabilities_)


def test_marginals_priors_and_generators_are_saved(path):
    X = chain(40).assign(c=np.arange(40) % 5)
    columns = {"a": lgm.Continuous(stats.t(4, scale=2)), "c": lgm.Continuous(stats.poisson(2))}
    chances = pd.DataFrame(0.3, X.columns, X.columns)
    prior = lgm.SpikeSlab(chances, known_edges={("a", "b")})
    model = fit_graph(X, prior, columns=columns, **BRIEF, random_state=np.random.default_rng(1))
    other = reloaded(model, path)
    assert other.sample(9, random_state=0).equals(model.sample(9, random_state=0))
    assert_same_fit(other.fit(X), model.fit(X))


@pytest.mark.parametrize(
    "name",
    [
        *(None, True, 2**70, -np.inf, "é\ud800", b"\xff", ("a", (1, None)), frozenset({1})),
        *(np.int8(3), np.float32(0.1), np.str_("a"), np.datetime64("2020-01"), Decimal("1.10")),
        *(dt.date(2020, 1, 2), dt.datetime(2020, 1, 2, 3), dt.time(4), dt.timedelta(1, 2)),
        *(pd.Timestamp("2020", tz="UTC"), pd.Period("2020Q1"), pd.Interval(0, 5, "left")),
    ],
    ids=lambda name: type(name).__name__,
)
def test_a_name_keeps_its_value_and_type(name, path):
    archive.write(path, {"part": {name: name}})
    [(key, value)] = archive.read(path)["part"].items()
    assert key == value == name
    assert type(value) is type(name)


def test_what_needs_code_is_refused(path):
    class Own(stats.rv_continuous):
        def _cdf(self, x):
            return stats.norm.cdf(x)

    with pytest.raises(lgm.InputError, match="named distributions"):
        objects.digest(Own(name="norm")())
    with pytest.raises(lgm.InputError, match="Cannot save"):
        objects.digest([object()])
    with pytest.raises(lgm.InputError, match="Call fit first"):
        lgm.GraphicalModel().save(path)


def test_damage_is_refused_by_name(path):
    model = fit_graph(chain(30), **BRIEF)
    model.save(path)
    whole = path.read_bytes()
    for end in range(50, len(whole), 499):
        path.write_bytes(whole[:end])
        with pytest.raises(lgm.InputError, match=r"my fit\.lgm is truncated or corrupt"):
            lgm.load(path)
    refusals = []
    for at in [*range(0, len(whole), 151), *range(len(whole) - 300, len(whole), 3)]:
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        try:
            other = lgm.load(path)
        except lgm.InputError as error:
            refusals.append(str(error))
        else:  # the bit was in a part of the archive that nothing reads
            assert objects.digest(run_of(other).positions) == objects.digest(
                run_of(model).positions
            )
            assert_same_fit(other, model)
    assert refusals
    assert all("my fit.lgm" in message for message in refusals)


def test_foreign_and_newer_files_are_refused_by_name(path, monkeypatch):
    with pytest.raises(lgm.InputError, match=r"Cannot read .*my fit\.lgm"):
        lgm.load(path)
    with path.open("wb") as file:
        np.savez(file, a=np.ones(3))
    for content in path.read_bytes(), pickle.dumps(1), b"a,b\n1,2\n", b"":
        path.write_bytes(content)
        with pytest.raises(lgm.InputError, match=r"my fit\.lgm is not a fit"):
            lgm.load(path)
    archive.write(path, {"os.getcwd": []})
    with pytest.raises(lgm.InputError, match="corrupt"):
        lgm.load(path)
    with monkeypatch.context() as later:
        later.setattr(archive, "FORMAT", archive.FORMAT + 1)
        archive.write(path, {})
    with pytest.raises(lgm.InputError, match=r"my fit\.lgm was saved by a newer lgm"):
        lgm.load(path)


@pytest.mark.parametrize(
    "method", ["save", "report", "write_tables", "write_figures", "write_deaths"]
)
def test_a_full_disk_leaves_the_earlier_file(mixture, path, monkeypatch, method):
    def full(_):
        raise OSError(28, "No space left on device")

    path = path.with_name("csmf.svg")
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        getattr(mixture, method)(path.parent if method == "write_figures" else path)
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


def test_without_data_no_row_is_left(mixture, path):
    shared = reloaded(mixture, path, data=False)
    with np.load(path) as file:
        header = json.loads(file[archive.HEADER].tobytes())
        numbers = np.concatenate([file[name].ravel() for name in file if file[name].dtype == float])
    sizes = set()

    def look(node):
        if isinstance(node, dict) and "array" in node:
            sizes.update(node["array"][2])
        elif isinstance(node, dict | list):
            sizes.add(len(node))
            for item in node.values() if isinstance(node, dict) else node:
                look(item)

    look(header)
    assert not sizes & {187, 113, 187 - 113}
    X = interviews(187)[0]
    private = [X["days"], X["weight"], run_of(mixture).problem.cells.bounds]
    assert not np.isin(np.concatenate(private, axis=None), numbers[numbers != 0]).any()

    assert_same_fit(shared, mixture)
    assert shared.csmf().equals(mixture.csmf())
    new = interviews(40, seed=1)[0]
    assert np.abs(shared.predict_proba(new) - mixture.predict_proba(new)).mean() < 0.005
    assert shared.sample(20, random_state=0)["days"].between(1000, 1020).all()
    assert len(shared.explain(new[:2])) == 10
    assert not hasattr(shared, "probabilities_")
    with pytest.raises(lgm.InputError, match="data=False"):
        shared.resume(10)
    assert_same_fit(reloaded(shared, path), mixture)


def test_without_data_a_lone_value_goes_and_a_lone_death_is_warned_of(path):
    X, y = deaths(30)
    X["remark"], y[0] = ["Jo Bloggs"] + [None] * 29, "snakebite"
    with warnings.catch_warnings(action="ignore"):
        model = fit_mixture(X, y, calibrate=False, **BRIEF)
    with pytest.warns(lgm.DataWarning, match="snakebite"):
        model.save(path, data=False)
    assert "bloggs" not in np.load(path)[archive.HEADER].tobytes().decode().lower()


@pytest.mark.parametrize("zeros", [0, 0.6])
def test_the_grid_follows_the_ranks(zeros):
    rng = np.random.default_rng(0)
    series = as_series("days", rng.lognormal(size=3000) * (rng.random(3000) > zeros))
    ranks = Ranks(series.values, series.counts)
    grid = Grid.of(ranks)
    assert len(grid.values) < 30
    coarse, exact = (scale.intervals(series)[0][0] for scale in (grid, ranks))
    inside = np.abs(exact[:, 1]) < 2.3
    assert_allclose(coarse[inside], exact[inside], atol=0.1)


@pytest.mark.parametrize("sample", sorted(SAVED.glob("*.lgm")), ids=lambda sample: sample.stem)
@pytest.mark.filterwarnings("ignore:This fit's chains", "ignore:These columns are near")
def test_files_of_every_format_still_open(sample, path):
    """They are never to be written again. Another CPU changes only the last bits."""
    name, version = sample.stem.split("-")
    expected = json.loads((SAVED / f"expected-{version}.json").read_text())[name]
    model, new = lgm.load(sample), pd.DataFrame(expected["rows"])
    for each in model, reloaded(model, path):
        assert_allclose(each.correlation_, expected["correlation"], atol=1e-9)
        assert_allclose(each.edges(0)["upper"], expected["upper"], atol=1e-9)
        if name in ("graph", "kinds"):
            assert_allclose(each.impute(new, random_state=0)["a"], expected["imputed"], atol=0.3)
        else:
            assert each.evidence_cap == expected.get("evidence_cap")
            assert_allclose(each.csmf_, expected["csmf"], atol=1e-9)
            sampled = int(version) < 6  # whose likelihoods take random numbers
            assert_allclose(
                each.predict_proba(new), expected["probabilities"], atol=0.1 if sampled else 1e-6
            )
    model.report(path.with_suffix(".html"))
    if name != "shared":
        assert np.isfinite(each.resume(8).correlation_).all()


def test_what_an_old_command_noted_becomes_a_recipe():
    recipe = lgm.load(SAVED / "who-7.lgm").recipe
    assert (recipe.site, recipe.strata, recipe.codes.everywhere) == ("village", ["sex"], {9})


def test_the_migration_imports_none_of_the_classes_that_wrote_the_files():
    for module in migration, tree:
        imported = re.findall(r"^from (\.\S*) import", Path(module.__file__).read_text(), re.M)
        assert set(imported) <= {".tree", ".foreign"}


def test_the_results_and_the_predictor_are_the_documented_arrays(mixture, path):
    page = (Path(__file__).parents[2] / "docs/format.md").read_text(encoding="utf-8")
    rows = [re.findall("`(.*?)`", row) for row in re.findall(r"^\| (`\S+/` .*?) \|", page, re.M)]
    documented, found = {folder + name for folder, *names in rows for name in names}, set()
    others = [lgm.load(SAVED / f"{name}-7.lgm") for name in ("graph", "who", "stages", "shared")]
    others += [lgm.load(SAVED / "kinds-8.lgm")]
    for model in mixture, *others:
        model.save(path)
        with np.load(path) as file:
            found |= {
                name.replace("/selection/", "/chains/").replace("/people/", "/strata/")
                for name in file
            }
    found = {name for name in found if name.startswith(("results/", "predictor/"))}
    assert found - documented == set()
    # The first is for numbered causes, and the others for weights and for continuous columns.
    rare = "causes/classes", "scales/weights", "scales/scores"
    assert all(name.endswith(rare) or "/derived/" in name for name in documented - found)
    mixture.save(path)
    with np.load(path) as file:
        assert_array_equal(file["results/diagnosis/rhat"], mixture.diagnostics_["rhat"])
        assert_array_equal(file["results/causes/probabilities"], mixture.probabilities_)


def test_nothing_large_is_stored_twice(path):
    lgm.load(SAVED / "who-7.lgm").save(path)
    with np.load(path) as file:
        large = [file[name].tobytes() for name in file if file[name].nbytes > tree.SHARED_FROM]
    assert len(set(large)) == len(large) > 5
