import os

import pytest

from tests.support import Desk


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    os.environ["METHODSL_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["COLUMNS"] = "100"


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """An empty folder to work in."""
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path)
