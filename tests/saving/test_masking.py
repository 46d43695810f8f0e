"""`save(data=False)` keeps no value that only a few people gave."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from fitting import fit_graph

import lgm


@pytest.mark.filterwarnings("ignore::lgm.DataWarning")
def test_rare_levels_are_masked(tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "height": rng.normal(size=60),
            "income": [87654.0, 43219.0] + [0.0] * 29 + [10.0] * 29,
            "clerk": ["Wanjiru"] + ["office"] * 59,
            "village": ["Kisumu"] * 2 + ["east", "west"] * 29,
        }
    )
    model = lgm.GraphicalModel(draws=20, warmup=20, chains=1).fit(X, covariates=["village"])
    model.save(tmp_path / "shared.lgm", data=False)

    with zipfile.ZipFile(tmp_path / "shared.lgm") as archive:
        held = b"".join(map(archive.read, archive.namelist()))
    for secret in b"Wanjiru", b"Kisumu", b"87654", np.float64(87654).tobytes(), b"43219":
        assert secret not in held
    shared = lgm.load(tmp_path / "shared.lgm")
    assert "office" in shared.columns_["clerk"].levels
    np.testing.assert_array_equal(shared.correlation_, model.correlation_)


def test_a_rare_point_of_a_scale_keeps_its_number(tmp_path):
    X = pd.DataFrame({"a": np.random.default_rng(0).normal(size=61), "b": [1, 2, 3] * 20 + [4]})
    fit_graph(X).save(tmp_path / "shared.lgm", data=False)
    assert lgm.load(tmp_path / "shared.lgm").columns_["b"].levels == (1, 2, 3, 4)
