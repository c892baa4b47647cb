from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def data():
    return ROOT / "config" / "data"
