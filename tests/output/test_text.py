"""What a model says of itself, in a terminal and in a notebook."""

import numpy as np
from fitting import TABLE, chain, deaths, fit_graph, fit_mixture
from scipy import stats

import lgm


def test_an_unfitted_model_shows_the_settings_that_are_not_defaults():
    assert str(lgm.GraphicalModel()) == "GraphicalModel()"
    model = lgm.CauseMixture(
        lgm.SpikeSlab(np.eye(3)),
        table=TABLE,
        columns={"age": lgm.Continuous(stats.gamma(2, scale=3))},
        draws=np.int64(50),
        chains=4,
    )
    assert repr(model) == (
        "CauseMixture(prior=SpikeSlab(edge_probability=<ndarray 3 x 3>), table=<DataFrame 3 x 6>, "
        "columns={'age': Continuous(transform=gamma(2, scale=3))}, draws=50)"
    )
    assert "&lt;DataFrame 3 x 6&gt;" in model._repr_html_()
    many = lgm.GraphicalModel(columns=dict.fromkeys(range(1000), lgm.Binary()))
    assert repr(many) == "GraphicalModel(columns=<dict of 1,000>)"


def test_a_fitted_graph_shows_its_verdict_and_strongest_edges():
    model = fit_graph(chain(300, 2).rename(columns={"a": "<b>"}), draws=4)
    text, page = str(model), model._repr_html_()
    assert "1 chain of 4 draws. Not converged" in text
    assert f"<b> -- b  {model.partial_correlation_[0, 1]:+.2f}" in text
    assert "Not converged" in page
    assert "<td>&lt;b&gt;</td><td>b</td>" in page
    assert "\n" not in repr(model)


def test_a_fitted_mixture_shows_its_fractions():
    model = fit_mixture(deaths(60)[0], table=TABLE, draws=20, warmup=20)
    for shown in str(model), model._repr_html_():
        assert all(f"{share:.1%}" in shown for share in model.csmf_)
