import os

import pytest


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))


@pytest.fixture
def widelp():
    return os.environ["WIDELP"]


@pytest.fixture
def on_two_ranks():
    return [os.environ.get("MPIRUN", "mpirun"), "-np", "2"]
