"""Posterior means against importance sampling, under each prior: 300,000 sweeps, within 0.01."""

import json
from pathlib import Path

import numpy as np
import pytest
from fitting import fit_graph
from scipy.special import ndtr

import lgm


@pytest.mark.parametrize("index", range(3), ids=["exact spike", "continuous spike", "uniform"])
def test_posterior_means(index):
    problem = json.loads(Path(__file__).with_name("three-variables.json").read_text())
    case, mean, sd = problem["cases"][index], problem["prior_mean"], problem["prior_sd"]
    columns = {j: lgm.Binary(ndtr(mean[j]), prior_sd=sd[j]) for j in (0, 1)}
    columns[2] = lgm.Continuous(None, prior_mean=mean[2], prior_sd=sd[2])
    prior = lgm.SpikeSlab(**case["spike_slab"]) if case["spike_slab"] else lgm.MarginallyUniform()
    model = fit_graph(problem["rows"], prior, columns=columns, draws=300_000, warmup=1000)

    above = np.triu_indices(3, 1)
    assert model.correlation_[above] == pytest.approx(case["correlation"], abs=0.01)
    assert model.mean_ == pytest.approx(case["mean"], abs=0.01)
    assert model.scale_ == pytest.approx([1, 1, case["scale"]], abs=0.01)
    if case["edge_probability"]:
        assert model.edge_probability_[above] == pytest.approx(case["edge_probability"], abs=0.01)
    assert model.converged_
