"""Results belong to one model, and only a run changes them."""

import copy

import numpy as np
import pytest
from fitting import BRIEF, SHORT, assert_same_fit, chain, fit_graph

import lgm


def test_a_result_cannot_be_changed():
    model = fit_graph(chain(40), **BRIEF)
    with pytest.raises(AttributeError):
        model.correlation_ = np.eye(4)
    with pytest.raises(ValueError, match="read-only"):
        model.correlation_[0, 0] = 2
    edges = model.edges()
    model.columns_["a"], edges["probability"] = None, 0
    assert model.columns_["a"] == lgm.Continuous()
    assert model.edges()["probability"].min() > 0.5


def test_resuming_a_shallow_copy_leaves_the_original():
    model = fit_graph(chain(40), **BRIEF)
    copy.copy(model).resume(20)
    assert_same_fit(model, fit_graph(chain(40), **BRIEF))


def test_a_refused_fit_leaves_the_last_one(tmp_path):
    model = fit_graph(chain(40), **BRIEF)
    for bad in {"checkpoint": tmp_path / "no/run.lgm"}, {"metadata": {"a": object()}}:
        with pytest.raises(lgm.InputError):
            model.fit(chain(30), **bad)
    assert_same_fit(model, fit_graph(chain(40), **BRIEF))


def test_a_checkpoint_ends_as_the_fit_and_takes_any_kind_of_seed(tmp_path):
    def fit(**arguments):
        options = SHORT | BRIEF | {"random_state": np.random.default_rng(1)}
        return lgm.GraphicalModel(**options).fit(chain(40), **arguments)

    model = fit(checkpoint=tmp_path / "run.lgm")
    assert_same_fit(lgm.load(tmp_path / "run.lgm"), model)
    assert_same_fit(fit(resume_from=tmp_path / "run.lgm"), model)
