from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """Other people's data sets, which cannot be distributed with lgm."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder
