import signal
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from lotsizer import warm_up
from studies import StudyFolder

# A shell ignores Ctrl-C for a command in the background, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that no worker is left with them at the end."""
    items.sort(key=lambda item: item.path.name != "test_tutorial.py")


@pytest.fixture(scope="session", autouse=True)
def loaded():
    for algorithm in "exact", "paper", "paper_shared", "genetic", "auto":
        warm_up(algorithm)
    for module in "results.collecting", "results.examples", "results.shards", "results.verifying", "running.solving":
        import_module(f"lotstudy.{module}")  # once, and not in each fork that runs a study


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A study folder without families, as the working directory."""
    folder = StudyFolder(tmp_path / "study")
    monkeypatch.chdir(folder.path)
    return folder


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write text or bytes to a file in an empty working directory."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write
