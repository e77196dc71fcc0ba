import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from hatlekha import Reader
from hatlekha.store.catalogue import BUNDLED_STORE
from tests.support import serving

# The suite runs in two processes. With a second thread each, torch spends most of its time waiting.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reader():
    return Reader()


@pytest.fixture(scope="session")
def server():
    with serving() as running:
        yield running


@pytest.fixture
def client(server):
    return server.client


@pytest.fixture
def small_store(tmp_path):
    """A copy of two bundled models, to damage or change."""
    for part in ("networks", "bangla-digits/cnn", "bangla-digits/hog_svm"):
        shutil.copytree(BUNDLED_STORE / part, tmp_path / "store" / part)
    return tmp_path / "store"
