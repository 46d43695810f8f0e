"""On any small table, a fit is finite and positive definite, or else an InputError.

Refusing every table would satisfy that, so most of them must also be fitted.
"""

import numpy as np
import pandas as pd
import pytest
from fitting import BRIEF, SHORT, TABLE, assert_same_fit, chain, deaths, fit_graph, fit_mixture
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lgm

pytestmark = pytest.mark.filterwarnings("ignore::lgm.DataWarning")

SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
OPTIONS = SHORT | {"draws": 8, "warmup": 8}
CAUSES = ["flu", "injury", "stroke"]
CELLS = {
    "yes": st.sampled_from(["Y", "N", "n", ""]),
    "flag": st.sampled_from([0, 1, None]),
    "grade": st.integers(0, 3),
    "count": st.sampled_from([0, 0, 0, 1, 2, 40, None]),
    "measure": st.floats(-5, 5) | st.none(),
    "extreme": st.floats(allow_infinity=False),
    "empty": st.none(),
}


def column(draw, cells, n):
    return draw(st.lists(cells, min_size=n, max_size=n))


@st.composite
def tables(draw):
    """A frame, and declarations for some of its columns."""
    n, kinds = draw(st.integers(1, 24)), draw(st.lists(st.sampled_from(list(CELLS)), max_size=5))
    cells, columns = {"yes0": column(draw, CELLS["yes"], n)}, {}
    for j, kind in enumerate(kinds, 1):
        cells[name := f"{kind}{j}"] = column(draw, CELLS[kind], n)
        if kind in ("yes", "flag") and draw(st.booleans()):
            columns[name] = lgm.Binary(draw(st.sampled_from([1e-6, 0.3, 0.999])))
        elif kind not in ("yes", "flag"):
            kinds_ = [None, None, lgm.Ordinal(), lgm.Continuous(), lgm.Continuous(None)]
            columns[name] = draw(st.sampled_from(kinds_))
    if draw(st.booleans()):
        cells["copy"] = cells[draw(st.sampled_from(list(cells)))]
    return pd.DataFrame(cells), {name: each for name, each in columns.items() if each}


def extras(draw, n, strata):
    flags = st.sampled_from([True, True, False])
    rows = {
        "sites": column(draw, st.sampled_from(["a", "b", "c", None]), n),
        "strata": column(draw, st.sampled_from(strata), n),
        "possible": pd.DataFrame({cause: column(draw, flags, n) for cause in CAUSES[:2]}),
    }
    return {name: value for name, value in rows.items() if draw(st.booleans())}


def assert_sound(model):
    assert np.linalg.eigvalsh(model.correlation_).min() > 0
    np.testing.assert_allclose(model.correlation_.diagonal(), 1)
    assert np.isfinite(model.partial_correlation_).all()
    assert ((model.edge_probability_ >= 0) & (model.edge_probability_ <= 1)).all()
    assert np.isfinite(model.edges(0)[["partial_correlation", "lower", "upper"]]).all(axis=None)


def assert_shares(shares):
    assert (shares >= 0).all()
    np.testing.assert_allclose(shares.sum(axis=-1), 1)


def share_fitted(is_fitted, other, examples):
    """The share of generated tables for which `is_fitted(table, a draw of other)` is true."""
    outcomes = []

    @settings(SEEDED, max_examples=examples)
    @given(tables(), other)
    def attempt(table, drawn):
        outcomes.append(is_fitted(table, drawn))

    attempt()
    return np.mean(outcomes)


def fits_a_sound_graph(table, prior):
    X, columns = table
    try:
        model = lgm.GraphicalModel(prior, columns=columns, **OPTIONS).fit(X)
    except lgm.InputError:
        return False
    assert_sound(model)
    return True


@pytest.mark.parametrize("examples", [60, pytest.param(120, marks=pytest.mark.slow)])
def test_a_graph_is_sound_or_refused(examples):
    priors = st.sampled_from([None, lgm.MarginallyUniform(), lgm.SpikeSlab(spike_sd=0.02)])
    assert share_fitted(fits_a_sound_graph, priors, examples) > 0.5


def fits_a_sound_mixture(table, data):
    (X, columns), draw = table, data.draw
    labels = draw(st.sampled_from([[None], CAUSES, [*CAUSES, None], ["flu", None]]))
    y = column(draw, st.sampled_from(labels), len(X))
    chances = column(draw, st.sampled_from([0, 0.02, 0.5, 0.9, 1]), 3)
    stated = pd.DataFrame({"yes0": chances}, CAUSES) if not any(y) or draw(st.booleans()) else None
    rows = extras(draw, len(X), [2020, 2021])
    try:
        model = lgm.CauseMixture(table=stated, columns=columns, **OPTIONS).fit(X, y, **rows)
    except lgm.InputError:
        return False
    assert_sound(model)
    assert_shares(model.csmf_)
    assert_shares(model.probabilities_)
    if "strata" in rows:
        fractions = model.csmf(by_stratum=True)
        assert_shares(fractions["mean"].to_numpy().reshape(-1, len(model.classes_)))
    strata = list(fractions["stratum"]) if "strata" in rows else [None]
    new = {name: value for name, value in extras(draw, len(X), strata).items() if name in rows}
    predicted = model.predict_proba(X, **new)
    assert_shares(predicted)
    if "possible" in new:
        allowed = new["possible"].reindex(columns=model.classes_, fill_value=True).to_numpy()
        assert not predicted[~allowed & allowed.any(axis=1, keepdims=True)].any()
    return True


@pytest.mark.parametrize(
    ("examples", "brief"), [(25, True), pytest.param(60, False, marks=pytest.mark.slow)]
)
def test_a_mixture_is_sound_or_refused(examples, brief, request):
    if brief:
        request.getfixturevalue("brief_scoring")
    assert share_fitted(fits_a_sound_mixture, st.data(), examples) > 0.5


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


LAYOUTS = {
    "strided": lambda array: np.repeat(np.repeat(array, 2, 0), 3, 1)[::2, ::3],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "fortran": np.asfortranarray,
    "read-only": read_only,
    "big-endian": lambda array: array.astype(">f8"),
    "float32": lambda array: array.astype(np.float32),
    "int64": lambda array: array.astype(np.int64),
    "uint8": lambda array: array.astype(np.uint8),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.usefixtures("brief_scoring")
def test_every_layout_of_an_array_gives_one_answer(layout):
    X = (chain(30).to_numpy() * [1, 1, 20, 20] + 100).round()
    options = BRIEF | {"columns": {3: lgm.Continuous(None)}}
    assert_same_fit(fit_graph(X, **options), fit_graph(layout(X), **options))
    X = deaths(30)[0].to_numpy()
    one, other = (fit_mixture(each, table=TABLE, **BRIEF) for each in (X, layout(X)))
    np.testing.assert_array_equal(one.predict_proba(X), other.predict_proba(layout(X)))
