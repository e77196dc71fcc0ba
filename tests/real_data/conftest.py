import pytest

from hatlekha_training.data.loading import load, require_set
from tests.support import DATA


@pytest.fixture(scope="session")
def held_out():
    if not DATA.is_dir():
        pytest.skip("the public data sets are not here")
    return lambda name: load(require_set(DATA, name), "test")
